//! Received Milky messages and their segments, to the model.

use super::event::someone;
use crate::{
    Id, MAX_FORWARD_DEPTH, Media, Message, Person, Role, Segment, Text,
    json::{self, Json},
    onebot11::without_prefix,
};

/// Reads a message that `account` received or sent.
pub(super) fn decode_message(message: Json, account: &Id) -> Message {
    let [scene, sequence, sender, segments, friend, group, member] =
        message.fields(["message_scene", "message_seq", "sender_id", "segments", "friend", "group", "group_member"]);
    let sender = sender.id().unwrap_or_default();
    let in_group = scene.scalar() == "group";
    let profile = if in_group {
        member
    } else if sender == *account {
        // `friend` is the other party, also in the account's own messages.
        Json::default()
    } else {
        friend
    };
    let [group_id, group_name] = group.fields(["group_id", "group_name"]);
    Message {
        id: sequence.id(),
        sender: decode_person(profile, sender),
        group_name: group_name.text().filter(|_| in_group),
        via_group: someone(group_id).filter(|_| !in_group),
        segments: decode_segments(segments, 0),
        known_names: Vec::new(),
    }
}

/// Reads the names and the role of a friend, a member or a profile.
pub(super) fn decode_person(person: Json, id: Id) -> Person {
    let [nickname, card, role] = person.fields(["nickname", "card", "role"]);
    Person { nickname: nickname.text(), card: card.text(), role: Role::from_name(&role.scalar()), ..Person::new(id) }
}

/// Reads one message of a forward. It has no user id, and its sequence is that of a chat which it does not name.
pub(super) fn decode_node(node: Json) -> Message {
    let [name, segments] = node.fields(["sender_name", "segments"]);
    let sender = Person { nickname: name.text(), ..Person::default() };
    Message::new(None, sender, decode_segments(segments, 0))
}

/// `depth` is the number of quotes around the segments. Empty text is left out.
fn decode_segments(segments: Json, depth: u32) -> Vec<Segment> {
    let decode = |segment: Json| {
        let [kind, data] = segment.fields(["type", "data"]);
        if kind.scalar() == "text" {
            return data.get("text").text().map(Segment::Text);
        }
        decode_known(&kind.scalar(), data, depth).or_else(|| {
            Some(Segment::Other {
                kind: kind.text().unwrap_or(Text::from_static("unknown")),
                data: if data.is_object() { data.raw_text() } else { Text::from_static("{}") },
            })
        })
    };
    segments.items().filter_map(decode).collect()
}

/// Reads a segment that the model has a type for. `None` for an unknown kind, and for one that lacks a required member.
fn decode_known(kind: &str, data: Json, depth: u32) -> Option<Segment> {
    let text = |key| data.get(key).text();
    Some(match kind {
        "mention" => {
            let name = text("name").map(|name| without_prefix(name, '@')).filter(|name| !name.is_empty());
            Segment::Mention { user: data.get("user_id").id()?, name }
        }
        "mention_all" => Segment::MentionAll,
        "face" => Segment::Face { id: data.get("face_id").id()?, name: None },
        "reply" => decode_quote(data, depth)?,
        "image" if data.get("sub_type").scalar() == "sticker" => Segment::Sticker(decode_resource(data)),
        "image" => Segment::Image(decode_resource(data)),
        "record" => Segment::Voice(decode_resource(data)),
        "video" => Segment::Video(decode_resource(data)),
        "file" => Segment::File(decode_file(data)),
        "market_face" => Segment::Sticker(Media { url: text("url"), summary: text("summary"), ..Media::default() }),
        "forward" => Segment::Forward { id: Some(data.get("forward_id").id()?), nodes: Vec::new() },
        "light_app" => Segment::Card(text("json_payload")?),
        "markdown" => Segment::Markdown(text("content")?),
        // The model keeps an XML card in OneBot's form.
        "xml" => {
            let payload = text("xml_payload")?;
            let data = json::object_text(|card| {
                card.field("data", payload).optional("resid", data.get("service_id").int());
            });
            Segment::Other { kind: Text::from_static("xml"), data }
        }
        _ => return None,
    })
}

/// A quote carries the quoted message since Milky 1.2. Where that is empty, it is left to a look-up.
fn decode_quote(data: Json, depth: u32) -> Option<Segment> {
    let [sequence, sender, name, segments] = data.fields(["message_seq", "sender_id", "sender_name", "segments"]);
    let id = sequence.id()?;
    let segments = if depth < MAX_FORWARD_DEPTH { decode_segments(segments, depth + 1) } else { Vec::new() };
    let message = someone(sender).filter(|_| !segments.is_empty()).map(|sender| {
        let sender = Person { nickname: name.text(), ..Person::new(sender) };
        Box::new(Message::new(Some(id.clone()), sender, segments))
    });
    Some(Segment::Quote { id, message })
}

/// A picture, voice or video. Its URL expires, and its reference is what renews it.
fn decode_resource(data: Json) -> Media {
    let [id, url, summary] = data.fields(["resource_id", "temp_url", "summary"]);
    Media { reference: id.text(), url: url.text(), summary: summary.text(), ..Media::default() }
}

/// A file, in a segment or in an upload event.
pub(super) fn decode_file(data: Json) -> Media {
    let [id, name, size] = data.fields(["file_id", "file_name", "file_size"]);
    let size = size.int().and_then(|size| size.try_into().ok());
    Media { name: name.text(), reference: id.text(), size, ..Media::default() }
}
