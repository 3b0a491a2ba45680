//! OneBot 11, as NapCat and its relatives speak it.

mod action;
mod body;
pub mod cq;
mod encode;
mod frame;
mod notice;
mod patience;
mod reshape;
mod segment_reader;
mod segment_writer;

pub use action::{encode_call, encode_params};
pub use encode::{Style, encode_event};
pub use frame::{Frame, Meta, Response, decode, decode_event};
pub use patience::patience;

pub(crate) use action::{action_name, is_download_stream};
pub(crate) use body::{decode_body, decode_message, decode_nodes, decode_person};
