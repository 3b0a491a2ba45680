//! When an event that failed is tried again, and when it is given up. Plain logic, with no clock.
//!
//! A failure alone does not show whether the event or the receiver is at fault. It counts against the event only if the
//! receiver took another event between this failure and the one before. So a receiver that is down gives up nothing.

use crate::net::Backoff;
use std::time::Duration;

/// What a failed attempt says of the receiver.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Setback {
    /// The event never got there, so it cannot be at fault.
    Unreachable,
    /// The receiver asks for fewer events, whichever they are.
    Throttled,
    /// It got the event, or may have, and did not take it.
    Failed,
}

/// What to do after a failure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Next {
    /// Try again after this pause.
    Pause(Duration),
    /// The receiver may be down. Try again after this pause, or as soon as it takes another event.
    PauseUntilBack(Duration),
    GiveUp,
}

/// One event's failures. Its methods take `successes`, the number of events that the receiver has taken so far.
pub(crate) struct Retries {
    max_attempts: u32,
    /// The pauses while the receiver may be down, and those after failures that count.
    outage_backoff: Backoff,
    blame_backoff: Backoff,
    /// The failures that count against the event.
    blamed: u32,
    /// `successes` at the last failure, if that was one that the event may have caused.
    successes_at_failure: Option<u64>,
    /// Whether the receiver took another event between that failure and the start of this attempt.
    others_succeed: bool,
}

impl Retries {
    pub(crate) fn new(max_attempts: u32, backoff: Backoff) -> Self {
        Self {
            max_attempts,
            outage_backoff: backoff.clone(),
            blame_backoff: backoff,
            blamed: 0,
            successes_at_failure: None,
            others_succeed: false,
        }
    }

    /// Notes that an attempt starts.
    pub(crate) fn start(&mut self, successes: u64) {
        self.others_succeed = self.successes_at_failure.is_some_and(|before| successes > before);
    }

    /// Notes that the attempt failed. `jitter` is from 0 to 1.
    pub(crate) fn failed(&mut self, setback: Setback, successes: u64, jitter: f64) -> Next {
        self.successes_at_failure = (setback == Setback::Failed).then_some(successes);
        match setback {
            Setback::Failed if self.others_succeed => self.blame(jitter),
            Setback::Failed | Setback::Unreachable => Next::PauseUntilBack(self.outage_backoff.next(jitter)),
            Setback::Throttled => Next::Pause(self.outage_backoff.next(jitter)),
        }
    }

    fn blame(&mut self, jitter: f64) -> Next {
        // The first time, the failure before the success turns out to count too.
        self.blamed = self.blamed.max(1).saturating_add(1);
        if self.blamed >= self.max_attempts { Next::GiveUp } else { Next::Pause(self.blame_backoff.next(jitter)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    /// What follows each failure, if the receiver had taken that many other events by then.
    fn after(setback: Setback, successes: impl IntoIterator<Item = u64>) -> Vec<Next> {
        let mut retries = Retries::new(4, Backoff::new(SECOND, 4 * SECOND));
        let attempt = |successes| {
            retries.start(successes);
            retries.failed(setback, successes, 0.0)
        };
        successes.into_iter().map(attempt).collect()
    }

    #[test]
    fn an_event_that_fails_while_others_succeed_is_given_up_at_max_attempts() {
        let expected = [Next::PauseUntilBack(SECOND), Next::Pause(SECOND), Next::Pause(2 * SECOND), Next::GiveUp];
        assert_eq!(after(Setback::Failed, 0..4), expected);
    }

    #[test]
    fn a_receiver_that_is_down_gives_up_nothing_and_its_return_ends_the_pause() {
        assert!(after(Setback::Failed, [7; 100]).iter().all(|next| matches!(next, Next::PauseUntilBack(_))));
        assert!(after(Setback::Unreachable, 0..100).iter().all(|next| matches!(next, Next::PauseUntilBack(_))));
    }

    #[test]
    fn a_receiver_that_throttles_is_not_hurried_and_costs_no_event() {
        assert!(after(Setback::Throttled, 0..100).iter().all(|next| matches!(next, Next::Pause(_))));
    }
}
