//! maim_message, in both roles: `downstream` dials a MaiBot core, and `upstream` plays the core for adapters.

pub(crate) mod downstream;
mod inbox;
mod received;
pub(crate) mod upstream;

use crate::{monitor::Problem, written_as_string};
use botferry_codecs::{Segment, visit_segments};
use botferry_locale::problem;
use std::str::FromStr;

/// The name under which a core knows an account. It goes into an HTTP header.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlatformName(pub(crate) String);

impl FromStr for PlatformName {
    type Err = Problem;

    fn from_str(name: &str) -> Result<Self, Problem> {
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(problem!("maim-platform-invalid"));
        }
        Ok(Self(name.to_owned()))
    }
}

written_as_string!(PlatformName, { "type": "string" });

/// The bytes of text and media content in `segments`, which make up nearly all of a large frame.
fn content_size(segments: &mut [Segment]) -> usize {
    let mut size = 0;
    visit_segments(segments, &mut |segment| match segment {
        Segment::Text(text) => size += text.len(),
        Segment::Image(media)
        | Segment::Sticker(media)
        | Segment::Voice(media)
        | Segment::Video(media)
        | Segment::File(media) => size += media.base64.as_ref().map_or(0, |base64| base64.len()),
        _ => {}
    });
    size
}
