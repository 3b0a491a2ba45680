//! A OneBot message in any of its three forms, to the model.

use crate::{
    Button, Id, MAX_FORWARD_DEPTH, Media, Message, Segment, Text,
    json::{Json, Nested, Wanted},
    onebot11::{
        cq,
        event::decode::{decode_message, decode_node, decode_nodes},
    },
};

/// The members of a segment, and those of its `data` that the commonest segments have.
const MEMBERS: Wanted<2, 4> = Wanted { outer: ["type", "data"], inside: 1, inner: ["text", "qq", "name", "id"] };

/// A segment with its [`MEMBERS`].
type WireSegment<'a> = Nested<'a, 2, 4>;

/// Reads a CQ string, a single segment or an array. `depth` is the number of forwards around it.
pub(crate) fn decode_segments(message: Json, depth: u32) -> Vec<Segment> {
    if message.is_string() {
        let codes = message.scalar();
        let mut array = String::with_capacity(codes.len() + 64);
        cq::to_array(&codes, &mut array);
        return decode_segments(Json::trusted(&array.into()), depth);
    }
    // Room made at once costs less than growing into it.
    let mut segments = Vec::with_capacity(if matches!(message.raw(), "" | "[]") { 0 } else { 4 });
    if message.is_object() {
        push(&mut segments, &message.nested(MEMBERS), depth);
    } else {
        message.nested_items(MEMBERS, |segment| push(&mut segments, segment, depth));
    }
    segments
}

/// Adds one segment. Empty text is left out, and `node` segments in a row become one forward.
fn push(segments: &mut Vec<Segment>, segment: &WireSegment, depth: u32) {
    let [kind, data] = segment.outer;
    let [text, qq, name, id] = &segment.inner;
    // go-cqhttp puts the messages of a nested forward in the place of its segments.
    if !kind.exists() && segment.whole.get("sender").is_object() && depth < MAX_FORWARD_DEPTH {
        push_node(segments, decode_message(segment.whole, depth + 1));
        return;
    }
    let known = match &*kind.scalar() {
        "text" => {
            if let Some(text) = text.text() {
                segments.push(Segment::Text(text));
            }
            return;
        }
        "node" => return push_node(segments, decode_node(data, depth)),
        "at" => qq.id().map(|user| mention(user, *name)),
        "reply" => id.id().map(|id| Segment::Quote { id, message: None }),
        "face" => id.id().map(|id| Segment::Face { id, name: face_name(data.get("raw")) }),
        kind => decode_known(kind, data, depth),
    };
    segments.push(known.unwrap_or_else(|| Segment::Other {
        kind: kind.text().unwrap_or(Text::from_static("unknown")),
        data: if data.is_object() { data.raw_text() } else { Text::from_static("{}") },
    }));
}

fn mention(user: Id, name: Json) -> Segment {
    if user.as_str() == "all" {
        return Segment::MentionAll;
    }
    Segment::Mention { user, name: name.text().map(|name| without_prefix(name, '@')) }
}

/// Adds a message to the forward that `segments` ends with, or starts one.
fn push_node(segments: &mut Vec<Segment>, node: Message) {
    match segments.last_mut() {
        Some(Segment::Forward { id: None, nodes }) => nodes.push(node),
        _ => segments.push(Segment::Forward { id: None, nodes: vec![node] }),
    }
}

/// Reads any other segment that the model has a type for. `None` for an unknown kind, and for one that lacks a required
/// member.
fn decode_known(kind: &str, data: Json, depth: u32) -> Option<Segment> {
    let text = |key| data.get(key).text();
    Some(match kind {
        "image" => picture(data),
        "mface" => Segment::Sticker(media(data)),
        "record" => Segment::Voice(media(data)),
        "video" => Segment::Video(media(data)),
        "file" => Segment::File(file(data)),
        "onlinefile" => {
            let size = data.get("fileSize").int().and_then(|size| size.try_into().ok());
            Segment::File(Media { name: text("fileName"), size, ..Media::default() })
        }
        "forward" => Segment::Forward { id: data.get("id").id(), nodes: decode_nodes(data.get("content"), depth) },
        // go-cqhttp says `value`.
        "dice" => Segment::Dice(data.get("result").or(data.get("value")).int()),
        "rps" => Segment::RockPaperScissors(hand(data)),
        "poke" | "shake" => Segment::Poke,
        "json" => Segment::Card(
            text("data").or_else(|| Some(data.get("data")).filter(|card| card.is_object()).map(Json::raw_text))?,
        ),
        "markdown" => Segment::Markdown(text("content")?),
        "redbag" => Segment::RedPacket { title: text("title") },
        "keyboard" if data.get("rows").is_array() => Segment::Keyboard(Button::read_rows(data.get("rows").items())),
        // Lagrange has the rows one level down.
        "keyboard" if data.get("content").get("rows").is_array() => {
            Segment::Keyboard(Button::read_rows(data.get("content").get("rows").items()))
        }
        "share" => Segment::Link { url: text("url")?, title: text("title") },
        "music" => Segment::Music { service: text("type")?, id: data.get("id").id()? },
        "location" => Segment::Location { title: text("title"), latitude: text("lat"), longitude: text("lon") },
        _ => return None,
    })
}

/// A file. Lagrange names it in `file_name`, and go-cqhttp and SnowLuma give its size as `size`.
fn file(data: Json) -> Media {
    let [id, file_name, size] = data.fields(["file_id", "file_name", "size"]);
    let mut file = media(data);
    file.name = file.name.or_else(|| file_name.text());
    file.size = file.size.or_else(|| size.int()?.try_into().ok());
    if let Some(id) = id.text() {
        // A received file's `file` is its name.
        let name = file.reference.replace(id);
        file.name = file.name.or(name);
    }
    file
}

/// A hand of rock-paper-scissors. go-cqhttp's `value` counts the other way, from 0 for rock.
fn hand(data: Json) -> Option<i64> {
    let [result, value] = data.fields(["result", "value"]);
    result.int().or_else(|| value.int().filter(|value| (0..=2).contains(value)).map(|value| 3 - value))
}

/// An image or a sticker.
fn picture(data: Json) -> Segment {
    let [snake, camel, shop_id, members @ ..] =
        data.fields(["sub_type", "subType", "emoji_id", "file", "path", "url", "file_size", "summary", "name"]);
    let is_sticker = !shop_id.is_nothing() || snake.or(camel).int().is_some_and(is_sticker_sub_type);
    let media = media_of(members);
    if is_sticker { Segment::Sticker(media) } else { Segment::Image(media) }
}

/// Whether QQ shows a picture of this sub-type as a sticker: one that a person collected (1), or took from QQ's
/// galleries and suggestions (2, 3, 7, 13). The other numbers only say where an ordinary picture came from.
pub(crate) fn is_sticker_sub_type(sub_type: i64) -> bool {
    matches!(sub_type, 1 | 2 | 3 | 7 | 13)
}

fn media(data: Json) -> Media {
    media_of(data.fields(["file", "path", "url", "file_size", "summary", "name"]))
}

fn media_of([file, path, url, size, summary, name]: [Json; 6]) -> Media {
    let source = file.text().or_else(|| path.text()).map(|source| Media::from_source(&source)).unwrap_or_default();
    Media {
        name: name.text(),
        url: url.text().or(source.url),
        size: size.int().and_then(|size| size.try_into().ok()),
        summary: summary.text(),
        ..source
    }
}

/// A face's name from NapCat's `raw`. That is an object, which a CQ code carries as a string.
fn face_name(raw: Json) -> Option<Text> {
    let name = match raw.str() {
        Some(json) => Json::parse(&json).ok()?.get("faceText").text(),
        None => raw.get("faceText").text(),
    };
    name.map(|name| without_prefix(name, '/'))
}

/// `text` without a leading `prefix`, in the same buffer.
pub(crate) fn without_prefix(text: Text, prefix: char) -> Text {
    match text.strip_prefix(prefix) {
        Some(rest) => text.slice_ref(rest),
        None => text,
    }
}
