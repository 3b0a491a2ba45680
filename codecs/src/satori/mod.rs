//! Satori, in both roles. Its spec calls the server an SDK, and the client an application.

pub mod client;
pub mod markup;
pub mod server;
