//! Notices and requests: the events that are not messages.

use super::{Id, Media, Message, Person, Text};

/// Something that happened in a chat: `actor` did `kind` to `subject`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// What happened.
    pub kind: NoticeKind,
    /// Who did it, if that is known.
    pub actor: Option<Person>,
    /// Whom it was done to.
    pub subject: Option<Person>,
    /// The message that it is about, once that has been looked up. Its id is in the event's header.
    pub message: Option<Box<Message>>,
}

impl Notice {
    pub(crate) fn new(kind: NoticeKind, actor: Option<Person>, subject: Option<Person>) -> Self {
        Self { kind, actor, subject, message: None }
    }
}

/// What a [`Notice`] tells of.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A nudge.
    Poke {
        /// What the actor did, such as "patted".
        verb: Option<Text>,
        /// The words after the subject, such as "on the head".
        suffix: Option<Text>,
    },
    /// A member was muted. With no subject, the whole group was.
    Ban {
        /// For how long.
        seconds: Option<u64>,
    },
    /// A ban was lifted.
    Unban,
    /// A new member.
    Join {
        /// Whether the actor invited them.
        invited: bool,
    },
    /// A member left.
    Leave,
    /// A member was removed.
    Kick,
    /// The group was ended.
    Disband,
    /// An admin was appointed or dismissed.
    Admin {
        /// False if dismissed.
        granted: bool,
    },
    /// A member's name in the group changed.
    Card {
        /// The new one. `None` if it was cleared.
        name: Option<Text>,
    },
    /// A member was given a title.
    Title {
        /// The title.
        title: Option<Text>,
    },
    /// The group was renamed.
    GroupName {
        /// Its new name.
        name: Option<Text>,
    },
    /// A message was taken back.
    Recall,
    /// A message was marked as essence, or unmarked.
    Essence {
        /// False if unmarked.
        added: bool,
    },
    /// An emoji was put under a message, or taken away.
    Reaction {
        /// A face's number, or a Unicode code point.
        emoji: Id,
        /// False if taken away.
        added: bool,
    },
    /// A file was put into the chat.
    Upload(Media),
    /// The account has a new friend.
    FriendAdd,
    /// A grey line of the platform's own.
    Tip {
        /// Its words.
        text: Text,
    },
    /// Someone liked the account's profile.
    ProfileLike {
        /// How often.
        times: i64,
    },
    /// The other person is typing.
    Typing,
    /// The account was signed out.
    Offline {
        /// Why, in the platform's words.
        reason: Option<Text>,
    },
    /// A notice that the model does not know.
    Other {
        /// The wire's name for it.
        name: Text,
    },
}

/// Someone asks to be a friend, to join a group, or the account to join one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// What is asked.
    pub kind: RequestKind,
    /// Names the request in the answer.
    pub flag: Id,
    /// What the asker wrote.
    pub comment: Option<Text>,
}

/// What a [`Request`] asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestKind {
    /// To be the account's friend.
    Friend,
    /// To join a group that the account manages.
    Join,
    /// That the account join a group.
    Invite,
}
