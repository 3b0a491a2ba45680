//! A mailbox's readers: which lanes each one has, and how it takes and settles their events.

use super::{Lane, LaneIndex, Mailbox, ReaderLane};
use botferry_adapters::port::{Outcome, Record};
use botferry_codecs::Id;
use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc, task::Waker};

/// The clock is read again after this many events in a row.
const EVENTS_PER_CLOCK_READ: u32 = 64;

/// One client's subscription.
pub(super) struct Reader {
    /// The one account that it reads, or `None` for all.
    scope: Option<Id>,
    /// Set while it waits for an event.
    waker: Option<Waker>,
    /// Its lanes that have an event to hand out. The oldest event is on top, so accounts interleave as they arrived.
    ready: BinaryHeap<Reverse<ReadyLane>>,
    /// How often it has taken from a lane since it last had to wait.
    taken_in_a_row: u32,
    /// The last reading of the clock.
    time: u64,
}

/// A lane with an event to hand out, ordered by that event's place.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ReadyLane {
    place: u64,
    account: usize,
}

impl Reader {
    /// The time by which to judge the next event's age. In a burst, one reading of the clock serves many events.
    #[inline]
    fn time_for_next_event(&mut self, clock: impl Fn() -> u64) -> u64 {
        if self.taken_in_a_row.is_multiple_of(EVENTS_PER_CLOCK_READ) {
            self.time = clock();
        }
        self.taken_in_a_row = self.taken_in_a_row.wrapping_add(1);
        self.time
    }

    #[inline]
    fn wait(&mut self, waker: &Waker) {
        self.taken_in_a_row = 0;
        match &mut self.waker {
            Some(known) => known.clone_from(waker),
            None => self.waker = Some(waker.clone()),
        }
    }
}

impl Mailbox {
    /// Adds a reader of one account, or of all, present and future. Gives its key, which is valid until
    /// [`Self::unsubscribe`].
    pub(in crate::pipeline) fn subscribe(&mut self, scope: Option<Id>) -> usize {
        let reader =
            self.readers.insert(Reader { scope, waker: None, ready: BinaryHeap::new(), taken_in_a_row: 0, time: 0 });
        for account in 0..self.accounts.len() {
            self.give_lane(reader, account);
        }
        reader
    }

    /// Removes a reader. A lane that is its account's last stays, with what was in flight put back. Any other is
    /// dropped: the remaining lanes have every event that is still owed.
    pub(in crate::pipeline) fn unsubscribe(&mut self, reader: usize) {
        for account in 0..self.accounts.len() {
            let Some(at) = self.lane_read_by(reader, account) else { continue };
            let lanes = &mut self.accounts[account].lanes;
            if let [last] = lanes.as_mut_slice() {
                last.reader = None;
                last.is_announced = false;
                self.change(at, Lane::rewind);
            } else {
                let removed = lanes.remove(at.lane);
                self.held_bytes -= removed.lane.held_bytes();
                self.set_lane_count(self.lane_count - 1);
            }
        }
        self.readers.remove(reader);
    }

    /// Hands out the reader's next event. If there is none, `waker` is woken when there is. `clock` gives Unix
    /// milliseconds.
    pub(in crate::pipeline) fn next(
        &mut self,
        reader: usize,
        waker: &Waker,
        clock: impl Fn() -> u64,
    ) -> Option<Arc<Record>> {
        while let Some(Reverse(ReadyLane { account, .. })) = self.readers[reader].ready.pop() {
            let Some(at) = self.lane_read_by(reader, account) else { continue };
            let now = self.readers[reader].time_for_next_event(&clock);
            // Drops what has expired. The lane still counts as announced, so this does not announce it again.
            self.refresh(at, Some(now));
            self.reader_lane_mut(at).is_announced = false;
            let record = self.change(at, Lane::hand_out);
            // Announces it again if it has more.
            self.refresh(at, None);
            if record.is_some() {
                return record;
            }
        }
        self.readers[reader].wait(waker);
        None
    }

    /// Ends an event that is in flight to this reader. The outcome is counted unless another reader was there first.
    pub(in crate::pipeline) fn settle(&mut self, reader: usize, record: &Record, outcome: &Outcome) {
        let Some(account) = self.find_account(&record.event.header().account) else { return };
        let Some(at) = self.lane_read_by(reader, account) else { return };
        // Not through `change`: what is in flight is no part of `held_bytes`.
        let was_in_flight = self.reader_lane_mut(at).lane.settle(record.place);
        if was_in_flight && self.conclude(at) > 0 {
            match outcome {
                Outcome::Skipped(reason) => *self.tally.filtered.entry((*reason).into()).or_default() += 1,
                Outcome::Expired | Outcome::Refused(_) => self.give_up(record, outcome),
                _ => {
                    self.tally.delivered += 1;
                    self.last_delivered = Some(record.received);
                }
            }
        }
        self.refresh(at, None);
    }

    /// Tells a lane's reader that it can take an event, unless it knows already or has its share in flight.
    #[inline]
    pub(super) fn announce(&mut self, at: LaneIndex) {
        let ReaderLane { lane, reader, is_announced } = &mut self.accounts[at.account].lanes[at.lane];
        let Some(reader) = *reader else { return };
        let Some(front) = lane.front() else { return };
        if *is_announced || lane.in_flight_bytes() >= self.share.in_flight_bytes {
            return;
        }
        *is_announced = true;
        let reader = &mut self.readers[reader];
        reader.ready.push(Reverse(ReadyLane { place: front.place, account: at.account }));
        if let Some(waker) = reader.waker.take() {
            waker.wake();
        }
    }

    /// Gives a reader a lane of an account, if that is in its scope: the one that nobody reads, or else a copy.
    pub(super) fn give_lane(&mut self, reader: usize, account: usize) {
        let state = &mut self.accounts[account];
        if self.readers[reader].scope.as_ref().is_some_and(|scope| !state.id.answers_to(scope)) {
            return;
        }
        if state.lanes[0].reader.is_some() {
            // The other client may be this one's own dead connection, so start with all that it has not settled.
            let mut copy = state.shortest_lane().cloned().unwrap_or_default();
            copy.rewind();
            self.held_bytes += copy.held_bytes();
            state.lanes.push(ReaderLane::unread(copy));
            self.set_lane_count(self.lane_count + 1);
        }
        let at = LaneIndex { account, lane: self.accounts[account].lanes.len() - 1 };
        self.reader_lane_mut(at).reader = Some(reader);
        self.refresh(at, None);
    }

    fn lane_read_by(&self, reader: usize, account: usize) -> Option<LaneIndex> {
        let lane = self.accounts[account].lanes.iter().position(|lane| lane.reader == Some(reader))?;
        Some(LaneIndex { account, lane })
    }
}
