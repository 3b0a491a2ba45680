//! maim_message in both roles: MaiBot as a consumer, and adapters as a source.

mod adapters;
mod connection;
mod from_core;
mod large_frames;
mod media;
mod message_ids;
mod stalled_core;
mod to_core;
