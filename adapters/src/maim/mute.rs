//! Notices a core that takes messages in and drops every reply, as 1.x does without `qq_account`.

use crate::monitor::Problem;
use botferry_codecs::{Body, Chat, Event, Id, Kind, Segment};
use std::time::Duration;
use tokio::time::Instant;

/// One or two may go unanswered because the model chose so.
const REPEATEDLY: u32 = 3;

#[derive(Default)]
pub(super) struct MuteWatch {
    addressed: u32,
    suspicion: Option<(Instant, Id)>,
    /// It has answered on this connection, or the hint has been given.
    over: bool,
    hinted: bool,
}

impl MuteWatch {
    pub(super) fn passed_on(&mut self, event: &Event, patience: Duration) {
        let header = event.header();
        if self.over || self.suspicion.is_some() || header.kind != Kind::Message || patience.is_zero() {
            return;
        }
        // Most group messages do not hold the account's id twice, and need not be decoded.
        let may_mention = || memchr::memmem::find_iter(event.bytes(), header.account.as_str()).nth(1).is_some();
        let is_mention =
            |segment: &Segment| matches!(segment, Segment::Mention { user, .. } if *user == header.account);
        let mentions = || matches!(event.body(), Ok(Body::Message(message)) if message.segments.iter().any(is_mention));
        self.addressed += u32::from(matches!(header.chat, Some(Chat::Private(_))) || (may_mention() && mentions()));
        if self.addressed >= REPEATEDLY {
            self.suspicion = Some((Instant::now() + patience, header.account.clone()));
        }
    }

    /// True if that disproves the hint.
    pub(super) fn answered(&mut self) -> bool {
        (self.over, self.suspicion) = (true, None);
        std::mem::take(&mut self.hinted)
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.suspicion.as_ref().map(|(deadline, _)| *deadline)
    }

    pub(super) fn hint(&mut self) -> Option<Problem> {
        let (_, account) = self.suspicion.take()?;
        (self.over, self.hinted) = (true, true);
        Some(Problem::new(
            format!("MaiBot has been addressed {REPEATEDLY} times and has never answered"),
            format!(
                "In its bot_config.toml, set `qq_account` under [bot] to {account}, and turn its own NapCat adapter plugin off. Then look at its log for errors of the model"
            ),
        ))
    }
}
