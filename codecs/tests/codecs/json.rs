//! The JSON reader and writer.

use crate::support::*;
use botferry_codecs::{
    DecodeError,
    json::{Emit, Json, ascii_only},
};
use proptest::prelude::*;
use serde_json::Value;

fn rebuild(json: Json) -> Value {
    let mut members = serde_json::Map::new();
    json.members(|key, value| _ = members.insert(key.to_owned(), rebuild(value)));
    match json.str() {
        Some(text) => text.into(),
        None if json.is_object() => members.into(),
        None if json.is_array() => json.items().map(rebuild).collect(),
        None => serde_json::from_str(json.raw()).unwrap(),
    }
}

proptest! {
    #[test]
    fn reads_what_serde_json_writes(value in any_json()) {
        let pretty = serde_json::to_string_pretty(&value).unwrap();
        for text in [&value.to_string(), &pretty, &*ascii_only(&pretty)] {
            assert_eq!(rebuild(Json::parse(text).unwrap()), value);
        }
    }

    #[test]
    fn agrees_with_serde_json_on_damaged_text(value in any_json(), at: prop::sample::Index, junk in r#"[\[\]{}",:\\0-9eE.+\-tn \n]{0,3}"#, cut in 0..3_usize) {
        let mut text: Vec<char> = value.to_string().chars().collect();
        let at = at.index(text.len());
        text.splice(at..text.len().min(at + cut), junk.chars());
        let text: String = text.into_iter().collect();
        assert_eq!(Json::parse(&text).is_ok(), serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok(), "{text}");
    }

    #[test]
    fn serde_json_reads_the_strings_we_write(text in "(?s).*") {
        let mut out = String::new();
        text.emit(&mut out);
        assert_eq!(serde_json::from_str::<String>(&out).unwrap(), text);
    }
}

#[test]
fn a_lone_surrogate_becomes_one_replacement_character() {
    let text = |json| Json::parse(json).unwrap().str().unwrap().into_owned();
    assert_eq!(text(r#""a\ud83c""#), "a\u{fffd}");
    assert_eq!(text(r#""\udf5c\ud83c\u0041\ud83c\udf5c""#), "\u{fffd}\u{fffd}A🍜");
}

#[test]
fn deep_nesting_is_an_error_and_not_a_stack_overflow() {
    assert_eq!(Json::parse(&"[".repeat(1_000_000)).unwrap_err(), DecodeError::TooDeep);
    assert_eq!(Json::parse(&r#"{"a":"#.repeat(1_000_000)).unwrap_err(), DecodeError::TooDeep);
    assert!(Json::parse(&format!("{}{}", "[".repeat(128), "]".repeat(128))).is_ok());
}

#[test]
fn the_last_duplicate_key_wins_however_it_is_spelled() {
    assert_eq!(Json::parse(r#"{"id":1,"\u0069d":2}"#).unwrap().get("id").int(), Some(2));
}

proptest! {
    #[test]
    fn whole_numbers_of_every_length_are_read(number: i64, shift in 0..64) {
        let number: i64 = number >> shift;
        assert_eq!(Json::parse(&number.to_string()).unwrap().int(), Some(number));
    }
}
