//! The pieces of a message.

pub(super) mod decode;
pub(super) mod encode;
