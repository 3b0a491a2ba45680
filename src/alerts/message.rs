//! The words of an alert. They come from a trouble's kind, subject, chat and duration alone, because its `problem` may
//! quote a peer, and so a chat.

use super::schedule::{Change, State};
use crate::health::{TroubleKey, TroubleKind};
use serde_json::{Value, json};

/// A name or an id is cut at this many characters.
const LONGEST_NAME: usize = 64;
/// A digest lists troubles up to this many bytes, which keeps it within every service's limit. WeCom's is the least,
/// at 2048.
const LONGEST_DIGEST: usize = 1500;

/// One alert, ready for any format.
pub(super) struct Message {
    pub(super) title: String,
    pub(super) text: String,
    /// The body of the format `json`.
    pub(super) json: Value,
}

impl Message {
    /// The message for one change, or the digest of several of one kind and state. `None` if there is none.
    pub(super) fn about(changes: &[Change]) -> Option<Self> {
        let first = changes.first()?;
        let subject = plain(&first.key.subject);
        let count = changes.len();
        let title = match (first.state, count) {
            (State::Firing, 1) => format!("botferry trouble: {subject}"),
            (State::Resolved, 1) => format!("botferry resolved: {subject}"),
            (State::Firing, _) => format!("botferry: {count} troubles"),
            (State::Resolved, _) => format!("botferry: {count} troubles are over"),
        };
        let text = if count == 1 { sentence(first) } else { digest(changes) };
        let mut json = identity(&first.key);
        json["kind"] = first.key.kind.name().into();
        json["state"] = json!(first.state);
        json["message"] = text.as_str().into();
        json["time"] = (first.at / 1000).into();
        if count > 1 {
            json["count"] = count.into();
            json["troubles"] = changes.iter().map(|change| identity(&change.key)).collect();
        }
        Some(Self { title, text, json })
    }

    /// What `alert test` sends to the alert called `name`, at `now` in Unix milliseconds.
    pub(super) fn test(name: &str, now: u64) -> Self {
        let text = format!("This is a test of the alert {name}. Nothing is wrong.");
        let json = json!({ "kind": "test", "state": "firing", "subject": name, "message": text, "time": now / 1000 });
        Self { title: format!("botferry test: {name}"), text, json }
    }

    /// Title and text, for a receiver that has no place for a title.
    pub(super) fn whole(&self) -> String {
        format!("{}\n{}", self.title, self.text)
    }
}

fn identity(key: &TroubleKey) -> Value {
    match &key.chat {
        Some(chat) => json!({ "subject": key.subject, "chat": chat }),
        None => json!({ "subject": key.subject }),
    }
}

/// A sentence for each change, for as many as fit.
fn digest(changes: &[Change]) -> String {
    let mut lines = Vec::new();
    let mut size = 0;
    for line in changes.iter().map(sentence) {
        size += line.len() + 1;
        if size > LONGEST_DIGEST {
            let rest = changes.len() - lines.len();
            lines.push(format!("There are {rest} more."));
            break;
        }
        lines.push(line);
    }
    lines.join("\n")
}

fn sentence(change: &Change) -> String {
    use State::{Firing, Resolved};
    use TroubleKind::{Account, Config, DeadLetter, Downstream, Journal, Loop, Muted, Upstream};
    let subject = plain(&change.key.subject);
    let chat = plain(change.key.chat.as_deref().unwrap_or("?"));
    let time = duration(change.lasted / 1000);
    match (change.key.kind, change.state) {
        (Account, Firing) => format!("Account {subject} has been offline or unable to send for {time}."),
        (Account, Resolved) => format!("The trouble with account {subject} is over after {time}."),
        (Upstream, Firing) => format!("The upstream {subject} has been failing for {time}."),
        (Upstream, Resolved) => format!("The trouble with the upstream {subject} is over after {time}."),
        (Downstream, Firing) => format!("The downstream {subject} has been out of reach for {time}."),
        (Downstream, Resolved) => format!("The trouble with the downstream {subject} is over after {time}."),
        (Journal, Firing) => format!("The journal has not been writable for {time}. Check the disk."),
        (Journal, Resolved) => format!("The journal can be written again after {time}."),
        (Muted, Firing) => format!("Account {subject} has been muted in group {chat} for {time}."),
        (Muted, Resolved) => format!("The mute of account {subject} in group {chat} is over after {time}."),
        (Loop, Firing) => format!("Account {subject} seems to be in a loop with another bot in chat {chat}."),
        (Loop, Resolved) => format!("The loop of account {subject} in chat {chat} is over after {time}."),
        (DeadLetter, Firing) => format!("The downstream {subject} has dead letters. Run botferry dead-letters list."),
        (DeadLetter, Resolved) => format!("The downstream {subject} has had no new dead letters lately."),
        (Config, Firing) => format!("The config file has been refused for {time}. Run botferry check."),
        (Config, Resolved) => format!("The config file runs again after {time}."),
    }
}

/// `name` with a question mark for each character that a service could take for markup, a mention or a link. A peer
/// chooses the ids.
fn plain(name: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || matches!(character, '-' | '_' | ':');
    name.chars().take(LONGEST_NAME).map(|character| if is_plain(character) { character } else { '?' }).collect()
}

fn duration(seconds: u64) -> String {
    match seconds {
        0..120 => format!("{seconds} s"),
        120..7200 => format!("{} min", seconds / 60),
        _ => format!("{} h", seconds / 3600),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn muted(subject: &str, chat: &str) -> Change {
        let key = TroubleKey { kind: TroubleKind::Muted, subject: subject.to_owned(), chat: Some(chat.to_owned()) };
        Change { key, state: State::Firing, since: 0, lasted: 180_000, at: 5000 }
    }

    #[test]
    fn an_id_cannot_bring_markup_or_a_mention() {
        let message = Message::about(&[muted("<@all>", "[a](b.c)\n")]).unwrap();
        assert_eq!(message.text, "Account ??all? has been muted in group ?a??b?c?? for 3 min.");
        assert_eq!(message.json["subject"], "<@all>");
    }

    #[test]
    fn a_digest_fits_every_service_and_its_json_names_all() {
        let long = "𠀀".repeat(200);
        let message = Message::about(&vec![muted(&long, &long); 100]).unwrap();
        assert!(message.whole().len() <= 2048 && message.text.ends_with("There are 98 more."), "{}", message.text);
        assert_eq!(message.json["count"], 100);
        assert_eq!(message.json["troubles"][99], json!({ "subject": long, "chat": long }));
    }
}
