//! The scanner, its views and the writer, against serde_json.
#![no_main]

use botferry_codecs::{
    DecodeError,
    json::{self, Edit, Emit, Json, MAX_DEPTH},
};
use botferry_fuzz::is_json;
use bytes::Bytes;
use serde_json::Value;

botferry_fuzz::json_target!(check);

fn check(data: Bytes) {
    assert_eq!(json::utf8(&data).ok(), str::from_utf8(&data).ok());
    let Ok(text) = json::utf8(&data) else { return };
    let mut quoted = String::new();
    text.emit(&mut quoted);
    assert_eq!(serde_json::from_str::<String>(&quoted).unwrap(), text);

    let parsed = Json::parse(text);
    assert_eq!(Json::scan(text, |_, _| {}).is_ok(), parsed.as_ref().is_ok_and(|root| root.is_object()));
    let root = match parsed {
        Ok(root) => root,
        Err(DecodeError::TooDeep) => return assert!(text.matches(['[', '{']).count() > MAX_DEPTH as usize),
        Err(_) => return assert!(!is_json(text)),
    };
    assert!(is_json(text));
    let ours = rebuild(root);
    // serde_json holds neither 1e999 nor the last level of nesting.
    match serde_json::from_str::<Value>(&without_lone_surrogates(text)) {
        Ok(theirs) => assert_eq!(ours, theirs),
        Err(error) => assert!(["out of range", "recursion"].iter().any(|cause| error.to_string().contains(cause))),
    }
    assert_eq!(rebuild(Json::parse(&json::ascii_only(text)).unwrap()), ours);
    if root.is_object() {
        let copy = json::object_text(|copy| json::rewrite(copy, root, |_, _, _| Edit::Keep));
        assert_eq!(rebuild(Json::parse(&copy).unwrap()), ours);
    }
}

/// The value as our views read it, in serde_json's type.
fn rebuild(json: Json) -> Value {
    let mut members = serde_json::Map::new();
    json.members(|key, value| {
        members.insert(key.to_owned(), rebuild(value));
    });
    match json.str() {
        Some(text) => text.into(),
        None if json.is_object() => members.into(),
        None if json.is_array() => json.items().map(rebuild).collect(),
        None => serde_json::from_str(json.raw()).unwrap_or_default(),
    }
}

/// The JSON with U+FFFD for each lone surrogate, which serde_json would refuse.
fn without_lone_surrogates(mut rest: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut out = String::new();
    while let Some(at) = rest.find('\\') {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (&rest[..12], 12),
            (Some(0xd800..0xe000), _) => ("\u{fffd}", 6),
            _ => (&rest[..2], 2),
        };
        out.push_str(kept);
        rest = &rest[length..];
    }
    out + rest
}
