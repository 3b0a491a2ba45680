//! maim_message, the protocol between MaiBot's core and its adapters.

mod command;
mod decode;
mod inbound;
mod marks;
mod media;
mod notice;
mod outbound;
mod python;
mod reply;
mod segments;
pub mod socketio;
mod unchanged;

pub use command::{message_id_of, set_message_id};
pub use decode::{Frame, Payload, decode};
pub use inbound::*;
pub use outbound::{Command, Outbound, Report};
pub use reply::{Reply, Step};
pub use unchanged::passes_unchanged;

pub(crate) use decode::decode_body;
