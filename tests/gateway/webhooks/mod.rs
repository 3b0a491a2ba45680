//! Webhooks: posting, retrying, and the formats.

mod failing_events;
mod formats;
mod posts;
mod quick_replies;
mod tls;
