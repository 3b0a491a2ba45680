//! Which segments still have events that someone is owed. Those are the last to be deleted.

use super::{Cursor, Cursors, segment_of};
use std::collections::BTreeMap;

/// The cursors, and what follows from them for the files.
#[derive(Clone, PartialEq)]
pub(crate) struct Checkpoint {
    pub(crate) cursors: Cursors,
    pub(crate) claims: Claims,
}

/// The segments that the cursors name. By default nothing is known, and so every segment counts as owed.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Claims {
    /// The cursors' place. Nothing is known of the events from here on.
    known_until: u64,
    /// Each owed segment, with the time at which one of its events is first due to become a dead letter, if one is.
    owed: BTreeMap<u32, Option<u64>>,
}

impl Claims {
    /// No claims yet, by cursors that account for every event before `place`.
    pub(crate) fn until(place: u64) -> Self {
        Self { known_until: place, owed: BTreeMap::new() }
    }

    /// Adds what one downstream is owed. `dead_letter_age` is the age in milliseconds at which its events become dead
    /// letters, if they do.
    pub(crate) fn add(&mut self, cursor: &Cursor, dead_letter_age: Option<u64>) {
        for run in cursor.owed.values().flatten() {
            let due = dead_letter_age.map(|age| run.oldest.saturating_add(age));
            let earliest = self.owed.entry(segment_of(run.first)).or_default();
            *earliest = earliest.iter().copied().chain(due).min();
        }
    }

    /// Claims a segment with an event that is settled as a dead letter, while that letter is in memory only.
    pub(super) fn add_unwritten_dead_letter(&mut self, segment: u32) {
        self.owed.entry(segment).or_default();
    }

    /// Whether anyone may be owed an event of the segment whose last entry ends at `end`.
    pub(super) fn is_owed(&self, end: u64) -> bool {
        end > self.known_until || self.owed.contains_key(&segment_of(end))
    }

    /// Whether that segment may have expired events which have yet to be copied to the dead letters.
    pub(super) fn awaits_dead_letters(&self, end: u64, now: u64) -> bool {
        let due = self.owed.get(&segment_of(end)).copied().flatten();
        end > self.known_until || due.is_some_and(|due| due <= now)
    }
}
