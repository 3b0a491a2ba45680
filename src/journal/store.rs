//! The journal's files. Everything here blocks, and runs on the journal's own threads or on the blocking pool.

use super::{
    Batch,
    cursors::Slots,
    entry::{self, Entry},
    segments::{self, Segments, segment_of, start_of},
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

const PROBE_SIZE: usize = 64 << 10;
/// Dead letters may take this part of `max_size`.
const DEAD_LETTER_SHARE: u64 = 4;

pub(super) struct Store {
    pub(super) settings: JournalSettings,
    pub(super) events: Segments,
    pub(super) dead: Segments,
    pub(super) slots: Slots,
    /// When the open file of dead letters was begun.
    pub(super) dead_since: SystemTime,
}

impl Store {
    /// Cursors come last: they must never get ahead of the events and dead letters that they speak of.
    pub(super) fn write(&mut self, batch: &mut Batch) -> io::Result<()> {
        entry::seal(&mut batch.entries);
        let ends = batch.starts.iter().skip(1).map(|(at, _)| *at).chain([batch.entries.len()]);
        for (&(start, place), end) in batch.starts.iter().zip(ends) {
            self.events.append(segment_of(place), &batch.entries[start..end])?;
        }
        if !batch.dead.is_empty() {
            entry::seal(&mut batch.dead);
            let has_room =
                |open: &u32| self.dead.all.get(open).is_some_and(|file| file.size < self.settings.segment_size() / 4);
            let is_recent = self.dead_since.elapsed().is_ok_and(|age| age < self.settings.dead_letter_retention.0 / 8);
            let number = self.dead.open_number().filter(|open| has_room(open) && is_recent).unwrap_or_else(|| {
                self.dead_since = SystemTime::now();
                self.dead.last() + 1
            });
            self.dead.append(number, &batch.dead)?;
        }
        batch.cursors.iter().try_for_each(|cursors| self.slots.write(cursors))
    }

    pub(super) fn take_unsynced(&mut self) -> Vec<Arc<File>> {
        [self.events.take_unsynced(), self.dead.take_unsynced(), self.slots.take_unsynced().into_iter().collect()]
            .concat()
    }

    /// Deletes what is too old or too much, but not from `active` on. Tells whether dead letters went for want of room.
    pub(super) fn trim(&mut self, active: u32, now: SystemTime) -> io::Result<bool> {
        let max_size = self.settings.max_size.0;
        // The extra moment lets events that expire at the same age become dead letters first.
        let retention = self.settings.retention.0 + (self.settings.retention.0 / 8).min(Duration::from_secs(60));
        let older =
            |segment: &segments::Segment, limit| now.duration_since(segment.modified).is_ok_and(|age| age > limit);
        let mut crowded = false;
        while let Some((&number, oldest)) = self.dead.all.first_key_value() {
            let is_too_much = self.dead.size() > max_size / DEAD_LETTER_SHARE;
            if !is_too_much && !older(oldest, self.settings.dead_letter_retention.0) {
                break;
            }
            crowded |= is_too_much;
            self.dead.remove(number)?;
        }
        while let Some((&number, oldest)) = self.events.all.first_key_value()
            && number < active
            && (older(oldest, retention) || self.events.size() + self.dead.size() > max_size)
        {
            self.events.remove(number)?;
        }
        Ok(crowded)
    }

    /// Whether the disk takes writes again.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        private_files::create_directory(&self.events.directory)?;
        let path = self.events.directory.join("probe");
        let file = private_files::options().write(true).open(&path);
        let written = file.and_then(|mut file| file.write_all(&[0; PROBE_SIZE]).and_then(|()| file.sync_data()));
        written.and(fs::remove_file(path))
    }

    /// Rewrites one file of dead letters without those that `goes` picks, and counts them.
    pub(super) fn remove_dead(&mut self, number: u32, mut goes: impl FnMut(u64, &Entry) -> bool) -> io::Result<u64> {
        let (mut kept, mut removed) = (Vec::new(), 0);
        segments::scan(&self.dead.directory, start_of(number), |place, entry| {
            if goes(place, entry) {
                removed += 1
            } else {
                kept.extend_from_slice(entry.bytes)
            }
            ControlFlow::Continue(())
        })?;
        let Some(segment) = self.dead.all.get(&number).copied().filter(|_| removed > 0) else { return Ok(0) };
        self.dead.close();
        if kept.is_empty() {
            return self.dead.remove(number).map(|()| removed);
        }
        let (path, draft) = (segments::path_of(&self.dead.directory, number), self.dead.directory.join("draft"));
        let mut file = private_files::options().write(true).truncate(true).open(&draft)?;
        file.write_all(&kept).and_then(|()| file.set_modified(segment.modified)).and_then(|()| file.sync_all())?;
        drop(file);
        fs::rename(draft, path)?;
        self.dead.all.insert(number, segments::Segment { size: kept.len() as u64, ..segment });
        Ok(removed)
    }
}
