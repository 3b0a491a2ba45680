//! The `event` format: the model as versioned JSON, the same whatever the source. Every id is a string.

mod notice;
mod read;
mod write;

pub use read::decode;
pub use write::{encode, encode_parts};

pub(crate) use read::decode_body;

/// The format's version. It rises only when a member changes its meaning or goes away. New members and types may appear
/// within a version.
pub const VERSION: i64 = 1;
