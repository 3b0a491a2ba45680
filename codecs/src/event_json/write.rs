//! Writes the `event` format.

use super::{VERSION, notice::write_notice};
use crate::{
    Body, Button, DecodeError, Event, Format, Header, Id, Media, Message, NoticeKind, Person, RequestKind, Role,
    Segment, Text,
    json::{self, Edit, Json, Object, Raw},
};
use bytes::Bytes;

/// The [`Event::shared_form`] key of this format without the platform's own form.
const KEY_WITHOUT_NATIVE: u64 = 8;
/// The key of this format with the platform's own form.
const KEY_WITH_NATIVE: u64 = 9;

/// The event in the `event` format. `native` keeps the platform's own form, where the event has one.
pub fn encode(event: &Event, native: bool) -> Result<Bytes, DecodeError> {
    if event.format() == Format::EventJson && (native || !event.quirks.native) {
        return Ok(event.bytes().clone());
    }
    let key = if native { KEY_WITH_NATIVE } else { KEY_WITHOUT_NATIVE };
    event.shared_form(key, || {
        let body = event.body()?;
        let is_unknown = match &body {
            Body::Notice(notice) => matches!(notice.kind, NoticeKind::Other { .. }),
            other => *other == Body::Other,
        };
        let from_onebot = matches!(event.format(), Format::OneBot11 | Format::OneBot11Cq);
        let original = (is_unknown && from_onebot).then(|| original_frame(event, native)).transpose()?;
        Ok(encode_parts(event.header(), &body, native.then(|| event.native()).flatten(), original))
    })
}

/// A copy of a OneBot event's frame, with NapCat's `raw` only if `native` is set.
fn original_frame(event: &Event, native: bool) -> Result<Text, DecodeError> {
    let frame = json::share(event.bytes())?;
    let edit = |_: &mut Object, key: &str, _: Json| if key == "raw" && !native { Edit::Drop } else { Edit::Keep };
    Ok(json::object_text(|copy| json::rewrite(copy, Json::trusted(&frame), edit)))
}

/// Writes an event from its parts. `native` is the platform's own form, and `original` the frame of an event that the
/// model cannot hold. Both are JSON text.
pub fn encode_parts(header: &Header, body: &Body, native: Option<Text>, original: Option<Text>) -> Bytes {
    let text = json::object_text(|event| {
        event.field("version", VERSION).field("kind", header.kind.name()).field("account", header.account.as_str());
        event.field("time", header.time);
        if let Some(chat) = &header.chat {
            event.object("chat", |object| {
                object.field("type", chat.kind()).field("id", chat.id().as_str());
            });
        }
        // Some sources repeat the sender as the operator and some do not.
        let operator = id_text(&header.operator).filter(|_| header.operator != header.sender);
        event.optional("sender_id", id_text(&header.sender)).optional("operator_id", operator);
        event.optional("message_id", id_text(&header.message_id));
        event.optional("ids_per_chat", header.ids_per_chat.then_some(true));
        match body {
            Body::Message(message) => event.object("message", |object| write_message(object, message)),
            Body::Notice(notice) => event.object("notice", |object| write_notice(object, notice)),
            Body::Request(request) => event.object("request", |object| {
                let kind = match request.kind {
                    RequestKind::Friend => "friend",
                    RequestKind::Join => "join",
                    RequestKind::Invite => "invite",
                };
                object
                    .field("type", kind)
                    .field("flag", request.flag.as_str())
                    .optional("comment", request.comment.as_ref());
            }),
            Body::Other => event,
        };
        event.optional("original", original.as_deref().map(Raw)).optional("native", native.as_deref().map(Raw));
    });
    text.into_bytes()
}

fn id_text(id: &Option<Id>) -> Option<&str> {
    id.as_ref().map(Id::as_str)
}

pub(super) fn write_person(object: &mut Object, person: &Person) {
    object.field("id", person.id.as_str()).optional("nickname", person.nickname.as_ref());
    object.optional("card", person.card.as_ref()).optional("role", person.role.map(Role::name));
}

fn write_message(object: &mut Object, message: &Message) {
    object.optional("id", id_text(&message.id)).object("sender", |sender| write_person(sender, &message.sender));
    object.optional("group_name", message.group_name.as_ref()).optional("via_group", id_text(&message.via_group));
    json::array(object.key("segments"), &message.segments, |out, segment| {
        json::object(out, |object| write_segment(object, segment))
    });
}

pub(super) fn write_media<'a, 'b>(object: &'a mut Object<'b>, media: &Media) -> &'a mut Object<'b> {
    object.optional("name", media.name.as_ref()).optional("reference", media.reference.as_ref());
    object.optional("url", media.url.as_ref()).optional("size", media.size).optional("summary", media.summary.as_ref());
    object.optional("base64", media.base64.as_ref())
}

fn write_segment(object: &mut Object, segment: &Segment) {
    match segment {
        Segment::Text(text) => object.field("type", "text").field("text", text),
        Segment::Mention { user, name } => {
            object.field("type", "mention").field("user", user.as_str()).optional("name", name.as_ref())
        }
        Segment::MentionAll => object.field("type", "mention_all"),
        Segment::Quote { id, message } => {
            object.field("type", "quote").field("id", id.as_str());
            if let Some(quoted) = message {
                object.object("message", |object| write_message(object, quoted));
            }
            object
        }
        Segment::Face { id, name } => {
            object.field("type", "face").field("id", id.as_str()).optional("name", name.as_ref())
        }
        Segment::Image(media) => write_media(object.field("type", "image"), media),
        Segment::Sticker(media) => write_media(object.field("type", "sticker"), media),
        Segment::Voice(media) => write_media(object.field("type", "voice"), media),
        Segment::Video(media) => write_media(object.field("type", "video"), media),
        Segment::File(media) => write_media(object.field("type", "file"), media),
        Segment::Forward { id: forward, nodes } => {
            let out = object.field("type", "forward").optional("id", id_text(forward)).key("messages");
            json::array(out, nodes, |out, node| json::object(out, |object| write_message(object, node)));
            object
        }
        Segment::Dice(result) => object.field("type", "dice").optional("result", *result),
        Segment::RockPaperScissors(result) => object.field("type", "rps").optional("result", *result),
        Segment::Poke => object.field("type", "poke"),
        Segment::Card(card) => object.field("type", "card").field("json", card),
        Segment::Markdown(text) => object.field("type", "markdown").field("text", text),
        Segment::Link { url, title } => {
            object.field("type", "link").field("url", url).optional("title", title.as_ref())
        }
        Segment::Music { service, id } => {
            object.field("type", "music").field("service", service).field("id", id.as_str())
        }
        Segment::Location { title, latitude, longitude } => {
            object.field("type", "location").optional("title", title.as_ref());
            object.optional("latitude", latitude.as_ref()).optional("longitude", longitude.as_ref())
        }
        Segment::RedPacket { title } => object.field("type", "red_packet").optional("title", title.as_ref()),
        Segment::Keyboard(rows) => {
            Button::write_rows(object.field("type", "keyboard").key("rows"), rows);
            object
        }
        Segment::Other { kind, data } => {
            object.field("type", "other").field("name", kind).field("data", Json::parse(data).unwrap_or_default())
        }
    };
}
