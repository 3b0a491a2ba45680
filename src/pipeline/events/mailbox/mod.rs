//! The events that one downstream has not settled yet. Plain logic: it is handed the time, and reads no file.
//!
//! An event enters by [`Mailbox::push`]. A reader takes it with [`Mailbox::next`], from when it is *in flight*, and
//! ends it with [`Mailbox::settle`]. What a reader leaves in flight is handed out again to the next one.
//!
//! Each account has a [`Lane`], so an account whose socket is down holds up no other. A *reader* is one client's
//! subscription, to one account or to all. When several read the same account, each gets a copy of the lane. What a
//! reader leaves behind stays until another lane has caught up with it, so that what it confirmed never returns. An event is *owed* until it has left one of its account's lanes. It is counted in the tally
//! then, and not again when it leaves the others.
//!
//! # Invariants
//!
//! - An account has at least one lane. At most one of them has no reader.
//! - Accounts are never removed, so an account's index stays valid. A lane's index holds only until a reader comes or
//!   leaves, or the next sweep.
//! - [`Account::owed`] is at most the length of each of the account's lanes, and `tally.pending` is the sum of them all.
//!   Whoever takes events out of a lane for good calls [`Mailbox::conclude`], and counts what that gives in the tally.
//! - `unstored_bytes` is the sum of [`Lane::unstored_bytes`]. Whatever changes it goes through [`Mailbox::change`].
//! - [`Mailbox::refresh`] follows whatever may give a reader or the loader something to do. Nothing else wakes them.

mod backlog;
mod blame;
mod budgets;
mod chats;
mod lane;
mod losses;
mod piece;
mod queue;
mod readers;
#[cfg(test)]
mod tests;

pub(in crate::pipeline) use backlog::{Loaded, Wanted};
#[cfg(test)]
pub(crate) use budgets::divide_budgets;
pub(in crate::pipeline) use lane::Adjacency;

use crate::journal::{Extent, Tally};
use blame::Suspects;
use botferry_adapters::port::Record;
use botferry_codecs::Id;
use budgets::budget;
use chats::Room;
use foldhash::HashMap;
use lane::Lane;
use readers::Reader;
use slab::Slab;
use std::{cmp::Reverse, sync::Arc, task::Waker};

/// What may be in flight at once, in all lanes together.
const IN_FLIGHT_BYTES: usize = 8 << 20;
/// With a journal, what may wait in memory, in all lanes together.
const WAITING_BYTES: usize = 2 << 20;
/// A lane gets at least this much of each, however many lanes there are.
const SMALLEST_SHARE: usize = 64 << 10;
/// A lane whose oldest event has waited longer than this counts as stalled.
const STALLED_MILLIS: u64 = 250;
/// The most accounts that are kept track of. It bounds what an upstream that invents accounts can cost.
pub(in crate::pipeline) const MAX_ACCOUNTS: usize = 20_000;

/// The downstream's settings that bound its mailbox.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::pipeline) struct Limits {
    /// What may wait in memory while there is no working journal: `queue_size`.
    pub(in crate::pipeline) queue_bytes: usize,
    /// How long an event may wait: `max_age`, or `u64::MAX` for no limit.
    pub(in crate::pipeline) max_age_millis: u64,
    /// Whether events can be read back from the disk, and so need not stay in memory.
    pub(in crate::pipeline) has_journal: bool,
    /// How often one event may be to blame for a break: `max_attempts`.
    pub(in crate::pipeline) max_attempts: u32,
    /// Whether expired events become dead letters, as refused ones do.
    pub(in crate::pipeline) keeps_expired: bool,
}

impl Limits {
    /// The longest time that one run may span. A run on disk expires as a whole, so this is how late that can be.
    fn max_run_millis(self) -> u64 {
        (self.max_age_millis / 32).max(100)
    }

    fn is_too_old(self, received: u64, now: u64) -> bool {
        now.saturating_sub(received) > self.max_age_millis
    }
}

/// Keeps a dead letter with its reason, and tells whether it could.
pub(in crate::pipeline) type DeadLetterSink = Box<dyn FnMut(&Record, &str) -> bool + Send>;

/// One lane's part of [`IN_FLIGHT_BYTES`] and of [`WAITING_BYTES`]. The event that crosses a limit still passes.
#[derive(Clone, Copy)]
struct Share {
    in_flight_bytes: usize,
    waiting_bytes: usize,
}

impl Share {
    fn among(lane_count: usize) -> Self {
        let part_of = |whole: usize| budget((whole / lane_count.max(1)).max(SMALLEST_SHARE));
        Self { in_flight_bytes: part_of(IN_FLIGHT_BYTES), waiting_bytes: part_of(WAITING_BYTES) }
    }
}

/// Where a lane is in its mailbox.
#[derive(Clone, Copy)]
struct LaneIndex {
    /// In [`Mailbox::accounts`].
    account: usize,
    /// In that account's [`Account::lanes`].
    lane: usize,
}

/// A lane, and who reads it.
struct ReaderLane {
    lane: Lane,
    /// The reader's key in [`Mailbox::readers`].
    reader: Option<usize>,
    /// Whether the reader has it among its ready lanes, where it must not be twice.
    is_announced: bool,
}

impl ReaderLane {
    fn unread(lane: Lane) -> Self {
        Self { lane, reader: None, is_announced: false }
    }
}

/// One account's part of the mailbox.
struct Account {
    id: Id,
    /// One for each reader, or a single one while nobody reads.
    lanes: Vec<ReaderLane>,
    /// How many events have left none of the lanes yet. It makes an event count once, however many read it.
    owed: u64,
    suspects: Suspects,
}

impl Account {
    /// The lane of the reader that is furthest ahead. Length alone would not tell: a lane that is behind may have lost
    /// events to a deleted file or a full queue.
    fn leading_lane(&self) -> Option<&Lane> {
        let lanes = self.lanes.iter().map(|reader_lane| &reader_lane.lane);
        lanes.min_by_key(|lane| (Reverse(lane.front_place()), lane.len()))
    }

    /// The lane that stands for the account in cursors and in the status. `None` if nothing is owed.
    fn owed_lane(&self) -> Option<&Lane> {
        if self.owed > 0 { self.leading_lane() } else { None }
    }

    /// A lane for a new reader: all that is owed, with nothing in flight.
    fn copy_of_owed(&self) -> Lane {
        let mut copy = self.leading_lane().cloned().unwrap_or_default();
        copy.rewind();
        // A reader that is further behind may have settled some of it out of order.
        if copy.len() > self.owed {
            copy.queue.retain(|place| self.is_in_every_lane(place));
        }
        copy
    }

    fn is_in_every_lane(&self, place: u64) -> bool {
        self.lanes.iter().all(|reader_lane| reader_lane.lane.holds(place))
    }
}

/// One downstream's unsettled events, and the count of all others.
pub(in crate::pipeline) struct Mailbox {
    /// Replaced at a reload, which the mailbox outlives.
    pub(in crate::pipeline) limits: Limits,
    /// Set if there is a journal to keep dead letters in.
    pub(in crate::pipeline) dead_letter_sink: Option<DeadLetterSink>,
    /// How every event so far has ended.
    pub(in crate::pipeline) tally: Tally,
    /// When the last delivered event had reached us, in Unix milliseconds.
    pub(in crate::pipeline) last_delivered: Option<u64>,
    accounts: Vec<Account>,
    /// Each account's index in `accounts`.
    account_indexes: HashMap<Id, usize>,
    /// The index that was looked up last, which is most often the next one too.
    last_account: usize,
    readers: Slab<Reader>,
    /// The number of lanes in all accounts, and what each of them may therefore hold.
    lane_count: usize,
    share: Share,
    /// The size of the events that may be in memory alone and are not in flight, in all lanes.
    unstored_bytes: usize,
    /// The time of the last sweep.
    swept_at: u64,
    /// What the journal had on disk at the last push or sweep.
    extent: Extent,
    /// Woken when a lane needs a run read from the disk.
    loader: Option<Waker>,
}

impl Mailbox {
    /// An empty mailbox with no readers.
    pub(in crate::pipeline) fn new(limits: Limits) -> Self {
        Self {
            limits,
            dead_letter_sink: None,
            tally: Tally::default(),
            last_delivered: None,
            accounts: Vec::new(),
            account_indexes: HashMap::default(),
            last_account: 0,
            readers: Slab::new(),
            lane_count: 0,
            share: Share::among(0),
            unstored_bytes: 0,
            swept_at: 0,
            extent: Extent::default(),
            loader: None,
        }
    }

    /// Whether expired events become dead letters, and so must be read back before their file is deleted.
    pub(in crate::pipeline) fn keeps_expired(&self) -> bool {
        self.limits.keeps_expired && self.dead_letter_sink.is_some()
    }

    /// Counts an event that `rule` kept from the downstream.
    pub(in crate::pipeline) fn count_filtered(&mut self, rule: &'static str) {
        self.tally.received += 1;
        *self.tally.filtered.entry(rule.into()).or_default() += 1;
    }

    /// Adds an event to each lane of its account. Events must come in the order of their places.
    pub(in crate::pipeline) fn push(&mut self, record: &Arc<Record>, extent: Extent) {
        // Before anything is shed in a fault, it must be known what is stored.
        if !extent.is_writable && (self.extent.is_writable || extent.stored_until != self.extent.stored_until) {
            self.note_stored(extent);
        }
        self.extent = extent;
        self.tally.received += 1;
        let Some(account) = self.find_or_add_account(&record.event.header().account) else {
            self.tally.overflowed += 1;
            return;
        };
        self.tally.pending += 1;
        self.accounts[account].owed += 1;
        let now = record.received;
        for at in self.lanes_of(account) {
            let allowance = self.allowance(at);
            let ReaderLane { lane, reader, .. } = self.reader_lane(at);
            let is_stalled = reader.is_none()
                || lane.oldest_at_front().is_some_and(|oldest| now.saturating_sub(oldest) > STALLED_MILLIS);
            // One that will wait long in memory is copied. Otherwise it would keep the whole buffer that it was read
            // into alive, with everyone else's events in it. A large one fills its buffer anyway.
            let record = if is_stalled && !record.is_large() && lane.queue.would_keep_in_memory(allowance) {
                Arc::new(record.with_event(record.event.detached()))
            } else {
                record.clone()
            };
            self.change(at, |lane| lane.push(record, allowance));
            self.refresh(at, Some(now));
        }
    }

    /// Frees what has grown too old, or has reached the disk, in lanes that nobody reads or adds to.
    pub(in crate::pipeline) fn sweep(&mut self, now: u64, extent: Extent) {
        self.extent = extent;
        self.swept_at = now;
        self.note_stored(extent);
        let room = self.room();
        for account in 0..self.accounts.len() {
            self.drop_unread_lane_if_overtaken(account);
            for at in self.lanes_of(account) {
                self.change(at, |lane| lane.sweep_chats(room));
                self.refresh(at, Some(now));
            }
        }
    }

    /// Notes which events in memory the journal has written. Those are never shed.
    #[cold]
    fn note_stored(&mut self, extent: Extent) {
        if !self.limits.has_journal {
            return;
        }
        for account in 0..self.accounts.len() {
            for at in self.lanes_of(account) {
                self.change(at, |lane| lane.note_stored(extent));
            }
        }
    }

    /// Whether every connected reader has settled everything.
    pub(in crate::pipeline) fn is_drained(&self) -> bool {
        let mut lanes = self.accounts.iter().flat_map(|account| &account.lanes);
        lanes.all(|ReaderLane { lane, reader, .. }| reader.is_none() || lane.len() == 0)
    }

    /// The size of the events in memory, counted one by one, in whichever of each account's lanes has the most.
    #[cfg(test)]
    pub(in crate::pipeline) fn bytes_in_memory(&self) -> usize {
        let fullest = |account: &Account| account.lanes.iter().map(|one| one.lane.bytes_in_memory()).max();
        self.accounts.iter().filter_map(fullest).sum()
    }

    /// When the oldest event that is still owed reached us.
    pub(in crate::pipeline) fn oldest(&self) -> Option<u64> {
        self.accounts.iter().filter_map(|account| account.owed_lane()?.oldest()).min()
    }

    /// Whether the event at `place`, which must have been pushed here, is still owed.
    pub(in crate::pipeline) fn holds(&self, account: &Id, place: u64) -> bool {
        let Some(&account) = self.account_indexes.get(account) else { return false };
        self.accounts[account].owed > 0 && self.accounts[account].is_in_every_lane(place)
    }

    /// The accounts that have events which no reader has settled.
    pub(in crate::pipeline) fn owed_accounts(&self) -> impl Iterator<Item = &Id> {
        self.accounts.iter().filter(|account| account.owed > 0).map(|account| &account.id)
    }

    /// The index of an account that has had an event.
    #[inline]
    fn find_account(&mut self, id: &Id) -> Option<usize> {
        if self.accounts.get(self.last_account).is_none_or(|last| last.id != *id) {
            self.last_account = *self.account_indexes.get(id)?;
        }
        Some(self.last_account)
    }

    /// The index of an account. `None` if it is new and there are [`MAX_ACCOUNTS`] already.
    #[inline]
    fn find_or_add_account(&mut self, id: &Id) -> Option<usize> {
        self.find_account(id).or_else(|| self.add_account(id))
    }

    #[cold]
    fn add_account(&mut self, id: &Id) -> Option<usize> {
        let account = self.accounts.len();
        if account >= MAX_ACCOUNTS {
            return None;
        }
        self.account_indexes.insert(id.clone(), account);
        let lanes = vec![ReaderLane::unread(Lane::default())];
        self.accounts.push(Account { id: id.clone(), lanes, owed: 0, suspects: Suspects::default() });
        self.set_lane_count(self.lane_count + 1);
        let readers: Vec<usize> = self.readers.iter().map(|(reader, _)| reader).collect();
        for reader in readers {
            self.give_lane(reader, account);
        }
        Some(account)
    }

    fn set_lane_count(&mut self, lane_count: usize) {
        self.lane_count = lane_count;
        self.share = Share::among(lane_count);
    }

    /// The lanes that an account has now. The iterator does not borrow the mailbox.
    #[inline]
    fn lanes_of(&self, account: usize) -> impl Iterator<Item = LaneIndex> + use<> {
        (0..self.accounts[account].lanes.len()).map(move |lane| LaneIndex { account, lane })
    }

    #[inline]
    fn reader_lane(&self, at: LaneIndex) -> &ReaderLane {
        &self.accounts[at.account].lanes[at.lane]
    }

    #[inline]
    fn reader_lane_mut(&mut self, at: LaneIndex) -> &mut ReaderLane {
        &mut self.accounts[at.account].lanes[at.lane]
    }

    #[inline]
    fn lane(&self, at: LaneIndex) -> &Lane {
        &self.reader_lane(at).lane
    }

    /// A lane's allowance: how many bytes of it may wait in memory, before further events are left to the disk.
    #[inline]
    fn allowance(&self, at: LaneIndex) -> usize {
        if !self.limits.has_journal {
            usize::MAX
        } else if self.reader_lane(at).reader.is_some() || self.has_dead_letters_on_disk(at) {
            self.share.waiting_bytes
        } else {
            0
        }
    }

    /// Whether a lane's next run has expired, and must be read to become dead letters.
    fn has_dead_letters_on_disk(&self, at: LaneIndex) -> bool {
        self.keeps_expired()
            && self.lane(at).queue.next_run().is_some_and(|run| self.limits.is_too_old(run.newest, self.swept_at))
    }

    /// How many bytes of a lane's followers may wait in memory. With no journal, `queue_size` bounds them instead.
    #[inline]
    fn follower_bytes(&self) -> usize {
        if self.limits.has_journal { self.share.in_flight_bytes } else { usize::MAX }
    }

    #[inline]
    fn room(&self) -> Room {
        Room {
            follower_bytes: self.follower_bytes(),
            extent: self.extent,
            max_run_millis: self.limits.max_run_millis(),
        }
    }

    /// Changes a lane, and keeps `unstored_bytes` true.
    #[inline]
    fn change<T>(&mut self, at: LaneIndex, change: impl FnOnce(&mut Lane) -> T) -> T {
        let lane = &mut self.accounts[at.account].lanes[at.lane].lane;
        let before = lane.unstored_bytes();
        let outcome = change(lane);
        self.unstored_bytes = self.unstored_bytes + lane.unstored_bytes() - before;
        outcome
    }

    /// Brings a lane up to date, and wakes its reader or the loader if they have work. With no time given, nothing is
    /// dropped.
    #[inline(always)]
    fn refresh(&mut self, at: LaneIndex, now: Option<u64>) {
        let lane = self.lane(at);
        let has_expired = || match (lane.queue.front(), now) {
            (Some(front), Some(now)) => self.limits.is_too_old(front.received, now),
            _ => false,
        };
        // None of these holds for a reader that keeps up.
        if lane.has_backlog() || self.unstored_bytes > self.limits.queue_bytes || has_expired() {
            self.refresh_backlog(at, now);
        }
        self.announce(at);
    }

    /// The slow part of [`Self::refresh`]: moves events between memory and the disk, and drops what must go.
    #[cold]
    #[inline(never)]
    fn refresh_backlog(&mut self, at: LaneIndex, now: Option<u64>) {
        let allowance = self.allowance(at);
        let extent = self.extent;
        let max_run_millis = self.limits.max_run_millis();
        loop {
            self.change(at, |lane| {
                lane.queue.refill(allowance);
                lane.queue.release(extent, max_run_millis);
            });
            let Some(now) = now else { break };
            // Each drop makes room, or uncovers what is next.
            if !self.drop_oldest_if_due(at, now) {
                break;
            }
        }
        let lane = self.lane(at);
        let needs_loader =
            lane.queue_run_to_load(allowance).is_some() || lane.follower_runs_to_load(allowance).next().is_some();
        if needs_loader && let Some(loader) = self.loader.take() {
            loader.wake();
        }
    }
}
