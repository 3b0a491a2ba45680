//! Turns events into forms that tests can compare, and checks that hold for every event.

use botferry_codecs::{
    Body, Event, Segment, event_json,
    maim::{Envelope, Inbound},
    onebot11::{self, Style},
};
use serde_json::Value;

/// The segments of a message.
pub(crate) fn segments(event: &Event) -> Vec<Segment> {
    let Body::Message(message) = event.body().unwrap() else { panic!("not a message") };
    message.segments
}

/// Parses JSON with another library than ours.
pub(crate) fn value(json: impl AsRef<[u8]>) -> Value {
    serde_json::from_slice(json.as_ref()).unwrap()
}

/// An event in the event format.
pub(crate) fn normalised(event: &Event) -> Value {
    value(event_json::encode(event, false).unwrap())
}

/// Removes these members at every depth.
pub(crate) fn without(json: Value, keys: &[&str]) -> Value {
    match json {
        Value::Array(items) => items.into_iter().map(|item| without(item, keys)).collect(),
        Value::Object(members) => {
            let kept = members.into_iter().filter(|(key, _)| !keys.contains(&key.as_str()));
            kept.map(|(key, member)| (key, without(member, keys))).collect()
        }
        scalar => scalar,
    }
}

/// Decodes the event format.
pub(crate) fn read_normalised(json: &Value) -> Event {
    event_json::decode(json.to_string().into()).unwrap()
}

/// Writes from the model, where `encode` would hand back the bytes that it was given.
pub(crate) fn rewritten(event: &Event) -> Value {
    value(event_json::encode_parts(event.header(), &event.body().unwrap(), None, None))
}

/// The frame that a MaiBot core gets for an event, if it gets one.
pub(crate) fn to_core(event: &Event, api_key: Option<&str>) -> Option<Value> {
    let body = event.body().unwrap();
    Inbound::new(event.header(), &body, None)
        .map(|inbound| value(inbound.encode(&Envelope::new("qq", api_key, "e1", 77)).as_bytes()))
}

/// The event after a trip through OneBot, with its message as a CQ string or as an array.
pub(crate) fn restyle(original: &Event, cq: bool) -> Event {
    onebot11::decode_event(onebot11::encode_event(original, Style::new(cq, true)).unwrap()).unwrap()
}

/// A trip through the event format must change nothing.
pub(crate) fn assert_round_trip(event: &Event) {
    assert_eq!(rewritten(&read_normalised(&normalised(event))), rewritten(event));
}

/// Every conversion must succeed and give valid JSON.
pub(crate) fn convert_every_way(event: &Event) {
    assert_round_trip(event);
    to_core(event, None);
    for cq in [true, false] {
        assert_eq!(restyle(event, cq).header().kind, event.header().kind);
    }
}
