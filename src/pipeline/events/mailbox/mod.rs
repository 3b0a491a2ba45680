//! The events that one downstream has not settled yet. Plain logic: it is handed the time, and reads no file.
//!
//! Each account has a lane, so an account whose socket is down holds up no other. When several clients read the same
//! account, each gets a copy of the lane, and the last to leave keeps it.

mod backlog;
mod lane;
mod losses;
mod seats;
#[cfg(test)]
mod tests;

pub(in crate::pipeline) use backlog::{Loaded, Wanted};

use crate::journal::{Extent, Tally};
use botferry_adapters::port::{Outcome, Record};
use botferry_codecs::Id;
use foldhash::HashMap;
use lane::Lane;
use slab::Slab;
use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc, task::Waker};

/// What may be in flight at once, and with a journal what may wait in memory, each shared among the lanes.
const WINDOW: usize = 8 << 20;
const MEMORY: usize = 2 << 20;
const SMALLEST_SHARE: usize = 64 << 10;
const STALLED_MILLIS: u64 = 250;
/// The clock is read again after this many events in a row.
const EVENTS_PER_CLOCK_READ: u32 = 64;
/// Bounds what an upstream that invents accounts can cost.
pub(in crate::pipeline) const MAX_ACCOUNTS: usize = 20_000;

#[derive(Debug, Clone, Copy)]
pub(in crate::pipeline) struct Limits {
    pub(in crate::pipeline) queue_bytes: usize,
    pub(in crate::pipeline) max_age_millis: u64,
    pub(in crate::pipeline) has_journal: bool,
}

impl Limits {
    fn run_millis(self) -> u64 {
        (self.max_age_millis / 32).max(100)
    }
}

/// Keeps a dead letter with its reason, and tells whether it could.
pub(in crate::pipeline) type DeadLetterSink = Box<dyn FnMut(&Record, &str) -> bool + Send>;

struct ReaderLane {
    lane: Lane,
    reader: Option<usize>,
    /// Whether it is in its reader's `ready` heap.
    announced: bool,
}

impl ReaderLane {
    fn new(lane: Lane) -> Self {
        Self { lane, reader: None, announced: false }
    }
}

struct Account {
    id: Id,
    /// Never empty.
    seats: Vec<ReaderLane>,
    /// Events that no reader has settled, so that one counts once however many read it.
    owed: u64,
}

struct Reader {
    scope: Option<Id>,
    waker: Option<Waker>,
    in_a_row: u32,
    clock: u64,
    /// Accounts with something to hand out, the oldest event first.
    ready: BinaryHeap<Reverse<(u64, usize)>>,
}

pub(in crate::pipeline) struct Mailbox {
    pub(in crate::pipeline) limits: Limits,
    pub(in crate::pipeline) dead_letter_sink: Option<DeadLetterSink>,
    index: HashMap<Id, usize>,
    /// The account of the last event, which is most often that of the next.
    last_account: usize,
    accounts: Vec<Account>,
    readers: Slab<Reader>,
    seat_count: usize,
    /// [`WINDOW`] and [`MEMORY`], for one lane.
    shares: (usize, usize),
    held_bytes: usize,
    extent: Extent,
    /// Woken when a lane needs the disk read.
    loader: Option<Waker>,
    pub(in crate::pipeline) tally: Tally,
    pub(in crate::pipeline) last_delivered: Option<u64>,
}

impl Mailbox {
    pub(in crate::pipeline) fn new(limits: Limits) -> Self {
        Self {
            limits,
            dead_letter_sink: None,
            index: HashMap::default(),
            last_account: 0,
            accounts: Vec::new(),
            readers: Slab::new(),
            seat_count: 0,
            shares: (WINDOW, MEMORY),
            held_bytes: 0,
            extent: Extent::default(),
            loader: None,
            tally: Tally::default(),
            last_delivered: None,
        }
    }

    pub(in crate::pipeline) fn filtered(&mut self, rule: &'static str) {
        self.tally.received += 1;
        *self.tally.filtered.entry(rule.into()).or_default() += 1;
    }

    pub(in crate::pipeline) fn push(&mut self, record: &Arc<Record>, extent: Extent) {
        self.extent = extent;
        let now = record.received;
        self.tally.received += 1;
        let Some(account) = self.account(&record.event.header().account) else { return self.tally.overflowed += 1 };
        self.tally.pending += 1;
        self.accounts[account].owed += 1;
        for seat in 0..self.accounts[account].seats.len() {
            let (allowance, ReaderLane { lane, reader, .. }) =
                (self.allowance(account, seat), &self.accounts[account].seats[seat]);
            // An event keeps the whole buffer that it was read into alive, with everyone else's events in it.
            let is_stalled =
                reader.is_none() || lane.oldest().is_some_and(|oldest| now.saturating_sub(oldest) > STALLED_MILLIS);
            let waits_long = is_stalled && lane.would_keep(allowance);
            let record = if waits_long { Arc::new(record.with_event(record.event.detached())) } else { record.clone() };
            self.change(account, seat, |lane| lane.push(record, allowance));
            self.refresh(account, seat, Some(now));
        }
    }

    fn allowance(&self, account: usize, seat: usize) -> usize {
        match self.accounts[account].seats[seat].reader {
            _ if !self.limits.has_journal => usize::MAX,
            Some(_) => self.shares.1,
            None => 0,
        }
    }

    /// Every change to a lane goes through here, which keeps the sum of their memory.
    fn change<T>(&mut self, account: usize, seat: usize, change: impl FnOnce(&mut Lane) -> T) -> T {
        let lane = &mut self.accounts[account].seats[seat].lane;
        let before = lane.held_bytes();
        let outcome = change(lane);
        self.held_bytes = self.held_bytes + lane.held_bytes() - before;
        outcome
    }

    /// Brings a lane up to date, and wakes whoever that concerns. With no time given, nothing expires.
    #[inline]
    fn refresh(&mut self, account: usize, seat: usize, now: Option<u64>) {
        let lane = &self.accounts[account].seats[seat].lane;
        let is_too_old =
            |(now, oldest): (u64, &Arc<Record>)| now.saturating_sub(oldest.received) > self.limits.max_age_millis;
        if !lane.is_plain()
            || self.held_bytes > self.limits.queue_bytes
            || now.zip(lane.front()).is_some_and(is_too_old)
        {
            self.tend_backlog(account, seat, now);
        }
        let seat = &mut self.accounts[account].seats[seat];
        let (Some(reader), Some(front)) = (seat.reader, seat.lane.front()) else { return };
        if seat.lane.in_flight_bytes < self.shares.0 && !std::mem::replace(&mut seat.announced, true) {
            let reader = &mut self.readers[reader];
            reader.ready.push(Reverse((front.place, account)));
            if let Some(waker) = reader.waker.take() {
                waker.wake();
            }
        }
    }

    #[cold]
    fn tend_backlog(&mut self, account: usize, seat: usize, now: Option<u64>) {
        let (allowance, extent, longest) = (self.allowance(account, seat), self.extent, self.limits.run_millis());
        loop {
            self.change(account, seat, |lane| lane.arrange(extent, allowance, longest));
            if !now.is_some_and(|now| self.shed(account, seat, now)) {
                break;
            }
        }
        if self.accounts[account].seats[seat].lane.run_to_load(allowance).is_some()
            && let Some(loader) = self.loader.take()
        {
            loader.wake();
        }
    }

    #[inline]
    fn find(&mut self, id: &Id) -> Option<usize> {
        if self.accounts.get(self.last_account).is_none_or(|last| last.id != *id) {
            self.last_account = *self.index.get(id)?;
        }
        Some(self.last_account)
    }

    /// The reader's next event. If there is none, `waker` is woken when there is.
    pub(in crate::pipeline) fn next(
        &mut self,
        reader: usize,
        waker: &Waker,
        now: impl Fn() -> u64,
    ) -> Option<Arc<Record>> {
        while let Some(Reverse((_, account))) = self.readers[reader].ready.pop() {
            let Some(seat) = self.seat_of(reader, account) else { continue };
            let Reader { in_a_row, clock, .. } = &mut self.readers[reader];
            if in_a_row.is_multiple_of(EVENTS_PER_CLOCK_READ) {
                *clock = now();
            }
            *in_a_row = in_a_row.wrapping_add(1);
            let now = *clock;
            self.refresh(account, seat, Some(now));
            self.accounts[account].seats[seat].announced = false;
            let record = self.change(account, seat, Lane::hand_out);
            self.refresh(account, seat, None);
            if record.is_some() {
                return record;
            }
        }
        self.readers[reader].in_a_row = 0;
        self.readers[reader].waker.get_or_insert_with(|| waker.clone()).clone_from(waker);
        None
    }

    pub(in crate::pipeline) fn settle(&mut self, reader: usize, record: &Record, outcome: &Outcome) {
        let Some(account) = self.find(&record.event.header().account) else { return };
        let Some(seat) = self.seat_of(reader, account) else { return };
        if self.accounts[account].seats[seat].lane.settle(record.place) && self.conclude(account, seat) > 0 {
            match outcome {
                Outcome::Skipped(reason) => *self.tally.filtered.entry((*reason).into()).or_default() += 1,
                Outcome::Expired | Outcome::Refused(_) => self.give_up(record, outcome),
                _ => {
                    self.tally.delivered += 1;
                    self.last_delivered = Some(record.received);
                }
            }
        }
        self.refresh(account, seat, None);
    }

    /// Frees what has grown too old, or has reached the disk, in lanes that nobody reads or adds to.
    pub(in crate::pipeline) fn sweep(&mut self, now: u64, extent: Extent) {
        self.extent = extent;
        for account in 0..self.accounts.len() {
            (0..self.accounts[account].seats.len()).for_each(|seat| self.refresh(account, seat, Some(now)));
        }
    }

    /// Whether every connected reader has settled everything.
    pub(in crate::pipeline) fn is_drained(&self) -> bool {
        self.accounts
            .iter()
            .flat_map(|account| &account.seats)
            .all(|seat| seat.reader.is_none() || seat.lane.len() == 0)
    }

    /// When the oldest event that is still owed reached us.
    pub(in crate::pipeline) fn oldest(&self) -> Option<u64> {
        self.accounts.iter().filter_map(|account| account.leading_lane()?.oldest()).min()
    }

    pub(in crate::pipeline) fn holds(&self, account: &Id, place: u64) -> bool {
        self.index
            .get(account)
            .and_then(|index| self.accounts[*index].leading_lane())
            .is_some_and(|lane| lane.holds(place))
    }

    pub(in crate::pipeline) fn owed_accounts(&self) -> impl Iterator<Item = &Id> {
        self.accounts.iter().filter(|account| account.owed > 0).map(|account| &account.id)
    }
}

impl Account {
    fn leading_lane(&self) -> Option<&Lane> {
        self.seats.iter().map(|seat| &seat.lane).min_by_key(|lane| lane.len()).filter(|_| self.owed > 0)
    }
}
