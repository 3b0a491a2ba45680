//! Subjects and headers.

use botferry_codecs::{Header, Id};
use std::fmt::Write;

pub(super) const FORMAT: &str = "Botferry-Format";
pub(super) const EVENT_ID: &str = "Botferry-Event-Id";
/// Unix milliseconds.
pub(super) const RECEIVED: &str = "Botferry-Received";
pub(super) const REPLAYED: &str = "Botferry-Replayed";
/// The payload is empty, and is this object in the bucket for large ones.
pub(super) const OBJECT: &str = "Botferry-Object";
/// On a call: the caller takes ids that are not integers as they are, and wants no aliases.
pub(super) const ORIGINAL_IDS: &str = "Botferry-Original-Ids";

/// Keeps a subject within the server's limit for a line.
const LONGEST_ID: usize = 200;

/// An id as part of a subject or of a consumer's name. Any byte but a letter, a digit or `-` becomes `_` and its hex.
pub(super) fn token(id: &Id) -> String {
    let id = if id.as_str().len() > LONGEST_ID { &id.alias() } else { id };
    id.as_str().bytes().fold(String::new(), |mut token, byte| {
        if byte.is_ascii_alphanumeric() || byte == b'-' {
            token.push(byte.into())
        } else {
            _ = write!(token, "_{byte:02X}")
        }
        token
    })
}

pub(super) fn id_of(token: &str) -> Option<Id> {
    let id = Id::from(&*percent_encoding::percent_decode_str(&token.replace('_', "%")).decode_utf8().ok()?);
    (!token.is_empty()).then(|| id.prefer_number())
}

pub(super) struct Subjects(pub(super) String);

impl Subjects {
    pub(super) fn all_events(&self) -> String {
        format!("{}.events.>", self.0)
    }

    pub(super) fn events_of(&self, account: &Id) -> String {
        format!("{}.events.{}.>", self.0, token(account))
    }

    pub(super) fn event(&self, header: &Header) -> String {
        let chat =
            header.chat.as_ref().map_or("none.0".to_owned(), |chat| format!("{}.{}", chat.kind(), token(chat.id())));
        format!("{}.events.{}.{chat}", self.0, token(&header.account))
    }

    pub(super) fn account_in(&self, event_subject: &str) -> Option<Id> {
        id_of(event_subject.strip_prefix(&self.0)?.strip_prefix(".events.")?.split('.').next()?)
    }

    pub(super) fn actions(&self, account: &Id) -> String {
        format!("{}.actions.{}", self.0, token(account))
    }

    pub(super) fn presence(&self) -> String {
        format!("{}.presence", self.0)
    }

    /// Asks every publisher to say its presence now.
    pub(super) fn hello(&self) -> String {
        format!("{}.hello", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_id_can_add_a_level_or_a_wildcard_to_a_subject() {
        let id = Id::from("a.b *>_%中");
        assert_eq!(token(&id), "a_2Eb_20_2A_3E_5F_25_E4_B8_AD");
        assert_eq!(Subjects("p.q".into()).account_in(&format!("p.q.events.{}.group.1", token(&id))), Some(id));
    }
}
