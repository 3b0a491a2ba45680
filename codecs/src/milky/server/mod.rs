//! What a Milky server reads and writes: calls in, events and results out.

use crate::{DecodeError, Event};
use bytes::Bytes;

/// The Milky events that stand for `event`.
pub fn encode_event(_event: &Event) -> Result<Vec<Bytes>, DecodeError> {
    Err(DecodeError::Unexpected("Milky events cannot be written yet"))
}
