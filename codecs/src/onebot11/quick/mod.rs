//! Quick operations: actions given as the response to an event.

pub(super) mod decode;
pub(super) mod encode;
