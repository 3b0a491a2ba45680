//! The journal's files. Everything here blocks, and runs on the journal's own threads or on the blocking pool.

use super::{
    cursors::{Cursors, Slots},
    entry::{self, Entry},
    segments::{self, Segment, Segments, start_of},
};
use crate::config::JournalSettings;
use botferry_adapters::private_files;
use std::{
    fs::{self, File},
    io::{self, Write},
    ops::ControlFlow,
    sync::Arc,
    time::{Duration, SystemTime},
};
use tokio::sync::oneshot;

/// How much must be writable for a fault to count as over.
const PROBE_SIZE: usize = 64 << 10;
/// Dead letters may take `max_size` divided by this.
const DEAD_LETTER_SHARE: u64 = 4;
/// A batch's buffer that one large event has stretched shrinks back to this.
const KEPT_CAPACITY: usize = 2 << 20;

/// What the writer writes in one go.
#[derive(Default)]
pub(super) struct Batch {
    /// The entries of events, back to back, still without their checksums.
    pub(super) entries: Vec<u8>,
    /// Which stretch of `entries` goes to which segment, in order.
    pub(super) parts: Vec<SegmentPart>,
    /// The entries of dead letters, likewise without checksums.
    pub(super) dead_letters: Vec<u8>,
    pub(super) cursors: Option<Cursors>,
    /// Each is told whether the batch was written.
    pub(super) waiters: Vec<oneshot::Sender<bool>>,
}

/// A stretch of a batch's entries. It ends where the next one starts.
pub(super) struct SegmentPart {
    pub(super) segment: u32,
    /// Where in the batch's entries it starts.
    pub(super) offset: usize,
}

impl Batch {
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.dead_letters.is_empty() && self.cursors.is_none() && self.waiters.is_empty()
    }

    /// Tells the waiters how it went, and empties the batch for its next use.
    pub(super) fn finish(&mut self, is_written: bool) {
        for waiter in self.waiters.drain(..) {
            _ = waiter.send(is_written);
        }
        self.entries.clear();
        self.entries.shrink_to(KEPT_CAPACITY);
        self.parts.clear();
        self.dead_letters = Vec::new();
        self.cursors = None;
    }

    /// Throws the events away, and keeps the rest.
    pub(super) fn discard_events(&mut self) {
        self.entries = Vec::new();
        self.parts = Vec::new();
    }
}

/// What the two logs take on disk.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub(super) event_bytes: u64,
    pub(super) dead_letter_bytes: u64,
}

/// What a trim did that the operator should hear of.
pub(super) struct Trimmed {
    /// Whether dead letters were deleted for want of room.
    pub(super) dead_letters_overflowed: bool,
}

/// The two logs and the cursor files.
pub(super) struct Store {
    pub(super) settings: JournalSettings,
    pub(super) events: Segments,
    pub(super) dead_letters: Segments,
    pub(super) slots: Slots,
    /// When the open segment of dead letters was begun.
    dead_letters_since: SystemTime,
}

impl Store {
    pub(super) fn new(settings: JournalSettings, events: Segments, dead_letters: Segments, slots: Slots) -> Self {
        Self { settings, events, dead_letters, slots, dead_letters_since: SystemTime::UNIX_EPOCH }
    }

    pub(super) fn sizes(&self) -> Sizes {
        Sizes { event_bytes: self.events.size(), dead_letter_bytes: self.dead_letters.size() }
    }

    /// Writes a batch. Cursors come last: they must never get ahead of the events and dead letters that they count.
    pub(super) fn write(&mut self, batch: &mut Batch) -> io::Result<()> {
        entry::seal(&mut batch.entries);
        for (index, part) in batch.parts.iter().enumerate() {
            let end = batch.parts.get(index + 1).map_or(batch.entries.len(), |next| next.offset);
            self.events.append(part.segment, &batch.entries[part.offset..end])?;
        }
        if !batch.dead_letters.is_empty() {
            entry::seal(&mut batch.dead_letters);
            let segment = self.choose_dead_letter_segment();
            self.dead_letters.append(segment, &batch.dead_letters)?;
        }
        if let Some(cursors) = &batch.cursors {
            self.slots.write(cursors)?;
        }
        Ok(())
    }

    /// The open segment while it is small and recent, and otherwise a new one. A segment is deleted or rewritten only
    /// as a whole.
    fn choose_dead_letter_segment(&mut self) -> u32 {
        let max_size = self.settings.segment_size() / 4;
        let max_age = self.settings.dead_letter_retention.0 / 8;
        if let Some(open) = self.dead_letters.open_number()
            && self.dead_letters.all.get(&open).is_some_and(|segment| segment.size < max_size)
            && self.dead_letters_since.elapsed().is_ok_and(|age| age < max_age)
        {
            return open;
        }
        self.dead_letters_since = SystemTime::now();
        self.dead_letters.last_number() + 1
    }

    /// The files that need a sync, with the cursors last. Call [`Slots::synced`] once all are done.
    pub(super) fn take_unsynced(&mut self) -> Vec<Arc<File>> {
        let mut files = self.events.take_unsynced();
        files.extend(self.dead_letters.take_unsynced());
        files.extend(self.slots.take_unsynced());
        files
    }

    /// Deletes the segments that are too old or exceed `max_size`, whether or not their events were delivered. Those of
    /// events from `active_segment` on stay, as they are still being written.
    pub(super) fn trim(&mut self, active_segment: u32, now: SystemTime) -> io::Result<Trimmed> {
        let max_size = self.settings.max_size.0;
        let is_older = |segment: &Segment, limit| now.duration_since(segment.modified).is_ok_and(|age| age > limit);

        let mut dead_letters_overflowed = false;
        while let Some((&number, oldest)) = self.dead_letters.all.first_key_value() {
            let is_too_much = self.dead_letters.size() > max_size / DEAD_LETTER_SHARE;
            if !is_too_much && !is_older(oldest, self.settings.dead_letter_retention.0) {
                break;
            }
            dead_letters_overflowed |= is_too_much;
            self.dead_letters.remove(number)?;
        }

        // The grace lets events that expire at the same age become dead letters first.
        let grace = (self.settings.retention.0 / 8).min(Duration::from_secs(60));
        let retention = self.settings.retention.0 + grace;
        while let Some((&number, oldest)) = self.events.all.first_key_value()
            && number < active_segment
            && (is_older(oldest, retention) || self.events.size() + self.dead_letters.size() > max_size)
        {
            self.events.remove(number)?;
        }
        Ok(Trimmed { dead_letters_overflowed })
    }

    /// Writes and deletes a scratch file, to see whether the disk takes writes again.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        private_files::create_directory(&self.events.directory)?;
        let path = self.events.directory.join("probe");
        let written = private_files::options().write(true).open(&path).and_then(|mut file| {
            file.write_all(&[0; PROBE_SIZE])?;
            file.sync_data()
        });
        let removed = fs::remove_file(path);
        written.and(removed)
    }

    /// Rewrites one segment of dead letters without those that `picks` chooses, and counts them.
    pub(super) fn remove_dead_letters(
        &mut self,
        number: u32,
        mut picks: impl FnMut(u64, &Entry) -> bool,
    ) -> io::Result<u64> {
        let mut kept = Vec::new();
        let mut removed = 0;
        segments::scan(&self.dead_letters.directory, start_of(number), |place, entry| {
            if picks(place, entry) {
                removed += 1;
            } else {
                kept.extend_from_slice(entry.bytes);
            }
            ControlFlow::Continue(())
        })?;
        if removed == 0 {
            return Ok(0);
        }
        let Some(&segment) = self.dead_letters.all.get(&number) else { return Ok(0) };
        self.dead_letters.close();
        if kept.is_empty() {
            self.dead_letters.remove(number)?;
            return Ok(removed);
        }

        // By way of a draft, so that a crash leaves the old file or the new. It keeps its time, which retention goes by.
        let draft = self.dead_letters.directory.join("draft");
        let mut file = private_files::options().write(true).truncate(true).open(&draft)?;
        file.write_all(&kept)?;
        file.set_modified(segment.modified)?;
        file.sync_all()?;
        drop(file);
        fs::rename(draft, segments::path_of(&self.dead_letters.directory, number))?;
        self.dead_letters.all.insert(number, Segment { size: kept.len() as u64, ..segment });
        Ok(removed)
    }
}
