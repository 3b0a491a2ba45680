//! The writer, which commits in groups, and the syncer, so that no write waits for an fsync.

use super::{Batch, Shared, segments::segment_of};
use crate::config::SyncMode;
use botferry_adapters::port::unix_millis;
use std::{
    io,
    time::{Duration, Instant, SystemTime},
};

/// How long events gather when nobody waits for them.
const LINGER: Duration = Duration::from_millis(5);
/// After this many empty rounds the writer sleeps until it is woken. Until then an event need not pay for a wake-up.
const IDLE_ROUNDS: u32 = 4;
/// Twice within the second that a power cut may cost.
const SYNC_INTERVAL: Duration = Duration::from_millis(500);
const PROBE_INTERVAL: Duration = Duration::from_secs(1);
/// A buffer that one large event has stretched is given back.
const KEPT_CAPACITY: usize = 2 << 20;

pub(super) fn write(shared: &Shared) {
    let (mut batch, mut idle_rounds, mut last_probe) = (Batch::default(), 0, Instant::now());
    loop {
        let mut state = shared.state.lock();
        if idle_rounds >= IDLE_ROUNDS && state.batch.is_empty() && !state.stopping {
            state.parked = true;
            shared.work.wait_for(&mut state, PROBE_INTERVAL);
            state.parked = false;
        }
        if !state.urgent && !state.stopping {
            shared.work.wait_for(&mut state, LINGER);
        }
        std::mem::swap(&mut state.batch, &mut batch);
        let (end, stopping, failing) = (state.next, state.stopping, state.fault.is_some());
        state.urgent = false;
        drop(state);

        idle_rounds = if batch.is_empty() { idle_rounds.saturating_add(1) } else { 0 };
        if !batch.is_empty() {
            let written = commit(shared, &mut batch, end, failing);
            batch.waiters.drain(..).for_each(|waiter| _ = waiter.send(written));
            batch.clear(KEPT_CAPACITY);
        }
        if stopping {
            _ = sync(shared);
            return;
        }
        if failing && last_probe.elapsed() >= PROBE_INTERVAL {
            last_probe = Instant::now();
            if shared.store.lock().probe().is_ok() {
                shared.recover();
            }
        }
    }
}

fn commit(shared: &Shared, batch: &mut Batch, end: u64, failing: bool) -> bool {
    let (written, always) = {
        let mut store = shared.store.lock();
        (store.write(batch), store.settings.sync == SyncMode::Always)
    };
    match written.and_then(|()| if always { sync(shared) } else { Ok(()) }).and_then(|()| trim(shared, end)) {
        Ok(()) if failing => false,
        Ok(()) => {
            shared.state.lock().stored.end = end;
            true
        }
        Err(error) => {
            // What gathered meanwhile would follow a torn entry.
            let mut state = shared.state.lock();
            (state.batch.entries, state.batch.starts) = Default::default();
            shared.fail(&mut state, &error.to_string());
            false
        }
    }
}

fn sync(shared: &Shared) -> io::Result<()> {
    let _one_at_a_time = shared.syncing.lock();
    let files = shared.store.lock().take_unsynced();
    files.iter().try_for_each(|file| file.sync_data())?;
    shared.store.lock().slots.synced();
    Ok(())
}

fn trim(shared: &Shared, next: u64) -> io::Result<()> {
    let mut store = shared.store.lock();
    if store.trim(segment_of(next), SystemTime::now())? {
        shared.monitor.dropped(
            "dead_letters_full",
            "dropped the oldest dead letters: they may take a quarter of `journal.max_size`",
        );
    }
    let oldest = store.events.all.first_key_value().map_or(segment_of(next), |(number, _)| *number);
    let sizes = (store.events.size(), store.dead.size());
    drop(store);
    let mut state = shared.state.lock();
    (state.oldest_segment, state.sizes) = (oldest, sizes);
    Ok(())
}

pub(super) fn keep_synced(shared: &Shared) {
    loop {
        let started = Instant::now();
        let mut state = shared.state.lock();
        // A quiet segment is closed too, or retention could never take it.
        state.close_if_old(unix_millis());
        let unwritten =
            if state.stored.end >= state.appended || state.fault.is_some() { state.next } else { state.stored.end };
        drop(state);
        if let Err(error) = sync(shared).and_then(|()| trim(shared, unwritten)) {
            shared.fail(&mut shared.state.lock(), &error.to_string());
        }
        let mut state = shared.state.lock();
        if !state.stopping {
            shared.stop.wait_until(&mut state, started + SYNC_INTERVAL);
        }
        if state.stopping {
            return;
        }
    }
}
