//! Lists, retries and purges dead letters. Everything here blocks on the disk, so it runs on the blocking pool.

use crate::{
    journal::{Entry, LogKind, start_of},
    pipeline::{Consumer, Pipeline},
};
use std::{collections::HashSet, io, ops::ControlFlow};

impl Pipeline {
    /// Visits every dead letter, oldest first. One that was kept twice, around a kill, is visited once.
    pub(crate) fn dead_letters(&self, mut visit: impl FnMut(&Entry)) -> io::Result<()> {
        let journal = self.require_journal()?;
        // With a failing disk, what is there can still be read.
        _ = journal.flush_blocking();
        let mut seen = HashSet::new();
        journal.scan_since(LogKind::DeadLetters, 0, |_, entry| {
            if seen.insert((entry.id, entry.first_target())) {
                visit(entry);
            }
            Ok(())
        })
    }

    /// Queues the dead letters that `picks` chooses for `consumer`, whoever they were kept for, and counts them. Each is
    /// deleted only once it is back in the journal.
    pub(crate) fn retry_dead_letters(&self, consumer: &Consumer, picks: impl Fn(&Entry) -> bool) -> io::Result<u64> {
        let journal = self.require_journal()?;
        let _one_at_a_time = self.removing_dead_letters.lock();
        journal.flush_blocking()?;
        let mut resent_ids = HashSet::new();
        for segment in journal.segments(LogKind::DeadLetters) {
            let mut picked_places = HashSet::new();
            let mut records = Vec::new();
            journal.scan(LogKind::DeadLetters, start_of(segment), |place, entry| {
                if picks(entry)
                    && let Ok(record) = entry.record(place)
                {
                    // One that was kept twice is deleted twice, and sent once.
                    picked_places.insert(place);
                    if resent_ids.insert(entry.id) {
                        records.push(record);
                    }
                }
                ControlFlow::Continue(())
            })?;
            // One that is refused again at once must land in a segment that this pass does not visit.
            journal.close_dead_letter_segment();
            for record in records {
                self.resend(journal, consumer, record, "")?;
            }
            journal.flush_blocking()?;
            journal.remove_dead_letters(segment, |place, _| picked_places.contains(&place))?;
        }
        Ok(resent_ids.len() as u64)
    }

    /// Deletes the dead letters that `picks` chooses, and counts them.
    pub(crate) fn purge_dead_letters(&self, picks: impl Fn(&Entry) -> bool) -> io::Result<u64> {
        let journal = self.require_journal()?;
        let _one_at_a_time = self.removing_dead_letters.lock();
        // A full disk must not prevent what would free some of it.
        _ = journal.flush_blocking();
        let mut removed = 0;
        for segment in journal.segments(LogKind::DeadLetters) {
            removed += journal.remove_dead_letters(segment, |_, entry| picks(entry))?;
        }
        Ok(removed)
    }
}
