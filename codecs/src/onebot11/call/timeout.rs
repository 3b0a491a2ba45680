//! How long an implementation may take over a call.

use super::encode::base_name;
use crate::{Action, Segment, json::Json, onebot11::segment::decode::decode_segments};
use std::time::Duration;

/// NapCat's own allowances for a transfer.
const BYTES_PER_SECOND: usize = 256 * 1024;
const LONGEST_TRANSFER: Duration = Duration::from_secs(30 * 60);

/// How much longer than an ordinary call `action` may take, given the size of its frame.
pub fn patience(action: &Action, frame_size: usize) -> Duration {
    let by_size = Duration::from_secs((frame_size / BYTES_PER_SECOND) as u64 * 2).min(LONGEST_TRANSFER);
    match action {
        Action::Send { segments, .. } if has_unknown_size(segments) => LONGEST_TRANSFER,
        Action::Upload { .. } => LONGEST_TRANSFER,
        Action::Opaque { name, params } => {
            let [timeout, message, messages] = Json::trusted(params).fields(["timeout", "message", "messages"]);
            if let Some(milliseconds) = timeout.int().and_then(|ms| u32::try_from(ms).ok()) {
                return by_size + Duration::from_millis(milliseconds.into()).min(LONGEST_TRANSFER);
            }
            let transfers = ["upload_", "download_", "send_online_", "create_flash_"];
            let is_transfer = transfers.iter().any(|prefix| name.starts_with(prefix)) || base_name(name) == "get_file";
            // Most messages have neither word, and need not be decoded.
            let content = messages.or(message);
            let may_be_large = ["video", "file"].iter().any(|word| content.raw().contains(word));
            if is_transfer || (may_be_large && has_unknown_size(&decode_segments(content, 0))) {
                LONGEST_TRANSFER
            } else {
                by_size
            }
        }
        _ => by_size,
    }
}

/// Whether the implementation must first fetch something that may be huge.
fn has_unknown_size(segments: &[Segment]) -> bool {
    segments.iter().any(|segment| match segment {
        Segment::Video(media) | Segment::File(media) => media.base64.is_none(),
        Segment::Forward { nodes, .. } => nodes.iter().any(|node| has_unknown_size(&node.segments)),
        _ => false,
    })
}
