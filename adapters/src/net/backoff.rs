//! How long to wait before dialling again.

use crate::port::{Failure, Link, Retry};
use botferry_locale::text;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// A connection that lasted this long was healthy, so the next failure starts afresh.
const STABLE_AFTER: Duration = Duration::from_secs(10);

/// A connection that lasted this long had no rival. It exceeds the longest wait after [`Retry::MaybeReplaced`], so
/// that two gateways do not start each other afresh.
pub(crate) const UNCONTESTED_AFTER: Duration = Duration::from_secs(300);

/// Delays that double from `first` to `longest`.
#[derive(Debug, Clone)]
pub(crate) struct Backoff {
    first: Duration,
    longest: Duration,
    failures: u32,
}

impl Backoff {
    /// Starts at `first`.
    pub(crate) const fn new(first: Duration, longest: Duration) -> Self {
        Self { first, longest, failures: 0 }
    }

    /// The next delay. `jitter`, from 0 to 1, takes up to half off, so that links that failed together do not return
    /// together.
    pub(crate) fn next(&mut self, jitter: f64) -> Duration {
        let full = self.first.saturating_mul(1 << self.failures.min(31)).min(self.longest);
        self.failures = self.failures.saturating_add(1);
        full.mul_f64(1.0 - jitter / 2.0)
    }

    /// Goes back to the first delay.
    pub(crate) fn reset(&mut self) {
        self.failures = 0;
    }
}

/// Runs `attempt` again and again until the link stops. An attempt that is connected must watch for the stop itself.
pub(crate) async fn keep_dialling<F: Future<Output = Result<(), Failure>>>(
    link: &Link,
    mut attempt: impl FnMut() -> F,
) {
    let seconds = Duration::from_secs;
    let mut soon = Backoff::new(Duration::from_millis(250), seconds(5));
    let mut refused = Backoff::new(seconds(30), seconds(120));
    let mut replaced = Backoff::new(seconds(240), seconds(1800));
    let mut maybe_replaced = Backoff::new(seconds(30), seconds(240));
    while !link.stop.is_cancelled() {
        let started = Instant::now();
        let Err(Failure { mut problem, retry }) = attempt().await else { continue };
        if link.stop.is_cancelled() {
            return;
        }
        if started.elapsed() > STABLE_AFTER {
            soon.reset();
        }
        if started.elapsed() > UNCONTESTED_AFTER {
            maybe_replaced.reset();
        }
        let backoff = match retry {
            Retry::Soon => &mut soon,
            Retry::Refused => &mut refused,
            Retry::Replaced => &mut replaced,
            Retry::MaybeReplaced => &mut maybe_replaced,
        };
        let delay = backoff.next(fastrand::f64());
        if retry != Retry::Soon {
            problem.hint = text!("hint-next-try", hint = problem.hint, seconds = delay.as_secs());
        }
        link.monitor.fault(problem);
        link.stop.run_until_cancelled(sleep(delay)).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn delays_stay_between_half_the_first_and_the_longest(jitters in proptest::collection::vec(0.0..1.0, 1..100)) {
            let mut backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(5));
            for jitter in jitters {
                assert!((Duration::from_millis(125)..=Duration::from_secs(5)).contains(&backoff.next(jitter)));
            }
        }
    }

    #[test]
    fn delays_double_until_a_reset() {
        let mut backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(5));
        assert_eq!([0.0; 4].map(|jitter| backoff.next(jitter).as_secs()), [1, 2, 4, 5]);
        backoff.reset();
        assert_eq!(backoff.next(1.0), Duration::from_millis(500));
    }
}
