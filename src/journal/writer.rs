//! One round of writing, and one of upkeep. Nothing here waits for work: [`super::threads`] or the simulation calls it.

use super::{
    batch::{Batch, Discarded},
    disk::is_out_of_space,
    segment_of,
    state::Shared,
    store::{PROBE_SIZE, Store},
};
use crate::config::SyncMode;
use botferry_adapters::port::unix_millis;
use botferry_locale::{io_error, problem};
use std::{
    io::{self, ErrorKind},
    mem,
    time::Duration,
};
use tokio::time::Instant;

/// How long after a failure the disk is tried again.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// What fails this often in a row on a disk that takes other writes is given up, so that it does not block the rest.
const MAX_RETRIES: u32 = 3;
/// If an event of this size does not fit, the disk may still have room for many others.
const LARGE_EVENT_BYTES: usize = 1 << 20;

/// Writes what has been queued, and finds its way out of a fault.
#[derive(Default)]
pub(super) struct Writer {
    /// Empty between rounds. It takes turns with the batch of the state, and so their buffers are used again.
    batch: Batch,
    /// When a failing disk is next tried. `None` unless the writer knows of a fault.
    retry_at: Option<Instant>,
    /// How often in a row a write has failed although a probe had just succeeded.
    failed_retries: u32,
}

impl Writer {
    /// Writes all that is queued, and tells those who wait for it. What cannot be written goes back into the queue.
    /// Tells whether there was anything to do.
    pub(super) fn write_round(&mut self, shared: &Shared) -> bool {
        let mut state = shared.state.lock();
        mem::swap(&mut state.batch, &mut self.batch);
        state.is_urgent = false;
        let was_failing = state.fault.is_some();
        let is_last = state.stopping;
        drop(state);
        if self.batch.is_empty() && !was_failing {
            return false;
        }

        let outcome = if !was_failing {
            Some(self.commit(shared))
        } else if is_last || self.is_retry_due() {
            Some(self.retry(shared))
        } else {
            self.write_cursors_ahead(shared);
            None
        };

        let state = &mut *shared.state.lock();
        match &outcome {
            Some(Ok(())) if was_failing => {
                self.retry_at = None;
                self.failed_retries = 0;
                shared.recover(state);
            }
            Some(Err(error)) => {
                self.retry_at = Some(Instant::now() + RETRY_INTERVAL);
                shared.fail(state, error);
            }
            _ => {}
        }
        let is_written = matches!(outcome, Some(Ok(())));
        if !is_written {
            state.batch.put_back(&mut self.batch);
            shared.bound_unwritten(state);
        }
        for waiter in self.batch.waiters.drain(..) {
            // A retry may have given up some of what a waiter asks about.
            _ = waiter.send(is_written && !was_failing);
        }
        true
    }

    fn is_retry_due(&mut self) -> bool {
        let now = Instant::now();
        now >= *self.retry_at.get_or_insert(now + RETRY_INTERVAL)
    }

    /// Writes the batch, and takes each part out of it once that is written.
    fn commit(&mut self, shared: &Shared) -> io::Result<()> {
        let mut store = shared.store.lock();
        store.check_open_files();
        let written = self.with_room(shared, &mut store, |batch, store| write(shared, store, batch));
        // Less than a probe is no limit that smaller files could live with.
        if let Some(limit) = store.events.refused_at_size.take().filter(|size| *size >= PROBE_SIZE as u64) {
            shared.state.lock().file_size_limit = limit;
            shared.monitor.warn(problem!("journal-file-size-limit", limit));
        }
        let must_sync = store.settings.sync == SyncMode::Always;
        drop(store);
        trim(shared);
        written?;
        if must_sync { sync(shared) } else { Ok(()) }
    }

    /// Runs `work`. While that finds the disk full, it deletes delivered events and runs it again.
    fn with_room(
        &mut self,
        shared: &Shared,
        store: &mut Store,
        work: impl Fn(&mut Batch, &mut Store) -> io::Result<()>,
    ) -> io::Result<()> {
        loop {
            let outcome = work(&mut self.batch, store);
            if !outcome.as_ref().is_err_and(is_out_of_space) {
                return outcome;
            }
            // The newest cursors may need room themselves, so they count before they are written.
            let claims = self.batch.claims();
            let active_segment = self.batch.oldest_segment().unwrap_or_else(|| shared.state.lock().active_segment());
            if !store.make_room(claims.as_ref(), active_segment) {
                return outcome;
            }
        }
    }

    /// During a fault, writes the cursors without the events. They are overwritten in place, which a full disk allows,
    /// and keep what is delivered meanwhile from coming again after a kill.
    fn write_cursors_ahead(&mut self, shared: &Shared) {
        if self.batch.dead_letter_bytes() == 0
            && let Some(checkpoint) = &self.batch.checkpoint
            && shared.store.lock().write_checkpoint(checkpoint).is_ok()
        {
            self.batch.checkpoint = None;
        }
    }

    /// Tries a failing disk again, and if it works writes all that has waited.
    fn retry(&mut self, shared: &Shared) -> io::Result<()> {
        self.write_cursors_ahead(shared);
        let probed = self.with_room(shared, &mut shared.store.lock(), |_, store| store.probe());
        if probed.is_err() {
            self.failed_retries = 0;
            return probed;
        }
        loop {
            let Err(error) = self.commit(shared) else { return Ok(()) };
            self.failed_retries += 1;
            if !self.is_hopeless(&error) || !self.give_up_first_part(shared, &error) {
                return Err(error);
            }
            self.failed_retries = 0;
        }
    }

    /// Whether the fault lies with what is to be written next, given that the disk has just taken a probe.
    fn is_hopeless(&mut self, error: &io::Error) -> bool {
        if matches!(error.kind(), ErrorKind::FileTooLarge | ErrorKind::NotFound | ErrorKind::AlreadyExists) {
            return true;
        }
        let is_large = self.batch.first_piece().is_some_and(|piece| piece.large_payload.len() >= LARGE_EVENT_BYTES);
        self.failed_retries >= MAX_RETRIES && (is_large || !is_out_of_space(error))
    }

    /// Gives up the events of one segment, or else one dead letter. False if the batch has neither.
    fn give_up_first_part(&mut self, shared: &Shared, error: &io::Error) -> bool {
        if let Some(mut discarded) = self.batch.discard_oldest_segment() {
            let mut state = shared.state.lock();
            // More events may have got places in that segment meanwhile.
            state.close_segment();
            if state.batch.oldest_segment() == Some(segment_of(discarded.places.start))
                && let Some(rest) = state.batch.discard_oldest_segment()
            {
                discarded.places.end = rest.places.end;
                discarded.count += rest.count;
            }
            let Discarded { places, count } = discarded;
            state.stored_until = places.end;
            state.widen_gap(places);
            shared.monitor.warn(problem!("journal-events-not-stored", count, error = io_error(error)));
        } else if self.batch.first_dead_letter().is_some() {
            self.batch.remove_first_dead_letter();
            shared
                .monitor
                .dropped("dead_letter_not_stored", problem!("dead-letter-not-stored", error = io_error(error)));
        } else {
            return false;
        }
        true
    }
}

/// Writes a batch. Cursors come last, so that they do not get ahead of the events and dead letters that they count.
fn write(shared: &Shared, store: &mut Store, batch: &mut Batch) -> io::Result<()> {
    while let Some(piece) = batch.first_piece() {
        store.write_events(piece)?;
        shared.state.lock().stored_until = piece.end();
        batch.remove_first_piece();
    }
    while let Some(letter) = batch.first_dead_letter() {
        store.write_dead_letter(letter)?;
        batch.remove_first_dead_letter();
    }
    if let Some(checkpoint) = &batch.checkpoint {
        store.write_checkpoint(checkpoint)?;
        batch.checkpoint = None;
    }
    Ok(())
}

/// Makes all that has been written survive a power cut. The store is not locked during the fsyncs.
pub(super) fn sync(shared: &Shared) -> io::Result<()> {
    let _one_at_a_time = shared.syncing.lock();
    let unsynced = shared.store.lock().take_unsynced();
    for directory in &unsynced.directories {
        shared.disk.sync_directory(directory)?;
    }
    for file in unsynced.files {
        file.sync()?;
    }
    shared.store.lock().slots.synced();
    Ok(())
}

/// Applies retention and `max_size`, and notes in the state what is left.
fn trim(shared: &Shared) {
    let mut store = shared.store.lock();
    let active_segment = shared.state.lock().active_segment();
    store.trim(active_segment, unix_millis());
    let first_file = store.events.all.first_key_value().map(|(number, _)| *number);
    let sizes = store.sizes();

    let mut state = shared.state.lock();
    state.oldest_segment = first_file.unwrap_or(u32::MAX).min(active_segment);
    state.sizes = sizes;
}

/// What is due at intervals, whether or not events come: checks the files, syncs them, and trims.
pub(super) fn upkeep(shared: &Shared) {
    let mut store = shared.store.lock();
    let had_open_file = store.events.open_number().is_some();
    let checked = store.check_files();
    let lost_open_file = had_open_file && store.events.open_number().is_none();
    drop(store);

    let mut state = shared.state.lock();
    if lost_open_file {
        state.close_segment();
    }
    // A quiet segment is closed too, or retention could never take it.
    state.close_segment_if_old(unix_millis());
    drop(state);

    if let Err(error) = checked.and(sync(shared)) {
        shared.fail(&mut shared.state.lock(), &error);
    }
    trim(shared);
}
