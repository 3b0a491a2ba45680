//! Frames that are passed on are not copied.

use botferry_codecs::onebot11::{self, Frame, Style};
use bytes::Bytes;

fn frames() -> Vec<Bytes> {
    include_str!("../../../fixtures/onebot11/events.jsonl").lines().map(Bytes::from).collect()
}

#[test]
fn reading_a_header_allocates_nothing() {
    for frame in frames() {
        let allocations = allocation_counter::measure(|| assert!(onebot11::decode(frame.clone()).is_ok()));
        assert_eq!(allocations.count_total, 0, "{frame:?}");
    }
    let event = onebot11::decode_event(frames().remove(2)).unwrap();
    assert_ne!(allocation_counter::measure(|| drop(event.body())).count_total, 0, "the counter must count");
}

#[test]
fn a_consumer_of_the_same_format_gets_the_very_buffer_that_arrived() {
    for frame in frames() {
        let Ok(Frame::Event(event)) = onebot11::decode(frame.clone()) else { continue };
        let style = Style::new(event.format() == botferry_codecs::Format::OneBot11Cq, true);
        assert_eq!(onebot11::encode_event(&event, style).unwrap().as_ptr(), frame.as_ptr());
    }
}
