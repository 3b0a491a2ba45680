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

/// One send, to be stored.
pub(crate) struct SendEntry {
    /// When it ended, in Unix milliseconds.
    pub(crate) time: u64,
    pub(crate) account: Id,
    pub(crate) payload: Vec<u8>,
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
    /// Writes sends to their log. Blocks. The syncer makes them survive a power cut.
    pub(crate) fn write_sends(&self, sends: &[SendEntry]) -> io::Result<()> {
        /// So many are written at a time, so that events do not wait long for the store.
        const AT_A_TIME: usize = 64;
        for some in sends.chunks(AT_A_TIME) {
            let mut entries = Vec::new();
            for send in some {
                entry::write_send(&mut entries, send.time, send.account.as_str(), &send.payload);
            }
            entry::seal(&mut entries, &[]);
            if self.shared.state.lock().stopping {
                return Err(io::Error::other(text!("journal-not-writable")));
            }
            let store = &mut *self.shared.store.lock();
            store.sends.append(&entries, &store.settings)?;
        }
        Ok(())
    }
}
