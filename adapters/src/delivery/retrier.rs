//! Waits between the attempts to deliver an event, as [`Retries`] decides.

use super::retries::{Next, Retries, Setback};
use crate::{
    monitor::{Monitor, Problem},
    net::Backoff,
    port::{Outcome, Preferences, Record},
};
use botferry_locale::{problem, text};
use std::{num::NonZeroU32, sync::Arc, time::Duration};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

/// How often an event may fail while others succeed, unless `max_attempts` is set.
const DEFAULT_MAX_ATTEMPTS: u32 = 8;

/// An attempt that another one may mend.
pub(crate) struct FailedAttempt {
    pub(crate) setback: Setback,
    /// What to report, unless that is done elsewhere.
    pub(crate) problem: Option<Problem>,
    /// The pause that the receiver asked for, or zero.
    pub(crate) retry_after: Duration,
}

impl FailedAttempt {
    pub(crate) fn new(setback: Setback, problem: Problem) -> Self {
        Self { setback, problem: Some(problem), retry_after: Duration::ZERO }
    }

    /// An attempt that was left out, because the receiver is known to be away.
    pub(crate) fn not_made() -> Self {
        Self { setback: Setback::Unreachable, problem: None, retry_after: Duration::ZERO }
    }
}

/// What all events for one receiver share.
pub(crate) struct Retrier {
    /// How many events the receiver has taken.
    successes: watch::Sender<u64>,
    max_attempts: u32,
    max_age: Duration,
    backoff: Backoff,
    monitor: Arc<Monitor>,
}

impl Retrier {
    pub(crate) fn new(preferences: Preferences, backoff: Backoff, monitor: Arc<Monitor>) -> Self {
        Self {
            successes: watch::Sender::new(0),
            max_attempts: preferences.max_attempts.map_or(DEFAULT_MAX_ATTEMPTS, NonZeroU32::get),
            max_age: preferences.max_age.unwrap_or(Duration::MAX),
            backoff,
            monitor,
        }
    }

    /// Begins the attempts for one event.
    pub(crate) fn attempts<'a>(&'a self, record: &'a Record) -> Attempts<'a> {
        Attempts { retrier: self, record, retries: Retries::new(self.max_attempts, self.backoff.clone()) }
    }
}

/// The attempts for one event. An error is how to settle it, and ends them.
pub(crate) struct Attempts<'a> {
    retrier: &'a Retrier,
    record: &'a Record,
    retries: Retries,
}

impl Attempts<'_> {
    /// Call it just before each attempt.
    pub(crate) fn start(&mut self) -> Result<(), Outcome> {
        if self.record.age() > self.retrier.max_age {
            return Err(Outcome::Expired);
        }
        self.retries.start(*self.retrier.successes.borrow());
        Ok(())
    }

    /// Notes that the receiver took the event, which ends the pause of those that wait for it to be back.
    pub(crate) fn succeeded(self) {
        self.retrier.successes.send_modify(|successes| *successes += 1);
    }

    /// Reports a failure, and waits until the next attempt is due.
    pub(crate) async fn failed(&mut self, failure: FailedAttempt) -> Result<(), Outcome> {
        let mut successes = self.retrier.successes.subscribe();
        let next = self.retries.failed(failure.setback, *successes.borrow(), fastrand::f64());
        let (Next::Pause(pause) | Next::PauseUntilBack(pause)) = next else {
            return Err(self.give_up(failure.problem));
        };
        if let Some(problem) = failure.problem {
            self.retrier.monitor.fault(problem);
        }
        let pausing = async {
            if !failure.retry_after.is_zero() {
                sleep(failure.retry_after).await;
            }
            let rest = pause.saturating_sub(failure.retry_after);
            if matches!(next, Next::PauseUntilBack(_)) {
                _ = timeout(rest, successes.changed()).await;
            } else {
                sleep(rest).await;
            }
        };
        // Wake just after `max_age` at the latest, to find the event expired.
        let time_left = self.retrier.max_age.saturating_sub(self.record.age());
        _ = timeout(time_left.saturating_add(Duration::from_millis(2)), pausing).await;
        Ok(())
    }

    fn give_up(&self, last_problem: Option<Problem>) -> Outcome {
        let monitor = &self.retrier.monitor;
        let last_cause = last_problem.map(|problem| monitor.clean_text(&problem.cause)).unwrap_or_default();
        let reason = text!("retry-kept-failing", last_cause);
        monitor.lost("given_up", problem!("event-given-up", id = self.record.id, reason));
        Outcome::Refused(reason)
    }
}
