//! botferry's model of chat events and actions, and a codec for each wire format. No I/O, no async, no clock.
//!
//! ```
//! use botferry_codecs::{Body, Segment, onebot11};
//!
//! let frame = r#"{"self_id":1,"post_type":"message","message_type":"private","user_id":2,"message":"a&amp;b"}"#;
//! let event = onebot11::decode_event(frame.into())?;
//! let Body::Message(message) = event.body()? else { unreachable!() };
//! assert_eq!(message.segments, [Segment::Text("a&b".into())]);
//! # Ok::<(), botferry_codecs::DecodeError>(())
//! ```

#![warn(missing_docs)]

mod answer;
mod byte_search;
pub mod describe;
mod dispatch;
mod error;
mod event;
pub mod event_json;
pub mod footprint;
mod interpret;
#[doc(hidden)]
pub mod json;
mod keyboard;
pub mod maim;
pub mod milky;
mod model;
pub mod native;
pub mod onebot11;
mod posting;
mod protocol;
pub mod satori;
pub mod signature;

pub use answer::{Answer, OriginalAnswer};
pub use error::DecodeError;
pub use event::{Event, Format};
pub use model::*;
pub use protocol::Protocol;

/// Forwards nested deeper than this are cut off. QQ itself stops at three.
pub const MAX_FORWARD_DEPTH: u32 = 8;

/// How deeply JSON input may nest, which bounds recursion. A forward nested ten deep uses about fifty levels.
pub const MAX_JSON_DEPTH: u32 = 128;
