//! Reads the `event` format.

use super::{VERSION, notice::read_notice};
use crate::{
    Body, Button, Chat, DecodeError, Event, Format, Header, Kind, MAX_FORWARD_DEPTH, Media, Message, Person, Request,
    RequestKind, Role, Segment,
    event::Quirks,
    json::{self, Json},
    onebot11, unix_seconds,
};
use bytes::Bytes;

/// Validates an event and reads its header.
pub fn decode(bytes: Bytes) -> Result<Event, DecodeError> {
    let text = json::into_text(bytes)?;
    let root = Json::parse_shared(&text)?;
    let [version, kind, account, time, chat, sender, operator, id, message, native] = root.fields([
        "version",
        "kind",
        "account",
        "time",
        "chat",
        "sender_id",
        "operator_id",
        "message_id",
        "message",
        "native",
    ]);
    if version.int() != Some(VERSION) {
        return Err(DecodeError::Field { name: "version", expected: "1, the only one that this botferry reads" });
    }
    // An event that the model could not hold carries its OneBot frame, which says more than the other members do.
    let original = root.get("original");
    if original.is_object() {
        return onebot11::decode_event(original.raw_text().into_bytes());
    }
    let kinds = [Kind::Message, Kind::MessageSent, Kind::Notice, Kind::Request];
    let kind = kinds.into_iter().find(|known| known.name() == kind.scalar()).unwrap_or_default();
    let chat = match &*chat.get("type").scalar() {
        "group" => chat.get("id").id().map(Chat::Group),
        "private" => chat.get("id").id().map(Chat::Private),
        _ => None,
    };
    let sender = sender.id().or_else(|| message.get("sender").get("id").id());
    if kind.is_message() && (chat.is_none() || sender.is_none() || !message.get("segments").is_array()) {
        return Err(DecodeError::Unexpected("a message needs `chat`, `sender_id` and `message.segments`"));
    }
    let header = Header {
        account: account.id().ok_or(DecodeError::id("account"))?,
        kind,
        chat,
        sender,
        operator: operator.id(),
        message_id: id.id().or_else(|| message.get("id").id()),
        ids_per_chat: root.get("ids_per_chat").flag() == Some(true),
        time: unix_seconds(time.int()),
    };
    let quirks = Quirks { native: native.exists(), ..Quirks::default() };
    Ok(Event::new(header, Format::EventJson, text, quirks))
}

/// The content of an event that [`decode`] has accepted.
pub(crate) fn decode_body(event: Json, header: &Header) -> Body {
    match header.kind {
        Kind::Message | Kind::MessageSent => {
            let mut message = read_message(event.get("message"), 0);
            // The sender and the id are written twice. Filters go by the header, so consumers must see its values.
            message.sender.id = header.sender.clone().unwrap_or_default();
            message.id = header.message_id.clone();
            Body::Message(message)
        }
        Kind::Notice => Body::Notice(read_notice(event.get("notice"))),
        Kind::Request => read_request(event.get("request")).map_or(Body::Other, Body::Request),
        Kind::Other => Body::Other,
    }
}

fn read_request(request: Json) -> Option<Request> {
    let kind = match &*request.get("type").scalar() {
        "friend" => RequestKind::Friend,
        "join" => RequestKind::Join,
        "invite" => RequestKind::Invite,
        _ => return None,
    };
    Some(Request { kind, flag: request.get("flag").id()?, comment: request.get("comment").text() })
}

pub(super) fn read_person(person: Json) -> Person {
    let [id, nickname, card, role] = person.fields(["id", "nickname", "card", "role"]);
    let role = Role::from_name(&role.scalar());
    Person { nickname: nickname.text(), card: card.text(), role, ..Person::new(id.id().unwrap_or_default()) }
}

/// Reads a message that lies inside `depth` quotes and forwards. Too deep, it loses its segments.
fn read_message(message: Json, depth: u32) -> Message {
    let [id, sender, group_name, via_group, segments] =
        message.fields(["id", "sender", "group_name", "via_group", "segments"]);
    let read = |segment: Json| {
        read_segment(segment, depth).unwrap_or_else(|| Segment::Other {
            kind: segment.get("type").text().unwrap_or_else(|| "unknown".into()),
            data: segment.raw_text(),
        })
    };
    let segments = segments.items().take_while(|_| depth <= MAX_FORWARD_DEPTH).map(read).collect();
    Message {
        group_name: group_name.text(),
        via_group: via_group.id(),
        ..Message::new(id.id(), read_person(sender), segments)
    }
}

pub(super) fn read_media(media: Json) -> Media {
    let [name, reference, url, base64, summary] =
        media.fields(["name", "reference", "url", "base64", "summary"]).map(Json::text);
    Media { name, reference, url, base64, summary, size: media.get("size").int().and_then(|size| size.try_into().ok()) }
}

/// Reads a segment. `None` for an unknown type, and for a known one that lacks a required member.
fn read_segment(segment: Json, depth: u32) -> Option<Segment> {
    let text = |key| segment.get(key).text();
    let id = |key| segment.get(key).id();
    Some(match &*segment.get("type").scalar() {
        "text" => Segment::Text(text("text").unwrap_or_default()),
        "mention" => Segment::Mention { user: id("user")?, name: text("name") },
        "mention_all" => Segment::MentionAll,
        "quote" => {
            let quoted = Some(segment.get("message")).filter(|message| message.is_object());
            Segment::Quote { id: id("id")?, message: quoted.map(|message| Box::new(read_message(message, depth + 1))) }
        }
        "face" => Segment::Face { id: id("id")?, name: text("name") },
        "image" => Segment::Image(read_media(segment)),
        "sticker" => Segment::Sticker(read_media(segment)),
        "voice" => Segment::Voice(read_media(segment)),
        "video" => Segment::Video(read_media(segment)),
        "file" => Segment::File(read_media(segment)),
        "forward" => {
            let nodes = segment.get("messages").items().map(|node| read_message(node, depth + 1)).collect();
            Segment::Forward { id: id("id"), nodes }
        }
        "dice" => Segment::Dice(segment.get("result").int()),
        "rps" => Segment::RockPaperScissors(segment.get("result").int()),
        "poke" => Segment::Poke,
        "card" => Segment::Card(text("json")?),
        "markdown" => Segment::Markdown(text("text")?),
        "link" => Segment::Link { url: text("url")?, title: text("title") },
        "music" => Segment::Music { service: text("service")?, id: id("id")? },
        "location" => {
            Segment::Location { title: text("title"), latitude: text("latitude"), longitude: text("longitude") }
        }
        "red_packet" => Segment::RedPacket { title: text("title") },
        "keyboard" => Segment::Keyboard(Button::read_rows(segment.get("rows").items())),
        "other" => Segment::Other {
            kind: text("name")?,
            data: Some(segment.get("data")).filter(|data| data.exists())?.raw_text(),
        },
        _ => return None,
    })
}
