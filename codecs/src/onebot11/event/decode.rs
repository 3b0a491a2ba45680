//! The content of events and of look-up results.

use super::notice_decode::decode_notice;
use crate::{
    Body, Chat, Event, Id, Kind, MAX_FORWARD_DEPTH, Message, Person, Request, RequestKind, Role,
    json::Json,
    onebot11::{MessageParts, segment::decode::decode_segments},
};

/// NapCat's stand-in for a temporary chat's group when it does not know it.
pub(crate) const UNKNOWN_GROUP: &str = "284840486";
/// What NapCat calls the sender of every temporary chat.
const TEMPORARY_CHAT_NICKNAME: &str = "临时会话";

/// The content of an event whose header has been read.
pub(crate) fn decode_body(event: &Event) -> Body {
    let header = event.header();
    let root = || Json::trusted(event.text());
    match header.kind {
        Kind::Message | Kind::MessageSent => {
            let is_private = matches!(header.chat, Some(Chat::Private(_)));
            let parts = MessageParts::of(event);
            Body::Message(read_message(&parts, header.message_id.clone(), header.sender.clone(), is_private, 0))
        }
        Kind::Notice => Body::Notice(decode_notice(root())),
        Kind::Request => decode_request(root()).map_or(Body::Other, Body::Request),
        Kind::Other => Body::Other,
    }
}

/// Reads a message event, or a result of the same shape. `depth` is the number of forwards around it.
pub(crate) fn decode_message(message: Json, depth: u32) -> Message {
    let [user_id, id, message_type, sender, segments, group_id, group_name, content, anonymous] = message.fields([
        "user_id",
        "message_id",
        "message_type",
        "sender",
        "message",
        "group_id",
        "group_name",
        "content",
        "anonymous",
    ]);
    // LLOneBot and go-cqhttp say `content` inside a forward.
    let message = segments.or(content);
    let parts = MessageParts { sender, message, group_id, group_name, anonymous, raw: Json::default() };
    read_message(&parts, id.id(), user_id.id(), message_type.scalar() == "private", depth)
}

#[inline(always)]
fn read_message(parts: &MessageParts, id: Option<Id>, user_id: Option<Id>, is_private: bool, depth: u32) -> Message {
    let MessageParts { sender, message, group_id, group_name, anonymous, .. } = *parts;
    let mut sender = decode_person(sender, user_id);
    if is_private {
        sender.nickname.take_if(|nickname| *nickname == TEMPORARY_CHAT_NICKNAME);
    }
    // All anonymous speakers share one id and one nickname. The name that the group sees stands apart.
    if anonymous.exists()
        && let Some(name) = anonymous.get("name").text()
    {
        sender.nickname = Some(name);
        sender.card = None;
    }
    Message {
        id,
        sender,
        group_name: group_name.text(),
        via_group: is_private.then(|| group_id.id()?.nonzero()).flatten().filter(|id| id.as_str() != UNKNOWN_GROUP),
        segments: decode_segments(message, depth),
        known_names: Vec::new(),
    }
}

/// Reads a sender, friend or member. `known_id` takes precedence over the object's own `user_id`.
pub(crate) fn decode_person(person: Json, known_id: Option<Id>) -> Person {
    let [id, nickname, card, role, is_robot] =
        person.fields_in_order(["user_id", "nickname", "card", "role", "is_robot"]);
    Person {
        id: known_id.or_else(|| id.id()).unwrap_or_default(),
        nickname: nickname.text(),
        card: card.text(),
        role: Role::from_name(&role.scalar()),
        is_robot: is_robot.exists() && is_robot.flag() == Some(true),
        details: None,
    }
}

/// The inside of a forward: whole message events, or `node` segments.
pub(crate) fn decode_nodes(nodes: Json, depth: u32) -> Vec<Message> {
    if depth >= MAX_FORWARD_DEPTH {
        return Vec::new();
    }
    let decode = |node: Json| match node.get("data") {
        data if data.is_object() => decode_node(data, depth),
        _ => decode_message(node, depth + 1),
    };
    nodes.items().filter(|node| node.is_object()).map(decode).collect()
}

/// Reads the `data` of a `node` segment, under the spec's keys or go-cqhttp's.
pub(in crate::onebot11) fn decode_node(data: Json, depth: u32) -> Message {
    let [id, user_id, uin, nickname, name, content, message] =
        data.fields(["id", "user_id", "uin", "nickname", "name", "content", "message"]);
    let sender = Person { nickname: nickname.or(name).text(), ..Person::new(user_id.or(uin).id().unwrap_or_default()) };
    let content = if content.raw() == "[]" { message } else { content.or(message) };
    let segments = if depth < MAX_FORWARD_DEPTH { decode_segments(content, depth + 1) } else { Vec::new() };
    Message::new(id.id(), sender, segments)
}

/// Reads a request event. `None` if its type is unknown or it has no `flag` to answer it by.
pub(in crate::onebot11) fn decode_request(event: Json) -> Option<Request> {
    let [request_type, sub_type, flag, comment] = event.fields(["request_type", "sub_type", "flag", "comment"]);
    let kind = match (&*request_type.scalar(), &*sub_type.scalar()) {
        ("friend", _) => RequestKind::Friend,
        ("group", "invite") => RequestKind::Invite,
        ("group", _) => RequestKind::Join,
        _ => return None,
    };
    Some(Request { kind, flag: flag.id()?, comment: comment.text() })
}
