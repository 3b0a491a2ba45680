//! OneBot notices, to the model's.

use crate::{Media, Notice, NoticeKind, Person, Text, json::Json};

/// Reads a notice. Its type decides which of its ids is the actor and which the subject.
pub(in crate::onebot11) fn decode_notice(event: Json) -> Notice {
    let [notice_type, sub_type, user, operator, sender, target, operator_nick] =
        event.fields(["notice_type", "sub_type", "user_id", "operator_id", "sender_id", "target_id", "operator_nick"]);
    let nobody = Json::default();
    let text = |key| event.get(key).text();
    let person = |id: Json| id.id()?.nonzero().map(Person::new);
    let notice = |kind: NoticeKind, actor: Json, subject: Json| {
        let actor = person(actor).map(|actor| Person { nickname: operator_nick.text(), ..actor });
        Notice::new(kind, actor, person(subject))
    };

    match (&*notice_type.scalar(), &*sub_type.scalar()) {
        // Between friends NapCat's `user_id` is the other party, whoever poked.
        ("notify", "poke") => notice(worded_poke(event), sender.or(user), target),
        ("group_ban", "lift_ban") => notice(NoticeKind::Unban, operator, user),
        ("group_ban", _) => {
            let seconds = event.get("duration").int().and_then(|seconds| seconds.try_into().ok());
            notice(NoticeKind::Ban { seconds }, operator, user)
        }
        ("group_increase", sub_type) => notice(NoticeKind::Join { invited: sub_type == "invite" }, operator, user),
        ("group_decrease", "kick" | "kick_me") => notice(NoticeKind::Kick, operator, user),
        ("group_decrease", "disband") | ("group_dismiss", _) => notice(NoticeKind::Disband, operator.or(user), nobody),
        ("group_decrease", _) => notice(NoticeKind::Leave, user, nobody),
        ("group_admin", sub_type) => notice(NoticeKind::Admin { granted: sub_type == "set" }, nobody, user),
        ("group_card", _) => notice(NoticeKind::Card { name: text("card_new") }, nobody, user),
        ("notify", "title") => notice(NoticeKind::Title { title: text("title") }, nobody, user),
        ("notify", "group_name") => notice(NoticeKind::GroupName { name: text("name_new") }, user, nobody),
        // Lagrange's spelling of the same, which does not say who did it.
        ("group_name_change", _) => notice(NoticeKind::GroupName { name: text("name") }, operator, nobody),
        ("group_recall" | "friend_recall", _) => notice(NoticeKind::Recall, operator.or(user), user),
        ("essence", sub_type) => notice(NoticeKind::Essence { added: sub_type != "delete" }, operator, sender.or(user)),
        ("group_msg_emoji_like", sub_type) => {
            let emoji = event.get("likes").items().find_map(|like| like.get("emoji_id").id()).unwrap_or_default();
            // SnowLuma has no `is_add`.
            let added = event.get("is_add").flag().unwrap_or(sub_type != "remove");
            notice(NoticeKind::Reaction { emoji, added }, user, nobody)
        }
        // Lagrange's spelling of the same.
        ("reaction", sub_type) => {
            let emoji = event.get("code").id().unwrap_or_default();
            notice(NoticeKind::Reaction { emoji, added: sub_type != "remove" }, operator, nobody)
        }
        ("group_upload" | "offline_file", _) => notice(NoticeKind::Upload(upload(event.get("file"))), user, nobody),
        ("friend_add", _) => notice(NoticeKind::FriendAdd, user, nobody),
        ("notify", "gray_tip") => notice(NoticeKind::Tip { text: tip(&event.get("content").scalar()) }, user, nobody),
        ("notify", "profile_like") => {
            notice(NoticeKind::ProfileLike { times: event.get("times").int().unwrap_or(1) }, operator, nobody)
        }
        ("notify", "input_status") => notice(NoticeKind::Typing, user, nobody),
        ("bot_offline", _) => notice(NoticeKind::Offline { reason: text("message") }, nobody, user),
        (name, "") => notice(NoticeKind::Other { name: name.into() }, operator, user),
        (name, sub_type) => notice(NoticeKind::Other { name: format!("{name}.{sub_type}").into() }, operator, user),
    }
}

/// A poke event's kind. Lagrange and SnowLuma take the wording out of QQ's layout, and the others pass that on.
fn worded_poke(event: Json) -> NoticeKind {
    let [layout, verb, suffix] = event.fields(["raw_info", "action", "suffix"]);
    if layout.is_array() { poke(layout) } else { NoticeKind::Poke { verb: verb.text(), suffix: suffix.text() } }
}

/// A poke, with the wording in QQ's list of layout items: first the verb, then what follows the name.
pub(crate) fn poke(items: Json) -> NoticeKind {
    let mut words = items.items().filter_map(|item| item.get("txt").text());
    NoticeKind::Poke { verb: words.next(), suffix: words.next() }
}

fn upload(file: Json) -> Media {
    let [id, name, size, url] = file.fields(["id", "name", "size", "url"]);
    let size = size.int().and_then(|size| size.try_into().ok());
    Media { name: name.text(), reference: id.text(), url: url.text(), size, ..Media::default() }
}

/// The words of a grey tip, which QQ lays out as JSON.
pub(crate) fn tip(content: &str) -> Text {
    let Some(layout) = Json::parse(content).ok().filter(|layout| layout.is_object()) else { return content.into() };
    let words = layout.get("items").items().map(|item| item.get("txt").or(item.get("nm")).scalar());
    words.collect::<String>().into()
}
