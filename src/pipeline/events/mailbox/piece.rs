//! What a lane is made of: events in memory, and runs of events on disk.
//!
//! A run stands for *every* event of its account and downstream between its places, because that is what reading it
//! back finds. So events with another one between them never share a run. Places cannot show whether two events were
//! neighbours, so each gets a number on entering its lane.

use crate::journal::{Extent, Run, segment_of};
use botferry_adapters::port::Record;
use std::{collections::VecDeque, sync::Arc};

/// An event in memory.
#[derive(Clone)]
pub(super) struct Held {
    pub(super) number: u64,
    pub(super) record: Arc<Record>,
    /// Whether it has been seen to be on disk too. The journal's extent may forget that after a fault.
    pub(super) is_stored: bool,
}

impl Held {
    /// The run of this event alone.
    pub(super) fn to_run(&self) -> NumberedRun {
        NumberedRun { number: self.number, run: Run::of_one(self.record.place, self.record.received) }
    }

    /// Whether it could be read back.
    pub(super) fn is_on_disk(&self, extent: Extent) -> bool {
        self.is_stored || extent.is_stored(self.record.place)
    }

    pub(super) fn note_stored(&mut self, extent: Extent) {
        self.is_stored = self.is_on_disk(extent);
    }

    /// What it counts towards `queue_size`.
    #[inline]
    pub(super) fn unstored_size(&self) -> usize {
        if self.is_stored { 0 } else { self.record.size() }
    }
}

/// Events on disk.
#[derive(Clone, Copy)]
pub(super) struct NumberedRun {
    /// The number of its first event.
    pub(super) number: u64,
    pub(super) run: Run,
}

impl NumberedRun {
    /// Extends this run by `next` if the two can be one, and tells whether it did.
    pub(super) fn try_extend(&mut self, next: &Self, max_run_millis: u64) -> bool {
        let run = &mut self.run;
        let is_adjacent = self.number + run.count == next.number;
        let can_join = is_adjacent
            && segment_of(run.first) == segment_of(next.run.first)
            && next.run.newest.saturating_sub(run.oldest) <= max_run_millis;
        if can_join {
            run.last = next.run.last;
            run.count += next.run.count;
            run.newest = run.newest.max(next.run.newest);
        }
        can_join
    }
}

/// Either of the two.
#[derive(Clone)]
pub(super) enum Piece {
    Disk(NumberedRun),
    Memory(Held),
}

impl Piece {
    pub(super) fn to_run(&self) -> NumberedRun {
        match self {
            Self::Disk(run) => *run,
            Self::Memory(held) => held.to_run(),
        }
    }
}

/// Where the event at `place` is among events whose places rise.
pub(super) fn position_in(part: &VecDeque<Held>, place: u64) -> Option<usize> {
    part.binary_search_by_key(&place, |held| held.record.place).ok()
}
