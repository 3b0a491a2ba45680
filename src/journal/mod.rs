//! The durable journal: each event once, in append-only segments, with a cursor for each downstream.
//!
//! Appending only copies into a buffer. Threads of the journal's own write it out and sync it.

pub(crate) mod cursors;
pub(crate) mod entry;
pub(crate) mod segments;
mod store;
mod threads;

pub(crate) use cursors::{Cursor, Cursors, Run, Tally};
pub(crate) use entry::{Entry, Label, target_of};
pub(crate) use segments::{segment_of, start_of};

use crate::{config::JournalSettings, data_dir::DataDir};
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::{Record, unix_millis},
};
use cursors::Slots;
use parking_lot::{Condvar, Mutex};
use segments::Segments;
use std::{
    io,
    ops::{ControlFlow, Range},
    path::PathBuf,
    sync::Arc,
    thread::JoinHandle,
    time::{Duration, SystemTime},
};
use store::Store;
use tokio::sync::oneshot;

/// The writer is woken at this much, and upstreams are held back at that much.
const URGENT_BYTES: usize = 256 << 10;
const CONGESTED_BYTES: usize = 2 << 20;
/// Beyond this the disk counts as failing. It is above the largest event.
const MAX_UNWRITTEN_BYTES: usize = 128 << 20;
const STALL_TIME: Duration = Duration::from_secs(10);

/// What the writer takes in one go.
#[derive(Default)]
struct Batch {
    entries: Vec<u8>,
    /// Where in `entries` each segment's part starts, and at which place.
    starts: Vec<(usize, u64)>,
    dead: Vec<u8>,
    cursors: Option<Cursors>,
    waiters: Vec<oneshot::Sender<bool>>,
}

impl Batch {
    fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.dead.is_empty() && self.cursors.is_none() && self.waiters.is_empty()
    }

    fn clear(&mut self, kept_capacity: usize) {
        self.entries.clear();
        self.entries.shrink_to(kept_capacity);
        self.starts.clear();
        (self.dead, self.cursors) = Default::default();
    }
}

struct State {
    batch: Batch,
    /// The place of the next event, and where the last one ended.
    next: u64,
    appended: u64,
    /// When the open segment got its first event.
    segment_since: Option<u64>,
    segment_size: u64,
    segment_millis: u64,
    stored: Range<u64>,
    oldest_segment: u32,
    sizes: (u64, u64),
    fault: Option<String>,
    urgent: bool,
    parked: bool,
    stopping: bool,
}

impl State {
    fn close_segment(&mut self) {
        (self.next, self.segment_since) = (start_of(segment_of(self.next) + 1), None);
    }

    fn close_if_old(&mut self, now: u64) {
        if self.segment_since.is_some_and(|since| now.abs_diff(since) > self.segment_millis) {
            self.close_segment();
        }
    }

    fn extent(&self) -> Extent {
        Extent {
            stored: (self.stored.start, self.stored.end),
            oldest_segment: self.oldest_segment,
            is_writable: self.fault.is_none(),
        }
    }
}

/// What can be read back from the disk.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extent {
    /// Every event from the first place up to the second is written. Earlier ones may have been lost to an error.
    pub(crate) stored: (u64, u64),
    pub(crate) oldest_segment: u32,
    pub(crate) is_writable: bool,
}

struct Shared {
    state: Mutex<State>,
    store: Mutex<Store>,
    syncing: Mutex<()>,
    work: Condvar,
    stop: Condvar,
    monitor: Arc<Monitor>,
}

impl Shared {
    fn fail(&self, state: &mut State, cause: &str) {
        let hint = "Events now wait in memory only, and posts to botferry are not acknowledged. Free some space in `data_dir`, or mend the disk";
        self.monitor.problem(Problem::new(format!("cannot write the journal: {cause}"), hint));
        state.fault = Some(cause.to_owned());
    }

    fn recover(&self) {
        let mut state = self.state.lock();
        state.close_segment();
        (state.fault, state.stored) = (None, state.next..state.next);
        self.monitor.note("the journal can be written again");
    }

    fn wake(&self, state: &mut State, urgently: bool) {
        if std::mem::take(&mut state.parked) | (urgently && !std::mem::replace(&mut state.urgent, true)) {
            self.work.notify_one();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LogKind {
    Events,
    DeadLetters,
}

pub(crate) struct Health {
    pub(crate) fault: Option<String>,
    pub(crate) event_bytes: u64,
    pub(crate) dead_letter_bytes: u64,
}

pub(crate) struct Journal {
    shared: Arc<Shared>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    directories: [PathBuf; 2],
}

impl Journal {
    /// Gives the cursors as they were last written. Events after their place are still to be accounted for.
    pub(crate) fn open(data_dir: &DataDir, settings: &JournalSettings) -> io::Result<(Self, Cursors)> {
        let directories = ["journal", "dead-letters"].map(|name| data_dir.path.join(name));
        let (events, dead) = (Segments::list(directories[0].clone())?, Segments::list(directories[1].clone())?);
        let (monitor, (slots, cursors)) = (Monitor::new("journal", Vec::new()), Slots::open(directories[0].clone()));
        if cursors.is_none() && !events.all.is_empty() {
            monitor
                .warn("the cursors are missing or damaged, so stored events that are not too old are delivered again");
        }
        let cursors = cursors.unwrap_or_default();
        let next = start_of(events.last().max(segment_of(cursors.place)).saturating_add(1));
        let state = State {
            batch: Batch::default(),
            next,
            appended: next,
            segment_since: None,
            segment_size: settings.segment_size(),
            segment_millis: (settings.retention.0 / 16).min(Duration::from_secs(3600)).as_millis() as u64,
            stored: next..next,
            oldest_segment: 0,
            sizes: (events.size(), dead.size()),
            fault: None,
            urgent: false,
            parked: false,
            stopping: false,
        };
        let store = Store { settings: settings.clone(), events, dead, slots, dead_since: SystemTime::UNIX_EPOCH };
        let (state, store) = (Mutex::new(state), Mutex::new(store));
        let shared = Arc::new(Shared {
            state,
            store,
            syncing: Mutex::new(()),
            work: Condvar::new(),
            stop: Condvar::new(),
            monitor,
        });
        let journal = Self { shared, threads: Mutex::default(), directories };
        for (name, work) in [("journal-write", threads::write as fn(&Shared)), ("journal-sync", threads::keep_synced)] {
            let shared = journal.shared.clone();
            journal
                .threads
                .lock()
                .push(std::thread::Builder::new().name(name.to_owned()).spawn(move || work(&shared))?);
        }
        Ok((journal, cursors))
    }

    pub(crate) fn monitor(&self) -> &Monitor {
        &self.shared.monitor
    }

    /// Gives the record its place. Also tells whether the writer is falling behind.
    pub(crate) fn append(&self, record: &mut Record, label: Label) -> (Extent, bool) {
        let state = &mut *self.shared.state.lock();
        if state.next - start_of(segment_of(state.next)) >= state.segment_size {
            state.close_segment();
        }
        if state.fault.is_none() && state.batch.entries.len() > MAX_UNWRITTEN_BYTES {
            self.shared.fail(state, "the disk does not keep up");
        }
        record.place = state.next;
        if state.fault.is_some() {
            state.next += 1;
            return (state.extent(), false);
        }
        let Batch { entries, starts, .. } = &mut state.batch;
        let before = entries.len();
        if starts.last().is_none_or(|(_, place)| segment_of(*place) != segment_of(record.place)) {
            starts.push((before, record.place));
        }
        entry::write(entries, record, label);
        let unwritten = entries.len();
        state.next += (unwritten - before) as u64;
        state.appended = state.next;
        state.segment_since.get_or_insert_with(unix_millis);
        self.shared.wake(state, unwritten >= URGENT_BYTES);
        (state.extent(), unwritten >= CONGESTED_BYTES)
    }

    /// Keeps a dead letter. False if the disk cannot take it.
    pub(crate) fn append_dead_letter(&self, record: &Record, target: u32, reason: &str) -> bool {
        let state = &mut *self.shared.state.lock();
        let has_room = state.fault.is_none() && state.batch.dead.len() < MAX_UNWRITTEN_BYTES;
        if has_room {
            entry::write(&mut state.batch.dead, record, Label { targets: &[target], upstream: "", note: reason });
            self.shared.wake(state, state.batch.dead.len() >= URGENT_BYTES);
        }
        has_room
    }

    pub(crate) fn save(&self, cursors: Cursors) {
        let state = &mut *self.shared.state.lock();
        state.batch.cursors = Some(cursors);
        self.shared.wake(state, false);
    }

    /// Completes when all that was handed in so far would survive a kill, or with `sync = "always"` a power cut.
    /// False if it would not.
    pub(crate) fn flushed(&self) -> impl Future<Output = bool> + use<> {
        let ((waiter, written), shared) = (oneshot::channel(), self.shared.clone());
        {
            let state = &mut *shared.state.lock();
            if state.fault.is_none() && !state.stopping {
                state.batch.waiters.push(waiter);
                shared.wake(state, true);
            }
        }
        async move {
            let stalled = |_| shared.fail(&mut shared.state.lock(), "the disk does not answer");
            tokio::time::timeout(STALL_TIME, written).await.map_err(stalled) == Ok(Ok(true))
        }
    }

    pub(crate) fn next_place(&self) -> u64 {
        self.shared.state.lock().appended
    }

    pub(crate) fn extent(&self) -> Extent {
        self.shared.state.lock().extent()
    }

    pub(crate) fn health(&self) -> Health {
        let state = self.shared.state.lock();
        Health { fault: state.fault.clone(), event_bytes: state.sizes.0, dead_letter_bytes: state.sizes.1 }
    }

    /// The numbers of the files that were last written at `since` or later. Blocks.
    pub(crate) fn segments(&self, log_kind: LogKind, since: u64) -> Vec<u32> {
        // Some file systems keep times only to two seconds.
        let (store, since) =
            (self.shared.store.lock(), SystemTime::UNIX_EPOCH + Duration::from_millis(since.saturating_sub(3000)));
        let all = if log_kind == LogKind::Events { &store.events.all } else { &store.dead.all };
        all.iter().filter(|(_, segment)| segment.modified >= since).map(|(number, _)| *number).collect()
    }

    /// Visits the entries of one file from `place` on. Gives the number of damaged bytes that it passed. Blocks.
    pub(crate) fn scan(
        &self,
        log_kind: LogKind,
        place: u64,
        visit: impl FnMut(u64, &Entry) -> ControlFlow<()>,
    ) -> io::Result<u64> {
        segments::scan(&self.directories[usize::from(log_kind == LogKind::DeadLetters)], place, visit)
    }

    /// Blocks.
    pub(crate) fn remove_dead(&self, segment: u32, goes: impl FnMut(u64, &Entry) -> bool) -> io::Result<u64> {
        self.shared.store.lock().remove_dead(segment, goes)
    }

    /// Further dead letters go to a new file. Blocks.
    pub(crate) fn close_dead_letters(&self) {
        self.shared.store.lock().dead.close();
    }

    /// Writes and syncs what is left. Blocks.
    pub(crate) fn close(&self) {
        self.shared.state.lock().stopping = true;
        self.shared.work.notify_all();
        self.shared.stop.notify_all();
        self.threads.lock().drain(..).for_each(|thread| _ = thread.join());
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.close();
    }
}
