//! What the targets share: the properties of events and actions, and a mutator for JSON.

pub mod action;
pub mod event;
pub mod mutate;

use botferry_codecs::onebot11::Style;
use bytes::Bytes;

pub fn bytes(data: &[u8]) -> Bytes {
    Bytes::copy_from_slice(data)
}

/// serde_json's verdict. Skipping a value, it lets lone surrogates and any depth pass.
pub fn is_json(text: impl AsRef<[u8]>) -> bool {
    str::from_utf8(text.as_ref()).is_ok_and(|text| serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok())
}

#[track_caller]
pub fn assert_json(text: impl AsRef<[u8]>) {
    assert!(is_json(&text), "not JSON: {}", String::from_utf8_lossy(text.as_ref()));
}

pub fn styles() -> [Style; 4] {
    [(false, false), (false, true), (true, false), (true, true)].map(|(cq, native)| Style::new(cq, native))
}

/// The result of reading our own output. A conversion may add levels, so it is `None` for input at the depth limit.
#[track_caller]
pub fn reread<T>(result: Result<T, botferry_codecs::DecodeError>) -> Option<T> {
    (!matches!(result, Err(botferry_codecs::DecodeError::TooDeep))).then(|| result.expect("we read what we write"))
}
