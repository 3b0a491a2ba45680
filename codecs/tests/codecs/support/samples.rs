//! Events to test with: from the fixtures, or decoded from literal frames.

use botferry_codecs::{
    DecodeError, Event,
    native::{self, Memory},
};
use bytes::Bytes;

/// The lines of a file under `fixtures/`.
pub(crate) fn fixture(path: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{}/../fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().map(String::from).collect()
}

/// Decodes a OneBot event.
pub(crate) fn event(frame: impl ToString) -> Event {
    botferry_codecs::onebot11::decode_event(Bytes::from(frame.to_string())).unwrap()
}

/// The captured events that are not meta events.
pub(crate) fn captured_events() -> Vec<Event> {
    fixture("onebot11/events.jsonl").iter().filter(|line| !line.contains("meta_event")).map(event).collect()
}

/// A group message from user 2 to account 1 in group 3.
pub(crate) fn group_message(message: impl std::fmt::Display) -> Event {
    event(format!(
        r#"{{"self_id":1,"user_id":2,"group_id":3,"time":1786700014,"message_id":4,"post_type":"message",
        "message_type":"group","sender":{{"nickname":"N"}},"message":{message}}}"#
    ))
}

/// Decodes a `RawMessage` of account 3100000001, completed from what `memory` has seen.
pub(crate) fn read_native(memory: &mut Memory, raw: impl ToString) -> Result<Event, DecodeError> {
    native::decode(memory.complete(&raw.to_string().into())?, &3_100_000_001.into())
}

/// The fixtures in order, as one upstream would see them.
pub(crate) fn native_events() -> Vec<Event> {
    let mut memory = Memory::default();
    fixture("native/messages.jsonl").iter().map(|line| read_native(&mut memory, line).unwrap()).collect()
}
