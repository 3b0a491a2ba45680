//! The model's notices and requests as OneBot events.

use crate::{
    Chat, Header, Id, Notice, NoticeKind, Request, RequestKind, Text,
    json::{self, Object},
};

/// Writes the members that notices and requests share.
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
    // OneBot writes 0 for a person who is not known.
    let nobody = Id::from(0);
    let actor = notice.actor.as_ref().map_or(&nobody, |actor| &actor.id);
    let subject = notice.subject.as_ref().map_or(&nobody, |subject| &subject.id);
    let Heading { notice_type, sub_type, user } = Heading::of(&notice.kind, header, actor, subject);
    write_common(event, header).field("notice_type", notice_type).optional("sub_type", sub_type);
    event.field("user_id", user).field("operator_id", actor).optional("message_id", header.message_id.as_ref());
    event.optional("operator_nick", notice.actor.as_ref().and_then(|actor| actor.nickname.as_ref()));
    write_details(event, &notice.kind, actor, subject);
}

/// What OneBot calls a notice, and whom it files it under.
struct Heading<'a> {
    notice_type: &'a str,
    sub_type: Option<&'a str>,
    /// The `user_id`, which is the actor of some notices and the subject of others.
    user: &'a Id,
}

impl<'a> Heading<'a> {
    fn of(kind: &'a NoticeKind, header: &'a Header, actor: &'a Id, subject: &'a Id) -> Self {
        let in_group = matches!(header.chat, Some(Chat::Group(_)));
        let heading = |notice_type, sub_type, user| Self { notice_type, sub_type, user };
        match kind {
            NoticeKind::Poke { .. } => {
                // Between friends NapCat's `user_id` is the other party, whoever poked.
                let friend = header.chat.as_ref().filter(|_| !in_group).map(Chat::id);
                heading("notify", Some("poke"), friend.unwrap_or(actor))
            }
            NoticeKind::Ban { .. } => heading("group_ban", Some("ban"), subject),
            NoticeKind::Unban => heading("group_ban", Some("lift_ban"), subject),
            NoticeKind::Join { invited: true } => heading("group_increase", Some("invite"), subject),
            NoticeKind::Join { invited: false } => heading("group_increase", Some("approve"), subject),
            NoticeKind::Leave => heading("group_decrease", Some("leave"), actor),
            NoticeKind::Kick if *subject == header.account => heading("group_decrease", Some("kick_me"), subject),
            NoticeKind::Kick => heading("group_decrease", Some("kick"), subject),
            NoticeKind::Disband => heading("group_decrease", Some("disband"), actor),
            NoticeKind::Admin { granted: true } => heading("group_admin", Some("set"), subject),
            NoticeKind::Admin { granted: false } => heading("group_admin", Some("unset"), subject),
            NoticeKind::Card { .. } => heading("group_card", None, subject),
            NoticeKind::Title { .. } => heading("notify", Some("title"), subject),
            NoticeKind::GroupName { .. } => heading("notify", Some("group_name"), actor),
            NoticeKind::Recall if in_group => heading("group_recall", None, subject),
            NoticeKind::Recall => heading("friend_recall", None, subject),
            NoticeKind::Essence { added: true } => heading("essence", Some("add"), subject),
            NoticeKind::Essence { added: false } => heading("essence", Some("delete"), subject),
            NoticeKind::Reaction { .. } => heading("group_msg_emoji_like", None, actor),
            NoticeKind::Upload(_) if in_group => heading("group_upload", None, actor),
            NoticeKind::Upload(_) => heading("offline_file", None, actor),
            NoticeKind::FriendAdd => heading("friend_add", None, actor),
            NoticeKind::Tip { .. } => heading("notify", Some("gray_tip"), actor),
            NoticeKind::ProfileLike { .. } => heading("notify", Some("profile_like"), actor),
            NoticeKind::Typing => heading("notify", Some("input_status"), actor),
            NoticeKind::Offline { .. } => heading("bot_offline", None, subject),
            NoticeKind::Other { name } => match name.split_once('.') {
                Some((notice_type, "")) => heading(notice_type, None, subject),
                Some((notice_type, sub_type)) => heading(notice_type, Some(sub_type), subject),
                None => heading(name, None, subject),
            },
        }
    }
}

/// Writes the members that only this kind of notice has.
fn write_details(event: &mut Object, kind: &NoticeKind, actor: &Id, subject: &Id) {
    let text = |text: &Option<Text>| text.clone().unwrap_or_default();
    match kind {
        NoticeKind::Poke { verb, suffix } => {
            event.field("sender_id", actor).field("target_id", subject);
            json::array(event.key("raw_info"), verb.iter().chain(suffix), |out, words| {
                json::object(out, |item| {
                    item.field("txt", words).field("type", "nor");
                });
            });
        }
        NoticeKind::Ban { seconds: Some(seconds) } => {
            event.field("duration", seconds);
        }
        NoticeKind::Ban { seconds: None } => {
            event.field("duration", -1);
        }
        NoticeKind::Unban => {
            event.field("duration", 0);
        }
        NoticeKind::Card { name } => {
            event.field("card_new", text(name)).field("card_old", "");
        }
        NoticeKind::Title { title } => {
            event.field("title", text(title));
        }
        NoticeKind::GroupName { name } => {
            event.field("name_new", text(name));
        }
        NoticeKind::Essence { .. } => {
            event.field("sender_id", subject);
        }
        NoticeKind::Reaction { emoji, added } => {
            json::array(event.field("is_add", added).key("likes"), [emoji], |out, emoji| {
                json::object(out, |like| {
                    like.field("emoji_id", emoji.as_str()).field("count", 1);
                });
            })
        }
        NoticeKind::Upload(media) => {
            event.object("file", |file| {
                file.field("id", text(&media.reference))
                    .field("name", text(&media.name))
                    .optional("url", media.url.as_ref());
                file.field("size", media.size.unwrap_or(0)).field("busid", 0);
            });
        }
        NoticeKind::Tip { text } => {
            event.field("content", text);
        }
        NoticeKind::ProfileLike { times } => {
            event.field("times", times);
        }
        NoticeKind::Offline { reason } => {
            event.field("message", text(reason));
        }
        _ => {}
    }
}
