//! Sends stored events again. Everything here blocks on the disk, so it runs on the blocking pool.

use crate::{
    journal::{Appended, Journal, Label, LogKind},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::port::{Record, unix_millis};
use botferry_codecs::Event;
use std::{io, ops::RangeInclusive, sync::Arc};

impl Pipeline {
    /// The place after the last event so far. A replay that ends there leaves out all that comes later.
    pub(crate) fn journal_end(&self) -> io::Result<u64> {
        Ok(self.require_journal()?.appended_until())
    }

    /// Resends the events that [`Self::count_replay`] counts. Gives the count, once all of it is back in the journal.
    pub(crate) fn replay(
        &self,
        consumer: &Consumer,
        time: RangeInclusive<u64>,
        end: u64,
        picks: impl Fn(&Event) -> bool,
    ) -> io::Result<u64> {
        let journal = self.require_journal()?;
        let resend = |record: Record, upstream: &str| self.resend(journal, consumer, record, upstream);
        let count = self.visit_replayable(consumer, time, end, picks, resend)?;
        journal.flush_blocking()?;
        Ok(count)
    }

    /// Counts the events that reached us in that time, in Unix milliseconds, lie before the place `end`, are chosen by
    /// `picks`, and pass the consumer's rules as they are now. It changes nothing.
    pub(crate) fn count_replay(
        &self,
        consumer: &Consumer,
        time: RangeInclusive<u64>,
        end: u64,
        picks: impl Fn(&Event) -> bool,
    ) -> io::Result<u64> {
        self.visit_replayable(consumer, time, end, picks, |_, _| Ok(()))
    }

    /// Gives `visit` each event of a replay with the name of its upstream, and counts them.
    fn visit_replayable(
        &self,
        consumer: &Consumer,
        time: RangeInclusive<u64>,
        end: u64,
        picks: impl Fn(&Event) -> bool,
        mut visit: impl FnMut(Record, &str) -> io::Result<()>,
    ) -> io::Result<u64> {
        let journal = self.require_journal()?;
        let consumers = self.consumers();
        // Events that come during the replay are delivered anyway.
        let end = end.min(journal.appended_until());
        journal.flush_blocking()?;
        let mut count = 0;
        journal.scan_since(LogKind::Events, *time.start(), |place, entry| {
            if place >= end || entry.replayed || !time.contains(&entry.received) {
                return Ok(());
            }
            let Ok(record) = entry.record(place) else { return Ok(()) };
            // Which of two copies came first is known only from how it went at the time.
            let may_be_copy = consumer.routing.dedupe && !entry.is_for(consumer.target);
            if may_be_copy || !picks(&record.event) || !consumer.would_get(&consumers, entry.upstream, &record.event) {
                return Ok(());
            }
            count += 1;
            visit(record, entry.upstream)
        })?;
        Ok(count)
    }

    /// Queues a stored event again for one consumer, as a new entry. It keeps its id, and its `max_age` starts anew.
    pub(super) fn resend(
        &self,
        journal: &Journal,
        consumer: &Consumer,
        record: Record,
        upstream: &str,
    ) -> io::Result<()> {
        let mut record = Record { replayed: true, received: unix_millis(), ..record };
        let account = record.event.header().account.clone();

        // As for a live event, the lock keeps the journal and the mailbox in the same order.
        let intake = self.intake.lock();
        let Appended { extent, is_congested } =
            journal.append(&mut record, Label { targets: &[consumer.target], upstream, note: "" });
        let record = consumer.admit_and_rewrite(Arc::new(record));
        consumer.mailbox.lock().push(&record, extent);
        drop(intake);

        self.accounts.announce_if_unknown(&account);
        // Slows the caller down to the writer's pace, or stops it with an error during a fault.
        if is_congested || !extent.is_writable {
            journal.flush_blocking()?;
        }
        Ok(())
    }
}
