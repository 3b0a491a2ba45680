//! What a Milky client reads and writes: events and results in, calls out.
//!
//! Milky numbers the messages of each chat by itself. Events keep those sequences and set
//! [`Header::ids_per_chat`](crate::Header::ids_per_chat); actions and send results have
//! [scoped](crate::Id::scoped_to) ids.

mod call;
mod event;
mod flag;
mod message;
mod notice;
mod plan;
mod result;
mod send;

pub use call::{Caller, chat_of_call, encode_action, is_look_up};
pub use event::{ReceivedFile, decode_event, is_temporary_chat, received_files};
pub use plan::{ApiCall, Loss, Plan, Unsendable};
pub use result::Response;
pub use send::needs_look_up;

pub(crate) use event::decode_body;
