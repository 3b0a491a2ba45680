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

/// The members of a `RawMessage` that are read, in the order of [`RawMessage`].
const MEMBERS: [&str; 15] = [
    "id",
    "msgId",
    "msgTime",
    "msgType",
    "chatType",
    "peerUin",
    "peerUid",
    "peerName",
    "senderUin",
    "senderUid",
    "sendNickName",
    "sendMemberName",
    "elements",
    "records",
    memory::COMPLETIONS_KEY,
];

/// The members of a `RawMessage`, found in one pass.
struct RawMessage<'a> {
    /// The id that NapCat gave it.
    id: Json<'a>,
    /// QQ's own id for it.
    long_id: Json<'a>,
    time: Json<'a>,
    message_type: Json<'a>,
    chat_type: Json<'a>,
    peer_number: Json<'a>,
    peer_uid: Json<'a>,
    peer_name: Json<'a>,
    sender_number: Json<'a>,
    sender_uid: Json<'a>,
    nickname: Json<'a>,
    card: Json<'a>,
    elements: Json<'a>,
    /// Copies of the messages that it quotes.
    records: Json<'a>,
    /// What [`Memory::complete`] added.
    completions: Json<'a>,
}

impl<'a> RawMessage<'a> {
    fn of(raw: Json<'a>) -> Self {
        Self::new(raw.fields(MEMBERS))
    }

    /// From its [`MEMBERS`].
    fn new(members: [Json<'a>; 15]) -> Self {
        let [
            id,
            long_id,
            time,
            message_type,
            chat_type,
            peer_number,
            peer_uid,
            peer_name,
            sender_number,
            sender_uid,
            nickname,
            card,
            elements,
            records,
            completions,
        ] = members;
        Self {
            id,
            long_id,
            time,
            message_type,
            chat_type,
            peer_number,
            peer_uid,
            peer_name,
            sender_number,
            sender_uid,
            nickname,
            card,
            elements,
            records,
            completions,
        }
    }
}

/// Reads a `RawMessage` that `account` saw. [`Memory::complete`] first fills in what the message alone cannot tell.
pub fn decode(bytes: Bytes, account: &Id) -> Result<Event, DecodeError> {
    let text = json::into_text(bytes)?;
    let raw = &RawMessage::new(match Json::parse_fields(&text, MEMBERS) {
        Err(DecodeError::NotAnObject) => Default::default(),
        members => members?,
    });
    let RawMessage { chat_type, peer_number: peer, elements, time, message_type, .. } = *raw;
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
    Ok(Event::new(header, Format::Native, text, Quirks::default()))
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
    let raw = &RawMessage::of(raw);
    if !matches!(raw.chat_type.int(), Some(FRIEND | GROUP | TEMPORARY)) {
        return Body::Other;
    }
    match tips::read(raw) {
        Some(notice) => Body::Notice(notice),
        None if raw.message_type.int() == Some(EMPTY_MESSAGE) => Body::Other,
        None => Body::Message(read_message(raw, false)),
    }
}

/// Adds to a OneBot message what NapCat's converter left out of it. Elements and segments do not line up, so it all
/// goes to the end.
pub(crate) fn recover(raw: Json, message: &mut Message) {
    let has_same_kind = |segments: &[Segment], like: &Segment| {
        segments.iter().any(|segment| std::mem::discriminant(segment) == std::mem::discriminant(like))
    };
    let elements = raw.get("elements");
    let mut dropped: Vec<_> = elements.items().take(MAX_ELEMENTS).filter_map(elements::dropped_by_napcat).collect();
    // LLOneBot has a `raw` too, and converts some of these itself.
    dropped.retain(|segment| matches!(segment, Segment::Other { .. }) || !has_same_kind(&message.segments, segment));
    message.segments.append(&mut dropped);
    message.known_names = elements::mentioned_names(elements);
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
fn resolve_uid(raw: &RawMessage, uid: Json) -> Option<Id> {
    let own = || qq_number(raw.sender_number).filter(|_| raw.sender_uid.raw() == uid.raw());
    let uid_id = uid.id()?;
    qq_number(raw.completions.get("numbers").get(uid_id.as_str())).or_else(own).or(Some(uid_id))
}

fn sender(raw: &RawMessage) -> Option<Id> {
    qq_number(raw.sender_number).or_else(|| resolve_uid(raw, raw.sender_uid))
}

/// The id that NapCat gave the message, or would give it.
fn message_id(raw: &RawMessage) -> Option<Id> {
    raw.id.id().or_else(|| short_id(raw, raw.long_id))
}

/// NapCat's `message_id` for the message of `raw`'s chat that QQ calls `long_id`.
fn short_id(raw: &RawMessage, long_id: Json) -> Option<Id> {
    let long_id = long_id.id()?.nonzero()?;
    let hash = Md5::digest(format!("{}|{}|{}", long_id.as_str(), raw.chat_type.scalar(), raw.peer_uid.scalar()));
    Some(i64::from(u32::from_be_bytes([hash[0] & 0x7f, hash[1], hash[2], hash[3]])).into())
}

fn read_message(raw: &RawMessage, is_quoted: bool) -> Message {
    let RawMessage { nickname, card, peer_name, chat_type, .. } = *raw;
    let sender =
        Person { nickname: nickname.text(), card: card.text(), ..Person::new(sender(raw).unwrap_or_default()) };
    let segments =
        raw.elements.items().take(MAX_ELEMENTS).filter_map(|element| elements::read(raw, element, is_quoted)).collect();
    Message {
        group_name: peer_name.text().filter(|_| chat_type.int() == Some(GROUP)),
        known_names: elements::mentioned_names(raw.elements),
        ..Message::new(message_id(raw), sender, segments)
    }
}
