//! What every protocol is converted to and from.

mod action;
mod button;
mod id;
mod message;
mod notice;
mod visit;

pub use action::{Action, MediaKind};
pub use button::Button;
pub use id::Id;
pub use message::{Media, Message, Person, Role, Segment};
pub use notice::{Notice, NoticeKind, Request, RequestKind};
pub use visit::{IdKind, visit_segments};

/// A string that shares the buffer it was read from.
pub type Text = bytestring::ByteString;

/// A conversation.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Chat {
    Group(Id),
    /// With one person, friend or not.
    Private(Id),
}

impl Chat {
    pub fn id(&self) -> &Id {
        let (Self::Group(id) | Self::Private(id)) = self;
        id
    }

    pub fn group(&self) -> Option<&Id> {
        match self {
            Self::Group(id) => Some(id),
            Self::Private(_) => None,
        }
    }

    /// `group` or `private`.
    pub fn kind(&self) -> &'static str {
        if self.group().is_some() { "group" } else { "private" }
    }
}

impl std::fmt::Display for Chat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.kind(), self.id())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Kind {
    Message,
    /// A message from the account itself.
    MessageSent,
    Notice,
    Request,
    #[default]
    Other,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Message => "message",
            Self::MessageSent => "message_sent",
            Self::Notice => "notice",
            Self::Request => "request",
            Self::Other => "other",
        }
    }

    pub fn is_message(self) -> bool {
        matches!(self, Self::Message | Self::MessageSent)
    }
}

/// What routing needs to know of an event.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Header {
    pub account: Id,
    pub kind: Kind,
    pub chat: Option<Chat>,
    /// The author of a message, or the person a notice or request is about.
    pub sender: Option<Id>,
    /// Who caused a notice, where the wire names someone besides the sender.
    pub operator: Option<Id>,
    pub message_id: Option<Id>,
    /// Unix seconds; 0 if the peer gave none.
    pub time: i64,
}

/// The content of an event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Body {
    Message(Message),
    Notice(Notice),
    Request(Request),
    Other,
}

/// NapCat falls back to milliseconds when QQ gives no time.
pub(crate) fn unix_seconds(time: Option<i64>) -> i64 {
    const YEAR_5138: i64 = 100_000_000_000;
    match time.unwrap_or(0).max(0) {
        seconds @ ..YEAR_5138 => seconds,
        milliseconds => Some(milliseconds / 1000).filter(|&seconds| seconds < YEAR_5138).unwrap_or(0),
    }
}
