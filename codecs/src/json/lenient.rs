//! What a JavaScript peer takes from its callers, made into the strict JSON that every peer reads alike.

use super::{Emit, Json, json5, scan::next_special};
use crate::{DecodeError, Text};

/// The most JSON5 to read. It is rewritten on the link thread, more slowly than JSON is scanned.
const MAX_JSON5_BYTES: usize = 8 << 20;
/// From here on, a double cannot tell a whole number from its neighbours.
const FIRST_INEXACT: f64 = (1_u64 << 53) as f64;

/// Gives `text` to `read`. If that finds it is not JSON, and it is JSON5, `read` gets its strict spelling.
pub(crate) fn or_json5<T>(text: &Text, read: impl Fn(&Text) -> Result<T, DecodeError>) -> Result<T, DecodeError> {
    let error = match read(text) {
        Err(error @ DecodeError::Syntax { .. }) => error,
        outcome => return outcome,
    };
    if text.len() > MAX_JSON5_BYTES {
        return Err(DecodeError::Unexpected("not strict JSON, and too large to be read as JSON5 (8 MiB)"));
    }
    match json5::to_strict(text).map(|strict| read(&strict.into())) {
        // A position in the rewritten text would mean nothing to the sender.
        None | Some(Err(DecodeError::Syntax { .. })) => Err(error),
        Some(outcome) => outcome,
    }
}

/// The text of `value`, with an integer for each whole number that is written as a float, where the key before it
/// `wants_integer`. Gson and Lua write ids as `30003.0` or `7.20000002E8`. If there is none, nothing is copied.
pub(crate) fn with_integers(value: Json, wants_integer: impl Fn(&str) -> bool) -> Text {
    let text = value.raw();
    let bytes = text.as_bytes();
    if !may_hold_float(bytes) {
        return value.raw_text();
    }
    let mut out = String::new();
    let mut copied = 0;
    let mut last_string = "";
    let mut key = "";
    let mut at = 0;
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => {
                let end = after_string(bytes, at);
                last_string = &text[at + 1..end - 1];
                at = end;
            }
            b':' => {
                key = last_string;
                at += 1;
            }
            b'-' | b'0'..=b'9' => {
                let start = at;
                while matches!(bytes.get(at), Some(b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')) {
                    at += 1;
                }
                if let Some(integer) = whole_float(&text[start..at]).filter(|_| wants_integer(key)) {
                    out.push_str(&text[copied..start]);
                    integer.emit(&mut out);
                    copied = at;
                }
            }
            _ => at += 1,
        }
    }
    if out.is_empty() { value.raw_text() } else { (out + &text[copied..]).into() }
}

/// Whether a digit stands before a point or an exponent anywhere, even in a string. In most calls none does.
fn may_hold_float(bytes: &[u8]) -> bool {
    let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
    // With no early exit and no branch, the compiler checks many bytes at once.
    pairs.fold(false, |found, (first, second)| {
        found | (first.is_ascii_digit() & ((*second == b'.') | (*second == b'e') | (*second == b'E')))
    })
}

/// The index after the valid string that opens at `quote`.
fn after_string(bytes: &[u8], quote: usize) -> usize {
    let mut at = next_special(bytes, quote + 1);
    while bytes.get(at) == Some(&b'\\') {
        at = next_special(bytes, at + 2);
    }
    at + 1
}

/// The integer that JavaScript reads `number` as, if it is written as a float.
pub(crate) fn whole_float(number: &str) -> Option<i64> {
    if !number.bytes().any(|byte| matches!(byte, b'.' | b'e' | b'E')) {
        return None;
    }
    let float: f64 = number.parse().ok()?;
    (float.fract() == 0.0 && float.abs() < FIRST_INEXACT).then_some(float as i64)
}
