//! The journal's files. Everything here blocks, and runs on the journal's own threads or on the blocking pool.

use super::{
    Checkpoint, Claims,
    batch::{DeadLetter, Piece},
    cursors::{Cursors, Slots},
    disk::{Disk, FileInfo, IfPresent},
    entry::{self, Entry},
    segments::{self, Interference, Segments, Unsynced, start_of},
    sends::SendLog,
};
use crate::config::JournalSettings;
use botferry_adapters::{monitor::Monitor, port::unix_millis};
use botferry_locale::{io_error, problem};
use std::{
    io::{self, ErrorKind},
    ops::ControlFlow,
    sync::Arc,
    time::Duration,
};

/// How much must be writable for a failing disk to be tried again.
pub(super) const PROBE_SIZE: usize = 64 << 10;
/// Dead letters may take `max_size` divided by this.
const DEAD_LETTER_SHARE: u64 = 4;
/// Sends may take `max_size` divided by this.
const SEND_SHARE: u64 = 8;

/// What the events and the dead letters take on disk.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub(super) event_bytes: u64,
    pub(super) dead_letter_bytes: u64,
}

/// The logs and the cursor files.
pub(super) struct Store {
    disk: Arc<dyn Disk>,
    pub(super) settings: JournalSettings,
    pub(super) events: Segments,
    pub(super) dead_letters: Segments,
    pub(super) sends: SendLog,
    pub(super) slots: Slots,
    monitor: Arc<Monitor>,
    /// The cursors that were written last, in case their file is deleted.
    cursors: Option<Cursors>,
    /// The segments that those cursors still need.
    claims: Claims,
    /// When the open segment of dead letters was begun, in Unix milliseconds.
    dead_letters_since: u64,
}

impl Store {
    pub(super) fn new(
        disk: Arc<dyn Disk>,
        settings: JournalSettings,
        events: Segments,
        dead_letters: Segments,
        sends: Segments,
        slots: Slots,
        monitor: Arc<Monitor>,
    ) -> Self {
        let claims = Claims::default();
        let sends = SendLog::new(sends);
        Self {
            disk,
            settings,
            events,
            dead_letters,
            sends,
            slots,
            monitor,
            cursors: None,
            claims,
            dead_letters_since: 0,
        }
    }

    pub(super) fn sizes(&self) -> Sizes {
        Sizes { event_bytes: self.events.size_on_disk(), dead_letter_bytes: self.dead_letters.size_on_disk() }
    }

    pub(super) fn write_events(&mut self, piece: &mut Piece) -> io::Result<()> {
        entry::seal(&mut piece.entries, &piece.large_payload);
        self.events.append(piece.start, &[&piece.entries, &piece.large_payload])
    }

    pub(super) fn write_dead_letter(&mut self, letter: &mut DeadLetter) -> io::Result<()> {
        entry::seal(&mut letter.entry, &letter.large_payload);
        let parts = [&letter.entry[..], &letter.large_payload];
        let place = self.next_dead_letter_place();
        match self.dead_letters.append(place, &parts) {
            // The system limits the size of a file, so the letter begins a new one.
            Err(error) if error.kind() == ErrorKind::FileTooLarge && segments::offset_of(place) > 0 => {
                self.dead_letters.close();
                let place = self.next_dead_letter_place();
                self.dead_letters.append(place, &parts)
            }
            outcome => outcome,
        }
    }

    /// The end of the open segment while that is small and recent, and otherwise the start of a new one. A segment is
    /// deleted or rewritten only as a whole.
    fn next_dead_letter_place(&mut self) -> u64 {
        let now = unix_millis();
        let max_size = self.settings.segment_size() / 4;
        let max_age = self.settings.dead_letter_retention.0 / 8;
        if let Some(open) = self.dead_letters.open_number()
            && let Some(segment) = self.dead_letters.all.get(&open)
            && segment.size < max_size
            && Duration::from_millis(now.abs_diff(self.dead_letters_since)) < max_age
        {
            return start_of(open) + segment.size;
        }
        self.dead_letters_since = now;
        start_of(self.dead_letters.last_number().saturating_add(1))
    }

    pub(super) fn write_checkpoint(&mut self, checkpoint: &Checkpoint) -> io::Result<()> {
        self.slots.write(&checkpoint.cursors)?;
        self.cursors = Some(checkpoint.cursors.clone());
        self.claims.clone_from(&checkpoint.claims);
        Ok(())
    }

    /// What needs a sync, with the cursors as the last file. Call [`Slots::synced`] once all is done.
    pub(super) fn take_unsynced(&mut self) -> Unsynced {
        let mut unsynced = self.events.take_unsynced();
        for of_other_log in [self.dead_letters.take_unsynced(), self.sends.segments.take_unsynced()] {
            unsynced.directories.extend(of_other_log.directories);
            unsynced.files.extend(of_other_log.files);
        }
        unsynced.files.extend(self.slots.take_unsynced());
        unsynced
    }

    /// Deletes the segments that are too old or exceed `max_size`. Those of events from `active_segment` on stay, as
    /// they are still being written.
    pub(super) fn trim(&mut self, active_segment: u32, now: u64) {
        let max_size = self.settings.max_size.0;
        let is_older = |segment: &FileInfo, limit| Duration::from_millis(now.saturating_sub(segment.modified)) > limit;

        while let Some((&number, oldest)) = self.dead_letters.all.first_key_value() {
            if self.dead_letters.size() > max_size / DEAD_LETTER_SHARE {
                self.monitor.dropped("dead_letters_full", problem!("dead-letters-full"));
            } else if !is_older(oldest, self.settings.dead_letter_retention.0) {
                break;
            }
            give_up(&mut self.dead_letters, number, &self.monitor);
        }

        // The grace lets events whose `max_age` equals the retention expire first.
        let grace = (self.settings.retention.0 / 8).min(Duration::from_secs(60));
        let retention = self.settings.retention.0 + grace;
        let outdated: Vec<u32> = (self.events.all.range(..active_segment))
            .take_while(|(_, segment)| is_older(segment, retention))
            .filter(|(number, segment)| !self.claims.awaits_dead_letters(start_of(**number) + segment.size, now))
            .map(|(number, _)| *number)
            .collect();
        for number in outdated {
            give_up(&mut self.events, number, &self.monitor);
        }

        let sends = &mut self.sends.segments;
        while let Some((&number, oldest)) = sends.all.first_key_value()
            && (is_older(oldest, retention) || sends.size() > max_size / SEND_SHARE)
        {
            give_up(sends, number, &self.monitor);
        }

        while self.events.size() + self.dead_letters.size() + self.sends.segments.size() > max_size {
            // What was said counts for less than events that somebody is still owed.
            if self.oldest_settled(&self.claims, active_segment).is_none() && self.give_up_oldest_sends() {
                continue;
            }
            let oldest = self.events.all.range(..active_segment).next().map(|(number, _)| *number);
            let Some(number) = self.oldest_settled(&self.claims, active_segment).or(oldest) else { break };
            give_up(&mut self.events, number, &self.monitor);
        }
    }

    /// Deletes the oldest segment of sends. False if there is none.
    fn give_up_oldest_sends(&mut self) -> bool {
        let Some(&number) = self.sends.segments.all.keys().next() else { return false };
        give_up(&mut self.sends.segments, number, &self.monitor);
        true
    }

    /// The oldest segment before `active_segment` of which nobody is owed anything.
    fn oldest_settled(&self, claims: &Claims, active_segment: u32) -> Option<u32> {
        let mut closed = self.events.all.range(..active_segment);
        closed.find(|(number, segment)| !claims.is_owed(start_of(**number) + segment.size)).map(|(n, _)| *n)
    }

    /// Frees space on a full disk, at the cost of events that are kept only for replay, and then of sends. False
    /// if there are none. `newer_claims` are those of cursors that could not be written yet.
    pub(super) fn make_room(&mut self, newer_claims: Option<&Claims>, active_segment: u32) -> bool {
        let claims = newer_claims.unwrap_or(&self.claims);
        let Some(number) = self.oldest_settled(claims, active_segment) else { return self.give_up_oldest_sends() };
        self.monitor.warn(problem!("journal-disk-full"));
        give_up(&mut self.events, number, &self.monitor);
        true
    }

    /// Mends or reports what something else has done to the two files that are being appended to.
    pub(super) fn check_open_files(&mut self) {
        let found = [self.events.check_open_file(), self.dead_letters.check_open_file()];
        self.report(found.into_iter().flatten());
    }

    /// The same for every file. Also tries again to delete those that could not be.
    pub(super) fn check_files(&mut self) -> io::Result<()> {
        self.events.retry_deletions();
        self.dead_letters.retry_deletions();
        self.sends.segments.retry_deletions();
        let found = [self.events.check_files(), self.dead_letters.check_files(), self.sends.segments.check_files()];
        self.report(found.into_iter().flatten());
        if let Some(cursors) = &self.cursors
            && self.slots.is_newest_deleted()
        {
            self.slots.write(cursors)?;
            self.monitor.warn(problem!("journal-cursors-deleted"));
        }
        Ok(())
    }

    fn report(&self, found: impl Iterator<Item = Interference>) {
        for interference in found {
            match interference {
                Interference::Undone(path) => {
                    self.monitor.warn(problem!("journal-file-restored", path = path.display()))
                }
                Interference::Lost(path) => self.monitor.warn(problem!("journal-file-lost", path = path.display())),
            }
        }
    }

    /// Writes and deletes a scratch file, to see whether the disk takes writes again.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        let path = self.events.directory.join("probe");
        let written = self.disk.create(&path, IfPresent::Open).and_then(|file| {
            file.write_at(0, &[0; PROBE_SIZE])?;
            file.sync()
        });
        // One that cannot be deleted serves again the next time.
        _ = self.disk.remove(&path);
        written
    }

    /// Rewrites one segment of dead letters without those that `picks` chooses, and counts them.
    pub(super) fn remove_dead_letters(
        &mut self,
        number: u32,
        mut picks: impl FnMut(u64, &Entry) -> bool,
    ) -> io::Result<u64> {
        let mut kept = Vec::new();
        let mut removed = 0;
        segments::scan(&*self.disk, &self.dead_letters.directory, start_of(number), u64::MAX, |place, entry| {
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
        let size = kept.len() as u64;
        let file = self.disk.create(&draft, IfPresent::Open)?;
        file.write_at(0, &kept)?;
        file.set_size(size)?;
        file.set_modified(segment.modified)?;
        file.sync()?;
        drop(file);
        self.disk.rename(&draft, &self.dead_letters.path(number))?;
        self.dead_letters.all.insert(number, FileInfo { size, ..segment });
        Ok(removed)
    }
}

/// Gives a segment up. A file that cannot be deleted is no fault: on Windows, any program that has it open causes that.
fn give_up(log: &mut Segments, number: u32, monitor: &Monitor) {
    if let Err(error) = log.give_up(number) {
        monitor.warn(problem!("journal-delete-failed", path = log.path(number).display(), error = io_error(&error)));
    }
}
