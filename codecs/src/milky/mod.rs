//! Milky, in both roles. The server is what Milky calls an implementation, such as Lagrange.

pub mod client;
pub mod server;
