//! Satori's markup, in which a message's content is written.
//!
//! It looks like XML and is not. What counts is how three parsers read it: `@satorijs/element` (Koishi, LLOneBot),
//! nonebot-adapter-satori's and satori-python's (Entari). All three read what [`write()`] writes as the same tree.
//!
//! ```
//! use botferry_codecs::{Segment, satori::markup::{self, Reader}};
//!
//! let typed = [Segment::Text("<at type=\"all\"/>".into())];
//! let content = markup::write(&markup::from_segments(&typed, Reader::Server), Reader::Server);
//! assert_eq!(content, "&lt;at type=\"all\"/&gt;");
//! assert_eq!(markup::to_segments(&markup::parse(&content)?), typed);
//! # Ok::<(), botferry_codecs::DecodeError>(())
//! ```

mod data_url;
mod entities;
mod from_segments;
mod parse;
mod split;
mod to_segments;
mod tree;
mod write;

pub use data_url::content_type;
pub use entities::escape;
pub use from_segments::from_segments;
pub use parse::{MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, parse};
pub use split::split_messages;
pub use to_segments::to_segments;
pub use tree::{Attribute, Element, Node, Value, sources, visit_elements, visit_elements_mut};
pub use write::write;

/// Who will read the markup.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    /// A bot, which gets it in an event or a result.
    Client,
    /// A server, which is to send it.
    Server,
}

/// The `id` of an `<author>` who is not known. satori-python refuses an `<author>` without one.
const UNKNOWN_AUTHOR: &str = "0";
