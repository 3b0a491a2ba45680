//! The events that one downstream has not settled yet. Plain logic: it is handed the time.
//!
//! Each account has a lane, so an account whose socket is down holds up no other. When several clients read the same
//! account, each gets a copy of the lane, and the last to leave keeps it.

use super::lane::Lane;
use botferry_adapters::port::{Outcome, Record};
use botferry_codecs::Id;
use foldhash::HashMap;
use slab::Slab;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
    sync::Arc,
    task::Waker,
};

/// What may be in flight at once, shared among the lanes.
const WINDOW: usize = 8 << 20;
const SMALLEST_WINDOW: usize = 64 << 10;
/// Bounds what an upstream that invents accounts can cost.
pub(super) const MAX_ACCOUNTS: usize = 20_000;

/// Each event that is received ends up in exactly one other figure.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Tally {
    pub(crate) received: u64,
    pub(crate) delivered: u64,
    /// By the rule that decided, or the adapter's reason.
    pub(crate) filtered: BTreeMap<&'static str, u64>,
    pub(crate) expired: u64,
    pub(crate) overflowed: u64,
    pub(crate) pending: u64,
    pub(crate) refused: u64,
    /// Apart from the sum: events that one client of this downstream got, and a slower one lost.
    pub(crate) missed_by_slow_client: u64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub(super) queue_bytes: usize,
    pub(super) max_age_millis: u64,
}

struct Seat {
    lane: Lane,
    reader: Option<usize>,
    /// Whether it is in its reader's `ready` heap.
    announced: bool,
}

struct Account {
    id: Id,
    /// Never empty.
    seats: Vec<Seat>,
    /// Events that no reader has settled, so that one counts once however many read it.
    owed: usize,
}

struct Reader {
    scope: Option<Id>,
    waker: Option<Waker>,
    /// Accounts with something to hand out, the oldest event first.
    ready: BinaryHeap<Reverse<(u64, usize)>>,
}

pub(super) struct Mailbox {
    limits: Limits,
    index: HashMap<Id, usize>,
    accounts: Vec<Account>,
    readers: Slab<Reader>,
    seat_count: usize,
    waiting_bytes: usize,
    pub(super) tally: Tally,
}

impl Mailbox {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            limits,
            index: HashMap::default(),
            accounts: Vec::new(),
            readers: Slab::new(),
            seat_count: 0,
            waiting_bytes: 0,
            tally: Tally::default(),
        }
    }

    pub(super) fn filtered(&mut self, rule: &'static str) {
        self.tally.received += 1;
        *self.tally.filtered.entry(rule).or_default() += 1;
    }

    pub(super) fn push(&mut self, record: &Arc<Record>) {
        self.tally.received += 1;
        let Some(account) = self.account(&record.event.header().account) else { return self.tally.overflowed += 1 };
        self.tally.pending += 1;
        self.accounts[account].owed += 1;
        for seat in 0..self.accounts[account].seats.len() {
            self.accounts[account].seats[seat].lane.push(record.clone());
            self.waiting_bytes += record.size();
            self.shed(account, seat, record.received);
            self.announce(account, seat);
        }
    }

    /// Drops the lane's oldest events while they are too old, or while it has more than its share of a full queue.
    fn shed(&mut self, account: usize, seat: usize, now: u64) {
        let Limits { queue_bytes, max_age_millis } = self.limits;
        loop {
            let lane = &mut self.accounts[account].seats[seat].lane;
            let Some(oldest) = lane.front() else { return };
            let expired = now.saturating_sub(oldest.received) > max_age_millis;
            // One event may be larger than the whole queue, and must still pass.
            let overflows = || lane.waiting() > 1 && lane.waiting_bytes - oldest.size() > queue_bytes / self.seat_count;
            if !(expired || (self.waiting_bytes > queue_bytes && overflows())) {
                return;
            }
            self.waiting_bytes -= lane.pop().map_or(0, |record| record.size());
            if self.concludes(account, seat) {
                *if expired { &mut self.tally.expired } else { &mut self.tally.overflowed } += 1;
            } else {
                self.tally.missed_by_slow_client += 1;
            }
        }
    }

    /// Call when an event has left a lane. True if no other lane had got that far.
    fn concludes(&mut self, account: usize, seat: usize) -> bool {
        let account = &mut self.accounts[account];
        let first = account.seats[seat].lane.len() < account.owed;
        account.owed -= usize::from(first);
        self.tally.pending -= u64::from(first);
        first
    }

    fn announce(&mut self, account: usize, seat: usize) {
        let window = (WINDOW / self.seat_count).max(SMALLEST_WINDOW);
        let seat = &mut self.accounts[account].seats[seat];
        let (Some(reader), Some(front)) = (seat.reader, seat.lane.front()) else { return };
        if seat.lane.in_flight_bytes < window && !std::mem::replace(&mut seat.announced, true) {
            let reader = &mut self.readers[reader];
            reader.ready.push(Reverse((front.id.sequence, account)));
            if let Some(waker) = reader.waker.take() {
                waker.wake();
            }
        }
    }

    fn account(&mut self, id: &Id) -> Option<usize> {
        if let Some(&known) = self.index.get(id) {
            return Some(known);
        }
        let account = Some(self.accounts.len()).filter(|&count| count < MAX_ACCOUNTS)?;
        self.index.insert(id.clone(), account);
        self.accounts.push(Account {
            id: id.clone(),
            seats: vec![Seat { lane: Lane::default(), reader: None, announced: false }],
            owed: 0,
        });
        self.seat_count += 1;
        let readers: Vec<_> = self.readers.iter().map(|(reader, _)| reader).collect();
        readers.into_iter().for_each(|reader| self.seat_reader(reader, account));
        Some(account)
    }

    fn seat_reader(&mut self, reader: usize, account: usize) {
        let Account { id, seats, .. } = &mut self.accounts[account];
        if self.readers[reader].scope.as_ref().is_some_and(|scope| !id.answers_to(scope)) {
            return;
        }
        if seats[0].reader.is_some() {
            // The other client may be this one's own dead connection, so start where it has got to.
            let mut lane =
                seats.iter().map(|seat| &seat.lane).min_by_key(|lane| lane.len()).cloned().unwrap_or_default();
            lane.rewind();
            self.waiting_bytes += lane.waiting_bytes;
            self.seat_count += 1;
            seats.push(Seat { lane, reader: None, announced: false });
        }
        let seat = seats.len() - 1;
        seats[seat].reader = Some(reader);
        self.announce(account, seat);
    }

    fn seat_of(&self, reader: usize, account: usize) -> Option<usize> {
        self.accounts[account].seats.iter().position(|seat| seat.reader == Some(reader))
    }

    pub(super) fn subscribe(&mut self, scope: Option<Id>) -> usize {
        let reader = self.readers.insert(Reader { scope, waker: None, ready: BinaryHeap::new() });
        (0..self.accounts.len()).for_each(|account| self.seat_reader(reader, account));
        reader
    }

    pub(super) fn unsubscribe(&mut self, reader: usize) {
        for account in 0..self.accounts.len() {
            let Some(index) = self.seat_of(reader, account) else { continue };
            let seats = &mut self.accounts[account].seats;
            if let [last] = &mut **seats {
                self.waiting_bytes += last.lane.in_flight_bytes;
                last.lane.rewind();
                (last.reader, last.announced) = (None, false);
            } else {
                self.waiting_bytes -= seats.remove(index).lane.waiting_bytes;
                self.seat_count -= 1;
            }
        }
        self.readers.remove(reader);
    }

    /// The reader's next event. If there is none, `waker` is woken when there is.
    pub(super) fn next(&mut self, reader: usize, waker: &Waker, now: impl Fn() -> u64) -> Option<Arc<Record>> {
        while let Some(Reverse((_, account))) = self.readers[reader].ready.pop() {
            let Some(seat) = self.seat_of(reader, account) else { continue };
            self.shed(account, seat, now());
            let Seat { lane, announced, .. } = &mut self.accounts[account].seats[seat];
            *announced = false;
            let Some(record) = lane.pop() else { continue };
            lane.hand_out(record.clone());
            self.waiting_bytes -= record.size();
            self.announce(account, seat);
            return Some(record);
        }
        self.readers[reader].waker.get_or_insert_with(|| waker.clone()).clone_from(waker);
        None
    }

    pub(super) fn settle(&mut self, reader: usize, record: &Record, outcome: &Outcome) {
        let Some(&account) = self.index.get(&record.event.header().account) else { return };
        let Some(seat) = self.seat_of(reader, account) else { return };
        if self.accounts[account].seats[seat].lane.settle(record.id.sequence) && self.concludes(account, seat) {
            match outcome {
                Outcome::Skipped(reason) => *self.tally.filtered.entry(reason).or_default() += 1,
                Outcome::Expired => self.tally.expired += 1,
                Outcome::Refused(_) => self.tally.refused += 1,
                _ => self.tally.delivered += 1,
            }
        }
        self.announce(account, seat);
    }

    /// Frees what has grown too old in lanes that nobody reads or adds to.
    pub(super) fn sweep(&mut self, now: u64) {
        for account in 0..self.accounts.len() {
            (0..self.accounts[account].seats.len()).for_each(|seat| self.shed(account, seat, now));
        }
    }

    /// Whether every connected reader has settled everything.
    pub(super) fn is_drained(&self) -> bool {
        self.accounts
            .iter()
            .flat_map(|account| &account.seats)
            .all(|seat| seat.reader.is_none() || seat.lane.len() == 0)
    }
}

#[cfg(test)]
mod tests;
