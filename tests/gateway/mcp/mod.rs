//! The MCP tools.

pub(crate) mod access;
pub(crate) mod tools;
