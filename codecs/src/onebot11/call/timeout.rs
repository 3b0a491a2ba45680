//! How long an implementation may take over a call.

use super::{decode::ESCAPED_ASCII, encode::base_name};
use crate::{Action, MAX_FORWARD_DEPTH, Segment, json::Json, onebot11::cq};
use std::time::Duration;

/// NapCat's own allowances for a transfer.
const BYTES_PER_SECOND: usize = 256 * 1024;
const LONGEST_TRANSFER: Duration = Duration::from_secs(30 * 60);
/// The allowance for a picture or a recording that is not in the call. It is shorter than a video's, because MaiBot's
/// later replies to a chat wait for a send that hangs.
const SMALL_TRANSFER: Duration = Duration::from_secs(5 * 60);

/// The keys under which any implementation takes the source of a segment's media.
const SOURCE_KEYS: [&str; 6] = ["file", "url", "path", "media", "thumb", "cover"];

/// How much longer than an ordinary call `action` may take, given the size of its frame.
pub fn patience(action: &Action, frame_size: usize) -> Duration {
    let by_size = Duration::from_secs((frame_size / BYTES_PER_SECOND) as u64 * 2).min(LONGEST_TRANSFER);
    match action.meaning() {
        Action::Send { segments, .. } => by_size.max(typed_fetch_time(segments)),
        Action::Upload { .. } => LONGEST_TRANSFER,
        Action::Opaque { name, params } if !may_ask_for_time(params) => {
            by_size.max(action_fetch_time(base_name(name), Json::default()))
        }
        Action::Opaque { name, params } => {
            let [timeout, message, messages, image] =
                Json::trusted(params).fields(["timeout", "message", "messages", "image"]);
            let fetching = action_fetch_time(base_name(name), image).max(fetch_time(message)).max(fetch_time(messages));
            match timeout.int().and_then(|ms| u32::try_from(ms).ok()) {
                // NapCat starts the caller's own time limit only after its downloads.
                Some(ms) => by_size + fetching + Duration::from_millis(ms.into()).min(LONGEST_TRANSFER),
                None => by_size.max(fetching),
            }
        }
        _ => by_size,
    }
}

/// Whether `params` may hold a time limit or media. Most do not, and this one search spares them six passes.
fn may_ask_for_time(params: &str) -> bool {
    // "image", "video", "file", "music", "timeout" and "record", each from its first `i` or `c` on.
    const ENDINGS: [&str; 7] = ["image", "ideo", "ile", "ic", "imeout", "cord", ESCAPED_ASCII];
    /// In longer parameters, stopping at each of these letters costs more than it spares.
    const LONGEST_SEARCHED: usize = 1024;
    let bytes = params.as_bytes();
    let has_ending_at = |at: usize| ENDINGS.iter().any(|ending| bytes[at..].starts_with(ending.as_bytes()));
    bytes.len() > LONGEST_SEARCHED || memchr::memchr3_iter(b'i', b'c', b'\\', bytes).any(has_ending_at)
}

/// The time for an action that moves a file which is no part of a message. `image` is its parameter of that name.
fn action_fetch_time(name: &str, image: Json) -> Duration {
    let transfers = ["upload_", "download_", "send_online_", "create_flash_"];
    match name {
        _ if transfers.iter().any(|prefix| name.starts_with(prefix)) => LONGEST_TRANSFER,
        "get_file" => LONGEST_TRANSFER,
        "set_qq_avatar" | "set_group_portrait" | "add_custom_face" | "send_qzone_msg" => SMALL_TRANSFER,
        // A group's announcement, or text recognition.
        _ if is_elsewhere(image) => SMALL_TRANSFER,
        _ => Duration::ZERO,
    }
}

/// The time for what the implementation must fetch before it can send `segments`.
fn typed_fetch_time(segments: &[Segment]) -> Duration {
    let of_segment = |segment: &Segment| match segment {
        Segment::Video(media) | Segment::File(media) if media.base64.is_none() => LONGEST_TRANSFER,
        Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) if media.base64.is_none() => {
            SMALL_TRANSFER
        }
        Segment::Music { .. } => SMALL_TRANSFER,
        Segment::Forward { nodes, .. } => longest(nodes.iter().map(|node| typed_fetch_time(&node.segments))),
        Segment::Other { kind, data } => segment_fetch_time(kind, Json::parse(data).unwrap_or_default(), 0),
        _ => Duration::ZERO,
    };
    longest(segments.iter().map(of_segment))
}

/// [`typed_fetch_time`] for a message as a caller wrote it.
fn fetch_time(message: Json) -> Duration {
    if !message.exists() {
        return Duration::ZERO;
    }
    // Most messages have none of these words, and need not be taken apart.
    let may_fetch = ["image", "record", "video", "file", "music"].iter().any(|word| message.raw().contains(word));
    if may_fetch { message_fetch_time(message, 0) } else { Duration::ZERO }
}

/// The time for a CQ string, a segment or an array. `depth` is the number of forwards around it.
fn message_fetch_time(message: Json, depth: u32) -> Duration {
    if depth > MAX_FORWARD_DEPTH {
        return LONGEST_TRANSFER;
    }
    if let Some(text) = message.str() {
        // A form or a query can carry an array only as a string.
        if let Some(array) = Json::parse(&text).ok().filter(|array| array.is_array()) {
            return message_fetch_time(array, depth);
        }
        let mut array = String::new();
        cq::to_array(&text, &mut array);
        return message_fetch_time(Json::trusted(&array.into()), depth);
    }
    let segments = message.items().chain(message.is_object().then_some(message));
    longest(segments.map(|segment| {
        let [kind, data] = segment.fields(["type", "data"]);
        segment_fetch_time(&kind.scalar(), data, depth)
    }))
}

fn segment_fetch_time(kind: &str, data: Json, depth: u32) -> Duration {
    // Implementations differ in which source they prefer, so any one counts.
    let has_source_elsewhere = || data.fields(SOURCE_KEYS).into_iter().any(is_elsewhere);
    match kind {
        "node" | "forward" => {
            longest(data.fields(["content", "message"]).into_iter().map(|inner| message_fetch_time(inner, depth + 1)))
        }
        "video" | "file" if has_source_elsewhere() || data.get("file_id").exists() => LONGEST_TRANSFER,
        "image" | "record" | "cardimage" if has_source_elsewhere() => SMALL_TRANSFER,
        // The card is made by a web service.
        "music" => SMALL_TRANSFER,
        _ => Duration::ZERO,
    }
}

/// Whether `source` names content that is not in the call: a URL, a path, or a name that the implementation issued.
fn is_elsewhere(source: Json) -> bool {
    // Read as written, so that megabytes of base64 are not unescaped.
    let inline_starts = ["\"base64:", "\"data:", "\"\""];
    source.is_string() && !inline_starts.iter().any(|start| source.raw().starts_with(start))
}

fn longest(times: impl Iterator<Item = Duration>) -> Duration {
    times.max().unwrap_or_default()
}
