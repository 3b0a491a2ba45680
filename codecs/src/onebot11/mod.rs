//! OneBot 11, as NapCat and its relatives speak it.

mod call;
pub mod cq;
mod event;
mod frame;
mod quick;
mod reaction;
mod segment;

pub use call::answer::{encode_answer, with_original_ids};
pub use call::decode::{CallFrame, decode_call, decode_http_call, encode_http_call};
pub use call::encode::{encode_call, encode_params};
pub use call::interpret::{interpret, is_quick_call};
pub use call::timeout::patience;
pub use event::encode::{Style, encode_event};
pub use event::meta::{encode_heartbeat, encode_lifecycle};
pub(crate) use frame::MessageParts;
pub use frame::{Frame, Meta, Response, decode, decode_event};
pub use quick::decode::{Reaction, decode_quick_call, decode_webhook_response};
pub use quick::encode::QuickAnswer;
pub use reaction::respell_reaction;

pub(crate) use call::encode::{base_name, is_download_stream};
pub(crate) use call::interpret::{decode_sex, is_send, read_text_send, send_target};
pub(crate) use call::result;
pub(crate) use event::decode::{UNKNOWN_GROUP, decode_body, decode_message, decode_nodes, decode_person};
pub(crate) use event::notice_decode::{poke, tip};
pub(crate) use event::reshape::replace_text;
pub(crate) use segment::decode::{is_sticker_sub_type, without_prefix};
