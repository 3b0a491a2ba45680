//! One account's calls that have not been sent yet. Plain logic: it is handed the time.

use super::{
    pacer::{Next, Pacer},
    unsent::Unsent,
};
use crate::config::Pace;
use botferry_adapters::port::{Call, CallError, MAX_COMPARED_CALLS, RETRY_AFTER, Takes};
use botferry_codecs::footprint::is_look_up;
use botferry_locale::Text;
use std::{collections::VecDeque, sync::Arc, time::Duration};
use tokio::time::Instant;

/// How long a call waits for an upstream that we dial ourselves: just over the longest pause between two tries.
pub(in crate::pipeline) const SHORT_WAIT: Duration = Duration::from_secs(6);
/// How long a call waits for a link that is there but takes nothing.
const BUSY_WAIT: Duration = Duration::from_secs(60);
const MAX_BYTES: usize = 128 << 20;
/// Counted for each call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;

/// Whether a call waits for an absent link.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::pipeline) enum Urgency {
    /// For this long.
    MayWait(Duration),
    NowOrNever,
}

/// Whether an account's calls have a way out.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::pipeline) enum Reach {
    /// It has a link that takes calls.
    Linked,
    /// Such a link may be about to connect.
    Away,
    /// Its upstreams are all connected, and only bring events.
    EventsOnly,
}

/// What a guard says of a call.
pub(in crate::pipeline) enum Admission {
    Pass,
    /// It waits until the calls are screened again.
    Hold,
    /// It fails as never sent, for this reason.
    Refuse(Text),
}

struct Queued {
    call: Box<Call>,
    consumer: Arc<str>,
    since: Instant,
    /// How long it may wait for an absent link.
    patience: Duration,
    size: usize,
}

#[derive(Default)]
pub(in crate::pipeline) struct Outbox {
    /// Calls that no link has looked at yet.
    queue: VecDeque<Queued>,
    pace: Option<Pace>,
    /// Calls that wait for the send rate.
    paced: Pacer<Queued>,
    /// Calls that a guard holds.
    held: VecDeque<Queued>,
    /// The size of all calls in `queue`, `paced` and `held`.
    bytes: usize,
    /// Whether the account has a link that takes calls.
    is_linked: bool,
    /// When that last changed. Each wait starts anew then, so that a redial does not use up `send_wait`, nor the send
    /// rate the time for a redial.
    link_changed: Option<Instant>,
}

pub(in crate::pipeline) fn never_sent(call: Call, reason: Text) {
    call.responder.end(Err(CallError::NeverSent(reason)));
}

impl Outbox {
    /// Says whether the account has a link that takes calls.
    pub(in crate::pipeline) fn set_linked(&mut self, is_linked: bool, now: Instant) {
        if self.is_linked != is_linked {
            self.is_linked = is_linked;
            self.link_changed = Some(now);
        }
    }

    /// Changes the send rate, also for the calls that wait.
    pub(in crate::pipeline) fn set_pace(&mut self, pace: Option<Pace>, now: Instant) {
        self.pace = pace;
        if let Some(pace) = pace {
            self.paced.adopt(pace, now);
        }
    }

    pub(in crate::pipeline) fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    /// Queues a call, which waits for an absent link for as long as `patience`.
    pub(in crate::pipeline) fn push(&mut self, consumer: &Arc<str>, call: Box<Call>, patience: Duration, now: Instant) {
        if !self.is_linked {
            self.end_earlier_try(consumer, &call, now);
        }
        if let Some(queued) = self.accept(consumer, call, patience, now) {
            self.queue.push_back(queued);
        }
    }

    /// [`Self::push`], for a call that a guard holds until the next [`Self::screen`].
    pub(in crate::pipeline) fn hold(&mut self, consumer: &Arc<str>, call: Box<Call>, patience: Duration, now: Instant) {
        if let Some(queued) = self.accept(consumer, call, patience, now) {
            self.held.push_back(queued);
        }
    }

    /// Counts a new call among those that wait, or fails it if there is no room.
    fn accept(&mut self, consumer: &Arc<str>, call: Box<Call>, patience: Duration, now: Instant) -> Option<Queued> {
        let size = call.action.size() + OVERHEAD;
        if self.bytes + size > MAX_BYTES && !self.is_empty() {
            never_sent(*call, Unsent::AccountFull.text());
            return None;
        }
        self.bytes += size;
        Some(Queued { call, consumer: consumer.clone(), since: now, patience, size })
    }

    /// Has a guard rule anew on every call that waits.
    pub(in crate::pipeline) fn screen(&mut self, mut admit: impl FnMut(&mut Call) -> Admission) {
        let mut paced = std::mem::take(&mut self.paced);
        let unpaced: Vec<_> = self.held.drain(..).chain(self.queue.drain(..)).collect();
        let mut screen_one = |mut queued: Queued| {
            let admission = admit(&mut queued.call);
            self.apply(queued, admission)
        };
        paced.sift(&mut screen_one);
        self.queue = unpaced.into_iter().filter_map(screen_one).collect();
        self.paced = paced;
    }

    /// Holds or fails a call, or gives it back if it passes.
    fn apply(&mut self, queued: Queued, admission: Admission) -> Option<Queued> {
        match admission {
            Admission::Pass => return Some(queued),
            Admission::Hold => self.held.push_back(queued),
            Admission::Refuse(reason) => never_sent(*self.release(queued), reason),
        }
        None
    }

    /// Ends the waiting call that `retry` repeats, if there is one. A bot's own time limit may be shorter than the wait
    /// for a redial, and one that gives up and sends again must not say it twice.
    fn end_earlier_try(&mut self, consumer: &Arc<str>, retry: &Call, now: Instant) {
        if is_look_up(&retry.action) {
            return;
        }
        let mut old_calls =
            self.queue.iter().take(MAX_COMPARED_CALLS).take_while(|queued| now - queued.since >= RETRY_AFTER);
        let earlier = old_calls.position(|queued| queued.consumer == *consumer && queued.call.action == retry.action);
        if let Some(queued) = earlier.and_then(|index| self.queue.remove(index)) {
            never_sent(*self.release(queued), Unsent::Retried.text());
        }
    }

    fn release(&mut self, queued: Queued) -> Box<Call> {
        self.bytes -= queued.size;
        queued.call
    }

    /// [`Self::pop`] at the present time. Only a send rate needs that, so most calls are spared reading the clock.
    pub(in crate::pipeline) fn pop_now(&mut self, takes: Takes) -> Next<Box<Call>> {
        let any_time = self.link_changed.filter(|_| self.pace.is_none());
        self.pop(takes, any_time.unwrap_or_else(Instant::now))
    }

    /// The next call for a link that `takes` these. Calls that it cannot carry out are refused on the way, before they
    /// use up any of the send rate.
    pub(in crate::pipeline) fn pop(&mut self, takes: Takes, now: Instant) -> Next<Box<Call>> {
        // What waited for a send rate that a reload has removed is older than anything in `queue`.
        while self.pace.is_none()
            && let Next::Ready(queued) = self.paced.pop(None, now)
        {
            if let Some(queued) = self.fit(queued, takes) {
                return Next::Ready(self.release(queued));
            }
        }
        while let Some(queued) = self.queue.pop_front() {
            let Some(queued) = self.fit(queued, takes) else { continue };
            let Some(pace) = self.pace.filter(|_| !is_look_up(&queued.call.action)) else {
                return Next::Ready(self.release(queued));
            };
            if let Err(hopeless) = self.paced.push(&queued.consumer.clone(), queued, pace, now) {
                never_sent(*self.release(hopeless), Unsent::OverBudget.text());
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
        if queued.call.responder.is_cancelled() {
            never_sent(*self.release(queued), Unsent::Cancelled.text());
            return None;
        }
        match takes.fit(&mut queued.call.action) {
            Ok(()) => Some(queued),
            Err(refusal) => {
                self.release(queued).responder.end(Err(refusal));
                None
            }
        }
    }

    /// Fails the calls that have waited too long, or were cancelled.
    pub(in crate::pipeline) fn expire(&mut self, reach: Reach, now: Instant) {
        let link_changed = self.link_changed;
        let waited = |queued: &Queued| now - link_changed.map_or(queued.since, |changed| changed.max(queued.since));
        let send_wait = self.pace.map_or(BUSY_WAIT, |pace| pace.longest_wait);
        let reason_to_fail = |queued: &Queued, is_paced: bool| match reach {
            _ if queued.call.responder.is_cancelled() => Some(Unsent::Cancelled),
            Reach::Linked if is_paced => (waited(queued) > send_wait).then_some(Unsent::OverBudget),
            Reach::Linked => (waited(queued) >= BUSY_WAIT).then_some(Unsent::UpstreamBusy),
            Reach::Away => (waited(queued) >= queued.patience).then_some(Unsent::NoLink),
            Reach::EventsOnly => (waited(queued) >= queued.patience.min(SHORT_WAIT)).then_some(Unsent::NoLink),
        };
        self.fail_where(reason_to_fail);
    }

    /// Fails every call.
    pub(in crate::pipeline) fn fail_all(&mut self, reason: Unsent) {
        self.fail_where(|_, _| Some(reason));
    }

    /// Fails each call for which there is a reason. That is asked with whether the call waits for the send rate.
    fn fail_where(&mut self, reason_to_fail: impl Fn(&Queued, bool) -> Option<Unsent>) {
        let mut freed_bytes = 0;
        let mut keep_or_fail = |queued: Queued, is_paced: bool| {
            let Some(reason) = reason_to_fail(&queued, is_paced) else { return Some(queued) };
            freed_bytes += queued.size;
            never_sent(*queued.call, reason.text());
            None
        };
        self.paced.sift(|queued| keep_or_fail(queued, true));
        self.queue = self.queue.drain(..).filter_map(|queued| keep_or_fail(queued, false)).collect();
        self.held = self.held.drain(..).filter_map(|queued| keep_or_fail(queued, false)).collect();
        self.bytes -= freed_bytes;
    }
}

#[cfg(test)]
mod tests;
