use super::decode_message;
use crate::{MAX_FORWARD_DEPTH, Media, Segment, Text, json::Json};

/// Flattens a segment, with any lists inside it, into `out`.
pub(super) fn decode_segments(segment: Json, depth: u32, out: &mut Vec<Segment>) {
    // mofox-wire allows a bare list.
    if segment.is_array() {
        return segment.items().for_each(|item| decode_segments(item, depth, out));
    }
    let [kind, data] = segment.fields(["type", "data"]);
    match &*kind.scalar() {
        "seglist" => data.items().for_each(|item| decode_segments(item, depth, out)),
        // 1.x cores wrap every type that they do not know themselves.
        "dict" if data.get("type").is_string() => decode_segments(data, depth, out),
        "text" => out.extend(data.text().map(Segment::Text)),
        name => out.push(known(name, data, depth).unwrap_or_else(|| Segment::Other {
            kind: kind.text().unwrap_or(Text::from_static("unknown")),
            data: if data.exists() { data.raw_text() } else { Text::from_static("null") },
        })),
    }
}

fn known(kind: &str, data: Json, depth: u32) -> Option<Segment> {
    Some(match kind {
        "at" => {
            let [id, card, nickname] = data.fields(["target_user_id", "target_user_cardname", "target_user_nickname"]);
            match id.or(data).id()? {
                everyone if everyone.as_str() == "all" => Segment::MentionAll,
                user => Segment::Mention { user, name: card.text().or_else(|| nickname.text()) },
            }
        }
        "reply" => Segment::Quote { id: data.get("target_message_id").or(data).id()?, message: None },
        "face" => Segment::Face { id: data.get("id").or(data).id()?, name: None },
        "image" => Segment::Image(inline(data)?),
        "emoji" => Segment::Sticker(inline(data)?),
        "voice" => Segment::Voice(inline(data)?),
        "video" => Segment::Video(inline(data)?),
        "imageurl" => Segment::Image(Media::from_source(&data.text()?)),
        "voiceurl" => Segment::Voice(Media::from_source(&data.text()?)),
        "videourl" => Segment::Video(Media::from_source(&data.text()?)),
        "video_card" => Segment::Video(file(data)?),
        "file" => Segment::File(file(data)?),
        "music" => Segment::Music {
            service: data.get("type").text().unwrap_or(Text::from_static("163")),
            id: data.get("id").or(data).id()?,
        },
        "music_card" => Segment::Link { url: data.get("jump_url").text()?, title: data.get("title").text() },
        "miniapp_card" => Segment::Link { url: data.get("url").text()?, title: data.get("title").text() },
        "forward" if depth < MAX_FORWARD_DEPTH => {
            let nodes: Vec<_> = data.items().map(|node| decode_message(node, depth + 1)).collect();
            (!nodes.is_empty()).then_some(Segment::Forward { id: None, nodes })?
        }
        _ => return None,
    })
}

/// Bare base64, though plugins that follow the adapter guide add a prefix.
fn inline(data: Json) -> Option<Media> {
    let mut media = Media::from_source(&data.text()?);
    if let Some(bare) = media.reference.take_if(|reference| !reference.starts_with("file://")) {
        media.base64 = Some(bare);
    }
    Some(media)
}

fn file(data: Json) -> Option<Media> {
    let [file, path, url, file_id, name, base64, size, file_size] =
        data.fields(["file", "path", "url", "file_id", "name", "base64", "size", "file_size"]);
    let named_source = [data, file, path, url, file_id].into_iter().find_map(Json::text);
    let (base64, mut name) = (base64.text(), name.text());
    // A 1.x core delivers a plugin's `file` key as `name`, so a lone name is the source.
    let source = named_source.or_else(|| name.take_if(|_| base64.is_none()));
    if source.is_none() && base64.is_none() {
        return None;
    }
    let mut media = source.as_ref().map(Media::from_source).unwrap_or_default();
    if let Some(path) = media.reference.take_if(|reference| is_absolute_path(reference) && !file_id.exists()) {
        name = name.or_else(|| path.rsplit(['/', '\\']).next().map(Text::from));
        media.reference = Some(format!("file://{path}").into());
    }
    let size = size.or(file_size).int().and_then(|size| size.try_into().ok());
    Some(Media { name, size, base64: base64.or(media.base64), ..media })
}

fn is_absolute_path(text: &str) -> bool {
    matches!(text.as_bytes(), [b'/', ..] | [_, b':', b'\\' | b'/', ..])
}
