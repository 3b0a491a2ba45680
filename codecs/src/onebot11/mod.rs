//! OneBot 11, as NapCat and its relatives speak it.

mod action;
mod body;
mod call;
pub mod cq;
mod encode;
mod form;
mod frame;
mod interpret;
mod meta;
mod notice;
mod notice_writer;
mod patience;
mod quick;
mod quick_answer;
mod reshape;
mod respond;
mod segment_reader;
mod segment_writer;

pub use action::{encode_call, encode_params};
pub use call::{CallFrame, decode_call, decode_http_call, encode_http_call};
pub use encode::{Style, encode_event};
pub use frame::{Frame, Meta, Response, decode, decode_event};
pub use interpret::interpret;
pub use meta::{encode_heartbeat, encode_lifecycle};
pub use patience::patience;
pub use quick::{Reaction, decode_quick_call, decode_webhook_response};
pub use quick_answer::QuickAnswer;
pub use respond::encode_answer;

pub(crate) use action::{action_name, base_name, is_download_stream};
pub(crate) use body::{UNKNOWN_GROUP, decode_body, decode_message, decode_nodes, decode_person};
pub(crate) use encode::{write_message_event, write_person};
pub(crate) use interpret::{is_send, send_target};
pub(crate) use notice::{poke, tip};
pub(crate) use reshape::replace_text;
pub(crate) use segment_reader::{is_sticker_sub_type, without_prefix};
