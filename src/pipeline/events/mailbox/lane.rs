//! One account's unsettled events for one reader: the oldest in memory, and the rest, if there are many, on disk.
//!
//! A lane is one queue in four parts, oldest first:
//!
//! ```text
//! settled ◀─ in_flight ◀─ waiting ◀─ later ◀─ unwritten ◀─ pushed
//!            memory       memory     disk     memory
//! ```
//!
//! The last two are the *backlog*. While a reader keeps up there is none, and events are pushed straight to `waiting`.
//!
//! # Invariants
//!
//! - Places rise through the four parts, so events are handed out in order, and a part can be searched by place.
//! - An event is let go from memory, to be part of a run, only once the journal has written it.
//! - A run stands for *every* event of this account and downstream between its places, because that is what reading it
//!   back finds. So events with a settled or dropped one between them never share a run.

use crate::journal::{Extent, Run, segment_of};
use botferry_adapters::port::Record;
use std::{collections::VecDeque, sync::Arc};

/// An event, or a run by its first event, with the number that it got on entering the lane. Places cannot show whether
/// two events were neighbours in the lane, and these numbers can.
#[derive(Clone)]
struct Numbered<T> {
    number: u64,
    item: T,
}

/// An event in memory.
type Held = Numbered<Arc<Record>>;

impl Held {
    /// The run of this event alone.
    fn to_run(&self) -> Numbered<Run> {
        Numbered { number: self.number, item: Run::of_one(self.item.place, self.item.received) }
    }
}

impl Numbered<Run> {
    /// Extends this run by `next` if the two can be one, and tells whether it did.
    fn try_extend(&mut self, next: &Self, max_run_millis: u64) -> bool {
        let run = &mut self.item;
        let is_adjacent = self.number + run.count == next.number;
        let can_join = is_adjacent
            && segment_of(run.first) == segment_of(next.item.first)
            && next.item.newest.saturating_sub(run.oldest) <= max_run_millis;
        if can_join {
            run.last = next.item.last;
            run.count += next.item.count;
            run.newest = run.newest.max(next.item.newest);
        }
        can_join
    }
}

/// A piece of the backlog that the journal is done with.
#[derive(Clone)]
enum Later {
    /// Events that must be read back.
    Disk(Numbered<Run>),
    /// An event that came before the journal recovered from a fault, and so may not be on disk.
    Memory(Held),
}

impl Later {
    fn is_in_memory(&self) -> bool {
        matches!(self, Self::Memory(_))
    }

    fn to_run(&self) -> Numbered<Run> {
        match self {
            Self::Disk(run) => run.clone(),
            Self::Memory(held) => held.to_run(),
        }
    }
}

/// How a run that is added to a lane stands to the lane's last event.
#[derive(Clone, Copy)]
pub(in crate::pipeline) enum Adjacency {
    /// The journal has no event of this lane between them, so they may become one run.
    Adjacent,
    /// Settled events may lie between them.
    AfterGap,
}

/// The queue. Several methods take an `allowance`, which is how many bytes `waiting` may hold.
#[derive(Clone, Default)]
pub(super) struct Lane {
    /// Handed out and not yet settled.
    in_flight: VecDeque<Held>,
    /// Ready to be handed out.
    waiting: VecDeque<Held>,
    /// Runs on disk, and between them any events that the journal failed to store.
    later: VecDeque<Later>,
    /// Bound for the disk, and kept until they are known to be there.
    unwritten: VecDeque<Held>,
    /// The number that the next event gets.
    next_number: u64,
    /// The number of events in all four parts.
    len: u64,
    in_flight_bytes: usize,
    waiting_bytes: usize,
    /// The size of the events of `later` and `unwritten` that are in memory.
    backlog_bytes: usize,
}

impl Lane {
    /// How many events are unsettled, wherever they are.
    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// The size of what is in flight.
    pub(super) fn in_flight_bytes(&self) -> usize {
        self.in_flight_bytes
    }

    /// The size of what it holds in memory, apart from what is in flight.
    pub(super) fn held_bytes(&self) -> usize {
        self.waiting_bytes + self.backlog_bytes
    }

    /// The event that would be handed out next, if that is ready.
    pub(super) fn front(&self) -> Option<&Arc<Record>> {
        self.waiting.front().map(|held| &held.item)
    }

    /// Whether the event at `place`, which must have entered this lane, is still in it.
    pub(super) fn holds(&self, place: u64) -> bool {
        [&self.in_flight, &self.waiting, &self.unwritten].into_iter().any(|part| position_in(part, place).is_some())
            || self.later.iter().any(|later| match later {
                Later::Disk(run) => (run.item.first..=run.item.last).contains(&place),
                Later::Memory(held) => held.item.place == place,
            })
    }

    /// When the oldest unsettled event reached us.
    pub(super) fn oldest(&self) -> Option<u64> {
        if let Some(held) = self.in_flight.front().or(self.waiting.front()) {
            Some(held.item.received)
        } else if let Some(run) = self.next_run() {
            Some(run.oldest)
        } else {
            self.unwritten.front().map(|held| held.item.received)
        }
    }

    /// Whether any of it is on the disk, or bound for it.
    #[inline]
    pub(super) fn has_backlog(&self) -> bool {
        !self.later.is_empty() || !self.unwritten.is_empty()
    }

    /// Whether an event that was pushed now would go straight to `waiting`. It may not overtake a backlog.
    pub(super) fn would_keep_in_memory(&self, allowance: usize) -> bool {
        self.waiting_bytes < allowance && !self.has_backlog()
    }

    /// Adds an event at the end.
    pub(super) fn push(&mut self, record: Arc<Record>, allowance: usize) {
        let held = Numbered { number: self.next_number, item: record };
        self.next_number += 1;
        self.len += 1;
        if self.would_keep_in_memory(allowance) {
            self.waiting_bytes += held.item.size();
            self.waiting.push_back(held);
        } else {
            self.backlog_bytes += held.item.size();
            self.unwritten.push_back(held);
        }
    }

    /// Adds events that are on disk at the end. `unwritten` must be empty, as it is before the first [`Self::push`].
    pub(super) fn push_run(&mut self, run: Run, adjacency: Adjacency, max_run_millis: u64) {
        let number = match adjacency {
            Adjacency::Adjacent => self.next_number,
            // The unused number keeps the two apart for good.
            Adjacency::AfterGap => self.next_number + 1,
        };
        self.next_number = number + run.count;
        self.len += run.count;
        self.append_to_later(Numbered { number, item: run }, max_run_millis);
    }

    fn append_to_later(&mut self, run: Numbered<Run>, max_run_millis: u64) {
        if let Some(Later::Disk(last)) = self.later.back_mut()
            && last.try_extend(&run, max_run_millis)
        {
            return;
        }
        self.later.push_back(Later::Disk(run));
    }

    /// Fills `waiting` from the backlog as far as that needs no reading, then lets go of what has reached the disk.
    pub(super) fn rebalance(&mut self, extent: Extent, allowance: usize, max_run_millis: u64) {
        while self.waiting_bytes < allowance
            && let Some(held) = self.pop_backlog_if_in_memory()
        {
            self.backlog_bytes -= held.item.size();
            self.waiting_bytes += held.item.size();
            self.waiting.push_back(held);
        }
        while let Some(held) = self.unwritten.pop_front_if(|held| held.item.place < extent.stored_until) {
            if held.item.place < extent.stored_from {
                self.later.push_back(Later::Memory(held));
            } else {
                self.backlog_bytes -= held.item.size();
                self.append_to_later(held.to_run(), max_run_millis);
            }
        }
    }

    /// Takes the first event of the backlog, unless that is part of a run.
    fn pop_backlog_if_in_memory(&mut self) -> Option<Held> {
        match self.later.pop_front_if(|later| later.is_in_memory()) {
            Some(Later::Memory(held)) => Some(held),
            _ if self.later.is_empty() => self.unwritten.pop_front(),
            _ => None,
        }
    }

    /// The run that the backlog starts with, if it starts with one.
    pub(super) fn next_run(&self) -> Option<Run> {
        match self.later.front()? {
            Later::Disk(run) => Some(run.item),
            Later::Memory(_) => None,
        }
    }

    /// The run to read now, if `waiting` is down to less than half of its allowance.
    pub(super) fn run_to_load(&self, allowance: usize) -> Option<Run> {
        self.next_run().filter(|_| self.waiting_bytes < allowance / 2)
    }

    /// Moves the start of the next run, which was read up to before `resume`, into `waiting`. If that was the whole
    /// run, it gives how many of its events were not found, and so are lost.
    pub(super) fn fill(&mut self, records: &[Arc<Record>], resume: u64) -> u64 {
        let Some(Later::Disk(Numbered { number, item: run })) = self.later.front_mut() else { return 0 };
        for record in records.iter().take(run.count as usize) {
            self.waiting_bytes += record.size();
            self.waiting.push_back(Numbered { number: *number, item: record.clone() });
            *number += 1;
            run.count -= 1;
            run.oldest = record.received;
        }
        run.first = resume;
        let has_rest = run.count > 0 && resume <= run.last;
        if has_rest { 0 } else { self.drop_run() }
    }

    /// Drops the next run, and gives the number of events that were in it.
    pub(super) fn drop_run(&mut self) -> u64 {
        let Some(run) = self.next_run() else { return 0 };
        self.later.pop_front();
        self.len -= run.count;
        run.count
    }

    /// Drops the oldest event in memory that is not in flight.
    pub(super) fn drop_oldest(&mut self) -> Option<Arc<Record>> {
        let dropped = if let Some(held) = self.waiting.pop_front() {
            self.waiting_bytes -= held.item.size();
            held
        } else {
            let in_later = self.later.iter().position(Later::is_in_memory);
            let held = match in_later.and_then(|index| self.later.remove(index)) {
                Some(Later::Memory(held)) => held,
                _ => self.unwritten.pop_front()?,
            };
            self.backlog_bytes -= held.item.size();
            held
        };
        self.len -= 1;
        Some(dropped.item)
    }

    /// The size of the newest event in memory, which is never dropped for want of room.
    pub(super) fn newest_size(&self) -> usize {
        self.unwritten.back().or(self.waiting.back()).map_or(0, |held| held.item.size())
    }

    /// Puts the first waiting event in flight.
    pub(super) fn hand_out(&mut self) -> Option<Arc<Record>> {
        let held = self.waiting.pop_front()?;
        let record = held.item.clone();
        self.waiting_bytes -= record.size();
        self.in_flight_bytes += record.size();
        self.in_flight.push_back(held);
        Some(record)
    }

    /// Removes the event at `place` for good. False if it is not in flight.
    pub(super) fn settle(&mut self, place: u64) -> bool {
        // Most events are settled in order, and need no search.
        let settled = match self.in_flight.pop_front_if(|first| first.item.place == place) {
            Some(first) => Some(first),
            None => position_in(&self.in_flight, place).and_then(|index| self.in_flight.remove(index)),
        };
        let Some(held) = settled else { return false };
        self.in_flight_bytes -= held.item.size();
        self.len -= 1;
        true
    }

    /// Takes back what is in flight, to be handed out again.
    pub(super) fn rewind(&mut self) {
        while let Some(held) = self.in_flight.pop_back() {
            self.waiting.push_front(held);
        }
        self.waiting_bytes += std::mem::take(&mut self.in_flight_bytes);
    }

    /// All four parts as runs, for the cursor.
    pub(super) fn runs(&self, max_run_millis: u64) -> Vec<Run> {
        let before_backlog = self.in_flight.iter().chain(&self.waiting).map(Held::to_run);
        let later = self.later.iter().map(Later::to_run);
        let unwritten = self.unwritten.iter().map(Held::to_run);
        let mut runs: Vec<Numbered<Run>> = Vec::new();
        for run in before_backlog.chain(later).chain(unwritten) {
            let is_joined = runs.last_mut().is_some_and(|last| last.try_extend(&run, max_run_millis));
            if !is_joined {
                runs.push(run);
            }
        }
        runs.into_iter().map(|run| run.item).collect()
    }
}

/// Where the event at `place` is in one part of a lane.
fn position_in(part: &VecDeque<Held>, place: u64) -> Option<usize> {
    part.binary_search_by_key(&place, |held| held.item.place).ok()
}
