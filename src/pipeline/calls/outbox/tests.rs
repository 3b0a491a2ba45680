//! An outbox on a simulated clock.

use super::*;
use botferry_adapters::port::{Pending, REDIAL_WAIT};
use botferry_codecs::{Action, ActionKind};
use futures_util::FutureExt;

/// An outbox, with times in seconds from its start.
struct Bench {
    outbox: Outbox,
    start: Instant,
}

impl Bench {
    fn new() -> Self {
        Self { outbox: Outbox::default(), start: Instant::now() }
    }

    fn at(&self, second: u64) -> Instant {
        self.start + Duration::from_secs(second)
    }

    /// Queues a call that goes by `name`.
    fn push(&mut self, second: u64, consumer: &str, name: &str) -> Pending {
        let (call, pending) = Call::new(Action::Recall { message: name.into() }, |_| {});
        self.outbox.push(&consumer.into(), call, REDIAL_WAIT, self.at(second));
        pending
    }

    fn pace(&mut self, second: u64, interval: Option<u64>) {
        let pace = |interval| Pace { interval: Duration::from_secs(interval), burst: 1, longest_wait: REDIAL_WAIT };
        self.outbox.set_pace(interval.map(pace), self.at(second));
    }

    fn link(&mut self, second: u64, is_linked: bool) {
        self.outbox.set_linked(is_linked, self.at(second));
    }

    fn expire(&mut self, second: u64, reach: Reach) {
        self.outbox.expire(reach, self.at(second));
    }

    /// The names of the calls that a link gets.
    fn sent(&mut self, second: u64) -> Vec<String> {
        let mut names = Vec::new();
        while let Next::Ready(call) = self.outbox.pop(Takes::Only(&[ActionKind::Recall]), self.at(second)) {
            let Action::Recall { message } = call.action else { unreachable!() };
            names.push(message.as_str().to_owned());
        }
        names
    }
}

#[track_caller]
fn assert_never_sent(pending: Pending, reason: Unsent) {
    assert_eq!(pending.end().now_or_never().unwrap().unwrap_err(), CallError::NeverSent(reason.text()));
}

#[test]
fn a_call_waits_out_a_redial_of_thirty_seconds_and_little_more() {
    let mut bench = Bench::new();
    let too_early = bench.push(0, "bot", "early");
    bench.push(3, "bot", "in_time");
    bench.expire(35, Reach::Away);
    assert_never_sent(too_early, Unsent::NoLink);
    assert_eq!(bench.sent(35), ["in_time"]);
    assert!(bench.outbox.is_empty());
}

#[test]
fn a_call_for_an_account_that_only_brings_events_fails_soon() {
    let mut bench = Bench::new();
    let call = bench.push(0, "bot", "a");
    bench.expire(6, Reach::EventsOnly);
    assert_never_sent(call, Unsent::NoLink);
}

#[test]
fn a_retry_takes_the_place_of_its_first_try() {
    let mut bench = Bench::new();
    let first_try = bench.push(0, "bot", "pong");
    // These two are no retries: one comes at once, and one from another consumer.
    bench.push(1, "bot", "pong");
    bench.push(20, "other", "pong");
    bench.push(30, "bot", "pong");
    assert_never_sent(first_try, Unsent::Retried);
    assert_eq!(bench.sent(31).len(), 3);
}

#[test]
fn waiting_for_the_rate_and_for_a_redial_do_not_use_each_other_up() {
    let mut bench = Bench::new();
    bench.link(0, true);
    bench.pace(0, Some(15));
    for name in ["a", "b", "c"] {
        bench.push(0, "bot", name);
    }
    assert_eq!(bench.sent(0), ["a"]);
    bench.link(10, false);
    bench.expire(41, Reach::Away);
    bench.link(41, true);
    assert_eq!(bench.sent(41), ["b"]);
    bench.expire(55, Reach::Linked);
    assert_eq!(bench.sent(56), ["c"]);
}

#[test]
fn a_new_rate_applies_to_waiting_calls_and_keeps_their_order() {
    let mut bench = Bench::new();
    bench.pace(0, Some(15));
    for name in ["a", "b", "c"] {
        bench.push(0, "bot", name);
    }
    assert_eq!(bench.sent(0), ["a"]);
    bench.pace(1, Some(1));
    assert_eq!(bench.sent(2), ["b"]);
    bench.pace(2, None);
    bench.push(2, "bot", "d");
    assert_eq!(bench.sent(2), ["c", "d"]);
}

#[test]
fn a_cancelled_call_is_not_sent_and_one_whose_caller_hung_up_is() {
    let mut bench = Bench::new();
    bench.pace(0, Some(5));
    bench.push(0, "bot", "first");
    let cancelled = bench.push(0, "bot", "cancelled");
    drop(bench.push(0, "bot", "hung_up"));
    assert_eq!(bench.sent(0), ["first"]);
    cancelled.cancel();
    bench.expire(1, Reach::Linked);
    assert_never_sent(cancelled, Unsent::Cancelled);
    assert_eq!(bench.sent(5), ["hung_up"]);

    bench.push(10, "bot", "cancelled_between_sweeps").cancel();
    assert!(bench.sent(10).is_empty() && bench.outbox.is_empty());
}
