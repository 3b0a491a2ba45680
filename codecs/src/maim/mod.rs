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
pub use inbound::{Envelope, Inbound, encode_ack, encode_command_response, encode_echo};
pub use outbound::{Command, Outbound, Report};
pub use reply::{Reply, Step};

pub(crate) use decode::decode_message;
