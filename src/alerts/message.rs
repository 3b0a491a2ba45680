//! The words of an alert. They come from a trouble's kind, subject, chat and duration alone, because its `problem` may
//! quote a peer, and so a chat.

use super::schedule::{Change, State};
use crate::health::{TroubleKey, TroubleKind};
use botferry_locale::{Text, localized, say, span, text};
use serde_json::{Value, json};
use std::time::Duration;

/// A name or an id is cut at this many characters.
const LONGEST_NAME: usize = 64;
/// A digest lists troubles up to this many bytes, which keeps it within every service's limit. WeCom's is the least,
/// at 2048.
const LONGEST_DIGEST: usize = 1500;

/// One alert, ready for any format.
pub(super) struct Message {
    pub(super) title: Text,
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
            (State::Firing, 1) => text!("alert-title-firing", subject),
            (State::Resolved, 1) => text!("alert-title-resolved", subject),
            (State::Firing, _) => text!("alert-title-many-firing", count),
            (State::Resolved, _) => text!("alert-title-many-resolved", count),
        };
        let text = if count == 1 { localized(sentence(first)) } else { digest(changes) };
        let mut json = identity(&first.key);
        json["kind"] = first.key.kind.name().into();
        if !first.code.is_empty() {
            json["code"] = json!(first.code);
        }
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
        let text = say!("alert-says-trial", name);
        let json = json!({ "kind": "test", "state": "firing", "subject": name, "message": text, "time": now / 1000 });
        Self { title: text!("alert-title-trial", name), text, json }
    }

    /// Title and text, for a receiver that has no place for a title.
    pub(super) fn whole(&self) -> String {
        format!("{}\n{}", self.title.localized(), self.text)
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
    for line in changes.iter().map(sentence).map(localized) {
        size += line.len() + 1;
        if size > LONGEST_DIGEST {
            let rest = changes.len() - lines.len();
            lines.push(say!("alert-says-more", rest));
            break;
        }
        lines.push(line);
    }
    lines.join("\n")
}

fn sentence(change: &Change) -> Text {
    use State::{Firing, Resolved};
    use TroubleKind::{Account, Config, DeadLetter, Downstream, Journal, Loop, Muted, Upstream};
    let subject = plain(&change.key.subject);
    let chat = plain(change.key.chat.as_deref().unwrap_or("?"));
    let time = span(Duration::from_secs(change.lasted / 1000));
    match (change.key.kind, change.state) {
        (Account, Firing) => match &*change.code {
            "account-not-signed-in" => text!("alert-says-signed-out", subject, time),
            "account-sends-failing" => text!("alert-says-sends-failing", subject, time),
            _ => text!("alert-says-offline", subject, time),
        },
        (Account, Resolved) => text!("alert-says-account-over", subject, time),
        (Upstream, Firing) => text!("alert-says-upstream", subject, time),
        (Upstream, Resolved) => text!("alert-says-upstream-over", subject, time),
        (Downstream, Firing) => text!("alert-says-downstream", subject, time),
        (Downstream, Resolved) => text!("alert-says-downstream-over", subject, time),
        (Journal, Firing) => text!("alert-says-journal", time),
        (Journal, Resolved) => text!("alert-says-journal-over", time),
        (Muted, Firing) => text!("alert-says-muted", subject, chat, time),
        (Muted, Resolved) => text!("alert-says-muted-over", subject, chat, time),
        (Loop, Firing) => text!("alert-says-loop", subject, chat),
        (Loop, Resolved) => text!("alert-says-loop-over", subject, chat, time),
        (DeadLetter, Firing) => text!("alert-says-dead-letters", subject),
        (DeadLetter, Resolved) => text!("alert-says-dead-letters-over", subject),
        (Config, Firing) => text!("alert-says-config", time),
        (Config, Resolved) => text!("alert-says-config-over", time),
    }
}

/// `name` with a question mark for each character that a service could take for markup, a mention or a link. A peer
/// chooses the ids.
fn plain(name: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || matches!(character, '-' | '_' | ':');
    name.chars().take(LONGEST_NAME).map(|character| if is_plain(character) { character } else { '?' }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn muted(subject: &str, chat: &str) -> Change {
        let key = TroubleKey { kind: TroubleKind::Muted, subject: subject.to_owned(), chat: Some(chat.to_owned()) };
        Change { code: "muted-account".into(), key, state: State::Firing, since: 0, lasted: 180_000, at: 5000 }
    }

    #[test]
    fn an_id_cannot_bring_markup_or_a_mention() {
        let message = Message::about(&[muted("<@all>", "[a](b.c)\n")]).unwrap();
        assert_eq!(message.text, "Account ??all? has been muted in group ?a??b?c?? for 3 min.");
        assert_eq!(message.json["subject"], "<@all>");
    }

    #[test]
    fn an_account_alert_says_which_trouble_it_is() {
        let key = TroubleKey { kind: TroubleKind::Account, subject: "1".to_owned(), chat: None };
        for (code, words) in [
            ("account-disconnected", "offline"),
            ("account-not-signed-in", "signed out"),
            ("account-sends-failing", "unable to send"),
        ] {
            let message = Message::about(&[Change { code: code.into(), key: key.clone(), ..muted("", "") }]).unwrap();
            assert!(message.text.starts_with(&format!("Account 1 has been {words} for 3 min")), "{}", message.text);
            assert_eq!(message.json["code"], code);
        }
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
