//! When to ping, what confirms a frame, and when a peer counts as dead.
//!
//! A consumer that owes a pong may be dead, busy, behind a slow link, or built on a library that never pongs. Cutting
//! off any but the first makes it see events twice, so it gets far more patience than an upstream does.

use std::{collections::VecDeque, time::Duration};
use tokio::time::Instant;

/// Frames are confirmed in batches: after this long, or this many bytes.
const CONFIRM_DELAY: Duration = Duration::from_millis(20);
const CONFIRM_BYTES: usize = 512 * 1024;
/// From this long after the last ping, the next goes with a write that is made anyway.
const SHARED_PING_DELAY: Duration = Duration::from_millis(15);
/// An upstream is dead after this many intervals of silence.
const SILENT_INTERVALS: u32 = 3;
/// A consumer is dead after this many intervals in which it neither read nor sent anything.
const STALLED_INTERVALS: u32 = 12;
/// A consumer that keeps sending is given up after this many intervals with no sign that it reads.
const DEAF_INTERVALS: u32 = 120;
/// Socket buffers and proxies may swallow this much of a large frame, and hide that it is being read. So a consumer gets
/// the time that it takes at [`SLOWEST_READ`], beyond the first [`ORDINARY_BYTES`].
const HIDDEN_BYTES: usize = 16 << 20;
/// In bytes a second.
const SLOWEST_READ: usize = 32 << 10;
/// More than lies between two pings when all frames are small.
const ORDINARY_BYTES: usize = CONFIRM_BYTES + (128 << 10);
/// A consumer has a third of an interval for its first pong, and at least this long.
const SHORTEST_FIRST_PONG_WAIT: Duration = Duration::from_secs(3);
/// With a consumer that never pongs, a frame is confirmed when the connection has outlasted its writing by this long.
const UNANSWERED_CONFIRM_DELAY: Duration = Duration::from_millis(200);
/// How long an overdue peer is still listened to, unless the interval is shorter.
const LAST_CHANCE: Duration = Duration::from_secs(1);

/// What the socket must do now.
#[derive(Debug, PartialEq)]
pub(super) enum Due {
    /// Send a ping with this payload.
    Ping(u64),
    /// Count this many frames as confirmed, although no pong came.
    Confirm(usize),
    /// Give the peer up.
    Dead,
}

/// A ping that has not been answered yet.
struct Ping {
    payload: u64,
    sent: Instant,
    /// How many tracked frames went between the previous ping and this one.
    covers: usize,
    /// The size of all messages between the two, tracked or not.
    bytes: usize,
}

/// The ping schedule of one socket. It does no I/O.
pub(super) struct Keepalive {
    interval: Duration,
    opened: Instant,
    is_consumer: bool,
    /// Whether silence counts only once the peer has shown that it answers pings.
    may_never_read: bool,
    has_ponged: bool,
    /// Whether the connection would not take all of the last write.
    is_blocked: bool,
    last_heard: Instant,
    /// The last sign that the peer reads: a pong, or a blocked write that moved on.
    last_progress: Instant,
    last_ping: Instant,
    /// How many pings have been sent, which is also the payload of the last.
    pings: u64,
    /// Oldest first. There are several only while much is unconfirmed, so that a slow reader can show its progress.
    outstanding: VecDeque<Ping>,
    /// Tracked frames that were sent after the last ping.
    uncovered: usize,
    /// The size of all messages that were sent after it.
    uncovered_bytes: usize,
    /// When the latest last chance ends.
    last_chance: Instant,
}

impl Keepalive {
    /// `interval` is the silence after which a ping is due.
    pub(super) fn new(interval: Duration, now: Instant) -> Self {
        Self {
            interval,
            opened: now,
            is_consumer: false,
            may_never_read: false,
            has_ponged: false,
            is_blocked: false,
            last_heard: now,
            last_progress: now,
            last_ping: now,
            pings: 0,
            outstanding: VecDeque::new(),
            uncovered: 0,
            uncovered_bytes: 0,
            last_chance: now,
        }
    }

    /// Gives the peer a consumer's patience.
    pub(super) fn expect_consumer(&mut self) {
        self.is_consumer = true;
    }

    /// Keeps a peer that has never ponged, however long it is silent.
    pub(super) fn allow_never_reading(&mut self) {
        self.may_never_read = true;
    }

    /// Notes that bytes have arrived.
    pub(super) fn heard(&mut self, now: Instant) {
        self.last_heard = now;
    }

    /// Notes a write. Only one that follows a blocked write shows that the peer reads: any other just fills a buffer.
    /// True if the connection has become blocked or free, which may bring [`Self::deadline`] forward.
    pub(super) fn wrote(&mut self, has_moved: bool, is_blocked: bool, clock: impl FnOnce() -> Instant) -> bool {
        if self.is_blocked && has_moved {
            self.last_progress = clock();
        }
        std::mem::replace(&mut self.is_blocked, is_blocked) != is_blocked
    }

    /// Notes a sent frame that a pong should confirm.
    pub(super) fn track(&mut self) {
        self.uncovered += 1;
    }

    /// Notes the size of a sent message, tracked or not.
    pub(super) fn sent(&mut self, size: usize) {
        if self.is_consumer {
            self.uncovered_bytes += size;
        }
    }

    /// Whether any tracked frame is still unconfirmed.
    pub(super) fn has_unconfirmed(&self) -> bool {
        self.uncovered > 0 || self.outstanding.iter().any(|ping| ping.covers > 0)
    }

    /// The payload of a ping to send at once. `None` if one that is on its way will tell as much.
    pub(super) fn ping_now(&mut self, now: Instant) -> Option<u64> {
        if self.uncovered == 0 && self.uncovered_bytes == 0 && !self.outstanding.is_empty() {
            return None;
        }
        self.pings += 1;
        self.outstanding.push_back(Ping {
            payload: self.pings,
            sent: now,
            covers: std::mem::take(&mut self.uncovered),
            bytes: std::mem::take(&mut self.uncovered_bytes),
        });
        self.last_ping = now;
        Some(self.pings)
    }

    /// The payload of a ping that would soon be due, and saves a write of its own if it goes with the one at hand.
    pub(super) fn ping_early(&mut self, now: Instant) -> Option<u64> {
        let is_nearly_due =
            self.uncovered > 0 && self.outstanding.is_empty() && now >= self.last_ping + SHARED_PING_DELAY;
        if is_nearly_due { self.ping_now(now) } else { None }
    }

    /// How many frames this pong confirms, if it answers a ping of ours. A peer may answer only the latest of several.
    pub(super) fn pong(&mut self, payload: &[u8]) -> Option<usize> {
        let answered: u64 = std::str::from_utf8(payload).ok()?.parse().ok()?;
        if !(1..=self.pings).contains(&answered) {
            return None;
        }
        self.has_ponged = true;
        self.last_progress = self.last_heard;
        let count = self.outstanding.iter().take_while(|ping| ping.payload <= answered).count();
        Some(self.outstanding.drain(..count).map(|ping| ping.covers).sum())
    }

    /// When [`Self::poll`] next has something to do.
    pub(super) fn deadline(&self) -> Instant {
        match self.outstanding.front() {
            _ if self.uncovered_bytes >= CONFIRM_BYTES => self.last_ping,
            Some(oldest) if self.confirms_by_time() => self.confirmed_at(oldest),
            Some(oldest) => self.overdue_at(oldest).max(self.last_chance),
            None if self.uncovered > 0 => self.last_ping + CONFIRM_DELAY,
            None => self.last_heard.max(self.last_ping) + self.interval,
        }
    }

    /// What is due, if anything. A ping that it asks for counts as sent.
    pub(super) fn poll(&mut self, now: Instant) -> Option<Due> {
        if now < self.deadline() {
            return None;
        }
        let Some(oldest) = self.outstanding.front().filter(|_| self.uncovered_bytes < CONFIRM_BYTES) else {
            return self.ping_now(now).map(Due::Ping);
        };
        if self.confirms_by_time() {
            return self.outstanding.pop_front().map(|ping| Due::Confirm(ping.covers));
        }
        if self.may_never_read && !self.has_ponged {
            // The one ping stays outstanding. More would only fill a buffer that nobody reads.
            self.last_chance = now + self.interval;
            return None;
        }
        // If we were the ones held up, as by SIGSTOP or a laptop's sleep, the answer is waiting to be read. So the peer
        // is dead only after a last chance through which we ran.
        let length = self.interval.min(LAST_CHANCE);
        if self.last_chance > self.overdue_at(oldest) && now <= self.last_chance + length {
            return Some(Due::Dead);
        }
        self.last_chance = now + length;
        None
    }

    /// Whether time stands in for pongs. TCP then notices a dead peer, as it would on a direct link.
    fn confirms_by_time(&self) -> bool {
        self.is_consumer && !self.has_ponged && !self.is_blocked
    }

    /// When the frames before `ping` count as confirmed, if the peer still has never ponged.
    fn confirmed_at(&self, ping: &Ping) -> Instant {
        let first_pong_due = self.opened + (self.interval / 3).max(SHORTEST_FIRST_PONG_WAIT);
        first_pong_due.max(ping.sent.max(self.last_progress) + UNANSWERED_CONFIRM_DELAY)
    }

    /// When the peer has left `ping` unanswered for too long.
    fn overdue_at(&self, ping: &Ping) -> Instant {
        if !self.is_consumer {
            return (self.last_heard + self.interval * SILENT_INTERVALS).max(ping.sent + self.interval);
        }
        let hidden_bytes = ping.bytes.saturating_sub(ORDINARY_BYTES).min(HIDDEN_BYTES);
        let reading_time = Duration::from_secs((hidden_bytes / SLOWEST_READ) as u64);
        let waiting_since = ping.sent.max(self.last_progress) + reading_time;
        let stalled = waiting_since.max(self.last_heard) + self.interval * STALLED_INTERVALS;
        stalled.min(waiting_since + self.interval * DEAF_INTERVALS)
    }
}

#[cfg(test)]
mod tests;
