//! The log of sends: what the accounts were asked to say. Nobody is owed any of it, so it has no cursors, and what
//! cannot be written is not tried again.

use super::{Journal, entry, segments::Segments, start_of};
use crate::config::JournalSettings;
use botferry_adapters::port::unix_millis;
use botferry_codecs::Id;
use botferry_locale::text;
use std::{io, time::Duration};

/// A segment is open for at most this part of `retention`, because only whole segments are deleted.
const SEGMENTS_PER_RETENTION: u32 = 16;
const MAX_SEGMENT_AGE: Duration = Duration::from_secs(3600);

/// So many bytes are written at a time, so that events do not wait long for the store.
const BYTES_AT_A_TIME: usize = 64 << 10;

/// Sends to be stored with one write.
#[derive(Default)]
pub(crate) struct SendEntries {
    /// The entries, without their checksums.
    bytes: Vec<u8>,
    count: u64,
}

impl SendEntries {
    /// Adds a send that ended at `time`, in Unix milliseconds.
    pub(crate) fn push(&mut self, time: u64, account: &Id, payload: &[u8]) {
        entry::write_send(&mut self.bytes, time, account.as_str(), payload);
        self.count += 1;
    }

    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    /// Whether they should be written before any more is added.
    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() >= BYTES_AT_A_TIME
    }
}

/// The segments of sends.
pub(super) struct SendLog {
    pub(super) segments: Segments,
    /// When the open segment was begun, in Unix milliseconds.
    open_since: u64,
}

impl SendLog {
    pub(super) fn new(segments: Segments) -> Self {
        Self { segments, open_since: 0 }
    }

    /// Where the last entry ends. Every later one gets this place or a higher one.
    pub(super) fn end(&self) -> u64 {
        match self.segments.all.last_key_value() {
            Some((number, segment)) => start_of(*number) + segment.size,
            None => start_of(self.segments.last_number().saturating_add(1)),
        }
    }

    /// Writes sealed entries to the open segment while that is small and recent, and otherwise to a new one.
    fn append(&mut self, entries: &[u8], settings: &JournalSettings) -> io::Result<()> {
        let now = unix_millis();
        let max_age = (settings.retention.0 / SEGMENTS_PER_RETENTION).min(MAX_SEGMENT_AGE);
        let open = self.segments.open_number().and_then(|number| self.segments.all.get(&number));
        let has_room = open.is_some_and(|segment| segment.size < settings.segment_size() / 4);
        let place = if has_room && Duration::from_millis(now.abs_diff(self.open_since)) < max_age {
            self.end()
        } else {
            self.open_since = now;
            start_of(self.segments.last_number().saturating_add(1))
        };
        let written = self.segments.append(place, &[entries]);
        if written.is_err() {
            // The trouble may lie with this file. An empty one is removed, or a full disk would gain one for each send.
            match self.segments.open_number() {
                Some(number) if place == start_of(number) => _ = self.segments.give_up(number),
                _ => self.segments.close(),
            }
        }
        written
    }
}

impl Journal {
    /// Writes sends to their log, and leaves `sends` empty even if that fails. Blocks. The syncer makes them survive a
    /// power cut.
    pub(crate) fn write_sends(&self, sends: &mut SendEntries) -> io::Result<()> {
        if sends.count == 0 {
            return Ok(());
        }
        entry::seal(&mut sends.bytes, &[]);
        let is_stopping = self.shared.state.lock().stopping;
        let written = if is_stopping {
            Err(io::Error::other(text!("journal-not-writable")))
        } else {
            let store = &mut *self.shared.store.lock();
            store.sends.append(&sends.bytes, &store.settings)
        };
        sends.bytes.clear();
        sends.count = 0;
        written
    }
}
