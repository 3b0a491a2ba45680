//! QQ's own `RawMessage`, which NapCat adds to its events in debug mode. NapCat has no native wire protocol, and no
//! action takes these elements, so this codec only reads.

mod elements;
mod memory;
mod tips;

pub use memory::Memory;

use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, Kind, Message, Notice, NoticeKind, Person, Segment,
    event::Quirks,
    json::{self, Json},
    unix_seconds,
};
use bytes::Bytes;
use md5::{Digest, Md5};

/// The `chatType` of a chat between friends.
const FRIEND: i64 = 1;
/// The `chatType` of a group.
const GROUP: i64 = 2;
/// The `chatType` of a temporary chat.
const TEMPORARY: i64 = 100;
/// The `msgType` of a message without content.
const EMPTY_MESSAGE: i64 = 1;
/// The most elements read of a message, since each may cost a pass over all of it. Far above what QQ allows.
const MAX_ELEMENTS: usize = 512;

/// Reads a `RawMessage` that `account` saw. [`Memory::complete`] first fills in what the message alone cannot tell.
pub fn decode(bytes: Bytes, account: &Id) -> Result<Event, DecodeError> {
    let raw = Json::parse(json::utf8(&bytes)?)?;
    let [chat_type, peer, elements, time, message_type] =
        raw.fields(["chatType", "peerUin", "elements", "msgTime", "msgType"]);
    if !elements.is_array() {
        return Err(DecodeError::Unexpected("not a RawMessage: it has no `elements`"));
    }
    let peer = || qq_number(peer).ok_or(DecodeError::id("peerUin"));
    let chat = match chat_type.int().ok_or(DecodeError::Field { name: "chatType", expected: "a number" })? {
        GROUP => Some(Chat::Group(peer()?)),
        FRIEND | TEMPORARY => Some(Chat::Private(peer()?)),
        _ => None,
    };
    let mut header = Header {
        account: account.clone(),
        chat,
        message_id: message_id(raw),
        time: unix_seconds(time.int()),
        ..Header::default()
    };
    if let Some(notice) = tips::read(raw).filter(|_| header.chat.is_some()) {
        address_notice(&mut header, notice);
    } else if header.chat.is_some() && message_type.int() != Some(EMPTY_MESSAGE) {
        let sender = sender(raw).ok_or(DecodeError::id("senderUin"))?;
        header.kind = if sender == *account { Kind::MessageSent } else { Kind::Message };
        header.sender = Some(sender);
    }
    Ok(Event::new(header, Format::Native, bytes, Quirks::default()))
}

/// Fills the header as NapCat's own notice would, so that filters treat the two alike.
fn address_notice(header: &mut Header, notice: Notice) {
    let [actor, subject] = [notice.actor, notice.subject].map(|person| person.map(|person| person.id));
    header.sender = match (&notice.kind, &header.chat) {
        (NoticeKind::Poke { .. }, Some(Chat::Private(friend))) => Some(friend.clone()),
        (NoticeKind::Poke { .. }, _) => actor.clone(),
        _ => subject.or(actor.clone()),
    };
    header.kind = Kind::Notice;
    header.operator = actor;
    // A recall takes the place of its message. The id of an essence tip would pass for that of the honoured message.
    if !matches!(notice.kind, NoticeKind::Recall | NoticeKind::Tip { .. }) {
        header.message_id = None;
    }
}

/// The content of a `RawMessage` that [`decode`] has accepted.
pub(crate) fn decode_body(raw: Json) -> Body {
    if !matches!(raw.get("chatType").int(), Some(FRIEND | GROUP | TEMPORARY)) {
        return Body::Other;
    }
    match tips::read(raw) {
        Some(notice) => Body::Notice(notice),
        None if raw.get("msgType").int() == Some(EMPTY_MESSAGE) => Body::Other,
        None => Body::Message(read_message(raw, false)),
    }
}

/// Adds to a OneBot message what NapCat's converter left out of it. Elements and segments do not line up, so it all
/// goes to the end.
pub(crate) fn recover(raw: Json, message: &mut Message) {
    let has_same_kind = |segments: &[Segment], like: &Segment| {
        segments.iter().any(|segment| std::mem::discriminant(segment) == std::mem::discriminant(like))
    };
    let mut dropped: Vec<_> =
        raw.get("elements").items().take(MAX_ELEMENTS).filter_map(elements::dropped_by_napcat).collect();
    // LLOneBot has a `raw` too, and converts some of these itself.
    dropped.retain(|segment| matches!(segment, Segment::Other { .. }) || !has_same_kind(&message.segments, segment));
    message.segments.append(&mut dropped);
    message.known_names = elements::mentioned_names(raw);
}

/// A QQ number, which QQ may write as a signed 32-bit integer. Zero means unknown.
fn qq_number(json: Json) -> Option<Id> {
    match json.int()? {
        0 => None,
        negative @ ..0 => Some(i64::from(i32::try_from(negative).ok()?.cast_unsigned()).into()),
        positive => Some(positive.into()),
    }
}

/// The number behind one of QQ's opaque `u_` ids if it is known, and otherwise that id.
fn resolve_uid(raw: Json, uid: Json) -> Option<Id> {
    let own = || qq_number(raw.get("senderUin")).filter(|_| raw.get("senderUid").raw() == uid.raw());
    let uid_id = uid.id()?;
    qq_number(raw.get(memory::COMPLETIONS_KEY).get("numbers").get(uid_id.as_str())).or_else(own).or(Some(uid_id))
}

fn sender(raw: Json) -> Option<Id> {
    qq_number(raw.get("senderUin")).or_else(|| resolve_uid(raw, raw.get("senderUid")))
}

/// The id that NapCat gave the message, or would give it.
fn message_id(raw: Json) -> Option<Id> {
    raw.get("id").id().or_else(|| short_id(raw, raw.get("msgId")))
}

/// NapCat's `message_id` for the message of `raw`'s chat that QQ calls `long_id`.
fn short_id(raw: Json, long_id: Json) -> Option<Id> {
    let long_id = long_id.id()?.nonzero()?;
    let hash =
        Md5::digest(format!("{}|{}|{}", long_id.as_str(), raw.get("chatType").scalar(), raw.get("peerUid").scalar()));
    Some(i64::from(u32::from_be_bytes([hash[0] & 0x7f, hash[1], hash[2], hash[3]])).into())
}

fn read_message(raw: Json, is_quoted: bool) -> Message {
    let [nickname, card, peer_name, chat_type] = raw.fields(["sendNickName", "sendMemberName", "peerName", "chatType"]);
    let sender =
        Person { nickname: nickname.text(), card: card.text(), ..Person::new(sender(raw).unwrap_or_default()) };
    let segments = raw
        .get("elements")
        .items()
        .take(MAX_ELEMENTS)
        .filter_map(|element| elements::read(raw, element, is_quoted))
        .collect();
    Message {
        group_name: peer_name.text().filter(|_| chat_type.int() == Some(GROUP)),
        known_names: elements::mentioned_names(raw),
        ..Message::new(message_id(raw), sender, segments)
    }
}
