//! maim_message, the protocol between MaiBot's core and its adapters.

mod command;
mod decode;
mod inbound;
mod outbound;
mod python;
mod reply;
mod segments;
pub mod socketio;

pub use decode::{Frame, Payload, decode, passes_unchanged};
pub use inbound::*;
pub use outbound::{Command, Outbound, Report};
pub use reply::{Reply, Step};

pub(crate) use decode::decode_message;
