//! The latest frames in the order of their `sn`, and how far clients have confirmed them.
//!
//! The ring sends an event again by itself, so it cannot leave it to the mailbox to find one that breaks a client's
//! connection. It goes by the same rule: what was in flight at a break is *suspect* and is sent alone from then on, and
//! only a break during that is blamed on it.

use crate::port::{Break, Preferences};
use bytes::Bytes;
use std::{collections::VecDeque, num::NonZeroU32, time::Duration};

/// `max_attempts` on a socket, unless it is set.
const DEFAULT_ATTEMPTS: u32 = 2;

/// One frame.
pub(super) struct Entry {
    pub(super) sn: u64,
    pub(super) frame: Bytes,
    /// When its event reached us, in Unix milliseconds. `None` for an event about a login, which is never replayed.
    received: Option<u64>,
    was_sent: bool,
    times_blamed: u32,
    /// Set once it has been given up.
    refusal: Option<Break>,
}

impl Entry {
    pub(super) fn event(sn: u64, frame: Bytes, received: u64) -> Self {
        Self { received: Some(received), ..Self::login(sn, frame) }
    }

    pub(super) fn login(sn: u64, frame: Bytes) -> Self {
        Self { sn, frame, received: None, was_sent: false, times_blamed: 0, refusal: None }
    }

    fn size(&self) -> usize {
        self.frame.len() + size_of::<Self>()
    }

    fn is_too_old(&self, max_age: Option<Duration>, now: u64) -> bool {
        let age = self.received.map(|received| Duration::from_millis(now.saturating_sub(received)));
        age.zip(max_age).is_some_and(|(age, max_age)| age > max_age)
    }
}

/// What has become of an event.
#[derive(Debug, PartialEq)]
pub(super) enum Fate {
    Unconfirmed,
    Delivered,
    Expired,
    Refused(Break),
}

/// One client's place in the ring.
#[derive(Default)]
pub(super) struct Cursor {
    /// The last number that it was sent, or has no need of.
    position: u64,
    /// Its ready frame covers the events about logins up to this number.
    knows_logins_through: u64,
    /// The numbers that it was sent and has not confirmed, oldest first.
    unconfirmed: VecDeque<u64>,
    holds_suspect: bool,
}

impl Cursor {
    /// Whether nothing more is sent until the client has confirmed what it has.
    pub(super) fn holds_suspect(&self) -> bool {
        self.holds_suspect
    }
}

pub(super) struct Ring {
    entries: VecDeque<Entry>,
    bytes: usize,
    /// The most bytes to keep. Unconfirmed entries stay beyond it, and the mailbox's limit on what is in flight bounds
    /// those.
    capacity: usize,
    max_age: Option<Duration>,
    max_attempts: u32,
    /// The number of the last entry.
    head: u64,
    /// Some client has all up to this number.
    confirmed: u64,
    /// The unconfirmed entries up to this number are suspects.
    suspect_through: u64,
    /// The last event that was dropped for lack of room.
    last_evicted: Option<u64>,
}

impl Ring {
    /// An empty ring, whose first entry will have at least the number `first`.
    pub(super) fn new(first: u64, capacity: usize, preferences: Preferences) -> Self {
        Self {
            entries: VecDeque::new(),
            bytes: 0,
            capacity,
            max_age: preferences.max_age,
            max_attempts: preferences.max_attempts.map_or(DEFAULT_ATTEMPTS, NonZeroU32::get),
            head: first - 1,
            confirmed: first - 1,
            suspect_through: 0,
            last_evicted: None,
        }
    }

    pub(super) fn push(&mut self, entry: Entry) {
        self.head = entry.sn;
        self.bytes += entry.size();
        self.entries.push_back(entry);
    }

    /// Drops the oldest entries while they are too old, or confirmed and beyond the capacity.
    pub(super) fn trim(&mut self, now: u64) {
        while let Some(oldest) = self.entries.front() {
            let is_confirmed = oldest.sn <= self.confirmed;
            if !oldest.is_too_old(self.max_age, now) {
                if !is_confirmed || self.bytes <= self.capacity {
                    return;
                }
                self.last_evicted = oldest.received.and(Some(oldest.sn)).or(self.last_evicted);
            }
            self.bytes -= oldest.size();
            self.entries.pop_front();
        }
    }

    /// The place of a new client. With no number, or one that we cannot have given out, it gets what nobody has had.
    pub(super) fn join(&mut self, resume_after: Option<u64>) -> Cursor {
        let position = resume_after.filter(|&sn| sn <= self.head).unwrap_or(self.confirmed);
        self.confirmed = self.confirmed.max(position);
        Cursor { position, ..Cursor::default() }
    }

    /// Notes that the client is being told the logins as they are now.
    pub(super) fn note_ready(&self, cursor: &mut Cursor) {
        cursor.knows_logins_through = self.head;
    }

    /// Moves the cursor past the events that there was no room for, and tells whether there were any.
    pub(super) fn skip_evicted(&self, cursor: &mut Cursor) -> bool {
        let Some(evicted) = self.last_evicted.filter(|&sn| sn > cursor.position) else { return false };
        cursor.position = evicted;
        true
    }

    /// The next frame for the client, which then counts as sent.
    pub(super) fn next(&mut self, cursor: &mut Cursor, now: u64) -> Option<Bytes> {
        if cursor.holds_suspect {
            return None;
        }
        let start = self.entries.partition_point(|entry| entry.sn <= cursor.position);
        for entry in self.entries.range_mut(start..) {
            let is_old_login = entry.received.is_none() && entry.sn <= cursor.knows_logins_through;
            if is_old_login || entry.refusal.is_some() || entry.is_too_old(self.max_age, now) {
                cursor.position = entry.sn;
                continue;
            }
            let is_suspect = entry.sn > self.confirmed && entry.sn <= self.suspect_through;
            if is_suspect && !cursor.unconfirmed.is_empty() {
                return None;
            }
            entry.was_sent = true;
            cursor.position = entry.sn;
            cursor.holds_suspect = is_suspect;
            cursor.unconfirmed.push_back(entry.sn);
            return Some(entry.frame.clone());
        }
        None
    }

    /// Notes that the client has read `frames` more of what it was sent.
    pub(super) fn confirm(&mut self, cursor: &mut Cursor, frames: usize) {
        if let Some(last) = cursor.unconfirmed.drain(..frames.min(cursor.unconfirmed.len())).next_back() {
            self.confirmed = self.confirmed.max(last);
            cursor.holds_suspect = false;
        }
    }

    /// Notes that the client or the network ended the connection.
    pub(super) fn broke(&mut self, cursor: &Cursor, cause: Break) {
        let Some(&last) = cursor.unconfirmed.back() else { return };
        self.suspect_through = self.suspect_through.max(last);
        let in_flight = cursor.unconfirmed.iter().filter_map(|&sn| self.index_of(sn));
        // If any frame was too large, the largest was. A suspect is the only one.
        let Some(largest) = in_flight.max_by_key(|&index| self.entries[index].frame.len()) else { return };
        let entry = &mut self.entries[largest];
        entry.times_blamed += u32::from(cursor.holds_suspect);
        if cause == Break::TooLarge || entry.times_blamed >= self.max_attempts {
            entry.refusal = Some(cause);
        }
    }

    pub(super) fn fate(&self, sn: u64) -> Fate {
        match (self.index_of(sn).map(|index| &self.entries[index]), sn <= self.confirmed) {
            (Some(Entry { refusal: Some(cause), .. }), _) => Fate::Refused(*cause),
            (Some(Entry { was_sent: false, .. }), true) | (None, false) => Fate::Expired,
            (_, true) => Fate::Delivered,
            (Some(_), false) => Fate::Unconfirmed,
        }
    }

    fn index_of(&self, sn: u64) -> Option<usize> {
        self.entries.binary_search_by_key(&sn, |entry| entry.sn).ok()
    }
}
