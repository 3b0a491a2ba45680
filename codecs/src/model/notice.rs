use super::{Id, Media, Message, Person, Text};

/// Something that happened in a chat: `actor` did `kind` to `subject`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    pub kind: NoticeKind,
    pub actor: Option<Person>,
    pub subject: Option<Person>,
    /// The message that it is about, once that has been looked up. Its id is in the event's header.
    pub message: Option<Box<Message>>,
}

impl Notice {
    pub(crate) fn new(kind: NoticeKind, actor: Option<Person>, subject: Option<Person>) -> Self {
        Self { kind, actor, subject, message: None }
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum NoticeKind {
    Poke {
        verb: Option<Text>,
        suffix: Option<Text>,
    },
    /// With no subject, the whole group.
    Ban {
        seconds: Option<u64>,
    },
    Unban,
    Join {
        invited: bool,
    },
    Leave,
    Kick,
    Disband,
    Admin {
        granted: bool,
    },
    Card {
        name: Option<Text>,
    },
    Title {
        title: Option<Text>,
    },
    GroupName {
        name: Option<Text>,
    },
    Recall,
    Essence {
        added: bool,
    },
    Reaction {
        emoji: Id,
        added: bool,
    },
    Upload(Media),
    FriendAdd,
    /// A grey line of the platform's own.
    Tip {
        text: Text,
    },
    ProfileLike {
        times: i64,
    },
    Typing,
    Offline {
        reason: Option<Text>,
    },
    Other {
        name: Text,
    },
}

/// Someone asks to be a friend, to join a group, or the account to join one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    pub kind: RequestKind,
    /// Names the request in the answer.
    pub flag: Id,
    pub comment: Option<Text>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestKind {
    Friend,
    Join,
    Invite,
}
