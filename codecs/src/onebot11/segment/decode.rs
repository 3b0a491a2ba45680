//! A OneBot message in any of its three forms, to the model.

use crate::{
    Button, MAX_FORWARD_DEPTH, Media, Message, Segment, Text,
    json::Json,
    onebot11::{
        cq,
        event::decode::{decode_message, decode_node, decode_nodes},
    },
};

/// Reads a CQ string, a single segment or an array. `depth` is the number of forwards around it.
pub(crate) fn decode_segments(message: Json, depth: u32) -> Vec<Segment> {
    let mut segments = Vec::new();
    if let Some(codes) = message.str() {
        let mut array = String::with_capacity(codes.len() + 64);
        cq::to_array(&codes, &mut array);
        for segment in Json::trusted(&array.into()).items() {
            push(&mut segments, segment, depth);
        }
    } else if message.is_object() {
        push(&mut segments, message, depth);
    } else {
        for segment in message.items() {
            push(&mut segments, segment, depth);
        }
    }
    segments
}

/// Adds one segment. Empty text is left out, and `node` segments in a row become one forward.
fn push(segments: &mut Vec<Segment>, segment: Json, depth: u32) {
    let [kind, data] = segment.fields(["type", "data"]);
    // go-cqhttp puts the messages of a nested forward in the place of its segments.
    if !kind.exists() && segment.get("sender").is_object() && depth < MAX_FORWARD_DEPTH {
        push_node(segments, decode_message(segment, depth + 1));
        return;
    }
    match &*kind.scalar() {
        "text" => segments.extend(data.get("text").text().map(Segment::Text)),
        "node" => push_node(segments, decode_node(data, depth)),
        name => segments.push(decode_known(name, data, depth).unwrap_or_else(|| Segment::Other {
            kind: kind.text().unwrap_or(Text::from_static("unknown")),
            data: if data.is_object() { data.raw_text() } else { Text::from_static("{}") },
        })),
    }
}

/// Adds a message to the forward that `segments` ends with, or starts one.
fn push_node(segments: &mut Vec<Segment>, node: Message) {
    match segments.last_mut() {
        Some(Segment::Forward { id: None, nodes }) => nodes.push(node),
        _ => segments.push(Segment::Forward { id: None, nodes: vec![node] }),
    }
}

/// Reads a segment that the model has a type for. `None` for an unknown kind, and for one that lacks a required member.
fn decode_known(kind: &str, data: Json, depth: u32) -> Option<Segment> {
    let text = |key| data.get(key).text();
    Some(match kind {
        "at" => match data.get("qq").id()? {
            everyone if everyone.as_str() == "all" => Segment::MentionAll,
            user => Segment::Mention { user, name: text("name").map(|name| without_prefix(name, '@')) },
        },
        "reply" => Segment::Quote { id: data.get("id").id()?, message: None },
        "face" => Segment::Face { id: data.get("id").id()?, name: face_name(data.get("raw")) },
        "image" if is_sticker(data) => Segment::Sticker(media(data)),
        "image" => Segment::Image(media(data)),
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

fn is_sticker(image: Json) -> bool {
    let [snake, camel, shop_id] = image.fields(["sub_type", "subType", "emoji_id"]);
    !shop_id.is_nothing() || snake.or(camel).int().is_some_and(is_sticker_sub_type)
}

/// Whether QQ shows a picture of this sub-type as a sticker: one that a person collected (1), or took from QQ's
/// galleries and suggestions (2, 3, 7, 13). The other numbers only say where an ordinary picture came from.
pub(crate) fn is_sticker_sub_type(sub_type: i64) -> bool {
    matches!(sub_type, 1 | 2 | 3 | 7 | 13)
}

fn media(data: Json) -> Media {
    let [file, path, url, size, summary, name] = data.fields(["file", "path", "url", "file_size", "summary", "name"]);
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
    text.slice_ref(text.strip_prefix(prefix).unwrap_or(&text))
}
