//! botferry's sockets: a module for each link `type`, and the narrow interface that they have to the pipeline.
//!
//! This crate exists to serve `botferry`. To embed a gateway, use that crate.

mod delivery;
pub mod http;
mod id_book;
mod links;
mod media_store;
pub mod monitor;
mod net;
pub mod port;
pub mod private_files;
mod resolve;
mod seen;
pub mod settings;

pub use delivery::chat_order::ChatOrder;
pub use id_book::IdBook;
pub use links::{DownstreamType, UpstreamType};
pub use media_store::MediaStore;
pub use resolve::{MediaSettings, Resolver, is_public_url};
