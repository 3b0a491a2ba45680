//! The `milky` upstream: an implementation such as Lagrange.Milky or LLOneBot.
//!
//! Events come by `stream` or `webhook`, and `link` publishes them. `session` holds the account for as long as the API
//! answers. Its calls wait their turn in `calls`, and `actions` carries each out through `api`.

mod accounts;
mod actions;
mod api;
mod calls;
mod contents;
mod link;
mod memory;
mod probe;
mod session;
mod settings;
mod stream;
mod webhook;
mod wording;

pub(crate) use settings::UpstreamSettings;
