//! `mcp`: an account's chats as tools for AI agents, over streamable HTTP.

mod cancellation;
mod rate_limit;
mod reading;
mod server;
mod settings;
mod tools;

pub(crate) use settings::DownstreamSettings;
