//! Copies JSON with changes, and leaves the rest as it was written.

use super::{Emit, Json, Object};
use std::{borrow::Cow, fmt::Write};

/// What [`rewrite`] does with a member.
pub enum Edit {
    /// Copy it as it is.
    Keep,
    /// Leave the original out; the callback may have written a replacement.
    Drop,
}

/// Copies the members of `source` to `target`. Values that are kept stay byte for byte.
pub fn rewrite<'a>(target: &mut Object, source: Json<'a>, mut edit: impl FnMut(&mut Object, &str, Json<'a>) -> Edit) {
    source.members(|key, value| {
        if let Edit::Keep = edit(target, key, value) {
            value.emit(target.any_key(key));
        }
    });
}

/// The same JSON with every character beyond ASCII escaped.
pub fn ascii_only(json: &str) -> Cow<'_, str> {
    if json.is_ascii() {
        return Cow::Borrowed(json);
    }
    let mut out = String::with_capacity(json.len() + 256);
    for character in json.chars() {
        if character.is_ascii() {
            out.push(character);
        } else {
            for unit in character.encode_utf16(&mut [0; 2]) {
                // Writing to a `String` cannot fail.
                let _ = write!(out, "\\u{unit:04x}");
            }
        }
    }
    Cow::Owned(out)
}
