use crate::{Media, Notice, NoticeKind, Person, Text, json::Json};

pub(in crate::onebot11) fn decode_notice(event: Json) -> Notice {
    let [notice_type, sub_type, user, operator, sender, target] =
        event.fields(["notice_type", "sub_type", "user_id", "operator_id", "sender_id", "target_id"]);
    let nobody = Json::default();
    let text = |key| event.get(key).text();
    let (notice_type, sub_type) = (notice_type.scalar(), sub_type.scalar());

    let (kind, actor, subject) = match (&*notice_type, &*sub_type) {
        // Between friends NapCat's `user_id` is the other party, whoever poked.
        ("notify", "poke") => (poke(event.get("raw_info")), sender.or(user), target),
        ("group_ban", "lift_ban") => (NoticeKind::Unban, operator, user),
        ("group_ban", _) => {
            let seconds = event.get("duration").int().and_then(|seconds| seconds.try_into().ok());
            (NoticeKind::Ban { seconds }, operator, user)
        }
        ("group_increase", how) => (NoticeKind::Join { invited: how == "invite" }, operator, user),
        ("group_decrease", "kick" | "kick_me") => (NoticeKind::Kick, operator, user),
        ("group_decrease", "disband") | ("group_dismiss", _) => (NoticeKind::Disband, operator.or(user), nobody),
        ("group_decrease", _) => (NoticeKind::Leave, user, nobody),
        ("group_admin", how) => (NoticeKind::Admin { granted: how == "set" }, nobody, user),
        ("group_card", _) => (NoticeKind::Card { name: text("card_new") }, nobody, user),
        ("notify", "title") => (NoticeKind::Title { title: text("title") }, nobody, user),
        ("notify", "group_name") => (NoticeKind::GroupName { name: text("name_new") }, user, nobody),
        ("group_recall" | "friend_recall", _) => (NoticeKind::Recall, operator.or(user), user),
        ("essence", how) => (NoticeKind::Essence { added: how != "delete" }, operator, sender.or(user)),
        ("group_msg_emoji_like", _) => {
            let emoji = event.get("likes").items().find_map(|like| like.get("emoji_id").id()).unwrap_or_default();
            (NoticeKind::Reaction { emoji, added: event.get("is_add").flag() != Some(false) }, user, nobody)
        }
        // Lagrange's spelling of the same.
        ("reaction", how) => {
            let emoji = event.get("code").id().unwrap_or_default();
            (NoticeKind::Reaction { emoji, added: how != "remove" }, operator, nobody)
        }
        ("group_upload" | "offline_file", _) => (NoticeKind::Upload(upload(event.get("file"))), user, nobody),
        ("friend_add", _) => (NoticeKind::FriendAdd, user, nobody),
        ("notify", "gray_tip") => (NoticeKind::Tip { text: tip(&event.get("content").scalar()) }, user, nobody),
        ("notify", "profile_like") => {
            (NoticeKind::ProfileLike { times: event.get("times").int().unwrap_or(1) }, operator, nobody)
        }
        ("notify", "input_status") => (NoticeKind::Typing, user, nobody),
        ("bot_offline", _) => (NoticeKind::Offline { reason: text("message") }, nobody, user),
        (name, "") => (NoticeKind::Other { name: name.into() }, operator, user),
        (name, sub_name) => (NoticeKind::Other { name: format!("{name}.{sub_name}").into() }, operator, user),
    };
    let person = |id: Json| id.id()?.nonzero().map(Person::new);
    let actor = person(actor).map(|actor| Person { nickname: text("operator_nick"), ..actor });
    Notice::new(kind, actor, person(subject))
}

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
