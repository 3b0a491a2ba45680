//! When to ping, what a pong proves, and when a peer counts as dead.

use std::time::Duration;
use tokio::time::Instant;

/// Frames are confirmed in batches: after this long, or this many bytes.
const CONFIRM_DELAY: Duration = Duration::from_millis(20);
const CONFIRM_BYTES: usize = 512 * 1024;
/// A peer is dead after this many intervals of silence.
const SILENT_INTERVALS: u32 = 3;

/// What the socket must do now.
#[derive(Debug, PartialEq)]
pub(super) enum Due {
    /// Send a ping with this payload.
    Ping(u64),
    /// Give the peer up.
    Dead,
}

/// A ping that has not been answered yet.
struct Ping {
    payload: u64,
    sent: Instant,
    /// How many tracked frames went before it.
    covers: usize,
}

/// The ping schedule of one socket. It does no I/O.
pub(super) struct Keepalive {
    interval: Duration,
    last_heard: Instant,
    last_ping: Instant,
    /// How many pings have been sent, which is also the payload of the last.
    pings: u64,
    outstanding: Option<Ping>,
    /// Tracked frames that were sent after the last ping.
    uncovered: usize,
    uncovered_bytes: usize,
    /// Whether to ping without waiting.
    urgent: bool,
}

impl Keepalive {
    /// `interval` is the silence after which a ping is due.
    pub(super) fn new(interval: Duration, now: Instant) -> Self {
        Self {
            interval,
            last_heard: now,
            last_ping: now,
            pings: 0,
            outstanding: None,
            uncovered: 0,
            uncovered_bytes: 0,
            urgent: false,
        }
    }

    /// Notes that bytes have arrived.
    pub(super) fn heard(&mut self, now: Instant) {
        self.last_heard = now;
    }

    /// Notes a sent frame that a pong should confirm.
    pub(super) fn track(&mut self, size: usize) {
        self.uncovered += 1;
        self.uncovered_bytes += size;
    }

    /// Whether any tracked frame still waits for a pong.
    pub(super) fn has_unconfirmed(&self) -> bool {
        self.uncovered > 0 || self.outstanding.as_ref().is_some_and(|ping| ping.covers > 0)
    }

    /// Makes the next ping due at once.
    pub(super) fn hurry(&mut self) {
        self.urgent = true;
    }

    /// How many frames this pong confirms, if it answers our ping.
    pub(super) fn pong(&mut self, payload: &[u8]) -> Option<usize> {
        self.outstanding.take_if(|ping| ping.payload.to_string().as_bytes() == payload).map(|ping| ping.covers)
    }

    /// When [`Self::poll`] next has something to say.
    pub(super) fn deadline(&self) -> Instant {
        match &self.outstanding {
            // Other traffic shows that the peer lives, but only a pong frees the frames that wait for one.
            Some(ping) if ping.covers + self.uncovered > 0 => ping.sent + self.interval * SILENT_INTERVALS,
            Some(ping) => (self.last_heard + self.interval * SILENT_INTERVALS).max(ping.sent + self.interval),
            None if self.urgent || self.uncovered_bytes >= CONFIRM_BYTES => self.last_ping,
            None if self.uncovered > 0 => self.last_ping + CONFIRM_DELAY,
            None => self.last_heard + self.interval,
        }
    }

    /// What is due, if anything. A ping that it asks for counts as sent.
    pub(super) fn poll(&mut self, now: Instant) -> Option<Due> {
        if now < self.deadline() {
            return None;
        }
        if self.outstanding.is_some() {
            return Some(Due::Dead);
        }
        self.pings += 1;
        self.outstanding = Some(Ping { payload: self.pings, sent: now, covers: std::mem::take(&mut self.uncovered) });
        self.last_ping = now;
        self.uncovered_bytes = 0;
        self.urgent = false;
        Some(Due::Ping(self.pings))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_pong_confirms_only_the_frames_before_its_ping() {
        let start = Instant::now();
        let mut keepalive = Keepalive::new(SECOND * 15, start);
        keepalive.track(10);
        keepalive.track(10);
        assert_eq!(keepalive.poll(start + SECOND), Some(Due::Ping(1)));
        keepalive.track(10);
        assert_eq!(keepalive.pong(b"unasked"), None);
        assert_eq!(keepalive.pong(b"1"), Some(2));
        assert_eq!(keepalive.poll(start + SECOND * 2), Some(Due::Ping(2)));
        assert_eq!(keepalive.pong(b"2"), Some(1));
    }

    #[test]
    fn a_silent_peer_is_pinged_and_then_given_up() {
        let start = Instant::now();
        let mut keepalive = Keepalive::new(SECOND * 15, start);
        assert_eq!(keepalive.poll(start + SECOND * 14), None);
        assert_eq!(keepalive.poll(start + SECOND * 15), Some(Due::Ping(1)));
        keepalive.heard(start + SECOND * 20);
        assert_eq!(keepalive.poll(start + SECOND * 64), None);
        assert_eq!(keepalive.poll(start + SECOND * 65), Some(Due::Dead));
    }
}
