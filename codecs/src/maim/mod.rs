//! maim_message, the protocol between MaiBot's core and its adapters.

mod command;
mod decode;
mod marks;
mod media;
mod notice;
mod python;
mod reply;
mod segments;
pub mod socketio;
mod to_adapter;
mod to_core;
mod unchanged;

pub use decode::{Frame, Payload, decode};
pub use reply::{Reply, Step};
pub use to_adapter::{Command, Outbound, Report};
pub use to_core::{
    CoreOptions, Envelope, Inbound, encode_ack, encode_command_response, encode_echo, is_withheld_own_message,
};
pub use unchanged::passes_unchanged;

pub(crate) use decode::decode_body;

/// Whether `text` is the id of a MaiBot 1.4 bot as its host writes it: 32 hexadecimal digits in lower case.
pub fn is_bot_id(text: &str) -> bool {
    text.len() == 32 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// Whether an adapter's platform may use one message id in several chats, as Telegram does. maim_message does not say,
/// so that is assumed of all but QQ, whose adapters pass on ids that are unique in the account.
pub fn has_ids_per_chat(platform: &str) -> bool {
    platform != "qq"
}
