//! The MCP tools.

mod access;
mod tools;
