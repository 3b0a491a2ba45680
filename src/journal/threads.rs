//! The journal's two threads: the writer, which commits in groups, and the syncer, so that no write waits for an fsync.

use super::{
    segment_of,
    state::Shared,
    store::{Batch, Trimmed},
};
use crate::config::SyncMode;
use botferry_adapters::port::unix_millis;
use std::{
    io,
    time::{Duration, Instant, SystemTime},
};

/// How long events gather when nobody waits for them.
const LINGER: Duration = Duration::from_millis(5);
/// After this many empty rounds the writer parks until it is woken. Until then an event need not pay for a wake-up.
const IDLE_ROUNDS: u32 = 4;
/// How often files are synced: twice within the second that a power cut may cost.
const SYNC_INTERVAL: Duration = Duration::from_millis(500);
/// How often a failing disk is tried again.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);

/// The state of the journal at the moment when the writer took a batch.
struct Round {
    /// The batch has the events before this place.
    end: u64,
    is_failing: bool,
    is_last: bool,
}

/// Writes batch after batch until the journal is closed. During a fault it also probes the disk.
pub(super) fn run_writer(shared: &Shared) {
    let mut batch = Batch::default();
    let mut idle_rounds: u32 = 0;
    let mut last_probe = Instant::now();
    loop {
        let round = take_batch(shared, &mut batch, idle_rounds);
        if batch.is_empty() {
            idle_rounds = idle_rounds.saturating_add(1);
        } else {
            idle_rounds = 0;
            let is_written = commit(shared, &mut batch, &round);
            batch.finish(is_written);
        }
        if round.is_last {
            _ = sync(shared);
            return;
        }
        if round.is_failing && last_probe.elapsed() >= PROBE_INTERVAL {
            last_probe = Instant::now();
            let probed = shared.store.lock().probe();
            if probed.is_ok() {
                shared.recover();
            }
        }
    }
}

/// Waits for work to gather, and swaps it into `batch`, which must be empty. So two buffers take turns.
fn take_batch(shared: &Shared, batch: &mut Batch, idle_rounds: u32) -> Round {
    let mut state = shared.state.lock();
    if idle_rounds >= IDLE_ROUNDS && state.batch.is_empty() && !state.stopping {
        state.writer_is_parked = true;
        shared.writer_wakeup.wait_for(&mut state, PROBE_INTERVAL);
        state.writer_is_parked = false;
    }
    if !state.is_urgent && !state.stopping {
        shared.writer_wakeup.wait_for(&mut state, LINGER);
    }
    std::mem::swap(&mut state.batch, batch);
    state.is_urgent = false;
    Round { end: state.next_place, is_failing: state.fault.is_some(), is_last: state.stopping }
}

/// Writes a batch and records how that went. Tells whether every event of the round is now stored.
fn commit(shared: &Shared, batch: &mut Batch, round: &Round) -> bool {
    match write_and_trim(shared, batch, round.end) {
        // Events that came during the fault have places before `end`, but are not in the batch.
        Ok(()) if round.is_failing => false,
        Ok(()) => {
            shared.state.lock().stored.end = round.end;
            true
        }
        Err(error) => {
            let mut state = shared.state.lock();
            // The events that gathered meanwhile would follow a torn entry.
            state.batch.discard_events();
            shared.fail(&mut state, &error.to_string());
            false
        }
    }
}

fn write_and_trim(shared: &Shared, batch: &mut Batch, end: u64) -> io::Result<()> {
    let mut store = shared.store.lock();
    store.write(batch)?;
    let must_sync = store.settings.sync == SyncMode::Always;
    drop(store);
    if must_sync {
        sync(shared)?;
    }
    trim(shared, end)
}

/// Makes all that has been written survive a power cut. The store is not locked during the fsyncs.
fn sync(shared: &Shared) -> io::Result<()> {
    let _one_at_a_time = shared.syncing.lock();
    let files = shared.store.lock().take_unsynced();
    for file in files {
        file.sync_data()?;
    }
    shared.store.lock().slots.synced();
    Ok(())
}

/// Applies retention to the segments before that of `first_unwritten`, and notes in the state what is left.
fn trim(shared: &Shared, first_unwritten: u64) -> io::Result<()> {
    let active_segment = segment_of(first_unwritten);
    let mut store = shared.store.lock();
    let Trimmed { dead_letters_overflowed } = store.trim(active_segment, SystemTime::now())?;
    if dead_letters_overflowed {
        shared.monitor.dropped(
            "dead_letters_full",
            "dropped the oldest dead letters: they may take a quarter of `journal.max_size`",
        );
    }
    let oldest_segment = store.events.all.first_key_value().map_or(active_segment, |(number, _)| *number);
    let sizes = store.sizes();
    drop(store);

    let mut state = shared.state.lock();
    state.oldest_segment = oldest_segment;
    state.sizes = sizes;
    Ok(())
}

/// Syncs and trims at intervals until the journal is closed.
pub(super) fn run_syncer(shared: &Shared) {
    loop {
        let started = Instant::now();
        let first_unwritten = {
            let mut state = shared.state.lock();
            // A quiet segment is closed too, or retention could never take it.
            state.close_segment_if_old(unix_millis());
            state.first_unwritten()
        };
        if let Err(error) = sync(shared).and_then(|()| trim(shared, first_unwritten)) {
            shared.fail(&mut shared.state.lock(), &error.to_string());
        }
        let mut state = shared.state.lock();
        if !state.stopping {
            shared.syncer_wakeup.wait_until(&mut state, started + SYNC_INTERVAL);
        }
        if state.stopping {
            return;
        }
    }
}
