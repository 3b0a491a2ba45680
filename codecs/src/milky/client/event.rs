//! A Milky event: its header, its body, and the few facts in it that the model has no place for.

use super::{flag::RequestFlag, message::decode_message, notice::decode_notice};
use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, Kind, Request, Text,
    event::Quirks,
    json::{self, Json},
    model::unix_seconds,
};
use bytes::Bytes;

/// Validates an event and reads its header. An event type that Milky 1.2 does not have is a notice.
pub fn decode_event(bytes: Bytes) -> Result<Event, DecodeError> {
    let text = json::into_text(bytes)?;
    let [time, account, event_type, data] = Json::parse_fields(&text, ["time", "self_id", "event_type", "data"])?;
    let event_type = event_type.str().ok_or(DecodeError::Field { name: "event_type", expected: "a string" })?;
    let account = account.id().ok_or(DecodeError::id("self_id"))?;
    let mut header = match &*event_type {
        "message_receive" => message_header(data, account)?,
        other => other_header(other, data, account),
    };
    if header.time == 0 {
        header.time = unix_seconds(time.int());
    }
    Ok(Event::new(header, Format::Milky, text, Quirks::default()))
}

/// The header of a message, in an event or in a result. One in an unknown scene is [`Kind::Other`].
pub(super) fn message_header(message: Json, account: Id) -> Result<Header, DecodeError> {
    let [scene, peer, sequence, sender, time, segments] =
        message.fields(["message_scene", "peer_id", "message_seq", "sender_id", "time", "segments"]);
    if !scene.is_string() {
        return Err(DecodeError::Field { name: "data.message_scene", expected: "a string" });
    }
    if !segments.is_array() {
        return Err(DecodeError::Field { name: "data.segments", expected: "an array" });
    }
    let chat = chat_in_scene(scene, peer.id().ok_or(DecodeError::id("data.peer_id"))?);
    let sender = sender.id().ok_or(DecodeError::id("data.sender_id"))?;
    let kind = match chat {
        None => Kind::Other,
        Some(_) if sender == account => Kind::MessageSent,
        Some(_) => Kind::Message,
    };
    Ok(Header {
        account,
        kind,
        chat,
        sender: Some(sender),
        operator: None,
        message_id: sequence.id(),
        ids_per_chat: true,
        time: unix_seconds(time.int()),
    })
}

/// The chat that a `message_scene` and a `peer_id` name.
pub(super) fn chat_in_scene(scene: Json, peer: Id) -> Option<Chat> {
    match &*scene.scalar() {
        "group" => Some(Chat::Group(peer)),
        "friend" | "temp" => Some(Chat::Private(peer)),
        _ => None,
    }
}

/// The id of a person or a group. LLOneBot writes 0 for one that it could not find out.
pub(super) fn someone(id: Json) -> Option<Id> {
    id.id()?.nonzero()
}

/// The header of a notice or a request.
fn other_header(event_type: &str, data: Json, account: Id) -> Header {
    let [scene, peer, group, sequence] = data.fields(["message_scene", "peer_id", "group_id", "message_seq"]);
    let [user, sender, initiator, target, operator, invitor] =
        data.fields(["user_id", "sender_id", "initiator_id", "target_user_id", "operator_id", "invitor_id"]);
    let named = [user, target, sender, initiator].into_iter().find_map(someone);
    let chat = match (someone(peer), someone(group)) {
        (Some(peer), _) => chat_in_scene(scene, peer),
        (None, Some(group)) => Some(Chat::Group(group)),
        (None, None) => named.clone().map(Chat::Private),
    };
    // Between friends `user_id` is the other party, whoever acted.
    let is_own_act = data.fields(["is_self_send", "is_self"]).into_iter().any(|flag| flag.flag() == Some(true));
    // Where a member invites someone, the request is about the one who would join.
    let inviting_member = someone(target).and(someone(initiator));
    let operator = someone(operator).or_else(|| someone(invitor)).or(inviting_member);
    Header {
        kind: if RequestFlag::of_event(event_type, data).is_some() { Kind::Request } else { Kind::Notice },
        chat,
        sender: if is_own_act { Some(account.clone()) } else { named.or_else(|| operator.clone()) },
        operator,
        message_id: sequence.id(),
        ids_per_chat: true,
        time: 0,
        account,
    }
}

/// The content of an event whose header has been read.
pub(crate) fn decode_body(event: Json, header: &Header) -> Body {
    let [event_type, data] = event.fields(["event_type", "data"]);
    let event_type = event_type.scalar();
    match header.kind {
        Kind::Message | Kind::MessageSent => Body::Message(decode_message(data, &header.account)),
        Kind::Notice => Body::Notice(decode_notice(&event_type, data, &header.account)),
        Kind::Request => RequestFlag::of_event(&event_type, data).map_or(Body::Other, |flag| {
            Body::Request(Request { kind: flag.kind(), flag: flag.pack(), comment: data.get("comment").text() })
        }),
        Kind::Other => Body::Other,
    }
}

/// Gives the event's `data` to `read`.
fn read_data<T>(event: &Event, read: impl FnOnce(Json) -> T) -> T {
    let text = json::share(event.bytes()).unwrap_or_default();
    read(Json::trusted(&text).get("data"))
}

/// Whether a Milky event is in a chat with a stranger. A look-up of a message there must name that scene.
pub fn is_temporary_chat(event: &Event) -> bool {
    read_data(event, |data| data.get("message_scene").scalar() == "temp")
}

/// A file that was put into a chat.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReceivedFile {
    /// Its `file_id`.
    pub id: Text,
    /// What a download from a private chat needs. LLOneBot's segment has none.
    pub hash: Option<Text>,
}

/// The files in a Milky message or upload event.
pub fn received_files(event: &Event) -> Vec<ReceivedFile> {
    let read_file = |data: Json| {
        let [id, hash] = data.fields(["file_id", "file_hash"]);
        Some(ReceivedFile { id: id.text()?, hash: hash.text() })
    };
    read_data(event, |data| {
        let in_segments = data.get("segments").items().map(|segment| segment.get("data"));
        in_segments.chain([data]).filter_map(read_file).collect()
    })
}
