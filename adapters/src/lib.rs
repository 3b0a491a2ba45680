//! botferry's sockets: a module for each link `type`, and the narrow interface that they have to the pipeline.
//!
//! This crate exists to serve `botferry`. To embed a gateway, use that crate.

mod chat_order;
mod each_account;
pub mod http;
mod id_book;
mod maim;
mod maim_core;
#[cfg(feature = "mcp")]
mod mcp;
pub mod monitor;
mod napcat_native;
#[cfg(feature = "nats")]
mod nats;
mod net;
mod onebot;
mod onebot_http;
mod onebot_ws;
pub mod port;
pub mod private_files;
mod registry;
mod resolve;
pub mod settings;
mod webhook;

pub use id_book::IdBook;
pub use registry::{DownstreamType, UpstreamType};
pub use resolve::{MediaSettings, Resolver, is_public_url};
