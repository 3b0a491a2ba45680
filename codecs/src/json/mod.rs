//! JSON without a tree: one validating scan, views that borrow, and a writer.
//!
//! General parsers do not fit the wire. Peers send lone surrogates and change a field's type between versions, and
//! passing a frame on needs the position of a value rather than a copy of it.

mod blocks;
mod edit;
mod json5;
mod lenient;
mod read;
mod scan;
mod span;
mod walk;
mod write;

pub use edit::{Edit, ascii_only, rewrite};
pub use read::Json;
pub use scan::MAX_DEPTH;
pub use write::{Emit, Object, Raw, array, object, object_text};

pub(crate) use lenient::{or_json5, whole_float, with_integers};
pub(crate) use span::Span;
pub(crate) use walk::{Nested, Wanted};
pub(crate) use write::escape;

use crate::{DecodeError, Text};
use bytes::Bytes;

/// Checks that `bytes` are UTF-8.
#[inline]
pub fn utf8(bytes: &[u8]) -> Result<&str, DecodeError> {
    simdutf8::basic::from_utf8(bytes).map_err(|_| DecodeError::NotUtf8)
}

/// Shares `bytes` as text, so that what is read from it needs no copy.
pub fn share(bytes: &Bytes) -> Result<Text, DecodeError> {
    into_text(bytes.clone())
}

/// [`share`] for bytes that the caller has no more use for.
#[allow(unsafe_code, reason = "the safe way checks without SIMD, which was 8% of a conversion to maim")]
#[inline]
pub(crate) fn into_text(bytes: Bytes) -> Result<Text, DecodeError> {
    utf8(&bytes)?;
    // SAFETY: these very bytes were found to be UTF-8 on the line above, and `Bytes` cannot change.
    Ok(unsafe { Text::from_bytes_unchecked(bytes) })
}

/// The items of a list, or else the one value that `bytes` is. Only a list is validated.
pub fn split_list(bytes: &Bytes) -> Result<Vec<Bytes>, DecodeError> {
    if !bytes.trim_ascii_start().starts_with(b"[") {
        return Ok(vec![bytes.clone()]);
    }
    Ok(Json::parse(utf8(bytes)?)?.items().map(|item| bytes.slice_ref(item.raw().as_bytes())).collect())
}
