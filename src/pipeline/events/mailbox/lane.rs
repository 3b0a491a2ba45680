//! One account's unsettled events for one reader: those in flight, and the queue behind them.
//!
//! For a reader that takes one event of each chat at a time, the followers in [`Chats`] lie between the two.

use super::{
    budgets::budget,
    chats::{Chats, Room},
    piece::{Held, NumberedRun, Piece, position_in},
    queue::Queue,
};
use crate::journal::{Extent, Run};
use botferry_adapters::port::Record;
use std::{collections::VecDeque, mem, sync::Arc};

/// However small its share, a lane that is read by chat may have this many bytes or this many chats in flight. So
/// neither many accounts nor a few large events let failing chats fill it.
const SMALLEST_CHAT_WINDOW_BYTES: usize = 1 << 20;
const SMALLEST_CHAT_WINDOW: usize = 4;

/// How a run that is added to a lane stands to the lane's last event.
#[derive(Clone, Copy)]
pub(in crate::pipeline) enum Adjacency {
    /// The journal has no event of this lane between them, so they may become one run.
    Adjacent,
    /// Settled events may lie between them.
    AfterGap,
}

/// A run that a lane is waiting for.
pub(super) struct RunToLoad {
    pub(super) run: Run,
    /// How much of it to read.
    pub(super) bytes: usize,
}

/// Several methods take an `allowance`, which is how many bytes of the queue may be ready in memory.
#[derive(Clone, Default)]
pub(super) struct Lane {
    /// Handed out and not yet settled, oldest first.
    in_flight: VecDeque<Held>,
    in_flight_bytes: usize,
    /// Set while the lane is read by chat.
    chats: Option<Box<Chats>>,
    /// What has not been looked at yet. All of it is newer than what is in flight or set aside.
    pub(super) queue: Queue,
    /// The number that the next event gets.
    next_number: u64,
}

impl Lane {
    /// How many events are unsettled, wherever they are.
    #[inline]
    pub(super) fn len(&self) -> u64 {
        self.in_flight.len() as u64 + self.queue.len() + self.chats.as_ref().map_or(0, |chats| chats.len())
    }

    /// The size of the events that may be in memory alone, apart from what is in flight.
    #[inline]
    pub(super) fn unstored_bytes(&self) -> usize {
        self.queue.unstored_bytes() + self.chats.as_ref().map_or(0, |chats| chats.unstored_bytes())
    }

    /// The size of all its events in memory.
    #[cfg(test)]
    pub(super) fn bytes_in_memory(&self) -> usize {
        self.in_flight_bytes + self.queues().map(Queue::bytes_in_memory).sum::<usize>()
    }

    /// The newest event in flight.
    pub(super) fn last_in_flight(&self) -> Option<&Arc<Record>> {
        self.in_flight.back().map(|held| &held.record)
    }

    fn queues(&self) -> impl Iterator<Item = &Queue> {
        self.chats.iter().flat_map(|chats| chats.queues()).chain([&self.queue])
    }

    /// Whether the event at `place`, which must have entered this lane, is still in it.
    pub(super) fn holds(&self, place: u64) -> bool {
        position_in(&self.in_flight, place).is_some() || self.queues().any(|queue| queue.holds(place))
    }

    /// How far its reader has got: where the oldest unsettled event is, or the run that has it starts. An empty lane is
    /// beyond every place.
    pub(super) fn front_place(&self) -> u64 {
        let in_flight = self.in_flight.front().map(|held| held.record.place);
        let queued = self.queues().filter_map(|queue| Some(queue.runs().next()?.run.first));
        queued.chain(in_flight).min().unwrap_or(u64::MAX)
    }

    /// When the oldest unsettled event reached us.
    pub(super) fn oldest(&self) -> Option<u64> {
        let in_flight = self.in_flight.front().map(|held| held.record.received);
        self.queues().filter_map(Queue::oldest).chain(in_flight).min()
    }

    /// [`Self::oldest`] without the followers, which take long to go through.
    #[inline]
    pub(super) fn oldest_at_front(&self) -> Option<u64> {
        self.in_flight.front().map(|held| held.record.received).or_else(|| self.queue.oldest())
    }

    /// Whether any of it may be on the disk, or bound for it.
    #[inline]
    pub(super) fn has_backlog(&self) -> bool {
        self.queue.has_backlog() || self.chats.as_ref().is_some_and(|chats| chats.len() > 0)
    }

    /// From now until [`Self::rewind`], hands out one event of each chat at a time.
    pub(super) fn read_by_chat(&mut self) {
        self.chats.get_or_insert_default();
    }

    /// Adds an event at the end.
    #[inline]
    pub(super) fn push(&mut self, record: Arc<Record>, allowance: usize) {
        self.queue.push(Held { number: self.next_number, record, is_stored: false }, allowance);
        self.next_number += 1;
    }

    /// Adds events that are on disk at the end. Call it only before the first [`Self::push`].
    pub(super) fn push_run(&mut self, run: Run, adjacency: Adjacency, max_run_millis: u64) {
        let number = match adjacency {
            Adjacency::Adjacent => self.next_number,
            // The unused number keeps the two apart for good.
            Adjacency::AfterGap => self.next_number + 1,
        };
        self.next_number = number + run.count;
        self.queue.push_run(NumberedRun { number, run }, max_run_millis);
    }

    /// Notes which events in memory the journal has written.
    pub(super) fn note_stored(&mut self, extent: Extent) {
        for held in &mut self.in_flight {
            held.note_stored(extent);
        }
        if let Some(chats) = &mut self.chats {
            chats.note_stored(extent);
        }
        self.queue.note_stored(extent);
    }

    /// See [`Chats::sweep`].
    pub(super) fn sweep_chats(&mut self, room: Room) {
        if let Some(chats) = &mut self.chats {
            chats.sweep(room);
        }
    }

    /// The queue's next run, if what is ready is down to less than half of its allowance.
    pub(super) fn queue_run_to_load(&self, allowance: usize) -> Option<RunToLoad> {
        let bytes = allowance / 2;
        self.queue.next_run().filter(|_| self.queue.waiting_bytes() < bytes).map(|run| RunToLoad { run, bytes })
    }

    /// The runs that chats are waiting for.
    pub(super) fn follower_runs_to_load(&self, allowance: usize) -> impl Iterator<Item = RunToLoad> {
        self.chats.iter().flat_map(move |chats| {
            let bytes = chats.bytes_to_load(allowance);
            chats.runs_to_load().map(move |run| RunToLoad { run, bytes })
        })
    }

    /// [`Queue::fill`] for whichever queue waits for the run that starts at `first`. `None` if none does.
    pub(super) fn fill(&mut self, first: u64, records: &[Arc<Record>], resume: u64, allowance: usize) -> Option<u64> {
        if self.queue_run_to_load(allowance).is_some_and(|awaited| awaited.run.first == first) {
            return Some(self.queue.fill(records, resume));
        }
        self.chats.as_mut()?.fill(first, records, resume)
    }

    /// Drops an event that is in memory alone, if those come to more than `limit`. It is the oldest of the queue or of
    /// the chat that has the most. The newest does not count, because one event may exceed the limit and must still pass.
    pub(super) fn shed(&mut self, limit: usize) -> Option<Arc<Record>> {
        let fullest_chat = self.chats.as_ref().and_then(|chats| chats.fullest()).map(|(_, followers)| followers);
        let newest = self.queue.newest_unstored_size();
        let exempt = newest.max(fullest_chat.map_or(0, Queue::newest_unstored_size));
        if self.unstored_bytes() - exempt <= limit {
            return None;
        }
        if fullest_chat.is_some_and(|followers| followers.unstored_bytes() > self.queue.unstored_bytes() - newest) {
            self.chats.as_mut()?.shed()
        } else {
            self.queue.shed()
        }
    }

    /// The place of the event that is next, if [`Self::hand_out`] has something to do and `window` bytes are not yet
    /// in flight.
    #[inline]
    pub(super) fn next_place(&self, window: usize, follower_bytes: usize) -> Option<u64> {
        let Some(chats) = &self.chats else {
            return self.queue.front().filter(|_| self.in_flight_bytes < window).map(|record| record.place);
        };
        let has_room = self.in_flight_bytes < window.max(budget(SMALLEST_CHAT_WINDOW_BYTES))
            || self.in_flight.len() < SMALLEST_CHAT_WINDOW;
        if has_room { chats.next_place(&self.queue, follower_bytes) } else { None }
    }

    /// Puts the next event in flight.
    #[inline]
    pub(super) fn hand_out(&mut self, room: Room) -> Option<Arc<Record>> {
        let held = match &mut self.chats {
            Some(chats) => chats.take(&mut self.queue, room)?,
            None => self.queue.pop_front()?,
        };
        let record = held.record.clone();
        self.in_flight_bytes += record.size();
        if self.in_flight.back().is_none_or(|last| last.number < held.number) {
            self.in_flight.push_back(held);
        } else {
            let index = self.in_flight.partition_point(|other| other.number < held.number);
            self.in_flight.insert(index, held);
        }
        Some(record)
    }

    /// Removes the event at `place` for good. False if it is not in flight.
    #[inline]
    pub(super) fn settle(&mut self, place: u64) -> bool {
        // Most events are settled in order, and need no search.
        let settled = match self.in_flight.pop_front_if(|first| first.record.place == place) {
            Some(first) => Some(first),
            None => position_in(&self.in_flight, place).and_then(|index| self.in_flight.remove(index)),
        };
        let Some(held) = settled else { return false };
        self.in_flight_bytes -= held.record.size();
        if let Some(chats) = &mut self.chats {
            chats.settled(&held.record);
        }
        true
    }

    /// Puts what is in flight or set aside back into the queue, to be handed out again.
    pub(super) fn rewind(&mut self) {
        let mut pieces: Vec<Piece> = mem::take(&mut self.in_flight).into_iter().map(Piece::Memory).collect();
        self.in_flight_bytes = 0;
        if let Some(chats) = self.chats.take() {
            pieces.extend(chats.into_pieces());
            pieces.sort_by_key(|piece| piece.to_run().number);
        }
        for piece in pieces.into_iter().rev() {
            self.queue.push_front(piece);
        }
    }

    /// All of it as runs, for the cursor.
    pub(super) fn runs(&self, max_run_millis: u64) -> Vec<Run> {
        let mut taken: Vec<NumberedRun> = self.in_flight.iter().map(Held::to_run).collect();
        if let Some(chats) = &self.chats {
            taken.extend(chats.queues().flat_map(Queue::runs));
            taken.sort_by_key(|run| run.number);
        }
        let mut runs: Vec<NumberedRun> = Vec::new();
        for run in taken.into_iter().chain(self.queue.runs()) {
            let is_joined = runs.last_mut().is_some_and(|last| last.try_extend(&run, max_run_millis));
            if !is_joined {
                runs.push(run);
            }
        }
        runs.into_iter().map(|numbered| numbered.run).collect()
    }
}
