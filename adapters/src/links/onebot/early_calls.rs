//! The calls of one downstream that wait for a first account. Plain logic: it is handed the time.
//!
//! They are in no outbox yet, so this does for them what an outbox does: a retry takes the place of its first try.

use crate::port::{MAX_COMPARED_CALLS, RETRY_AFTER};
use botferry_codecs::{Action, footprint::is_look_up};
use std::collections::BTreeMap;
use tokio::time::Instant;

struct EarlyCall {
    action: Action,
    since: Instant,
}

#[derive(Default)]
pub(super) struct EarlyCalls {
    /// By ticket, and so oldest first.
    waiting: BTreeMap<u64, EarlyCall>,
    last_ticket: u64,
}

impl EarlyCalls {
    /// Notes a call that starts to wait, and gives its ticket.
    pub(super) fn add(&mut self, action: &Action, now: Instant) -> u64 {
        let mut oldest = self.waiting.iter().take(MAX_COMPARED_CALLS);
        let first_try = oldest.find(|(_, call)| now - call.since >= RETRY_AFTER && call.action == *action);
        if let Some((&ticket, _)) = first_try
            && !is_look_up(action)
        {
            self.waiting.remove(&ticket);
        }
        self.last_ticket += 1;
        self.waiting.insert(self.last_ticket, EarlyCall { action: action.clone(), since: now });
        self.last_ticket
    }

    /// Ends a call's wait. False if a retry has taken its place.
    pub(super) fn remove(&mut self, ticket: u64) -> bool {
        self.waiting.remove(&ticket).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn only_a_late_repeat_of_an_action_takes_a_calls_place() {
        let mut calls = EarlyCalls::default();
        let start = Instant::now();
        let made = [(0, "send_msg"), (0, "get_status"), (1, "send_msg"), (10, "get_status"), (10, "send_msg")];
        let tickets = made.map(|(second, name)| {
            calls.add(&Action::Opaque { name: name.into(), params: "{}".into() }, start + Duration::from_secs(second))
        });
        assert_eq!(tickets.map(|ticket| calls.remove(ticket)), [false, true, true, true, true]);
    }
}
