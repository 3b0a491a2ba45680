//! What every protocol is converted to and from.

mod action;
mod action_result;
mod button;
mod id;
mod message;
mod message_id;
mod notice;
mod original;
mod visit;

pub use action::{Action, ActionKind, MediaKind, Sex};
pub use action_result::{ActionResult, Group};
pub use button::Button;
pub use id::Id;
pub use message::{Media, Message, Person, PersonDetails, Role, Segment};
pub use notice::{Notice, NoticeKind, Request, RequestKind};
pub use original::OriginalCall;
pub use visit::{IdKind, visit_segments};

pub(crate) use action::is_new_forward;

/// A string that shares the buffer it was read from.
pub type Text = bytestring::ByteString;

/// A conversation.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Chat {
    /// In a group.
    Group(Id),
    /// With one person, friend or not.
    Private(Id),
}

impl Chat {
    /// The id of the group, or of the other person.
    pub fn id(&self) -> &Id {
        let (Self::Group(id) | Self::Private(id)) = self;
        id
    }

    /// The group's id, if it is one.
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

/// What sort of thing an event is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Kind {
    /// Someone else's message.
    Message,
    /// A message from the account itself.
    MessageSent,
    /// Something that happened in a chat.
    Notice,
    /// Someone asks to be let in.
    Request,
    /// Anything else.
    #[default]
    Other,
}

impl Kind {
    /// Its name in the config and in logs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Message => "message",
            Self::MessageSent => "message_sent",
            Self::Notice => "notice",
            Self::Request => "request",
            Self::Other => "other",
        }
    }

    /// Whether it is a message, by the account or by someone else.
    pub fn is_message(self) -> bool {
        matches!(self, Self::Message | Self::MessageSent)
    }
}

/// What routing needs to know of an event.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Header {
    /// The account that it happened to.
    pub account: Id,
    /// What sort of thing it is.
    pub kind: Kind,
    /// Where it happened. Some notices are about no chat.
    pub chat: Option<Chat>,
    /// The author of a message, or the person a notice or request is about.
    pub sender: Option<Id>,
    /// Who caused a notice, where the wire names someone besides the sender.
    pub operator: Option<Id>,
    /// The message itself, or the one that a notice is about.
    pub message_id: Option<Id>,
    /// Whether the platform may use the same message id in another chat. [`Self::unique_id`] makes up for that.
    pub ids_per_chat: bool,
    /// Unix seconds; 0 if the peer gave none.
    pub time: i64,
}

/// The content of an event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Body {
    /// What was said.
    Message(Message),
    /// What happened.
    Notice(Notice),
    /// What is asked.
    Request(Request),
    /// Nothing that the model knows.
    Other,
}

/// A peer's time in Unix seconds, or 0 if it is of no use. Some peers fall back to milliseconds.
pub(crate) fn unix_seconds(time: Option<i64>) -> i64 {
    const YEAR_5138: i64 = 100_000_000_000;
    match time.unwrap_or(0).max(0) {
        seconds @ ..YEAR_5138 => seconds,
        milliseconds => Some(milliseconds / 1000).filter(|&seconds| seconds < YEAR_5138).unwrap_or(0),
    }
}
