//! MaiBot's files: those of an installation, which say how to reach its core, and those of its QQ adapters.

mod address;
mod chat_lists;
mod core_link;
mod installation;
pub(super) mod plugin_adapter;
mod registry;
pub(super) mod standalone_adapter;

pub(crate) use address::{ADDRESS_BEFORE_14, ADDRESS_PATTERN, Address, Endpoint, unquote};
pub(crate) use core_link::CoreLink;
pub(crate) use installation::{Bot, Generation, Installation};
