//! Finds the event that breaks a consumer's connection, so that it is not sent for ever.
//!
//! What was in flight at a break becomes *suspect*, and is from then on handed out with nothing else in flight. Only a
//! break while a suspect is in flight is blamed on it. So one restart costs no event, whatever `max_attempts` is, and an
//! event is sent at most once more than that.

use super::Mailbox;
use botferry_adapters::port::{Break, Record};
use std::{collections::BTreeMap, sync::Arc};

/// How many blamed events of an account are remembered. The oldest is forgotten first.
const MAX_BLAMED: usize = 16;

/// What breaks have shown of one account's events. It is not in a lane, so that it outlasts any of them.
#[derive(Default)]
pub(super) struct Suspects {
    /// Every unsettled event up to this place has been in flight at a break.
    last_place: Option<u64>,
    /// How often suspects have been blamed, by their place. Each reader of the account may be at a different one.
    times_blamed: BTreeMap<u64, u32>,
}

impl Suspects {
    #[inline]
    pub(super) fn contains(&self, place: u64) -> bool {
        self.last_place.is_some_and(|last| place <= last)
    }

    /// Blames a break on the suspect at `place`, and gives how often that has happened.
    fn blame(&mut self, place: u64) -> u32 {
        if self.times_blamed.len() >= MAX_BLAMED && !self.times_blamed.contains_key(&place) {
            self.times_blamed.pop_first();
        }
        let times = self.times_blamed.entry(place).or_default();
        *times += 1;
        *times
    }
}

impl Mailbox {
    /// Notes that a reader's connection broke. Gives the event that must now be settled as refused, if there is one.
    pub(in crate::pipeline) fn broke(&mut self, reader: usize, cause: Break) -> Option<Arc<Record>> {
        let is_alone = self.readers[reader].in_flight == 1;
        let was_suspect = self.readers[reader].holds_suspect;
        let mut culprit = None;
        for account in self.accounts_to_ask(reader) {
            let Some(at) = self.lane_read_by(reader, account) else { continue };
            let Some(record) = self.lane(at).last_in_flight().cloned() else { continue };
            let suspects = &mut self.accounts[account].suspects;
            suspects.last_place = suspects.last_place.max(Some(record.place));
            let is_guilty = match cause {
                Break::TooLarge => is_alone,
                Break::Lost => was_suspect && suspects.blame(record.place) >= self.limits.max_attempts,
            };
            if is_guilty {
                culprit = Some(record);
            }
        }
        culprit
    }
}
