//! The names that gateways agree on: subjects and headers. docs/connect/nats.md lists them.

use botferry_codecs::{Header, Id};
use std::fmt::Write;

/// The name of the payload's format.
pub(super) const FORMAT: &str = "Botferry-Format";
/// The event's id, which it keeps from gateway to gateway.
pub(super) const EVENT_ID: &str = "Botferry-Event-Id";
/// When the event reached the first gateway, in Unix milliseconds.
pub(super) const RECEIVED: &str = "Botferry-Received";
/// Present if an operator had the event sent again.
pub(super) const REPLAYED: &str = "Botferry-Replayed";
/// The payload is empty, and is this object in the bucket for large ones.
pub(super) const OBJECT: &str = "Botferry-Object";
/// On a call: the caller takes ids that are not integers as they are, and wants no aliases.
pub(super) const ORIGINAL_IDS: &str = "Botferry-Original-Ids";

/// A longer id is replaced by its alias, which keeps a subject within the server's limit for a line.
const LONGEST_ID: usize = 200;

/// An id as part of a subject or of a consumer's name. Any byte but a letter, a digit or `-` becomes `_` and its hex.
pub(super) fn token(id: &Id) -> String {
    let id = if id.as_str().len() > LONGEST_ID { &id.alias() } else { id };
    let mut token = String::new();
    for byte in id.as_str().bytes() {
        if byte.is_ascii_alphanumeric() || byte == b'-' {
            token.push(byte.into());
        } else {
            _ = write!(token, "_{byte:02X}");
        }
    }
    token
}

/// The id that [`token`] made this from.
fn id_of(token: &str) -> Option<Id> {
    if token.is_empty() {
        return None;
    }
    let percent_encoded = token.replace('_', "%");
    let text = percent_encoding::percent_decode_str(&percent_encoded).decode_utf8().ok()?;
    Some(Id::from(&*text).prefer_number())
}

/// Makes the subjects under one `subject_prefix`.
pub(super) struct Subjects {
    pub(super) prefix: String,
}

impl Subjects {
    /// Matches every event.
    pub(super) fn all_events(&self) -> String {
        format!("{}.events.>", self.prefix)
    }

    /// Matches one account's events.
    pub(super) fn events_of(&self, account: &Id) -> String {
        format!("{}.events.{}.>", self.prefix, token(account))
    }

    /// The subject of one event: its account, then the kind and the id of its chat.
    pub(super) fn event(&self, header: &Header) -> String {
        let chat =
            header.chat.as_ref().map_or("none.0".to_owned(), |chat| format!("{}.{}", chat.kind(), token(chat.id())));
        format!("{}.events.{}.{chat}", self.prefix, token(&header.account))
    }

    /// The account that an event's subject names.
    pub(super) fn account_in(&self, event_subject: &str) -> Option<Id> {
        id_of(event_subject.strip_prefix(&self.prefix)?.strip_prefix(".events.")?.split('.').next()?)
    }

    /// Where an account's calls are sent.
    pub(super) fn actions(&self, account: &Id) -> String {
        format!("{}.actions.{}", self.prefix, token(account))
    }

    /// Where publishers announce their accounts.
    pub(super) fn presence(&self) -> String {
        format!("{}.presence", self.prefix)
    }

    /// Where a reader asks every publisher to announce its accounts now.
    pub(super) fn hello(&self) -> String {
        format!("{}.hello", self.prefix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_id_can_add_a_level_or_a_wildcard_to_a_subject() {
        let id = Id::from("a.b *>_%中");
        assert_eq!(token(&id), "a_2Eb_20_2A_3E_5F_25_E4_B8_AD");
        assert_eq!(
            Subjects { prefix: "p.q".into() }.account_in(&format!("p.q.events.{}.group.1", token(&id))),
            Some(id)
        );
    }
}
