//! Why an attempt to send an alert failed, and when the next one is made.

use botferry_adapters::monitor::Problem;
use std::time::Duration;

/// With the pauses between them, this many attempts take about an hour.
const MAX_ATTEMPTS: u32 = 15;
const LONGEST_BACKOFF: Duration = Duration::from_secs(600);
/// The longest pause that a service can ask for.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
/// A platform may hold refused sends against an account, so there are few of them, far apart.
const MAX_CHAT_ATTEMPTS: u32 = 3;
const CHAT_PAUSE: Duration = Duration::from_secs(30);

/// A failed attempt.
#[derive(Debug)]
pub(super) struct Setback {
    pub(super) problem: Problem,
    pub(super) kind: SetbackKind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum SetbackKind {
    /// It may pass, and the next attempt must wait at least this long.
    Passing(Duration),
    /// The service refused the message, and would again.
    Refused,
    /// No account is online, so nothing was tried.
    NoAccount,
    /// No account could send the chat message, and the platform refused at least one.
    RefusedInChat,
    /// The chat message may have gone out, so it is never repeated.
    OutcomeUnknown,
}

impl SetbackKind {
    /// The pause before the next attempt, when this many have failed. `None` gives up.
    pub(super) fn pause(self, failures: u32) -> Option<Duration> {
        match self {
            Self::Passing(asked) if failures < MAX_ATTEMPTS => {
                let backoff = Duration::from_secs(1 << failures.saturating_sub(1)).min(LONGEST_BACKOFF);
                Some(backoff.max(asked.min(LONGEST_PAUSE)))
            }
            Self::NoAccount => Some(Duration::from_millis(500)),
            Self::RefusedInChat if failures < MAX_CHAT_ATTEMPTS => Some(CHAT_PAUSE),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pauses(kind: SetbackKind) -> Vec<u64> {
        (1..99).map_while(|failures| kind.pause(failures)).map(|pause| pause.as_secs()).collect()
    }

    #[test]
    fn pauses_double_follow_the_service_and_come_to_an_end() {
        let doubling = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 600, 600, 600, 600];
        assert_eq!(pauses(SetbackKind::Passing(Duration::ZERO)), doubling);
        assert_eq!(pauses(SetbackKind::Passing(Duration::from_secs(3)))[..3], [3, 3, 4]);
        assert_eq!(pauses(SetbackKind::Passing(Duration::MAX))[0], 3600);
        assert_eq!(pauses(SetbackKind::RefusedInChat), [30, 30]);
        assert!(pauses(SetbackKind::Refused).is_empty() && pauses(SetbackKind::OutcomeUnknown).is_empty());
    }
}
