//! What a Satori server reads and writes: calls in, events and results out.

use crate::{DecodeError, Event};
use bytes::Bytes;

/// The Satori events that stand for `event`.
pub fn encode_event(_event: &Event, _sn: u64) -> Result<Vec<Bytes>, DecodeError> {
    Err(DecodeError::Unexpected("Satori events cannot be written yet"))
}
