//! The decoders are fastest at the order and spacing that peers usually write. Every other must read the same.

use botferry_codecs::{Body, DecodeError, Event, Segment, Text, json::Json, maim, onebot11};
use bytes::Bytes;
use serde::de::IgnoredAny;
use serde_json::Value;

/// In NapCat's order.
const MESSAGE: &str = r#"{"self_id":3100000001,"user_id":2200000011,"time":1786700014,"message_id":7,"real_seq":"48201","message_type":"group","sender":{"user_id":2200000011,"nickname":"阿澈","card":"","role":"admin"},"raw_message":"hi","font":0,"message":[{"type":"at","data":{"qq":"5","name":"@Ann"}},{"type":"text","data":{"text":"hi"}}],"post_type":"message","group_id":720000001,"group_name":"麦田"}"#;
const MAIM_MESSAGE: &str = r#"{"message_info":{"platform":"qq","message_id":"7","time":1786700014,"user_info":{"platform":"qq","user_id":"22","user_nickname":"阿澈"},"group_info":{"group_id":"72","group_name":"麦田"},"additional_config":{"self_id":"31"}},"message_segment":{"type":"seglist","data":[{"type":"text","data":"hi"}]},"raw_message":"hi"}"#;

fn onebot_event(frame: &str) -> Result<Event, DecodeError> {
    onebot11::decode_event(Bytes::from(frame.to_owned()))
}

fn maim_event(frame: &str) -> Result<Event, DecodeError> {
    match maim::decode(&Bytes::from(frame.to_owned()))? {
        maim::Frame::Message { payload, .. } => payload.event(None),
        _ => Err(DecodeError::Unexpected("no message")),
    }
}

type Decoder = fn(&str) -> Result<Event, DecodeError>;

const SAMPLES: [(&str, Decoder); 2] = [(MESSAGE, onebot_event), (MAIM_MESSAGE, maim_event)];

fn segments(event: &Event) -> Vec<Segment> {
    let Ok(Body::Message(message)) = event.body() else { panic!("no message: {event:?}") };
    message.segments
}

#[test]
fn order_spacing_and_escaped_keys_change_nothing() {
    for (frame, decode) in SAMPLES {
        let usual = decode(frame).unwrap();
        let sorted: Value = serde_json::from_str(frame).unwrap();
        let spellings = [
            sorted.to_string(),
            format!("\n{sorted:#}\n"),
            frame.replace("\":", "\": "),
            frame.replace(",\"", ", \""),
            frame.replace("\"data\"", r#""d\u0061ta""#).replace("_id\"", r#"_\u0069d""#),
        ];
        for spelling in spellings {
            let event = decode(&spelling).unwrap();
            assert_eq!(event.header(), usual.header(), "{spelling}");
            assert_eq!(event.body(), usual.body(), "{spelling}");
            assert_eq!(event.detached().body(), usual.body(), "{spelling}");
        }
    }
}

#[test]
fn a_second_member_of_one_name_replaces_the_whole_first() {
    let with_data = |more: &str| {
        let frame = MESSAGE.replace(r#""name":"@Ann"}"#, &format!(r#""name":"@Ann"}},"data":{more}"#));
        segments(&onebot_event(&frame).unwrap()).remove(0)
    };
    assert_eq!(with_data(r#"{"qq":6}"#), Segment::Mention { user: 6.into(), name: None });
    assert_eq!(with_data("null"), Segment::Other { kind: "at".into(), data: "{}".into() });

    let frame = MESSAGE.replace(r#""麦田""#, r#""麦田","user_id":9,"message":"bye""#);
    let event = onebot_event(&frame).unwrap();
    assert_eq!(event.header().sender, Some(9.into()));
    assert_eq!(segments(&event), [Segment::Text("bye".into())]);
}

#[test]
fn damage_at_any_place_is_found_as_serde_json_finds_it() {
    for (frame, decode) in SAMPLES {
        for (at, character) in frame.char_indices() {
            for junk in ["", "\"", ",", ":", "{", "}", "]", "0", ".", "e", "\\", "\n", " "] {
                let damaged = [&frame[..at], junk, &frame[at + character.len_utf8()..]].concat();
                let error = decode(&damaged).err().filter(|error| matches!(error, DecodeError::Syntax { .. }));
                assert_eq!(error.is_none(), serde_json::from_str::<IgnoredAny>(&damaged).is_ok(), "{damaged}");
                assert_eq!(error, Json::parse(&damaged).err(), "{damaged}");
            }
        }
    }
}

#[test]
fn the_depth_limit_is_the_same_inside_expected_members() {
    let places: [(&str, Decoder, &str, usize); 3] = [
        (MESSAGE, onebot_event, r#""admin""#, 2),
        (MESSAGE, onebot_event, r#"{"text":"hi"}"#, 3),
        (MAIM_MESSAGE, maim_event, "1786700014", 2),
    ];
    for (frame, decode, value, levels_around) in places {
        let nested = |levels: usize| frame.replace(value, &("[".repeat(levels) + &"]".repeat(levels)));
        assert!(decode(&nested(128 - levels_around)).is_ok());
        assert_eq!(decode(&nested(129 - levels_around)).unwrap_err(), DecodeError::TooDeep);
    }
}

#[test]
fn keys_and_values_are_read_at_every_length_and_distance_from_the_end() {
    for key_length in 0..36 {
        for length in 0..70 {
            for padding in [0, 9, 50] {
                let key = "k".repeat(key_length);
                let digits = "1".repeat(length + 1);
                let padding = " ".repeat(padding);
                let read = |value: &str| {
                    let text = Text::from(format!(r#"{{"{key}":{value}}}{padding}"#));
                    Json::parse_shared(&text).unwrap().get(&key).scalar().into_owned()
                };
                assert_eq!(read(&digits), digits);
                assert_eq!(read(&format!("{digits}.5")), format!("{digits}.5"));
                assert_eq!(read(&format!(r#""{digits}""#)), digits);
                assert_eq!(read(&format!(r#""{digits}\"""#)), format!("{digits}\""));
            }
        }
    }
}
