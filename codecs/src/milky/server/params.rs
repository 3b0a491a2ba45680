//! Reads the members of a call's parameters or of a segment's data.
//!
//! NoneBot writes `null` for what it leaves out, and keeps the keys of a segment that it received. So `null` is the same
//! as nothing, and keys that nobody asks for are ignored.

use super::ledger::{Ledger, PARTY_NUMBERS};
use crate::{Chat, DecodeError, Id, Text, json::Json};

/// An object's members, with numbers read as the ids that they stand for.
#[derive(Clone, Copy)]
pub(super) struct Params<'a> {
    pub(super) ledger: Ledger<'a>,
    pub(super) members: Json<'a>,
}

pub(super) fn must_be(name: &'static str, expected: &'static str) -> DecodeError {
    DecodeError::Field { name, expected }
}

impl Params<'_> {
    fn whole_number(self, name: &'static str) -> Option<i64> {
        let value = self.members.get(name);
        crate::json::whole_float(&value.scalar()).or_else(|| value.id()?.as_integer())
    }

    /// A whole number that is not negative.
    pub(super) fn number(self, name: &'static str) -> Result<i64, DecodeError> {
        self.whole_number(name).filter(|number| *number >= 0).ok_or(must_be(name, "a whole number, 0 or more"))
    }

    pub(super) fn number_or_zero(self, name: &'static str) -> Result<i64, DecodeError> {
        if self.members.get(name).is_nothing() { Ok(0) } else { self.number(name) }
    }

    pub(super) fn party(self, name: &'static str) -> Result<Id, DecodeError> {
        let number = self.whole_number(name).filter(|number| PARTY_NUMBERS.contains(number));
        Ok(self.ledger.party(number.ok_or(must_be(name, "a number from 10001 to 4294967295"))?))
    }

    pub(super) fn group(self) -> Result<Id, DecodeError> {
        self.party("group_id")
    }

    pub(super) fn user(self) -> Result<Id, DecodeError> {
        self.party("user_id")
    }

    /// The chat in `message_scene` and `peer_id`.
    pub(super) fn scene_and_peer(self) -> Result<Chat, DecodeError> {
        match &*self.members.get("message_scene").scalar() {
            "group" => Ok(Chat::Group(self.party("peer_id")?)),
            "friend" | "temp" => Ok(Chat::Private(self.party("peer_id")?)),
            _ => Err(must_be("message_scene", "friend, group or temp")),
        }
    }

    /// A string, which may be empty.
    pub(super) fn text(self, name: &'static str) -> Result<Text, DecodeError> {
        let value = self.members.get(name);
        value.text().or_else(|| value.is_string().then(Text::new)).ok_or(must_be(name, "a string"))
    }

    pub(super) fn filled_text(self, name: &'static str) -> Result<Text, DecodeError> {
        self.optional_text(name).ok_or(must_be(name, "a string that is not empty"))
    }

    pub(super) fn optional_text(self, name: &'static str) -> Option<Text> {
        self.members.get(name).text()
    }

    pub(super) fn flag(self, name: &'static str, default: bool) -> Result<bool, DecodeError> {
        let value = self.members.get(name);
        if value.is_nothing() { Ok(default) } else { value.flag().ok_or(must_be(name, "true or false")) }
    }
}
