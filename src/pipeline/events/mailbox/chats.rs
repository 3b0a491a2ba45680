//! Lets a reader take one event of each chat at a time, without one chat holding up another.
//!
//! An event whose chat is busy is a *follower*, and is set aside in that chat's own queue. Followers stay in memory
//! while there is room. Those of a chat that makes no progress are then left to the disk, as runs.

use super::{
    piece::{Held, Piece},
    queue::Queue,
};
use crate::journal::{Extent, Run};
use botferry_adapters::port::Record;
use botferry_codecs::Chat;
use foldhash::HashMap;
use std::{collections::VecDeque, sync::Arc};

/// How many runs one account's followers may be split into. Followers with another chat's event between them cannot
/// share a run, and each run takes room in memory and in the cursor.
const MAX_PIECES: usize = 50_000;
/// Beyond that, each sweep allows this many more, up to twice as many in all. Other chats must not stop outright: a
/// failing event is given up only while they succeed.
const EXTRA_PIECES_PER_SWEEP: usize = 8;
/// Followers are read back only while fewer chats than this have one ready, because each may be large.
const CHATS_READ_AHEAD: usize = 16;

/// Events that belong to no chat stay in order among themselves.
type Key = Option<Chat>;

/// What setting a follower aside must know.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// How many bytes of followers may wait in memory.
    pub(super) follower_bytes: usize,
    pub(super) extent: Extent,
    pub(super) max_run_millis: u64,
}

/// A chat with an event in flight, or with followers.
#[derive(Clone, Default)]
struct BusyChat {
    followers: Queue,
    /// Set by a sweep, and cleared when one of its events is settled.
    is_stuck: bool,
}

/// The sums over all chats' followers.
#[derive(Clone, Default)]
struct Totals {
    len: u64,
    waiting_bytes: usize,
    unstored_bytes: usize,
    pieces: usize,
}

impl Totals {
    /// Changes one chat's followers, and keeps the sums true.
    fn change<T>(&mut self, queue: &mut Queue, change: impl FnOnce(&mut Queue) -> T) -> T {
        self.len -= queue.len();
        self.waiting_bytes -= queue.waiting_bytes();
        self.unstored_bytes -= queue.unstored_bytes();
        self.pieces -= queue.piece_count();
        let outcome = change(queue);
        self.len += queue.len();
        self.waiting_bytes += queue.waiting_bytes();
        self.unstored_bytes += queue.unstored_bytes();
        self.pieces += queue.piece_count();
        outcome
    }
}

/// One lane's busy chats. Each has an event in flight, or is in `ready`, or is in `on_disk`.
#[derive(Clone, Default)]
pub(super) struct Chats {
    busy: HashMap<Key, BusyChat>,
    /// The chats whose next follower can be handed out.
    ready: VecDeque<Key>,
    /// The chats whose next follower must be read back first.
    on_disk: VecDeque<Key>,
    totals: Totals,
    /// How many pieces are allowed beyond [`MAX_PIECES`] until the next sweep.
    extra_pieces: usize,
}

fn key_of(record: &Record) -> &Key {
    &record.event.header().chat
}

impl Chats {
    /// How many followers there are.
    pub(super) fn len(&self) -> u64 {
        self.totals.len
    }

    /// The size of the followers that may be in memory alone.
    pub(super) fn unstored_bytes(&self) -> usize {
        self.totals.unstored_bytes
    }

    /// Each chat's followers, in no order.
    pub(super) fn queues(&self) -> impl Iterator<Item = &Queue> {
        self.busy.values().map(|chat| &chat.followers)
    }

    /// All followers, in no order.
    pub(super) fn into_pieces(self) -> impl Iterator<Item = Piece> {
        self.busy.into_values().flat_map(|chat| chat.followers.into_pieces())
    }

    /// The place of the event that [`Self::take`] would deal with first, if it can deal with any.
    pub(super) fn next_place(&self, queue: &Queue, follower_bytes: usize) -> Option<u64> {
        if let Some(key) = self.ready.front() {
            return Some(self.busy.get(key)?.followers.front().map_or(0, |record| record.place));
        }
        let record = queue.front()?;
        let can_move = self.busy.get(key_of(record)).is_none_or(|chat| self.has_room_in(chat, follower_bytes));
        can_move.then_some(record.place)
    }

    fn has_room_in(&self, chat: &BusyChat, follower_bytes: usize) -> bool {
        if chat.followers.has_backlog() {
            self.totals.pieces < MAX_PIECES + self.extra_pieces
        } else {
            self.totals.waiting_bytes < follower_bytes
        }
    }

    /// Takes a follower whose turn has come, or else the first event in `queue` whose chat is idle. It sets those before
    /// that one aside.
    pub(super) fn take(&mut self, queue: &mut Queue, room: Room) -> Option<Held> {
        while let Some(key) = self.ready.pop_front() {
            match self.change(&key, Queue::pop_front).flatten() {
                Some(follower) => return Some(follower),
                // It was shed meanwhile.
                None => self.line_up(&key),
            }
        }
        loop {
            let key = key_of(queue.front()?).clone();
            let Some(chat) = self.busy.get(&key) else {
                self.busy.insert(key, BusyChat::default());
                return queue.pop_front();
            };
            if !self.has_room_in(chat, room.follower_bytes) {
                return None;
            }
            let follower = queue.pop_front()?;
            self.change(&key, |followers| {
                followers.push(follower, usize::MAX);
                followers.release(room.extent, room.max_run_millis);
            });
        }
    }

    /// Gives the chat of a settled event its next turn.
    pub(super) fn settled(&mut self, record: &Record) {
        self.line_up(key_of(record));
    }

    /// Puts a chat with nothing in flight where its next follower will be taken from, or forgets it if it has none.
    fn line_up(&mut self, key: &Key) {
        let Some(chat) = self.busy.get_mut(key) else { return };
        if chat.followers.len() == 0 {
            self.busy.remove(key);
            return;
        }
        chat.is_stuck = false;
        // One byte of allowance is one event.
        self.totals.change(&mut chat.followers, |followers| followers.refill(1));
        let line = if chat.followers.front().is_some() { &mut self.ready } else { &mut self.on_disk };
        line.push_back(key.clone());
    }

    fn change<T>(&mut self, key: &Key, change: impl FnOnce(&mut Queue) -> T) -> Option<T> {
        let chat = self.busy.get_mut(key)?;
        Some(self.totals.change(&mut chat.followers, change))
    }

    /// Lets go of followers that have reached the disk. If memory is full, that includes all those of the chats that
    /// have settled nothing since the last sweep.
    pub(super) fn sweep(&mut self, room: Room) {
        let is_full = self.totals.waiting_bytes >= room.follower_bytes;
        for chat in self.busy.values_mut() {
            let must_spill = is_full && chat.is_stuck;
            self.totals.change(&mut chat.followers, |followers| {
                if must_spill {
                    followers.spill(room.extent, room.max_run_millis);
                } else {
                    followers.release(room.extent, room.max_run_millis);
                }
            });
            chat.is_stuck = true;
        }
        self.extra_pieces = (self.totals.pieces + EXTRA_PIECES_PER_SWEEP).saturating_sub(MAX_PIECES).min(MAX_PIECES);
    }

    /// Notes which followers the journal has written.
    pub(super) fn note_stored(&mut self, extent: Extent) {
        for chat in self.busy.values_mut() {
            self.totals.change(&mut chat.followers, |followers| followers.note_stored(extent));
        }
    }

    /// The runs to read now.
    pub(super) fn runs_to_load(&self) -> impl Iterator<Item = Run> {
        let chats = self.on_disk.iter().take(CHATS_READ_AHEAD.saturating_sub(self.ready.len()));
        chats.filter_map(|key| self.busy.get(key)?.followers.next_run())
    }

    /// How much to read of each such run, so that all chats together stay near `allowance`.
    pub(super) fn bytes_to_load(&self, allowance: usize) -> usize {
        allowance / self.busy.len().max(2)
    }

    /// [`Queue::fill`] for the chat that waits for the run which starts at `first`, if there is one.
    pub(super) fn fill(&mut self, first: u64, records: &[Arc<Record>], resume: u64) -> Option<u64> {
        let next_run = |key: &Key| self.busy.get(key)?.followers.next_run();
        let index = self.on_disk.iter().position(|key| next_run(key).is_some_and(|run| run.first == first))?;
        let key = self.on_disk.remove(index)?;
        let lost = self.change(&key, |followers| followers.fill(records, resume));
        self.line_up(&key);
        lost
    }

    /// The followers that have the most in memory alone.
    pub(super) fn fullest(&self) -> Option<(&Key, &Queue)> {
        let queues = self.busy.iter().map(|(key, chat)| (key, &chat.followers));
        queues.max_by_key(|(_, queue)| (queue.unstored_bytes(), queue.runs().next().map(|run| run.number)))
    }

    /// [`Queue::shed`] for the fullest chat.
    pub(super) fn shed(&mut self) -> Option<Arc<Record>> {
        let key = self.fullest()?.0.clone();
        self.change(&key, Queue::shed)?
    }
}
