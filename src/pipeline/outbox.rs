//! One account's calls that have not been sent yet. Plain logic: it is handed the time.

use botferry_adapters::port::{Call, CallError};
use std::{collections::VecDeque, time::Duration};
use tokio::time::Instant;

/// Just over the 5 s after which NapCat redials by default.
const LINK_WAIT: Duration = Duration::from_secs(6);
/// For a link that is there but takes nothing.
const BUSY_WAIT: Duration = Duration::from_secs(60);
const MAX_BYTES: usize = 128 << 20;
/// Counted for each call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Urgency {
    MayWait,
    NowOrNever,
}

struct Queued {
    call: Call,
    since: Instant,
    size: usize,
}

#[derive(Default)]
pub(super) struct Outbox {
    queue: VecDeque<Queued>,
    bytes: usize,
}

pub(super) fn never_sent(call: Call, reason: &str) {
    call.responder.end(Err(CallError::NeverSent(reason.to_owned())));
}

pub(super) const NO_LINK: &str = "the account's upstream is not connected, or takes no actions";

impl Outbox {
    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub(super) fn push(&mut self, call: Call, now: Instant) {
        let size = call.action.size() + OVERHEAD;
        if self.bytes + size > MAX_BYTES && !self.is_empty() {
            return never_sent(call, "too many calls are waiting for this account");
        }
        self.bytes += size;
        self.queue.push_back(Queued { call, since: now, size });
    }

    pub(super) fn pop(&mut self) -> Option<Call> {
        self.queue.pop_front().inspect(|queued| self.bytes -= queued.size).map(|queued| queued.call)
    }

    pub(super) fn expire(&mut self, linked: bool, now: Instant) {
        let (wait, reason) =
            if linked { (BUSY_WAIT, "the upstream is not taking calls") } else { (LINK_WAIT, NO_LINK) };
        while self.queue.front().is_some_and(|oldest| now - oldest.since >= wait)
            && let Some(call) = self.pop()
        {
            never_sent(call, reason);
        }
    }
}
