//! What the journal's callers and its threads share: the batch being gathered, and how far writing has got.
//!
//! The link thread takes [`Shared::state`] for every event, so nobody holds that lock across I/O, or while waiting for
//! [`Shared::store`].

use super::{
    Label, entry, segment_of, start_of,
    store::{Batch, SegmentPart, Sizes, Store},
};
use crate::config::JournalSettings;
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::{Record, unix_millis},
};
use parking_lot::{Condvar, Mutex};
use std::{mem, ops::Range, sync::Arc, time::Duration};

/// With this much unwritten, the writer starts at once.
const URGENT_BYTES: usize = 256 << 10;
/// A segment is open for at most this part of `retention`, because only whole segments are deleted.
const SEGMENTS_PER_RETENTION: u32 = 16;
const MAX_SEGMENT_AGE: Duration = Duration::from_secs(3600);

/// What can be read back from the disk. The default is that of a gateway with no journal.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extent {
    /// Where the journal was opened, or last recovered from a fault. An earlier event may never have been written.
    pub(crate) stored_from: u64,
    /// Every event from `stored_from` up to, but not including, this place has been written.
    pub(crate) stored_until: u64,
    /// Segments before this one have been deleted.
    pub(crate) oldest_segment: u32,
    /// False during a fault.
    pub(crate) is_writable: bool,
}

/// The part of the journal that is in memory. Always `stored.end <= next_place` and `appended_until <= next_place`.
pub(super) struct State {
    /// What has been queued since the writer last took a batch.
    pub(super) batch: Batch,
    /// The place that the next event gets. It jumps when a segment is closed.
    pub(super) next_place: u64,
    /// Where the last queued entry ends.
    pub(super) appended_until: u64,
    /// The places that have been written with no fault in between.
    pub(super) stored: Range<u64>,
    /// When the open segment got its first event, in Unix milliseconds. `None` while it is empty.
    segment_since: Option<u64>,
    /// A segment is closed at this size, or at this age.
    max_segment_bytes: u64,
    max_segment_millis: u64,
    /// The oldest segment of events, and the size of the files, as of the last trim.
    pub(super) oldest_segment: u32,
    pub(super) sizes: Sizes,
    /// Why the journal cannot be written, from a failure until a probe succeeds.
    pub(super) fault: Option<String>,
    /// Whether the writer must take the batch now, without letting more gather.
    pub(super) is_urgent: bool,
    /// Whether the writer is idle, and needs a wake-up to notice new work.
    pub(super) writer_is_parked: bool,
    /// Whether the journal is being closed.
    pub(super) stopping: bool,
}

impl State {
    /// The state of a journal whose first event will get `first_place`.
    pub(super) fn new(settings: &JournalSettings, first_place: u64, sizes: Sizes) -> Self {
        let max_segment_age = (settings.retention.0 / SEGMENTS_PER_RETENTION).min(MAX_SEGMENT_AGE);
        Self {
            batch: Batch::default(),
            next_place: first_place,
            appended_until: first_place,
            stored: first_place..first_place,
            segment_since: None,
            max_segment_bytes: settings.segment_size(),
            max_segment_millis: max_segment_age.as_millis() as u64,
            oldest_segment: 0,
            sizes,
            fault: None,
            is_urgent: false,
            writer_is_parked: false,
            stopping: false,
        }
    }

    /// Adds the entry of a record whose place is `next_place` to the batch, and moves on past it.
    #[inline]
    pub(super) fn add_event(&mut self, record: &Record, label: Label) {
        let Batch { entries, parts, .. } = &mut self.batch;
        let offset = entries.len();
        let segment = segment_of(record.place);
        if parts.last().is_none_or(|part| part.segment != segment) {
            parts.push(SegmentPart { segment, offset });
        }
        entry::write(entries, record, label);
        self.next_place += (entries.len() - offset) as u64;
        self.appended_until = self.next_place;
        self.segment_since.get_or_insert_with(unix_millis);
    }

    /// Makes the next event the first of a new segment.
    fn close_segment(&mut self) {
        self.next_place = start_of(segment_of(self.next_place) + 1);
        self.segment_since = None;
    }

    pub(super) fn close_segment_if_full(&mut self) {
        let offset = self.next_place - start_of(segment_of(self.next_place));
        if offset >= self.max_segment_bytes {
            self.close_segment();
        }
    }

    pub(super) fn close_segment_if_old(&mut self, now: u64) {
        if self.segment_since.is_some_and(|since| now.abs_diff(since) > self.max_segment_millis) {
            self.close_segment();
        }
    }

    /// The first place that the writer may still write to.
    pub(super) fn first_unwritten(&self) -> u64 {
        let has_unwritten = self.fault.is_none() && self.stored.end < self.appended_until;
        if has_unwritten { self.stored.end } else { self.next_place }
    }

    pub(super) fn extent(&self) -> Extent {
        Extent {
            stored_from: self.stored.start,
            stored_until: self.stored.end,
            oldest_segment: self.oldest_segment,
            is_writable: self.fault.is_none(),
        }
    }
}

/// How soon the writer should take the batch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wake {
    /// After a moment in which more may gather.
    Soon,
    /// At once.
    Now,
}

impl Wake {
    /// How soon a buffer of this size should be written.
    pub(super) fn for_unwritten(bytes: usize) -> Self {
        if bytes >= URGENT_BYTES { Self::Now } else { Self::Soon }
    }
}

/// What the journal and both of its threads hold.
pub(super) struct Shared {
    pub(super) state: Mutex<State>,
    /// The files. This lock is held across writes.
    pub(super) store: Mutex<Store>,
    /// Held for the whole of a sync, so that a second one does not return while the first is under way. It is taken
    /// before `store`.
    pub(super) syncing: Mutex<()>,
    /// Each thread waits on its own condition, with `state`.
    pub(super) writer_wakeup: Condvar,
    pub(super) syncer_wakeup: Condvar,
    pub(super) monitor: Arc<Monitor>,
}

impl Shared {
    pub(super) fn new(state: State, store: Store, monitor: Arc<Monitor>) -> Self {
        Self {
            state: Mutex::new(state),
            store: Mutex::new(store),
            syncing: Mutex::new(()),
            writer_wakeup: Condvar::new(),
            syncer_wakeup: Condvar::new(),
            monitor,
        }
    }

    /// Begins a fault, and reports it.
    pub(super) fn fail(&self, state: &mut State, cause: &str) {
        let hint = "Events now wait in memory only, and posts to botferry are not acknowledged. Free some space in \
                    `data_dir`, or mend the disk";
        self.monitor.problem(Problem::new(format!("cannot write the journal: {cause}"), hint));
        state.fault = Some(cause.to_owned());
    }

    /// Ends a fault. Writing goes on in a new segment, because the old one may end in a torn entry.
    pub(super) fn recover(&self) {
        let mut state = self.state.lock();
        state.close_segment();
        state.fault = None;
        state.stored = state.next_place..state.next_place;
        self.monitor.note("the journal can be written again");
    }

    /// Tells the writer of new work. It is signalled only if it would not come in time by itself, so that most events
    /// cost no system call.
    pub(super) fn wake_writer(&self, state: &mut State, wake: Wake) {
        let was_parked = mem::take(&mut state.writer_is_parked);
        let becomes_urgent = wake == Wake::Now && !state.is_urgent;
        if becomes_urgent {
            state.is_urgent = true;
        }
        if was_parked || becomes_urgent {
            self.writer_wakeup.notify_one();
        }
    }
}
