//! `maim` as an upstream: we play the core for maim_message adapters.

mod actions;
mod link;
mod session;
mod waits;

pub(crate) use link::UpstreamSettings;
