//! A mailbox's readers: which lanes each one has, and how it takes and settles their events.

use super::{Account, Lane, LaneIndex, Mailbox, ReaderLane, losses::Loss};
use botferry_adapters::port::{Outcome, Record};
use botferry_codecs::Id;
use std::{cmp::Reverse, collections::BinaryHeap, ops::Range, sync::Arc, task::Waker};

/// The clock is read again after this many events in a row.
const EVENTS_PER_CLOCK_READ: u32 = 64;

/// One client's subscription.
#[derive(Default)]
pub(super) struct Reader {
    /// The one account that it reads, or `None` for all.
    scope: Option<Id>,
    /// Whether it takes one event of each chat at a time.
    is_by_chat: bool,
    /// How many events it has in flight, in all its lanes.
    pub(super) in_flight: usize,
    /// Whether it has a suspect in flight, and so nothing else.
    pub(super) holds_suspect: bool,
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
    fn wake(&mut self) {
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }

    /// Notes that one of its events is no longer in flight. A suspect may have waited for that, or been waited for.
    #[inline]
    fn settled_one(&mut self) {
        self.in_flight -= 1;
        if self.in_flight == 0 {
            self.holds_suspect = false;
            if !self.ready.is_empty() {
                self.wake();
            }
        }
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
        self.add_reader(Reader { scope, ..Reader::default() })
    }

    /// Adds a reader of all accounts that gets a chat's next event only when it has settled the last.
    pub(in crate::pipeline) fn subscribe_by_chat(&mut self) -> usize {
        self.add_reader(Reader { is_by_chat: true, ..Reader::default() })
    }

    fn add_reader(&mut self, reader: Reader) -> usize {
        let reader = self.readers.insert(reader);
        for account in self.accounts_to_ask(reader) {
            self.give_lane(reader, account);
        }
        reader
    }

    /// The accounts among which a reader's lanes are. Most readers name one, so that their coming and going need not
    /// take longer with more accounts.
    pub(super) fn accounts_to_ask(&self, reader: usize) -> Range<usize> {
        match &self.readers[reader].scope {
            Some(id) if !id.may_be_alias() => self.account_indexes.get(id).map_or(0..0, |&index| index..index + 1),
            _ => 0..self.accounts.len(),
        }
    }

    /// Whether any reader takes this account's events.
    pub(in crate::pipeline) fn has_reader(&self, account: &Id) -> bool {
        self.readers.iter().any(|(_, reader)| reader.scope.as_ref().is_none_or(|scope| account.answers_to(scope)))
    }

    /// Removes a reader. What it had in flight is put back.
    pub(in crate::pipeline) fn unsubscribe(&mut self, reader: usize) {
        for account in self.accounts_to_ask(reader) {
            let Some(at) = self.lane_read_by(reader, account) else { continue };
            let left = self.reader_lane_mut(at);
            left.reader = None;
            left.is_announced = false;
            self.change(at, Lane::rewind);
            self.renew_unread_lane(account);
            self.drop_unread_lane_if_overtaken(account);
        }
        self.readers.remove(reader);
    }

    /// Makes an account's last lane one that nobody reads and that has just what is owed, in place of any other that
    /// nobody reads.
    fn renew_unread_lane(&mut self, account: usize) -> LaneIndex {
        if let [ReaderLane { reader: None, .. }] = self.accounts[account].lanes.as_slice() {
            return LaneIndex { account, lane: 0 };
        }
        let owed = self.accounts[account].copy_of_owed();
        self.drop_unread_lanes(account);
        self.unstored_bytes += owed.unstored_bytes();
        self.set_lane_count(self.lane_count + 1);
        let lanes = &mut self.accounts[account].lanes;
        let at = LaneIndex { account, lane: lanes.len() };
        lanes.push(ReaderLane::unread(owed));
        // Where lanes lost different runs, fewer events may be left than their lengths had shown.
        self.count_lost(at, 0, Loss::Overflowed);
        at
    }

    /// Drops the lane that a reader left behind, once another reader's lane has nothing but what is owed. Until then it
    /// is all that knows what that reader confirmed.
    pub(super) fn drop_unread_lane_if_overtaken(&mut self, account: usize) {
        let state = &self.accounts[account];
        let Some(unread) = state.lanes.iter().find(|lane| lane.reader.is_none()) else { return };
        // A lane that is still behind may be as short, if it has lost later events.
        let has_overtaken = |lane: &Lane| lane.len() == state.owed && lane.front_place() >= unread.lane.front_place();
        if state.lanes.iter().any(|ReaderLane { lane, reader, .. }| reader.is_some() && has_overtaken(lane)) {
            self.drop_unread_lanes(account);
        }
    }

    fn drop_unread_lanes(&mut self, account: usize) {
        while let Some(index) = self.accounts[account].lanes.iter().position(|lane| lane.reader.is_none()) {
            let dropped = self.accounts[account].lanes.remove(index);
            self.unstored_bytes -= dropped.lane.unstored_bytes();
            self.set_lane_count(self.lane_count - 1);
        }
    }

    /// Hands out the reader's next event. If there is none, `waker` is woken when there is. `clock` gives Unix
    /// milliseconds.
    pub(in crate::pipeline) fn next(
        &mut self,
        reader: usize,
        waker: &Waker,
        clock: impl Fn() -> u64,
    ) -> Option<Arc<Record>> {
        let record = self.take_next(reader, clock);
        if record.is_none() {
            self.readers[reader].wait(waker);
        }
        record
    }

    /// Appends to `records` what [`Self::next`] would give, until the events' bytes come to `max_bytes`.
    pub(in crate::pipeline) fn take_ready(
        &mut self,
        reader: usize,
        max_bytes: usize,
        clock: impl Fn() -> u64,
        records: &mut Vec<Arc<Record>>,
    ) {
        let mut bytes = 0;
        while bytes < max_bytes {
            bytes += self.take_from_plain_lane(reader, max_bytes - bytes, &clock, records);
            if bytes < max_bytes {
                let Some(record) = self.take_next(reader, &clock) else { return };
                bytes += record.event.bytes().len();
                records.push(record);
            }
        }
    }

    /// The fast path of [`Self::take_ready`], which brings a lane up to date once for all its events. It takes from the
    /// lane whose turn it is, while there is nothing to weigh: no backlog, no suspect, no expired event, and no older
    /// event in another lane. Gives the bytes that it took.
    fn take_from_plain_lane(
        &mut self,
        reader: usize,
        max_bytes: usize,
        clock: impl Fn() -> u64,
        records: &mut Vec<Arc<Record>>,
    ) -> usize {
        let Some(Reverse(ready)) = self.readers[reader].ready.peek() else { return 0 };
        let Some(at) = self.lane_read_by(reader, ready.account) else { return 0 };
        let room = self.room();
        let reader = &mut self.readers[reader];
        let Account { lanes, suspects, .. } = &mut self.accounts[at.account];
        let ReaderLane { lane, is_announced, .. } = &mut lanes[at.lane];
        let is_plain = !reader.is_by_chat
            && !reader.holds_suspect
            && !lane.has_backlog()
            && self.unstored_bytes <= self.limits.queue_bytes
            && lane.queue.front().is_some_and(|next| !suspects.contains(next.place));
        if !is_plain {
            return 0;
        }
        reader.ready.pop();
        *is_announced = false;
        let other_lanes_turn = reader.ready.peek().map_or(u64::MAX, |Reverse(other)| other.place);
        let unstored_before = lane.unstored_bytes();
        let mut bytes = 0;
        while bytes < max_bytes
            && let Some(place) = lane.next_place(self.share.in_flight_bytes, room.follower_bytes)
            && place < other_lanes_turn
            && let Some(next) = lane.queue.front()
            && !self.limits.is_too_old(next.received, reader.time_for_next_event(&clock))
            && let Some(record) = lane.hand_out(room)
        {
            reader.in_flight += 1;
            bytes += record.event.bytes().len();
            records.push(record);
        }
        self.unstored_bytes -= unstored_before - lane.unstored_bytes();
        self.announce(at);
        bytes
    }

    /// Hands out the reader's next event, if there is one.
    fn take_next(&mut self, reader: usize, clock: impl Fn() -> u64) -> Option<Arc<Record>> {
        while !self.readers[reader].holds_suspect
            && let Some(Reverse(ready)) = self.readers[reader].ready.pop()
        {
            let Some(at) = self.lane_read_by(reader, ready.account) else { continue };
            let now = self.readers[reader].time_for_next_event(&clock);
            // Drops what has expired. The lane still counts as announced, so this does not announce it again.
            self.refresh(at, Some(now));
            let suspects = &self.accounts[at.account].suspects;
            let is_suspect = !self.readers[reader].is_by_chat
                && self.lane(at).queue.front().is_some_and(|next| suspects.contains(next.place));
            if is_suspect && self.readers[reader].in_flight > 0 {
                self.readers[reader].ready.push(Reverse(ready));
                break;
            }
            self.reader_lane_mut(at).is_announced = false;
            let room = self.room();
            let record = self.change(at, |lane| lane.hand_out(room));
            // Announces it again if it has more.
            self.refresh(at, None);
            let Some(record) = record else { continue };
            self.readers[reader].in_flight += 1;
            self.readers[reader].holds_suspect = is_suspect;
            if !self.limits.is_too_old(record.received, now) {
                return Some(record);
            }
            // A follower's age is looked at only when its turn comes.
            self.settle(reader, &record, &Outcome::Expired);
        }
        None
    }

    /// [`Self::settle`] for events that were all delivered. A lane is looked up and refreshed once for its events in a row.
    pub(in crate::pipeline) fn settle_delivered(&mut self, reader: usize, records: &[Arc<Record>]) {
        for of_account in records.chunk_by(|one, next| one.has_account_of(next)) {
            let Some(account) = self.find_account(&of_account[0].event.header().account) else { continue };
            let Some(at) = self.lane_read_by(reader, account) else { continue };
            for record in of_account {
                if self.end_flight(reader, at, record) {
                    self.count_delivered(record);
                }
            }
            self.refresh(at, None);
        }
    }

    /// Takes an event out of a lane for good, if it is in flight there. Tells whether its outcome must be counted.
    #[inline]
    fn end_flight(&mut self, reader: usize, at: LaneIndex, record: &Record) -> bool {
        // Not through `change`: what is in flight is no part of `unstored_bytes`.
        if !self.reader_lane_mut(at).lane.settle(record.place) {
            return false;
        }
        self.readers[reader].settled_one();
        self.conclude_one(at, record.place)
    }

    #[inline]
    fn count_delivered(&mut self, record: &Record) {
        self.tally.delivered += 1;
        self.last_delivered = Some(record.received);
    }

    /// Ends an event that is in flight to this reader. The outcome is counted unless another reader was there first.
    pub(in crate::pipeline) fn settle(&mut self, reader: usize, record: &Record, outcome: &Outcome) {
        let Some(account) = self.find_account(&record.event.header().account) else { return };
        let Some(at) = self.lane_read_by(reader, account) else { return };
        if self.end_flight(reader, at, record) {
            match outcome {
                Outcome::Skipped(reason) => *self.tally.filtered.entry((*reason).into()).or_default() += 1,
                Outcome::Expired | Outcome::Refused(_) => self.give_up(record, outcome),
                _ => self.count_delivered(record),
            }
        }
        self.refresh(at, None);
    }

    /// Tells a lane's reader that it can take an event, unless it knows already or has its share in flight.
    #[inline]
    pub(super) fn announce(&mut self, at: LaneIndex) {
        let follower_bytes = self.follower_bytes();
        let ReaderLane { lane, reader, is_announced } = &mut self.accounts[at.account].lanes[at.lane];
        let Some(reader) = *reader else { return };
        if *is_announced {
            return;
        }
        let Some(place) = lane.next_place(self.share.in_flight_bytes, follower_bytes) else { return };
        *is_announced = true;
        let reader = &mut self.readers[reader];
        reader.ready.push(Reverse(ReadyLane { place, account: at.account }));
        reader.wake();
    }

    /// Gives a reader a lane of an account, if that is in its scope. Another reader may be this one's own dead
    /// connection, so the lane has all that nobody has settled, also what is in flight.
    pub(super) fn give_lane(&mut self, reader: usize, account: usize) {
        if self.readers[reader].scope.as_ref().is_some_and(|scope| !self.accounts[account].id.answers_to(scope)) {
            return;
        }
        let at = self.renew_unread_lane(account);
        self.reader_lane_mut(at).reader = Some(reader);
        if self.readers[reader].is_by_chat {
            self.reader_lane_mut(at).lane.read_by_chat();
        }
        self.refresh(at, None);
    }

    pub(super) fn lane_read_by(&self, reader: usize, account: usize) -> Option<LaneIndex> {
        let lane = self.accounts[account].lanes.iter().position(|lane| lane.reader == Some(reader))?;
        Some(LaneIndex { account, lane })
    }
}
