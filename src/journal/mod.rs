//! The durable journal: each event once, in append-only files, with a cursor for each downstream.
//!
//! Appending only copies into a buffer. The journal's own threads write that out and sync it. This file opens the
//! journal, hands it work and closes it; [`reading`] has everything that blocks on the disk for a caller.
//!
//! # Words
//!
//! - A **segment** is one numbered file, and an **entry** is one event in it.
//! - A **place** is a position in the journal: a segment's number times 2³², plus an offset. Places only rise, so
//!   they also order events.
//! - A **target** is a downstream, as an entry names it.
//! - A **run** is a stretch of one account's events for one downstream, known only by its places and its count.
//! - A **cursor** is one downstream's state: its **tally**, which counts its events by how they ended, and what it is
//!   **owed**, which is the runs that it has not settled.
//!
//! # Invariants
//!
//! - Cursors are written after the events and dead letters that they account for, never before.
//! - Nothing follows a torn entry in a segment: each start, and each recovery from a fault, begins a new one.
//! - During a fault events still get rising places, but are not stored. [`Extent`] tells which ones are.

pub(crate) mod cursors;
pub(crate) mod entry;
mod reading;
pub(crate) mod segments;
mod state;
mod store;
mod threads;

pub(crate) use cursors::{Cursor, Cursors, Run, Tally};
pub(crate) use entry::{Entry, Label, target_of};
pub(crate) use reading::LogKind;
pub(crate) use segments::{segment_of, start_of};
pub(crate) use state::Extent;

use crate::{config::JournalSettings, data_dir::DataDir};
use botferry_adapters::{monitor::Monitor, port::Record};
use cursors::Slots;
use parking_lot::Mutex;
use segments::Segments;
use state::{Shared, State, Wake};
use std::{io, path::PathBuf, sync::Arc, thread::JoinHandle, time::Duration};
use store::Store;
use tokio::{sync::oneshot, time::timeout};

/// With this much unwritten, upstreams are held back.
const CONGESTED_BYTES: usize = 2 << 20;
/// With more than this unwritten, the disk counts as failing. It is above the largest event.
const MAX_UNWRITTEN_BYTES: usize = 128 << 20;
/// A flush that takes longer than this counts as a fault.
const STALL_TIME: Duration = Duration::from_secs(10);

/// The state of the journal just after an append.
#[derive(Clone, Copy, Default)]
pub(crate) struct Appended {
    /// What can be read back. The new event is not yet part of it.
    pub(crate) extent: Extent,
    /// Whether the writer is falling behind, so that the caller should await [`Journal::flushed`] before it adds more.
    pub(crate) is_congested: bool,
}

/// What the status and the metrics show of the journal.
pub(crate) struct Health {
    /// Why it cannot be written, if it cannot.
    pub(crate) fault: Option<String>,
    /// The size of the events on disk.
    pub(crate) event_bytes: u64,
    /// The size of the dead letters on disk.
    pub(crate) dead_letter_bytes: u64,
}

/// An open journal. Dropping it writes what is left and stops its threads.
pub(crate) struct Journal {
    shared: Arc<Shared>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// The store knows both directories too. These copies let a scan run without its lock.
    event_directory: PathBuf,
    dead_letter_directory: PathBuf,
}

impl Journal {
    /// Opens the journal and starts its threads. Also gives the cursors as they were last written: the caller must
    /// still account for the events after their place.
    pub(crate) fn open(data_dir: &DataDir, settings: &JournalSettings) -> io::Result<(Self, Cursors)> {
        let event_directory = data_dir.path.join("journal");
        let dead_letter_directory = data_dir.path.join("dead-letters");
        let events = Segments::list(event_directory.clone())?;
        let dead_letters = Segments::list(dead_letter_directory.clone())?;
        let monitor = Monitor::new("journal", Vec::new());

        let mut slots = Slots::new(event_directory.clone());
        let cursors = slots.load();
        if cursors.is_none() && !events.all.is_empty() {
            monitor
                .warn("the cursors are missing or damaged, so stored events that are not too old are delivered again");
        }
        let cursors = cursors.unwrap_or_default();

        // Retention may have deleted every segment, and new places must still lie beyond those in the cursors.
        let last_segment = events.last_number().max(segment_of(cursors.place));
        let store = Store::new(settings.clone(), events, dead_letters, slots);
        let state = State::new(settings, start_of(last_segment.saturating_add(1)), store.sizes());
        let journal = Self {
            shared: Arc::new(Shared::new(state, store, monitor)),
            threads: Mutex::default(),
            event_directory,
            dead_letter_directory,
        };
        journal.spawn("journal-write", threads::run_writer)?;
        journal.spawn("journal-sync", threads::run_syncer)?;
        Ok((journal, cursors))
    }

    fn spawn(&self, name: &str, work: fn(&Shared)) -> io::Result<()> {
        let shared = self.shared.clone();
        let thread = std::thread::Builder::new().name(name.to_owned()).spawn(move || work(&shared))?;
        self.threads.lock().push(thread);
        Ok(())
    }

    /// Where the journal's problems are reported.
    pub(crate) fn monitor(&self) -> &Monitor {
        &self.shared.monitor
    }

    /// Sets the record's place, and queues it for the writer. During a fault it only sets the place.
    pub(crate) fn append(&self, record: &mut Record, label: Label) -> Appended {
        let state = &mut *self.shared.state.lock();
        state.close_segment_if_full();
        if state.fault.is_none() && state.batch.entries.len() > MAX_UNWRITTEN_BYTES {
            self.shared.fail(state, "the disk does not keep up");
        }
        record.place = state.next_place;
        if state.fault.is_some() {
            // Nothing is stored, but the next event needs a later place all the same.
            state.next_place += 1;
            return Appended { extent: state.extent(), is_congested: false };
        }
        state.add_event(record, label);
        let unwritten = state.batch.entries.len();
        self.shared.wake_writer(state, Wake::for_unwritten(unwritten));
        Appended { extent: state.extent(), is_congested: unwritten >= CONGESTED_BYTES }
    }

    /// Queues a dead letter for the writer. False if the disk cannot take it.
    pub(crate) fn append_dead_letter(&self, record: &Record, target: u32, reason: &str) -> bool {
        let state = &mut *self.shared.state.lock();
        if state.fault.is_some() || state.batch.dead_letters.len() >= MAX_UNWRITTEN_BYTES {
            return false;
        }
        entry::write(&mut state.batch.dead_letters, record, Label { targets: &[target], upstream: "", note: reason });
        let unwritten = state.batch.dead_letters.len();
        self.shared.wake_writer(state, Wake::for_unwritten(unwritten));
        true
    }

    /// Queues cursors for the writer, in place of any that it has not taken yet.
    pub(crate) fn save_cursors(&self, cursors: Cursors) {
        let state = &mut *self.shared.state.lock();
        state.batch.cursors = Some(cursors);
        self.shared.wake_writer(state, Wake::Soon);
    }

    /// Completes when all that was queued before this call would survive a kill, or with `sync = "always"` a power
    /// cut. False if it would not.
    pub(crate) fn flushed(&self) -> impl Future<Output = bool> + use<> {
        let (waiter, written) = oneshot::channel();
        let shared = self.shared.clone();
        {
            let state = &mut *shared.state.lock();
            if state.fault.is_none() && !state.stopping {
                state.batch.waiters.push(waiter);
                shared.wake_writer(state, Wake::Now);
            }
        }
        async move {
            match timeout(STALL_TIME, written).await {
                Ok(Ok(is_written)) => is_written,
                // The waiter was dropped above: the journal is failing or closed.
                Ok(Err(_)) => false,
                Err(_elapsed) => {
                    shared.fail(&mut shared.state.lock(), "the disk does not answer");
                    false
                }
            }
        }
    }

    /// Where the last queued entry ends. Every later event gets this place or a higher one.
    pub(crate) fn appended_until(&self) -> u64 {
        self.shared.state.lock().appended_until
    }

    /// What can be read back now.
    pub(crate) fn extent(&self) -> Extent {
        self.shared.state.lock().extent()
    }

    /// Whether it can be written, and how large it is.
    pub(crate) fn health(&self) -> Health {
        let state = self.shared.state.lock();
        Health {
            fault: state.fault.clone(),
            event_bytes: state.sizes.event_bytes,
            dead_letter_bytes: state.sizes.dead_letter_bytes,
        }
    }

    /// Writes and syncs what is left, and stops the threads. Blocks. A second call does nothing.
    pub(crate) fn close(&self) {
        self.shared.state.lock().stopping = true;
        self.shared.writer_wakeup.notify_all();
        self.shared.syncer_wakeup.notify_all();
        for thread in self.threads.lock().drain(..) {
            _ = thread.join();
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.close();
    }
}
