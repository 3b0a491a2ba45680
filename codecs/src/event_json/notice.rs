//! Notices in the `event` format, written and read.

use super::{
    read::{read_media, read_person},
    write::{write_media, write_person},
};
use crate::{
    Notice, NoticeKind,
    json::{Json, Object},
};

pub(super) fn write_notice(object: &mut Object, notice: &Notice) {
    match &notice.kind {
        NoticeKind::Poke { verb, suffix } => {
            object.field("type", "poke").optional("verb", verb.as_ref()).optional("suffix", suffix.as_ref())
        }
        NoticeKind::Ban { seconds } => object.field("type", "ban").optional("seconds", *seconds),
        NoticeKind::Unban => object.field("type", "unban"),
        NoticeKind::Join { invited } => object.field("type", "join").field("invited", invited),
        NoticeKind::Leave => object.field("type", "leave"),
        NoticeKind::Kick => object.field("type", "kick"),
        NoticeKind::Disband => object.field("type", "disband"),
        NoticeKind::Admin { granted } => object.field("type", "admin").field("granted", granted),
        NoticeKind::Card { name } => object.field("type", "card").optional("name", name.as_ref()),
        NoticeKind::Title { title } => object.field("type", "title").optional("title", title.as_ref()),
        NoticeKind::GroupName { name } => object.field("type", "group_name").optional("name", name.as_ref()),
        NoticeKind::Recall => object.field("type", "recall"),
        NoticeKind::Essence { added } => object.field("type", "essence").field("added", added),
        NoticeKind::Reaction { emoji, added } => {
            object.field("type", "reaction").field("emoji", emoji.as_str()).field("added", added)
        }
        NoticeKind::Upload(media) => object.field("type", "upload").object("file", |file| {
            write_media(file, media);
        }),
        NoticeKind::FriendAdd => object.field("type", "friend_add"),
        NoticeKind::Tip { text } => object.field("type", "tip").field("text", text),
        NoticeKind::ProfileLike { times } => object.field("type", "profile_like").field("times", times),
        NoticeKind::Typing => object.field("type", "typing"),
        NoticeKind::Offline { reason } => object.field("type", "offline").optional("reason", reason.as_ref()),
        NoticeKind::Other { name } => object.field("type", "other").field("name", name),
    };
    for (key, person) in [("actor", &notice.actor), ("subject", &notice.subject)] {
        if let Some(person) = person {
            object.object(key, |object| write_person(object, person));
        }
    }
}

/// Reads a notice. A type from a newer botferry becomes [`NoticeKind::Other`].
pub(super) fn read_notice(notice: Json) -> Notice {
    let text = |key| notice.get(key).text();
    let flag = |key| notice.get(key).flag() == Some(true);
    let kind = match &*notice.get("type").scalar() {
        "poke" => NoticeKind::Poke { verb: text("verb"), suffix: text("suffix") },
        "ban" => NoticeKind::Ban { seconds: notice.get("seconds").int().and_then(|seconds| seconds.try_into().ok()) },
        "unban" => NoticeKind::Unban,
        "join" => NoticeKind::Join { invited: flag("invited") },
        "leave" => NoticeKind::Leave,
        "kick" => NoticeKind::Kick,
        "disband" => NoticeKind::Disband,
        "admin" => NoticeKind::Admin { granted: flag("granted") },
        "card" => NoticeKind::Card { name: text("name") },
        "title" => NoticeKind::Title { title: text("title") },
        "group_name" => NoticeKind::GroupName { name: text("name") },
        "recall" => NoticeKind::Recall,
        "essence" => NoticeKind::Essence { added: flag("added") },
        "reaction" => {
            NoticeKind::Reaction { emoji: notice.get("emoji").id().unwrap_or_default(), added: flag("added") }
        }
        "upload" => NoticeKind::Upload(read_media(notice.get("file"))),
        "friend_add" => NoticeKind::FriendAdd,
        "tip" => NoticeKind::Tip { text: text("text").unwrap_or_default() },
        "profile_like" => NoticeKind::ProfileLike { times: notice.get("times").int().unwrap_or(1) },
        "typing" => NoticeKind::Typing,
        "offline" => NoticeKind::Offline { reason: text("reason") },
        "other" => NoticeKind::Other { name: text("name").unwrap_or_default() },
        newer => NoticeKind::Other { name: newer.into() },
    };
    let person = |key| Some(notice.get(key)).filter(|person| person.is_object()).map(read_person);
    Notice::new(kind, person("actor"), person("subject"))
}
