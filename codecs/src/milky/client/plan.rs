//! What an action becomes: Milky calls, what they leave out, or the reason why there are none.

use crate::{
    Chat, Id, Text,
    json::{self, Object},
};
use std::ops::RangeInclusive;

/// The numbers that Milky's schema allows for a user or a group.
const QQ_NUMBERS: RangeInclusive<i64> = 10_001..=4_294_967_295;

/// One `POST /api/<name>`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ApiCall {
    /// Milky's name for it.
    pub name: &'static str,
    /// A JSON object.
    pub params: Text,
}

impl ApiCall {
    pub(super) fn new(name: &'static str, fill: impl FnOnce(&mut Object)) -> Self {
        Self { name, params: json::object_text(fill) }
    }

    /// The call that gives the URL of a file in `chat`. In a private chat it needs the file's `hash`.
    pub fn file_url(chat: &Chat, file_id: &str, hash: &str) -> Result<Self, Unsendable> {
        let peer = qq_number(chat.id())?;
        Ok(match chat {
            Chat::Group(_) => Self::new("get_group_file_download_url", |params| {
                params.field("group_id", peer).field("file_id", file_id);
            }),
            Chat::Private(_) => Self::new("get_private_file_download_url", |params| {
                params.field("user_id", peer).field("file_id", file_id).field("file_hash", hash);
            }),
        })
    }
}

/// How an action is carried out.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Plan {
    /// The calls to make, in order. Never empty.
    pub calls: Vec<ApiCall>,
    /// What the calls leave out or simplify. The operator should be told.
    pub losses: Vec<Loss>,
}

/// A part of an action that Milky has no place for, and that the rest can do without.
#[derive(Debug, Clone, PartialEq)]
pub enum Loss {
    /// A quote of an unknown message or of another chat's, or one with no message to go with.
    Quote,
    /// A mention in a private chat.
    Mention,
    /// A segment of this kind goes as text.
    AsText(Text),
    /// The remark for a new friend.
    Remark,
    /// The sex in a profile.
    Sex,
}

/// Why an action cannot be put to a Milky implementation. Nothing of it is then sent.
#[derive(Debug, Clone, PartialEq)]
pub enum Unsendable {
    /// Milky has no such call.
    Action,
    /// Milky cannot send a segment of this kind.
    Segment(Text),
    /// This id of a person or a group is no QQ number.
    NotQqNumber(Id),
    /// This id names no chat and sequence.
    UnknownMessage(Id),
    /// The flag is not that of a Milky request of the kind that is answered.
    UnknownFlag,
    /// Media has no content, URL or path.
    NoSource,
    /// Nothing is left to send.
    Empty,
    /// Milky has reactions only in groups.
    PrivateReaction,
    /// Milky can leave a group, but not end it.
    Disband,
}

/// The id of a user or a group as Milky wants it.
pub(super) fn qq_number(id: &Id) -> Result<i64, Unsendable> {
    id.as_integer().filter(|number| QQ_NUMBERS.contains(number)).ok_or_else(|| Unsendable::NotQqNumber(id.clone()))
}

/// A message's sequence as Milky wants it. An alias that nobody could resolve is none.
pub(super) fn sequence(id: &Id) -> Option<i64> {
    id.as_integer().filter(|number| *number >= 0 && !id.may_be_alias())
}
