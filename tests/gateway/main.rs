//! The real binary, against simulated peers on loopback. Frames are written out as JSON, never by our own encoders.

mod admin;
mod cli;
mod delivery;
mod docs;
mod guards;
mod layout;
mod links;
mod maim;
#[cfg(feature = "mcp")]
mod mcp;
mod milky;
mod onebot;
mod problem_codes;
mod rules;
mod satori;
mod support;
mod webhooks;
