//! Lists, retries and purges dead letters. Everything here blocks on the disk, so it runs on the blocking pool.

use super::replay::{scan_all, stored};
use crate::{
    journal::{Entry, LogKind, start_of},
    pipeline::{Consumer, Pipeline},
};
use std::{collections::HashSet, io, ops::ControlFlow};

impl Pipeline {
    /// Oldest first. One that was kept twice, around a kill, is visited once.
    pub(crate) fn dead_letters(&self, mut visit: impl FnMut(&Entry)) -> io::Result<()> {
        let (journal, mut seen) = (self.journal()?, HashSet::new());
        // With a failing disk, what is there can still be read.
        _ = stored(journal);
        scan_all(journal, LogKind::DeadLetters, 0, |_, entry| {
            if seen.insert((entry.id, entry.first_target())) {
                visit(entry);
            }
            Ok(())
        })
    }

    /// Queues the consumer's dead letters that `picks` again. Each is deleted only once it is back in the journal.
    pub(crate) fn retry_dead_letters(&self, consumer: &Consumer, picks: impl Fn(&Entry) -> bool) -> io::Result<u64> {
        let (journal, mut resent) = (self.journal()?, HashSet::new());
        let _one_at_a_time = self.sorting_dead_letters.lock();
        stored(journal)?;
        for segment in journal.segments(LogKind::DeadLetters, 0) {
            let (mut taken, mut records) = (HashSet::new(), Vec::new());
            journal.scan(LogKind::DeadLetters, start_of(segment), |place, entry| {
                if entry.is_for(consumer.target)
                    && picks(entry)
                    && let Ok(record) = entry.record(place)
                {
                    taken.insert(place);
                    records.extend(resent.insert(entry.id).then_some(record));
                }
                ControlFlow::Continue(())
            })?;
            // So that one which is refused again at once lands in a file that this pass does not visit.
            journal.close_dead_letters();
            records.into_iter().try_for_each(|record| self.resend(journal, consumer, record, ""))?;
            stored(journal)?;
            journal.remove_dead(segment, |place, _| taken.contains(&place))?;
        }
        Ok(resent.len() as u64)
    }

    pub(crate) fn purge_dead_letters(&self, picks: impl Fn(&Entry) -> bool) -> io::Result<u64> {
        let (journal, _one_at_a_time) = (self.journal()?, self.sorting_dead_letters.lock());
        _ = stored(journal);
        journal
            .segments(LogKind::DeadLetters, 0)
            .into_iter()
            .map(|segment| journal.remove_dead(segment, |_, entry| picks(entry)))
            .sum()
    }
}
