//! maim segments, to the model's.

use super::{decode::decode_node, media};
use crate::{
    MAX_FORWARD_DEPTH, Segment, Text,
    json::{Json, Wanted},
};

/// Who wrote the segments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Author {
    Adapter,
    Core,
}

/// Flattens a segment, with any lists inside it, into `out`.
pub(super) fn decode_segments(segment: Json, author: Author, depth: u32, out: &mut Vec<Segment>) {
    // mofox-wire allows a bare list.
    if segment.is_array() {
        decode_list(segment, author, depth, out);
    } else {
        let [kind, data] = segment.fields_in_order(["type", "data"]);
        push(kind, data, author, depth, out);
    }
}

/// Flattens the segments of a list into `out`.
fn decode_list(list: Json, author: Author, depth: u32, out: &mut Vec<Segment>) {
    list.nested_items(Wanted::flat(["type", "data"]), |item| {
        if item.whole.is_array() {
            decode_list(item.whole, author, depth, out);
        } else {
            let [kind, data] = item.outer;
            push(kind, data, author, depth, out);
        }
    });
}

/// Adds the segment that has this `type` and `data`.
fn push(kind: Json, data: Json, author: Author, depth: u32, out: &mut Vec<Segment>) {
    match &*kind.scalar() {
        "seglist" => decode_list(data, author, depth, out),
        // 1.x cores wrap every type that they do not know themselves.
        "dict" if data.get("type").is_string() => decode_segments(data, author, depth, out),
        "text" => out.extend(data.text().map(Segment::Text)),
        name => out.push(decode_known(name, data, author, depth).unwrap_or_else(|| Segment::Other {
            kind: kind.text().unwrap_or(Text::from_static("unknown")),
            data: if data.exists() { data.raw_text() } else { Text::from_static("null") },
        })),
    }
}

/// Reads a segment that the model has a type for. `None` for an unknown kind, and for one that lacks a required member.
fn decode_known(kind: &str, data: Json, author: Author, depth: u32) -> Option<Segment> {
    Some(match kind {
        "at" => mention(data)?,
        "reply" => Segment::Quote { id: data.get("target_message_id").or(data).id()?, message: None },
        "face" => Segment::Face { id: data.get("id").or(data).id()?, name: None },
        "image" => Segment::Image(media::inline(data)?),
        "emoji" => Segment::Sticker(media::inline(data)?),
        "voice" => Segment::Voice(media::inline(data)?),
        "video" | "video_card" if data.is_object() => Segment::Video(media::file(data, author)),
        "video" => Segment::Video(media::inline(data)?),
        "imageurl" => Segment::Image(media::from_source(&data.text()?)),
        "voiceurl" => Segment::Voice(media::from_source(&data.text()?)),
        "videourl" | "video_card" => Segment::Video(media::from_source(&data.text()?)),
        "file" => Segment::File(media::file(data, author)),
        "music" => match data.get("id").or(data).id() {
            Some(id) => Segment::Music { service: data.get("type").text().unwrap_or(Text::from_static("163")), id },
            None => card(data)?,
        },
        "json" => qq_card(data)?,
        "share" | "link" | "card" => card(data)?,
        _ if kind.ends_with("_card") => card(data)?,
        "forward" if depth < MAX_FORWARD_DEPTH => {
            let nodes: Vec<_> = data.items().map(|node| decode_node(node, author, depth + 1)).collect();
            if nodes.is_empty() {
                return None;
            }
            Segment::Forward { id: None, nodes }
        }
        _ => return None,
    })
}

/// Reads an `at` segment, whose data is an id, or an object with any of the keys that a 1.x core reads.
fn mention(data: Json) -> Option<Segment> {
    let [target, qq, user_id, id, names @ ..] = data.fields([
        "target_user_id",
        "qq",
        "user_id",
        "id",
        "target_user_cardname",
        "card",
        "target_user_nickname",
        "nickname",
        "name",
    ]);
    let user = [target, qq, user_id, id, data].into_iter().find_map(Json::id)?;
    if user.as_str() == "all" {
        return Some(Segment::MentionAll);
    }
    Some(Segment::Mention { user, name: names.into_iter().find_map(Json::text) })
}

/// Reads a card of any kind as a link with a title. One without an address becomes its title alone.
fn card(data: Json) -> Option<Segment> {
    let addresses = data.fields(["jump_url", "url", "source_url", "music_url"]);
    let url = addresses.into_iter().chain([data]).find_map(Json::text);
    let [title, singer, description] = data.fields(["title", "singer", "desc"]).map(Json::text);
    let title = match (title, singer.or(description)) {
        (Some(title), Some(detail)) if title != detail => Some(format!("{title} - {detail}").into()),
        (title, detail) => title.or(detail),
    };
    match url {
        Some(url) => Some(Segment::Link { url, title }),
        None => title.map(Segment::Text),
    }
}

/// QQ's own card, as JSON text or an object, and bare or under `data` as in OneBot.
fn qq_card(data: Json) -> Option<Segment> {
    let card = data.get("data").or(data);
    let json = if card.is_object() { card.raw_text() } else { card.text()? };
    Some(Segment::Card(json))
}
