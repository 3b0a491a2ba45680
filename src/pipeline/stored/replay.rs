//! Sends stored events again. Everything here blocks on the disk, so it runs on the blocking pool.

use crate::{
    journal::{Entry, Journal, Label, LogKind, start_of},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::port::{Record, unix_millis};
use std::{
    io,
    ops::{ControlFlow, RangeInclusive},
    sync::Arc,
};
use tokio::runtime::Handle;

pub(in crate::pipeline) fn stored(journal: &Journal) -> io::Result<()> {
    if Handle::current().block_on(journal.flushed()) {
        Ok(())
    } else {
        Err(io::Error::other("the journal cannot be written"))
    }
}

pub(super) fn scan_all(
    journal: &Journal,
    log_kind: LogKind,
    since: u64,
    mut visit: impl FnMut(u64, &Entry) -> io::Result<()>,
) -> io::Result<()> {
    let mut outcome = Ok(());
    for segment in journal.segments(log_kind, since) {
        journal.scan(log_kind, start_of(segment), |place, entry| {
            outcome = visit(place, entry);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        std::mem::replace(&mut outcome, Ok(()))?;
    }
    Ok(())
}

impl Pipeline {
    pub(in crate::pipeline) fn journal(&self) -> io::Result<&Journal> {
        self.journal
            .as_deref()
            .ok_or_else(|| io::Error::new(io::ErrorKind::Unsupported, "the journal is off, so nothing is kept"))
    }

    /// Queues a stored event again for one consumer. It keeps its id, and its `max_age` starts anew.
    pub(super) fn resend(
        &self,
        journal: &Journal,
        consumer: &Consumer,
        record: Record,
        upstream: &str,
    ) -> io::Result<()> {
        let mut record = Record { replayed: true, received: unix_millis(), ..record };
        let account = record.event.header().account.clone();
        let intake = self.intake.lock();
        let (extent, congested) =
            journal.append(&mut record, Label { targets: &[consumer.target], upstream, note: "" });
        consumer.mailbox.lock().push(&consumer.admit_and_rewrite(Arc::new(record), true), extent);
        drop(intake);
        self.accounts.announce_if_unknown(&account);
        if congested || !extent.is_writable { stored(journal) } else { Ok(()) }
    }

    /// Resends what reached us in that time and passes the consumer's rules as they are now. Gives the count.
    pub(crate) fn replay(&self, consumer: &Consumer, time: RangeInclusive<u64>) -> io::Result<u64> {
        let (journal, consumers, mut count) = (self.journal()?, self.consumers(), 0);
        stored(journal)?;
        let end = journal.next_place();
        scan_all(journal, LogKind::Events, *time.start(), |place, entry| {
            let is_in_range = place < end && !entry.replayed && time.contains(&entry.received);
            let Some(Ok(record)) = is_in_range.then(|| entry.record(place)) else { return Ok(()) };
            // Which of two copies came first is known only from how it went at the time.
            if !consumer.would_get(&consumers, entry.upstream, &record.event)
                || (consumer.routing.dedupe && !entry.is_for(consumer.target))
            {
                return Ok(());
            }
            count += 1;
            self.resend(journal, consumer, record, entry.upstream)
        })?;
        stored(journal).map(|()| count)
    }
}
