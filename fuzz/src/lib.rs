//! What the targets share: the properties of events and actions, and a mutator for JSON.

pub mod action;
pub mod event;
pub mod mutate;

use botferry_codecs::onebot11::Style;
use bytes::Bytes;

/// A copy of the fuzzer's input, in the type that the codecs take.
pub fn bytes(data: &[u8]) -> Bytes {
    Bytes::copy_from_slice(data)
}

/// Whether serde_json accepts `text`. The value is skipped, not built, so lone surrogates and any depth pass.
pub fn is_json(text: impl AsRef<[u8]>) -> bool {
    str::from_utf8(text.as_ref()).is_ok_and(|text| serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok())
}

/// Panics unless [`is_json`].
#[track_caller]
pub fn assert_json(text: impl AsRef<[u8]>) {
    assert!(is_json(&text), "not JSON: {}", String::from_utf8_lossy(text.as_ref()));
}

/// Every style in which a OneBot event can be written.
pub fn styles() -> [Style; 4] {
    [(false, false), (false, true), (true, false), (true, true)].map(|(cq, native)| Style::new(cq, native))
}

/// The result of reading our own output. A conversion may add levels, so it is `None` for input at the depth limit.
#[track_caller]
pub fn reread<T>(result: Result<T, botferry_codecs::DecodeError>) -> Option<T> {
    match result {
        Err(botferry_codecs::DecodeError::TooDeep) => None,
        other => Some(other.expect("we read what we write")),
    }
}
