//! One account's calls that have not been sent yet. Plain logic: it is handed the time.

use super::pacer::{Next, Pacer};
use crate::config::Pace;
use botferry_adapters::port::{Call, CallError, Takes};
use botferry_codecs::footprint::is_look_up;
use std::{collections::VecDeque, sync::Arc, time::Duration};
use tokio::time::Instant;

/// How long a call waits for its account's link: just over the 5 s after which most upstreams redial.
const LINK_WAIT: Duration = Duration::from_secs(6);
/// How long a call waits for a link that is there but takes nothing.
const BUSY_WAIT: Duration = Duration::from_secs(60);
const MAX_BYTES: usize = 128 << 20;
/// Counted for each call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;

/// Whether a call waits for an absent link.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::pipeline) enum Urgency {
    MayWait,
    NowOrNever,
}

struct Queued {
    call: Call,
    consumer: Arc<str>,
    since: Instant,
    size: usize,
}

#[derive(Default)]
pub(in crate::pipeline) struct Outbox {
    /// Calls that no link has looked at yet.
    queue: VecDeque<Queued>,
    pub(in crate::pipeline) pace: Option<Pace>,
    /// Calls that wait for the send rate.
    paced: Pacer<Queued>,
    /// The size of all calls in `queue` and `paced`.
    bytes: usize,
}

pub(in crate::pipeline) fn never_sent(call: Call, reason: &str) {
    call.responder.end(Err(CallError::NeverSent(reason.to_owned())));
}

pub(in crate::pipeline) const NO_LINK: &str = "the account's upstream is not connected, or takes no actions";

const OVER_BUDGET: &str = "it would wait longer than `send_wait` for the account's `send_rate`";

impl Outbox {
    pub(in crate::pipeline) fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    pub(in crate::pipeline) fn push(&mut self, consumer: &Arc<str>, call: Call, now: Instant) {
        let size = call.action.size() + OVERHEAD;
        if self.bytes + size > MAX_BYTES && !self.is_empty() {
            return never_sent(call, "too many calls are waiting for this account");
        }
        self.bytes += size;
        self.queue.push_back(Queued { call, consumer: consumer.clone(), since: now, size });
    }

    fn release(&mut self, queued: Queued) -> Call {
        self.bytes -= queued.size;
        queued.call
    }

    /// The next call for a link that `takes` these. Calls that it cannot carry out are refused on the way, before they
    /// use up any of the send rate.
    pub(in crate::pipeline) fn pop(&mut self, takes: Takes, now: Instant) -> Next<Call> {
        while let Some(queued) = self.queue.pop_front() {
            let Some(queued) = self.fit(queued, takes) else { continue };
            let Some(pace) = self.pace.filter(|_| !is_look_up(&queued.call.action)) else {
                return Next::Ready(self.release(queued));
            };
            if let Err(hopeless) = self.paced.push(&queued.consumer.clone(), queued, pace, now) {
                never_sent(self.release(hopeless), OVER_BUDGET);
            }
        }
        loop {
            match self.paced.pop(self.pace, now) {
                // Fitted again, as another link may have taken the account over while it waited.
                Next::Ready(queued) => {
                    if let Some(queued) = self.fit(queued, takes) {
                        return Next::Ready(self.release(queued));
                    }
                }
                Next::NotBefore(due) => return Next::NotBefore(due),
                Next::Empty => return Next::Empty,
            }
        }
    }

    /// Gives the call back in a form that the link takes, or else ends it.
    fn fit(&mut self, mut queued: Queued, takes: Takes) -> Option<Queued> {
        match takes.fit(&mut queued.call.action) {
            Ok(()) => Some(queued),
            Err(refusal) => {
                self.release(queued).responder.end(Err(refusal));
                None
            }
        }
    }

    /// Fails the calls that have waited too long. `linked` is whether the account has a link that takes calls.
    pub(in crate::pipeline) fn expire(&mut self, linked: bool, now: Instant) {
        let wait = if linked { BUSY_WAIT } else { LINK_WAIT };
        let reason = if linked { "the upstream is not taking calls" } else { NO_LINK };
        while let Some(queued) = self.queue.pop_front_if(|oldest| now - oldest.since >= wait) {
            never_sent(self.release(queued), reason);
        }
        let longest_wait = self.pace.map_or(wait, |pace| pace.longest_wait);
        for queued in self.paced.take_overdue(|queued| now - queued.since > longest_wait) {
            never_sent(self.release(queued), if linked { OVER_BUDGET } else { NO_LINK });
        }
    }
}
