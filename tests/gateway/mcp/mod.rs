//! The MCP tools.

mod access;
mod cancellation;
mod tools;
