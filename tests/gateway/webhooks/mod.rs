//! Webhooks: posting, retrying, and the formats.

pub(crate) mod formats;
pub(crate) mod posts;
