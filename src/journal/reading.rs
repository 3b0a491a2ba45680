//! Reads the journal back, and deletes dead letters. Everything here blocks, so it runs on the blocking pool.

use super::{Entry, Journal, segments, start_of};
use botferry_locale::text;
use std::{io, ops::ControlFlow};
use tokio::runtime::Handle;

/// How far a file's time may lag behind its last write. Some file systems keep times only to two seconds.
const FILE_TIME_SLACK_MILLIS: u64 = 3000;

/// Which of the journal's logs is meant. Each has its own segments, and so its own places.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LogKind {
    /// Every event that came in.
    Events,
    /// Events that a downstream refused, or did not take in time.
    DeadLetters,
    /// What the accounts were asked to say.
    Sends,
}

impl Journal {
    /// Runs `read` on the blocking pool. In the simulation it runs at once, and its result takes a moment to arrive.
    pub(crate) async fn off_thread<T: Send + 'static>(
        &self,
        read: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        #[cfg(test)]
        if self.is_stepped {
            let result = read();
            tokio::time::sleep(std::time::Duration::from_millis(1)).await;
            return result;
        }
        tokio::task::spawn_blocking(read).await?
    }

    /// Waits until all that was queued so far is in the files, so that a scan sees it.
    pub(crate) fn flush_blocking(&self) -> io::Result<()> {
        if Handle::current().block_on(self.flushed()) {
            Ok(())
        } else {
            Err(io::Error::other(text!("journal-not-writable")))
        }
    }

    /// The numbers of a log's segments, oldest first.
    pub(crate) fn segments(&self, log: LogKind) -> Vec<u32> {
        self.segments_written_since(log, 0)
    }

    /// The numbers of the segments that were last written at `since`, in Unix milliseconds, or later.
    pub(crate) fn segments_written_since(&self, log: LogKind, since: u64) -> Vec<u32> {
        let since = since.saturating_sub(FILE_TIME_SLACK_MILLIS);
        let store = self.shared.store.lock();
        let segments = match log {
            LogKind::Events => &store.events,
            LogKind::DeadLetters => &store.dead_letters,
            LogKind::Sends => &store.sends.segments,
        };
        segments.all.iter().filter(|(_, segment)| segment.modified >= since).map(|(number, _)| *number).collect()
    }

    /// Visits each entry with its place, from `place` to the end of that segment or until `visit` breaks. Gives the
    /// number of damaged bytes that it skipped.
    pub(crate) fn scan(
        &self,
        log: LogKind,
        place: u64,
        visit: impl FnMut(u64, &Entry) -> ControlFlow<()>,
    ) -> io::Result<u64> {
        let directory = match log {
            LogKind::Events => &self.event_directory,
            LogKind::DeadLetters => &self.dead_letter_directory,
            LogKind::Sends => &self.send_directory,
        };
        segments::scan(&*self.shared.disk, directory, place, self.end_of(log), visit)
    }

    /// The place up to which a log can be read. What lies beyond is being written, and half an entry would look like
    /// damage. Dead letters change their places, and so have no such end.
    pub(crate) fn end_of(&self, log: LogKind) -> u64 {
        match log {
            LogKind::Events => self.extent().stored_until,
            LogKind::DeadLetters => u64::MAX,
            LogKind::Sends => self.shared.store.lock().sends.end(),
        }
    }

    /// Visits every entry, oldest first, of the segments that were last written at `since` or later. Those may hold
    /// older entries too. It stops at the first error.
    pub(crate) fn scan_since(
        &self,
        log: LogKind,
        since: u64,
        mut visit: impl FnMut(u64, &Entry) -> io::Result<()>,
    ) -> io::Result<()> {
        for segment in self.segments_written_since(log, since) {
            let mut outcome = Ok(());
            self.scan(log, start_of(segment), |place, entry| {
                outcome = visit(place, entry);
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            outcome?;
        }
        Ok(())
    }

    /// Deletes the dead letters of one segment that `picks` chooses, and counts them. The rest change their places.
    pub(crate) fn remove_dead_letters(&self, segment: u32, picks: impl FnMut(u64, &Entry) -> bool) -> io::Result<u64> {
        self.shared.store.lock().remove_dead_letters(segment, picks)
    }

    /// Makes further dead letters go to a new segment.
    pub(crate) fn close_dead_letter_segment(&self) {
        self.shared.store.lock().dead_letters.close();
    }
}
