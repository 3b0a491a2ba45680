//! Webhooks: posting, retrying, and the formats.

mod formats;
mod posts;
mod tls;
