//! What a Milky client reads and writes: events and results in, calls out.

use crate::{Body, DecodeError, Event, Header, json::Json};
use bytes::Bytes;

/// Validates an event and reads its header.
pub fn decode_event(_bytes: Bytes) -> Result<Event, DecodeError> {
    Err(DecodeError::Unexpected("Milky events cannot be read yet"))
}

pub(crate) fn decode_body(_event: Json, _header: &Header) -> Body {
    Body::Other
}
