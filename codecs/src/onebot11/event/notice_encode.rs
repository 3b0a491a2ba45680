//! The model's notices and requests as OneBot events.

use crate::{
    Chat, Header, Id, Notice, NoticeKind, Request, RequestKind,
    json::{self, Object},
};

fn write_common<'a, 'b>(event: &'a mut Object<'b>, header: &Header) -> &'a mut Object<'b> {
    event.field("time", header.time).field("self_id", &header.account).field("post_type", header.kind.name());
    event.optional("group_id", header.chat.as_ref().and_then(Chat::group))
}

pub(in crate::onebot11) fn write_request(event: &mut Object, header: &Header, request: &Request) {
    let (request_type, sub_type) = match request.kind {
        RequestKind::Friend => ("friend", None),
        RequestKind::Join => ("group", Some("add")),
        RequestKind::Invite => ("group", Some("invite")),
    };
    write_common(event, header).field("request_type", request_type).optional("sub_type", sub_type);
    event.field("user_id", header.sender.as_ref().unwrap_or(&0.into())).field("flag", request.flag.as_str());
    event.field("comment", request.comment.as_deref().unwrap_or(""));
}

pub(in crate::onebot11) fn write_notice(event: &mut Object, header: &Header, notice: &Notice) {
    use NoticeKind as Kind;
    let nobody = Id::from(0);
    let [actor, subject] =
        [&notice.actor, &notice.subject].map(|person| person.as_ref().map_or(&nobody, |person| &person.id));
    let in_group = matches!(header.chat, Some(Chat::Group(_)));
    let either = |first: bool, [yes, no]: [&'static str; 2]| if first { yes } else { no };
    // The type, the sub-type, and who is `user_id`.
    let (notice_type, sub_type, user) = match &notice.kind {
        Kind::Poke { .. } => ("notify", "poke", header.chat.as_ref().filter(|_| !in_group).map_or(actor, Chat::id)),
        Kind::Ban { .. } => ("group_ban", "ban", subject),
        Kind::Unban => ("group_ban", "lift_ban", subject),
        Kind::Join { invited } => ("group_increase", either(*invited, ["invite", "approve"]), subject),
        Kind::Leave => ("group_decrease", "leave", actor),
        Kind::Kick => ("group_decrease", either(*subject == header.account, ["kick_me", "kick"]), subject),
        Kind::Disband => ("group_decrease", "disband", actor),
        Kind::Admin { granted } => ("group_admin", either(*granted, ["set", "unset"]), subject),
        Kind::Card { .. } => ("group_card", "", subject),
        Kind::Title { .. } => ("notify", "title", subject),
        Kind::GroupName { .. } => ("notify", "group_name", actor),
        Kind::Recall => (either(in_group, ["group_recall", "friend_recall"]), "", subject),
        Kind::Essence { added } => ("essence", either(*added, ["add", "delete"]), subject),
        Kind::Reaction { .. } => ("group_msg_emoji_like", "", actor),
        Kind::Upload(_) => (either(in_group, ["group_upload", "offline_file"]), "", actor),
        Kind::FriendAdd => ("friend_add", "", actor),
        Kind::Tip { .. } => ("notify", "gray_tip", actor),
        Kind::ProfileLike { .. } => ("notify", "profile_like", actor),
        Kind::Typing => ("notify", "input_status", actor),
        Kind::Offline { .. } => ("bot_offline", "", subject),
        Kind::Other { name } => name.split_once('.').map_or((&**name, "", subject), |(kind, sub)| (kind, sub, subject)),
    };
    write_common(event, header)
        .field("notice_type", notice_type)
        .optional("sub_type", Some(sub_type).filter(|s| !s.is_empty()));
    event.field("user_id", user).field("operator_id", actor).optional("message_id", header.message_id.as_ref());
    event.optional("operator_nick", notice.actor.as_ref().and_then(|actor| actor.nickname.as_ref()));
    let text = |text: &Option<crate::Text>| text.clone().unwrap_or_default();
    match &notice.kind {
        Kind::Poke { verb, suffix } => {
            event.field("sender_id", actor).field("target_id", subject);
            json::array(event.key("raw_info"), verb.iter().chain(suffix), |out, words| {
                json::object(out, |item| _ = item.field("txt", words).field("type", "nor"));
            });
        }
        Kind::Ban { seconds: Some(seconds) } => _ = event.field("duration", seconds),
        Kind::Ban { seconds: None } => _ = event.field("duration", -1),
        Kind::Unban => _ = event.field("duration", 0),
        Kind::Card { name } => _ = event.field("card_new", text(name)).field("card_old", ""),
        Kind::Title { title } => _ = event.field("title", text(title)),
        Kind::GroupName { name } => _ = event.field("name_new", text(name)),
        Kind::Essence { .. } => _ = event.field("sender_id", subject),
        Kind::Reaction { emoji, added } => {
            json::array(event.field("is_add", added).key("likes"), [emoji], |out, emoji| {
                json::object(out, |like| _ = like.field("emoji_id", emoji.as_str()).field("count", 1));
            })
        }
        Kind::Upload(media) => {
            event.object("file", |file| {
                file.field("id", text(&media.reference))
                    .field("name", text(&media.name))
                    .optional("url", media.url.as_ref());
                file.field("size", media.size.unwrap_or(0)).field("busid", 0);
            });
        }
        Kind::Tip { text } => _ = event.field("content", text),
        Kind::ProfileLike { times } => _ = event.field("times", times),
        Kind::Offline { reason } => _ = event.field("message", text(reason)),
        _ => {}
    }
}
