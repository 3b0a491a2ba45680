//! maim_message in both roles: MaiBot as a consumer, and adapters as a source.

pub(crate) mod adapters;
pub(crate) mod connection;
pub(crate) mod from_core;
pub(crate) mod media;
pub(crate) mod to_core;
