//! The fastest general JSON libraries, doing the work of our header and body decoders.
//!
//! Both do less than we do: they stop at borrowed values, and build neither a header nor a body.

use serde::Deserialize;
use sonic_rs::{JsonContainerTrait, JsonValueTrait};
use std::{borrow::Cow, hint::black_box};

/// Does one piece of work on a frame. `None` if the library refused the frame.
pub(crate) type Work = Box<dyn FnMut(&[u8]) -> Option<()>>;

/// The members that a header is read from.
#[derive(Deserialize)]
#[expect(dead_code, reason = "reading the members is the work")]
struct Header<'a> {
    #[serde(borrow)]
    post_type: Cow<'a, str>,
    #[serde(borrow)]
    message_type: Option<Cow<'a, str>>,
    self_id: i64,
    time: Option<i64>,
    message_id: Option<i64>,
    group_id: Option<i64>,
    user_id: Option<i64>,
}

const HEADER_KEYS: [&str; 7] = ["post_type", "message_type", "self_id", "time", "message_id", "group_id", "user_id"];
const SENDER_KEYS: [&str; 3] = ["nickname", "card", "role"];

/// Each library's cases, by name.
pub(crate) fn cases() -> [(&'static str, Work); 4] {
    [
        ("sonic-rs: decode header", Box::new(sonic_header)),
        ("sonic-rs: decode body", Box::new(sonic_body)),
        ("simd-json: decode header", simd_json_case(false)),
        ("simd-json: decode body", simd_json_case(true)),
    ]
}

fn sonic_header(frame: &[u8]) -> Option<()> {
    black_box(sonic_rs::from_slice::<Header>(frame).ok()?);
    Some(())
}

fn sonic_body(frame: &[u8]) -> Option<()> {
    let event: sonic_rs::Value = sonic_rs::from_slice(frame).ok()?;
    black_box(HEADER_KEYS.map(|key| event.get(key)));
    let sender = event.get("sender");
    black_box(SENDER_KEYS.map(|key| sender?.get(key)?.as_str()));
    black_box(event.get("group_name"));
    if let Some(segments) = event.get("message").and_then(|message| message.as_array()) {
        for segment in segments.iter() {
            black_box((segment.get("type"), segment.get("data").and_then(|data| data.get("text"))));
        }
    }
    Some(())
}

/// simd-json writes into its input, so it needs a copy of a frame that is also passed on. Its buffers are reused.
fn simd_json_case(reads_body: bool) -> Work {
    let mut buffers = simd_json::Buffers::default();
    let mut copy = Vec::new();
    Box::new(move |frame| {
        copy.clear();
        copy.extend_from_slice(frame);
        let tape = simd_json::to_tape_with_buffers(&mut copy, &mut buffers).ok()?;
        let event = tape.as_value();
        black_box(HEADER_KEYS.map(|key| event.get(key)));
        if reads_body {
            let sender = event.get("sender");
            black_box(SENDER_KEYS.map(|key| sender?.get(key)));
            black_box(event.get("group_name"));
            if let Some(segments) = event.get_array("message") {
                for segment in &segments {
                    black_box((segment.get("type"), segment.get("data").and_then(|data| data.get("text"))));
                }
            }
        }
        Some(())
    })
}
