//! The journal's two threads: the writer, which commits in groups, and the syncer, so that no write waits for an fsync.

use super::{
    state::Shared,
    writer::{Writer, sync, upkeep},
};
use std::time::{Duration, Instant};

/// How long events gather when nobody waits for them.
const LINGER: Duration = Duration::from_millis(5);
/// After this many empty rounds the writer parks until it is woken. Until then an event need not pay for a wake-up.
const IDLE_ROUNDS: u32 = 4;
/// How long the writer parks at most. During a fault it thus keeps trying the disk.
const PARK_TIME: Duration = Duration::from_millis(250);
/// How often files are synced: twice within the second that a power cut may cost.
const SYNC_INTERVAL: Duration = Duration::from_millis(500);

/// Writes batch after batch until the journal is closed.
pub(super) fn run_writer(shared: &Shared) {
    let mut writer = Writer::default();
    let mut idle_rounds: u32 = 0;
    loop {
        wait_for_work(shared, idle_rounds);
        let is_last = shared.state.lock().stopping;
        let had_work = writer.write_round(shared);
        idle_rounds = if had_work { 0 } else { idle_rounds.saturating_add(1) };
        if is_last {
            _ = sync(shared);
            return;
        }
    }
}

/// Waits for work to come, and for a moment in which more may gather.
fn wait_for_work(shared: &Shared, idle_rounds: u32) {
    let mut state = shared.state.lock();
    let is_idle = idle_rounds >= IDLE_ROUNDS && state.batch.is_empty();
    if (is_idle || state.fault.is_some()) && !state.is_urgent && !state.stopping {
        state.writer_is_parked = true;
        shared.writer_wakeup.wait_for(&mut state, PARK_TIME);
        state.writer_is_parked = false;
    }
    if !state.is_urgent && !state.stopping {
        shared.writer_wakeup.wait_for(&mut state, LINGER);
    }
}

/// Does the upkeep at intervals until the journal is closed.
pub(super) fn run_syncer(shared: &Shared) {
    loop {
        let started = Instant::now();
        upkeep(shared);
        let mut state = shared.state.lock();
        if !state.stopping {
            shared.syncer_wakeup.wait_until(&mut state, started + SYNC_INTERVAL);
        }
        if state.stopping {
            return;
        }
    }
}
