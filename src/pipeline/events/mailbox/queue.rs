//! Events that wait to be handed out: the oldest in memory, and the rest, if there are many, on disk.
//!
//! A queue has three parts, oldest first:
//!
//! ```text
//! handed out ◀─ waiting ◀─ later ◀─ unwritten ◀─ pushed
//!               memory     disk     memory
//! ```
//!
//! The last two are the *backlog*. While a reader keeps up there is none, and events are pushed straight to `waiting`.
//!
//! # Invariants
//!
//! - Places rise through the three parts, so events are handed out in order, and a part can be searched by place.
//! - An event is let go from memory, to be part of a run, only once the journal has written it.

use super::piece::{Held, NumberedRun, Piece, position_in};
use crate::journal::{Extent, Run};
use botferry_adapters::port::Record;
use std::{collections::VecDeque, sync::Arc};

/// Several methods take an `allowance`, which is how many bytes `waiting` may hold.
#[derive(Clone, Default)]
pub(super) struct Queue {
    /// Ready to be handed out.
    waiting: VecDeque<Held>,
    /// Runs on disk, and between them events in memory, such as those that the journal failed to store.
    later: VecDeque<Piece>,
    /// Bound for the disk, and kept until they are known to be there.
    unwritten: VecDeque<Held>,
    /// The number of events in all three parts.
    len: u64,
    waiting_bytes: usize,
    /// The size of the events, in all three parts, that are not known to be on disk.
    unstored_bytes: usize,
}

impl Queue {
    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn waiting_bytes(&self) -> usize {
        self.waiting_bytes
    }

    /// The size of the events that may be in memory alone.
    pub(super) fn unstored_bytes(&self) -> usize {
        self.unstored_bytes
    }

    /// The size of all its events in memory, counted one by one.
    #[cfg(test)]
    pub(super) fn bytes_in_memory(&self) -> usize {
        let in_later = self.later.iter().filter_map(|piece| match piece {
            Piece::Memory(held) => Some(held),
            Piece::Disk(_) => None,
        });
        self.waiting.iter().chain(in_later).chain(&self.unwritten).map(|held| held.record.size()).sum()
    }

    /// How many pieces the backlog is in, apart from what is on its way to the disk.
    pub(super) fn piece_count(&self) -> usize {
        self.later.len()
    }

    /// The event that is next, if that is ready.
    pub(super) fn front(&self) -> Option<&Arc<Record>> {
        self.waiting.front().map(|held| &held.record)
    }

    /// Whether the event at `place`, which must be of this account and downstream, is here.
    pub(super) fn holds(&self, place: u64) -> bool {
        let in_later = self.later.partition_point(|piece| piece.to_run().run.last < place);
        position_in(&self.waiting, place).is_some()
            || position_in(&self.unwritten, place).is_some()
            || self.later.get(in_later).is_some_and(|piece| piece.to_run().run.first <= place)
    }

    /// When the oldest event reached us.
    pub(super) fn oldest(&self) -> Option<u64> {
        if let Some(held) = self.waiting.front() {
            Some(held.record.received)
        } else if let Some(piece) = self.later.front() {
            Some(piece.to_run().run.oldest)
        } else {
            self.unwritten.front().map(|held| held.record.received)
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
    #[inline(always)]
    pub(super) fn push(&mut self, held: Held, allowance: usize) {
        self.len += 1;
        self.unstored_bytes += held.unstored_size();
        if self.would_keep_in_memory(allowance) {
            self.waiting_bytes += held.record.size();
            self.waiting.push_back(held);
        } else {
            self.unwritten.push_back(held);
        }
    }

    /// Adds events that are on disk at the end. `unwritten` must be empty, as it is before the first [`Self::push`].
    pub(super) fn push_run(&mut self, run: NumberedRun, max_run_millis: u64) {
        self.len += run.run.count;
        self.append_to_later(run, max_run_millis);
    }

    fn append_to_later(&mut self, run: NumberedRun, max_run_millis: u64) {
        if let Some(Piece::Disk(last)) = self.later.back_mut()
            && last.try_extend(&run, max_run_millis)
        {
            return;
        }
        self.later.push_back(Piece::Disk(run));
    }

    /// Puts back what is older than all that is here.
    pub(super) fn push_front(&mut self, piece: Piece) {
        match piece {
            Piece::Memory(held) => {
                self.len += 1;
                self.unstored_bytes += held.unstored_size();
                self.waiting_bytes += held.record.size();
                self.waiting.push_front(held);
            }
            Piece::Disk(run) => {
                // Nothing that is ready may overtake it.
                while let Some(held) = self.waiting.pop_back() {
                    self.later.push_front(Piece::Memory(held));
                }
                self.waiting_bytes = 0;
                self.len += run.run.count;
                self.later.push_front(Piece::Disk(run));
            }
        }
    }

    /// Takes the event that is next, if that is ready.
    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<Held> {
        let held = self.waiting.pop_front()?;
        self.len -= 1;
        self.waiting_bytes -= held.record.size();
        self.unstored_bytes -= held.unstored_size();
        Some(held)
    }

    /// Fills `waiting` from the backlog, as far as that needs no reading.
    pub(super) fn refill(&mut self, allowance: usize) {
        while self.waiting_bytes < allowance
            && let Some(held) = self.pop_backlog_if_in_memory()
        {
            self.waiting_bytes += held.record.size();
            self.waiting.push_back(held);
        }
    }

    /// Takes the first event of the backlog, unless that is part of a run.
    fn pop_backlog_if_in_memory(&mut self) -> Option<Held> {
        match self.later.pop_front_if(|piece| matches!(piece, Piece::Memory(_))) {
            Some(Piece::Memory(held)) => Some(held),
            _ if self.later.is_empty() => self.unwritten.pop_front(),
            _ => None,
        }
    }

    /// Lets go of the events of the backlog that have reached the disk.
    pub(super) fn release(&mut self, extent: Extent, max_run_millis: u64) {
        while let Some(held) = self.unwritten.pop_front_if(|held| held.record.place < extent.stored_until) {
            if held.is_on_disk(extent) {
                self.unstored_bytes -= held.unstored_size();
                self.append_to_later(held.to_run(), max_run_millis);
            } else {
                self.later.push_back(Piece::Memory(held));
            }
        }
    }

    /// Leaves `waiting` to the disk too, because it will not be needed soon.
    pub(super) fn spill(&mut self, extent: Extent, max_run_millis: u64) {
        self.waiting_bytes = 0;
        while let Some(held) = self.waiting.pop_back() {
            if self.later.is_empty() {
                self.unwritten.push_front(held);
            } else if held.is_on_disk(extent) {
                self.unstored_bytes -= held.unstored_size();
                let mut run = held.to_run();
                self.later
                    .pop_front_if(|next| matches!(next, Piece::Disk(next) if run.try_extend(next, max_run_millis)));
                self.later.push_front(Piece::Disk(run));
            } else {
                self.later.push_front(Piece::Memory(held));
            }
        }
        self.release(extent, max_run_millis);
    }

    /// Notes which events in memory the journal has written.
    pub(super) fn note_stored(&mut self, extent: Extent) {
        if self.unstored_bytes == 0 {
            return;
        }
        let in_later = self.later.iter_mut().filter_map(|piece| match piece {
            Piece::Memory(held) => Some(held),
            Piece::Disk(_) => None,
        });
        for held in self.waiting.iter_mut().chain(in_later).chain(&mut self.unwritten) {
            self.unstored_bytes -= held.unstored_size();
            held.note_stored(extent);
            self.unstored_bytes += held.unstored_size();
        }
    }

    /// The run that the backlog starts with, if it starts with one.
    pub(super) fn next_run(&self) -> Option<Run> {
        match self.later.front()? {
            Piece::Disk(next) => Some(next.run),
            Piece::Memory(_) => None,
        }
    }

    /// Moves the start of the next run, which was read up to before `resume`, into `waiting`. If that was the whole
    /// run, it gives how many of its events were not found, and so are lost.
    pub(super) fn fill(&mut self, records: &[Arc<Record>], resume: u64) -> u64 {
        let Some(Piece::Disk(NumberedRun { number, run })) = self.later.front_mut() else { return 0 };
        for record in records.iter().take(run.count as usize) {
            self.waiting_bytes += record.size();
            self.waiting.push_back(Held { number: *number, record: record.clone(), is_stored: true });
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

    /// Drops the oldest event that is in memory alone.
    pub(super) fn shed(&mut self) -> Option<Arc<Record>> {
        let is_unstored = |piece: &Piece| matches!(piece, Piece::Memory(held) if !held.is_stored);
        let held = if let Some(index) = self.waiting.iter().position(|held| !held.is_stored) {
            let held = self.waiting.remove(index)?;
            self.waiting_bytes -= held.record.size();
            held
        } else if let Some(index) = self.later.iter().position(is_unstored)
            && let Some(Piece::Memory(held)) = self.later.remove(index)
        {
            held
        } else {
            let index = self.unwritten.iter().position(|held| !held.is_stored)?;
            self.unwritten.remove(index)?
        };
        self.len -= 1;
        self.unstored_bytes -= held.unstored_size();
        Some(held.record)
    }

    /// What the newest event adds to [`Self::unstored_bytes`].
    pub(super) fn newest_unstored_size(&self) -> usize {
        self.unwritten.back().or(self.waiting.back()).map_or(0, Held::unstored_size)
    }

    /// Drops the events in memory whose place `keeps` turns down.
    pub(super) fn retain(&mut self, keeps: impl Fn(u64) -> bool) {
        let mut stays = |held: &Held| {
            let stays = keeps(held.record.place);
            if !stays {
                self.len -= 1;
                self.unstored_bytes -= held.unstored_size();
            }
            stays
        };
        self.waiting.retain(&mut stays);
        self.unwritten.retain(&mut stays);
        self.later.retain(|piece| match piece {
            Piece::Memory(held) => stays(held),
            Piece::Disk(_) => true,
        });
        self.waiting_bytes = self.waiting.iter().map(|held| held.record.size()).sum();
    }

    /// All three parts as runs, oldest first.
    pub(super) fn runs(&self) -> impl Iterator<Item = NumberedRun> {
        let waiting = self.waiting.iter().map(Held::to_run);
        waiting.chain(self.later.iter().map(Piece::to_run)).chain(self.unwritten.iter().map(Held::to_run))
    }

    /// All three parts, oldest first.
    pub(super) fn into_pieces(self) -> impl Iterator<Item = Piece> {
        let waiting = self.waiting.into_iter().map(Piece::Memory);
        waiting.chain(self.later).chain(self.unwritten.into_iter().map(Piece::Memory))
    }
}
