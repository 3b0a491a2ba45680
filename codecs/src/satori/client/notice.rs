//! The events that the model knows as notices.

use super::{
    Dialect, Login,
    event::Parts,
    resources::{decode_emoji, decode_member, decode_user},
};
use crate::{Body, Header, Kind, Notice, NoticeKind, Person, json, milky, onebot11};

/// Reads a standard event. `None` if it is no notice, or lacks what it is about.
pub(super) fn decode_notice(kind: &str, parts: &Parts, login: &Login) -> Option<Notice> {
    let user = || decode_member(parts.user, parts.member, login.dialect);
    let operator = || decode_user(parts.operator, login.dialect);
    let account = || Some(login.user.clone());
    let message_id = || parts.message.get("id").id();
    let reaction = |added| {
        message_id()?;
        // A server from before `emoji` existed can have it only as the message's content.
        let emoji = [parts.emoji.get("id"), parts.emoji.get("name"), parts.message.get("content")];
        let emoji = decode_emoji(emoji.into_iter().find_map(json::Json::id)?);
        Some(Notice::new(NoticeKind::Reaction { emoji, added }, operator().or_else(user), None))
    };
    // The names with `deleted` are those of older Koishi adapters.
    match kind {
        "message-deleted" => message_id().map(|_| Notice::new(NoticeKind::Recall, operator().or_else(user), user())),
        "reaction-added" => reaction(true),
        "reaction-removed" | "reaction-deleted" => reaction(false),
        "guild-member-added" => Some(Notice::new(NoticeKind::Join { invited: false }, operator(), Some(user()?))),
        "guild-added" => Some(Notice::new(NoticeKind::Join { invited: false }, operator(), account())),
        "guild-member-removed" | "guild-member-deleted" => Some(departure(user()?, operator())),
        "guild-removed" | "guild-deleted" => Some(departure(account()?, operator())),
        "friend-added" => Some(Notice::new(NoticeKind::FriendAdd, Some(user()?), None)),
        _ => None,
    }
}

/// Someone was removed if another person did it, and otherwise left. OneBot's operator 0, for nobody, passes through
/// some servers.
fn departure(member: Person, operator: Option<Person>) -> Notice {
    match operator.filter(|operator| operator.id != member.id && operator.id.as_str() != "0") {
        Some(operator) => Notice::new(NoticeKind::Kick, Some(operator), Some(member)),
        None => Notice::new(NoticeKind::Leave, Some(member), None),
    }
}

/// A notice that was read from the platform's own form of an event.
pub(super) struct PlatformNotice {
    pub(super) header: Header,
    pub(super) notice: Notice,
}

/// Reads what Satori has no event for, such as a poke or a mute, from the OneBot or Milky event that a QQ server
/// passes on in `_data`.
pub(super) fn platform_notice(parts: &Parts, login: &Login) -> Option<PlatformNotice> {
    if login.dialect == Dialect::Other || !parts.platform_data.is_object() {
        return None;
    }
    let event = if parts.platform_data.get("post_type").exists() {
        onebot11::decode_event(parts.platform_data.raw_text().into_bytes())
    } else {
        let event = json::object_text(|event| {
            event.field("time", 0).field("self_id", login.user.id.prefer_number());
            event.field("event_type", parts.platform_type).field("data", parts.platform_data);
        });
        milky::client::decode_event(event.into_bytes())
    };
    let event = event.ok().filter(|event| event.header().kind == Kind::Notice)?;
    let Ok(Body::Notice(notice)) = event.body() else { return None };
    // A server may send these twice: as the standard event, and as an internal one.
    let has_standard_event = matches!(
        notice.kind,
        NoticeKind::Recall | NoticeKind::Join { .. } | NoticeKind::Leave | NoticeKind::Kick | NoticeKind::FriendAdd
    );
    let is_of_use = !matches!(notice.kind, NoticeKind::Other { .. } | NoticeKind::Offline { .. });
    (is_of_use && !has_standard_event).then(|| PlatformNotice { header: event.header().clone(), notice })
}
