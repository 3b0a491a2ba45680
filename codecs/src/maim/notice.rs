//! Adapters' notices. maim_message has none, so they travel as messages with a `notify` segment.

use super::decode::{Info, decode_person};
use crate::{Id, Media, Notice, NoticeKind, Person, json::Json};

/// A notice, and the message that it is about.
pub(super) struct Found {
    pub(super) notice: Notice,
    pub(super) message_id: Option<Id>,
}

/// The notice that a message stands for, in the form of the standalone NapCat adapter or the Discord adapter.
pub(super) fn find(info: &Info) -> Option<Found> {
    let [kind, data] = info.segment.fields(["type", "data"]);
    let notice = match &*kind.scalar() {
        "notify" if data.is_object() => decode_notify(data, someone(info.user)),
        "text" if info.id.scalar() == "notice" && data.scalar().contains("戳") => Notice {
            message: None,
            kind: NoticeKind::Poke { verb: None, suffix: None },
            actor: someone(info.user),
            subject: Some(Person::new(info.config.get("target_id").id()?)),
        },
        _ => return None,
    };
    Some(Found { notice, message_id: data.get("message_id").id() })
}

/// The person in a `user_info`, unless the id is missing or 0.
fn someone(user_info: Json) -> Option<Person> {
    user_info.get("user_id").id()?.nonzero()?;
    Some(decode_person(user_info))
}

/// Reads the data of a `notify` segment. `user` is the message's `user_info`, who is the actor of some notices and the
/// subject of others.
fn decode_notify(data: Json, user: Option<Person>) -> Notice {
    let text = |key| data.get(key).scalar();
    let by_id = |key| data.get(key).id().and_then(Id::nonzero).map(Person::new);
    let name = data.get("sub_type").or(data.get("type")).scalar();
    match &*name {
        "ban" | "whole_ban" => {
            let seconds = data.get("duration").int().and_then(|seconds| seconds.try_into().ok());
            Notice::new(NoticeKind::Ban { seconds }, user, someone(data.get("banned_user_info")))
        }
        "lift_ban" | "whole_lift_ban" => Notice::new(NoticeKind::Unban, user, someone(data.get("lifted_user_info"))),
        "group_recall" | "friend_recall" => {
            let author = someone(data.get("recalled_user_info")).or_else(|| user.clone());
            Notice::new(NoticeKind::Recall, user, author)
        }
        "group_upload" => {
            let [name, id, size] = data.fields(["file_name", "file_id", "file_size"]);
            let size = size.int().and_then(|size| size.try_into().ok());
            Notice::new(
                NoticeKind::Upload(Media { name: name.text(), reference: id.text(), size, ..Media::default() }),
                user,
                None,
            )
        }
        "group_increase" => {
            Notice::new(NoticeKind::Join { invited: text("increase_type") == "invite" }, by_id("operator_id"), user)
        }
        "group_decrease" if text("decrease_type").starts_with("kick") => {
            Notice::new(NoticeKind::Kick, by_id("operator_id"), user)
        }
        "group_decrease" => Notice::new(NoticeKind::Leave, user, None),
        "group_admin" => Notice::new(NoticeKind::Admin { granted: text("admin_type") == "set" }, None, user),
        "group_name" => Notice::new(NoticeKind::GroupName { name: data.get("new_name").text() }, user, None),
        "essence" => {
            Notice::new(NoticeKind::Essence { added: text("essence_type") != "delete" }, user, by_id("sender_id"))
        }
        "reaction" => {
            let emoji = data.get("emoji").id().unwrap_or_default();
            Notice::new(NoticeKind::Reaction { emoji, added: text("action") != "remove" }, user, None)
        }
        "" => Notice::new(NoticeKind::Other { name: "notify".into() }, None, user),
        other => Notice::new(NoticeKind::Other { name: format!("notify.{other}").into() }, None, user),
    }
}
