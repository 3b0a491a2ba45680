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
//! - Cursors are written after the dead letters that they count, and unless the disk fails, after the events too.
//! - Nothing follows a torn entry in a segment: a failed write is cut off or overwritten, and each start begins a new
//!   segment.
//! - During a fault the newest events wait in memory, and are written at their places when it ends. [`Extent`] tells
//!   which ones are stored.
//! - For want of room, a segment that somebody is owed is deleted only at `max_size`, and only when no other is left.

mod batch;
mod claims;
pub(crate) mod cursors;
pub(crate) mod disk;
pub(crate) mod entry;
mod reading;
pub(crate) mod segments;
mod sends;
mod state;
#[cfg(test)]
mod stepped;
mod store;
mod threads;
mod writer;

pub(crate) use claims::{Checkpoint, Claims};
pub(crate) use cursors::{Cursor, Cursors, Run, Tally};
pub(crate) use entry::{Entry, Label, target_of};
pub(crate) use reading::LogKind;
pub(crate) use segments::{segment_of, start_of};
pub(crate) use sends::SendEntries;
pub(crate) use state::Extent;
#[cfg(test)]
pub(crate) use stepped::Stepper;

use crate::{config::JournalSettings, data_dir::DataDir};
use botferry_adapters::{monitor::Monitor, port::Record};
use botferry_locale::{Text, problem, text};
use cursors::Slots;
use disk::{Disk, RealDisk};
use parking_lot::Mutex;
use segments::Segments;
use state::{Shared, State, Wake};
use std::{
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::Arc,
    thread::JoinHandle,
    time::Duration,
};
use store::Store;
use tokio::{sync::oneshot, time::timeout};

/// With this much unwritten, upstreams are held back.
const CONGESTED_BYTES: usize = 1536 << 10;
/// With more than this of events unwritten, the disk counts as failing. A burst does not reach it: large payloads are
/// shared with the requests that brought them, and those wait for the disk.
const MAX_UNWRITTEN_BYTES: usize = 1 << 30;
/// No dead letter is taken while this much of them is unwritten. During a fault it is less.
const MAX_UNWRITTEN_DEAD_LETTER_BYTES: usize = 128 << 20;
/// A flush during which nothing is written for this long counts as a fault.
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
    pub(crate) fault: Option<Text>,
    /// The size of the events on disk.
    pub(crate) event_bytes: u64,
    /// The size of the dead letters on disk.
    pub(crate) dead_letter_bytes: u64,
}

/// An open journal. Dropping it writes what is left and stops its threads.
pub(crate) struct Journal {
    shared: Arc<Shared>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// The store knows the directories too. These copies let a scan run without its lock.
    event_directory: PathBuf,
    dead_letter_directory: PathBuf,
    send_directory: PathBuf,
    /// Whether the simulation runs it, which allows no thread.
    #[cfg(test)]
    is_stepped: bool,
}

impl Journal {
    /// Opens the journal and starts its threads. Also gives the cursors as they were last written: the caller must
    /// still account for the events after their place.
    pub(crate) fn open(data_dir: &DataDir, settings: &JournalSettings) -> io::Result<(Self, Cursors)> {
        let (journal, cursors) = Self::open_without_threads(Arc::new(RealDisk::new()), &data_dir.path, settings)?;
        journal.spawn("journal-write", threads::run_writer)?;
        journal.spawn("journal-sync", threads::run_syncer)?;
        Ok((journal, cursors))
    }

    fn open_without_threads(
        disk: Arc<dyn Disk>,
        data_dir: &Path,
        settings: &JournalSettings,
    ) -> io::Result<(Self, Cursors)> {
        let event_directory = data_dir.join("journal");
        let dead_letter_directory = data_dir.join("dead-letters");
        let events = Segments::list(disk.clone(), event_directory.clone())?;
        let dead_letters = Segments::list(disk.clone(), dead_letter_directory.clone())?;
        let send_directory = data_dir.join("sends");
        let sends = Segments::list(disk.clone(), send_directory.clone())?;
        let monitor = Monitor::new("journal", Vec::new());

        let mut slots = Slots::new(disk.clone(), event_directory.clone());
        let cursors = slots.load();
        if cursors.is_none() && !events.all.is_empty() {
            monitor.warn(problem!("journal-cursors-missing"));
        }
        let cursors = cursors.unwrap_or_default();

        // Retention may have deleted every segment, and new places must still lie beyond those in the cursors.
        let last_segment = events.last_number().max(segment_of(cursors.place));
        let store = Store::new(disk.clone(), settings.clone(), events, dead_letters, sends, slots, monitor.clone());
        let state = State::new(settings, start_of(last_segment.saturating_add(1)), store.sizes());
        let journal = Self {
            shared: Arc::new(Shared::new(disk, state, store, monitor)),
            threads: Mutex::default(),
            event_directory,
            dead_letter_directory,
            send_directory,
            #[cfg(test)]
            is_stepped: false,
        };
        Ok((journal, cursors))
    }

    fn spawn(&self, name: &str, work: fn(&Shared)) -> io::Result<()> {
        let shared = self.shared.clone();
        let thread = std::thread::Builder::new().name(name.to_owned()).spawn(move || work(&shared))?;
        self.threads.lock().push(thread);
        Ok(())
    }

    /// The data directory that it lies in. A simulated journal has none.
    pub(crate) fn data_directory(&self) -> Option<&Path> {
        #[cfg(test)]
        if self.is_stepped {
            return None;
        }
        self.event_directory.parent()
    }

    /// Where the journal's problems are reported.
    pub(crate) fn monitor(&self) -> &Monitor {
        &self.shared.monitor
    }

    /// Sets the record's place, and queues it for the writer.
    pub(crate) fn append(&self, record: &mut Record, label: Label) -> Appended {
        self.append_all([(record, label)])
    }

    /// [`Self::append`] for a burst of events, under one lock.
    pub(crate) fn append_all<'a>(&self, events: impl IntoIterator<Item = (&'a mut Record, Label<'a>)>) -> Appended {
        let state = &mut *self.shared.state.lock();
        let start = state.appended_until;
        for (record, label) in events {
            state.add_event(record, label);
        }
        let unwritten = state.batch.event_bytes();
        if state.fault.is_none() && unwritten > MAX_UNWRITTEN_BYTES {
            self.shared.fail(state, &io::Error::new(ErrorKind::TimedOut, text!("journal-disk-slow")));
        }
        if state.fault.is_some() {
            self.shared.bound_unwritten(state);
            return Appended { extent: state.extent(), is_congested: false };
        }
        self.shared.wake_writer(state, Wake::for_unwritten(unwritten));
        // One large event holds back only the connection that brought it, and not the other chats.
        let is_congested =
            unwritten >= CONGESTED_BYTES && unwritten - state.batch.largest_payload_before(start) >= CONGESTED_BYTES;
        Appended { extent: state.extent(), is_congested }
    }

    /// Queues a dead letter for the writer. False if too many wait for the disk already.
    pub(crate) fn append_dead_letter(&self, record: &Record, target: u32, reason: &str) -> bool {
        let state = &mut *self.shared.state.lock();
        let room = if state.fault.is_some() { state.outage_bytes } else { MAX_UNWRITTEN_DEAD_LETTER_BYTES };
        if state.batch.dead_letter_bytes() >= room {
            return false;
        }
        state.batch.add_dead_letter(record, Label { targets: &[target], upstream: "", note: reason });
        let unwritten = state.batch.dead_letter_bytes();
        self.shared.wake_writer(state, Wake::for_unwritten(unwritten));
        true
    }

    /// Queues cursors for the writer, in place of any that it has not written yet.
    pub(crate) fn save(&self, checkpoint: Checkpoint) {
        let state = &mut *self.shared.state.lock();
        state.batch.checkpoint = Some(checkpoint);
        self.shared.wake_writer(state, Wake::Soon);
    }

    /// Sets how much of the newest events waits in memory during a fault, to be written when it ends.
    pub(crate) fn keep_during_faults(&self, bytes: usize) {
        self.shared.state.lock().outage_bytes = bytes;
    }

    /// Completes when all that was queued before this call would survive a kill, or with `sync = "always"` a power
    /// cut. False if it would not.
    pub(crate) fn flushed(&self) -> impl Future<Output = bool> + use<> {
        let (waiter, mut written) = oneshot::channel();
        let shared = self.shared.clone();
        let mut stored_until = {
            let state = &mut *shared.state.lock();
            if state.fault.is_none() && !state.stopping {
                state.batch.waiters.push(waiter);
                shared.wake_writer(state, Wake::Now);
            }
            state.stored_until
        };
        async move {
            loop {
                if let Ok(answer) = timeout(STALL_TIME, &mut written).await {
                    // With no answer, the waiter was dropped above: the journal is failing or closed.
                    return answer.unwrap_or(false);
                }
                let state = &mut *shared.state.lock();
                if state.stored_until == stored_until {
                    shared.fail(state, &io::Error::new(ErrorKind::TimedOut, text!("journal-disk-silent")));
                    return false;
                }
                stored_until = state.stored_until;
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
