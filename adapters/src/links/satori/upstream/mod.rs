//! The `satori` upstream: we are the client of a Satori server.
//!
//! Events come over one WebSocket for all logins (`session`). Calls are HTTP requests, which outlive that socket
//! (`queue`, `actions`).

mod actions;
mod api;
mod handshake;
mod link;
mod look_ups;
mod memory;
mod probe;
mod queue;
mod resume;
mod roster;
mod sending;
mod session;
mod settings;

pub(crate) use settings::UpstreamSettings;
