//! What the journal's callers and its threads share: the batch being gathered, and how far writing has got.
//!
//! The link thread takes [`Shared::state`] for every event, so nobody holds that lock across I/O, or while waiting for
//! [`Shared::store`].

use super::{
    Label,
    batch::{Batch, Discarded},
    disk::{Disk, is_out_of_space},
    entry, segment_of,
    segments::offset_of,
    start_of,
    store::{Sizes, Store},
};
use crate::config::JournalSettings;
use botferry_adapters::{
    monitor::{Monitor, open_files_hint},
    port::{Record, unix_millis},
};
use botferry_locale::{Text, io_error, problem, text};
use parking_lot::{Condvar, Mutex};
use std::{io, mem, ops::Range, sync::Arc, time::Duration};

/// With this much unwritten, the writer starts at once. Writing and syncing take a quarter less CPU than with half
/// as much.
const URGENT_BYTES: usize = 512 << 10;
/// A segment is open for at most this part of `retention`, because only whole segments are deleted.
const SEGMENTS_PER_RETENTION: u32 = 16;
const MAX_SEGMENT_AGE: Duration = Duration::from_secs(3600);
/// The open segment cannot be given up on a full disk. So it grows only to this part of all segments, or to
/// [`SMALL_SEGMENT_BYTES`] if that is more.
const OPEN_SEGMENT_SHARE: u64 = 4;
const SMALL_SEGMENT_BYTES: u64 = 128 << 10;
/// During a fault a segment takes this part of what may wait, because that is given up a segment at a time.
const SEGMENTS_PER_OUTAGE: u64 = 32;
/// What may wait during a fault, until [`State::outage_bytes`] is set.
const DEFAULT_OUTAGE_BYTES: usize = 32 << 20;

/// What can be read back from the disk. The default is that of a gateway with no journal.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extent {
    /// Every event before this place has been written, apart from those from `gap_from` up to `stored_from`.
    pub(crate) stored_until: u64,
    /// The first event that was given up unwritten since the journal was opened, and the end of the last. Any event
    /// between them may be missing. Both are 0 if there was none.
    pub(crate) gap_from: u64,
    pub(crate) stored_from: u64,
    /// Segments before this one have been deleted.
    pub(crate) oldest_segment: u32,
    /// False during a fault.
    pub(crate) is_writable: bool,
}

impl Extent {
    /// Whether the event at `place` is known to have been written. Gaps are merged, so an event between two of them is
    /// known only until the second comes.
    pub(crate) fn is_stored(self, place: u64) -> bool {
        place < self.stored_until && !(self.gap_from..self.stored_from).contains(&place)
    }
}

/// The part of the journal that is in memory. Always `stored_until <= appended_until <= next_place`.
pub(super) struct State {
    /// What waits for the writer.
    pub(super) batch: Batch,
    /// The place that the next event gets. It jumps when a segment is closed.
    next_place: u64,
    /// Where the last queued entry ends.
    pub(super) appended_until: u64,
    /// As in [`Extent`].
    pub(super) stored_until: u64,
    /// Spans all events that were given up unwritten.
    gap: Range<u64>,
    /// When the open segment got its first event, in Unix milliseconds. `None` while it is empty.
    segment_since: Option<u64>,
    /// A segment is closed at this size at the latest, or at this age.
    max_segment_bytes: u64,
    max_segment_millis: u64,
    /// The size beyond which the system lets no file grow, once that has been met.
    pub(super) file_size_limit: u64,
    /// How much of events may wait during a fault, and how much of dead letters.
    pub(super) outage_bytes: usize,
    /// The oldest segment of events, and the size of the files, as of the last trim.
    pub(super) oldest_segment: u32,
    pub(super) sizes: Sizes,
    /// Why the journal cannot be written, from a failure until all that waited has been written.
    pub(super) fault: Option<Text>,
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
            stored_until: first_place,
            gap: 0..0,
            segment_since: None,
            max_segment_bytes: settings.segment_size(),
            max_segment_millis: max_segment_age.as_millis() as u64,
            file_size_limit: u64::MAX,
            outage_bytes: DEFAULT_OUTAGE_BYTES,
            oldest_segment: 0,
            sizes,
            fault: None,
            is_urgent: false,
            writer_is_parked: false,
            stopping: false,
        }
    }

    /// Gives a record its place, and adds its entry to the batch.
    #[inline]
    pub(super) fn add_event(&mut self, record: &mut Record, label: Label) {
        let offset = offset_of(self.next_place);
        if offset >= self.segment_bytes() || offset + entry::size_for(record, label) as u64 > self.file_size_limit {
            self.close_segment();
        }
        record.place = self.next_place;
        self.next_place = self.batch.add_event(record, label);
        self.appended_until = self.next_place;
        self.segment_since.get_or_insert_with(unix_millis);
    }

    /// The size at which the open segment is closed.
    #[inline]
    fn segment_bytes(&self) -> u64 {
        let wanted = if self.fault.is_some() {
            self.outage_bytes as u64 / SEGMENTS_PER_OUTAGE
        } else {
            (self.sizes.event_bytes / OPEN_SEGMENT_SHARE).max(SMALL_SEGMENT_BYTES)
        };
        wanted.min(self.max_segment_bytes)
    }

    /// Makes the next event the first of a new segment.
    pub(super) fn close_segment(&mut self) {
        if self.segment_since.take().is_some() {
            self.next_place = start_of(segment_of(self.next_place) + 1);
        }
    }

    pub(super) fn close_segment_if_old(&mut self, now: u64) {
        if self.segment_since.is_some_and(|since| now.abs_diff(since) > self.max_segment_millis) {
            self.close_segment();
        }
    }

    /// The first segment that the writer may still write to.
    pub(super) fn active_segment(&self) -> u32 {
        segment_of(if self.stored_until < self.appended_until { self.stored_until } else { self.next_place })
    }

    /// Notes that the events at these places will never be written.
    pub(super) fn widen_gap(&mut self, places: Range<u64>) {
        let start = if self.gap.is_empty() { places.start } else { self.gap.start.min(places.start) };
        self.gap = start..self.gap.end.max(places.end);
    }

    pub(super) fn extent(&self) -> Extent {
        Extent {
            stored_until: self.stored_until,
            gap_from: self.gap.start,
            stored_from: self.gap.end,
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
    pub(super) disk: Arc<dyn Disk>,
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
    pub(super) fn new(disk: Arc<dyn Disk>, state: State, store: Store, monitor: Arc<Monitor>) -> Self {
        Self {
            disk,
            state: Mutex::new(state),
            store: Mutex::new(store),
            syncing: Mutex::new(()),
            writer_wakeup: Condvar::new(),
            syncer_wakeup: Condvar::new(),
            monitor,
        }
    }

    /// Begins a fault, or goes on with one, and reports it.
    pub(super) fn fail(&self, state: &mut State, error: &io::Error) {
        self.monitor.fault(problem!("journal-write-failed", error = io_error(error), remedy = remedy(error)));
        if state.fault.replace(io_error(error)).is_none() {
            // The trouble may lie with the open segment's file, and later events must not share its fate.
            state.close_segment();
        }
    }

    /// Ends a fault.
    pub(super) fn recover(&self, state: &mut State) {
        state.fault = None;
        self.monitor.recovered();
        self.monitor.note(text!("journal-recovered"));
    }

    /// During a fault, gives up the oldest unwritten events while there are too many. Mailboxes keep the newest too.
    pub(super) fn bound_unwritten(&self, state: &mut State) {
        while state.batch.event_bytes() > state.outage_bytes
            && state.batch.spans_segments()
            && let Some(Discarded { places, count }) = state.batch.discard_oldest_segment()
        {
            state.widen_gap(places);
            self.monitor.warn(problem!("journal-outage-overflow", count));
        }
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

/// What the operator can do about a failed write.
fn remedy(error: &io::Error) -> Text {
    match error.kind() {
        _ if is_out_of_space(error) => text!("journal-remedy-space"),
        io::ErrorKind::FileTooLarge => {
            text!("journal-remedy-file-size")
        }
        io::ErrorKind::TimedOut => text!("journal-remedy-slow"),
        _ => open_files_hint(error).unwrap_or_else(|| text!("journal-remedy-other")),
    }
}
