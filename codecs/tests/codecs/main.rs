//! The codecs, against literal frames and generated ones.

mod aliases;
mod event_format;
mod fuzz_findings;
mod json;
mod maim_adapters;
mod maim_in;
mod maim_out;
mod native;
mod onebot11;
mod round_trips;
mod zero_copy;

use botferry_codecs::{Body, Event, Segment};
use bytes::Bytes;
use serde_json::Value;

fn fixture(path: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{}/../fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().map(String::from).collect()
}

fn event(frame: impl ToString) -> Event {
    botferry_codecs::onebot11::decode_event(Bytes::from(frame.to_string())).unwrap()
}

/// The captured events that are not meta events.
fn captured_events() -> Vec<Event> {
    fixture("onebot11/events.jsonl").iter().filter(|line| !line.contains("meta_event")).map(event).collect()
}

/// A group message from user 2 to account 1 in group 3.
fn group_message(message: impl std::fmt::Display) -> Event {
    event(format!(
        r#"{{"self_id":1,"user_id":2,"group_id":3,"time":1786700014,"message_id":4,"post_type":"message",
        "message_type":"group","sender":{{"nickname":"N"}},"message":{message}}}"#
    ))
}

fn segments(event: &Event) -> Vec<Segment> {
    let Body::Message(message) = event.body().unwrap() else { panic!("not a message") };
    message.segments
}

fn value(json: impl AsRef<[u8]>) -> Value {
    serde_json::from_slice(json.as_ref()).unwrap()
}
