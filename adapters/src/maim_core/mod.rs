//! `maim` as an upstream: we play the core for maim_message adapters.

mod actions;
mod seen;
mod session;
mod upstream;
mod waits;

pub(crate) use upstream::UpstreamSettings;
