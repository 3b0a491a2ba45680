//! Which downstreams have had dead letters lately.

use std::collections::BTreeMap;

/// For how many milliseconds a dead letter is a trouble. It stays in the journal after that.
const RECENT_MILLIS: u64 = 10 * 60 * 1000;

struct Count {
    total: u64,
    /// When `total` last rose, in Unix milliseconds.
    last_rise: Option<u64>,
}

/// Each downstream's count of dead letters, by its name.
#[derive(Default)]
pub(crate) struct RecentDeadLetters(BTreeMap<String, Count>);

impl RecentDeadLetters {
    /// Notes a downstream's `total`, and tells whether that has risen lately. The first total is from before the start.
    pub(crate) fn has_risen(&mut self, downstream: &str, total: u64, now: u64) -> bool {
        let count = self.0.entry(downstream.to_owned()).or_insert(Count { total, last_rise: None });
        if total > count.total {
            count.last_rise = Some(now);
        }
        count.total = total;
        count.last_rise.is_some_and(|time| now.saturating_sub(time) < RECENT_MILLIS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_new_dead_letter_counts_and_only_for_a_while() {
        let mut recent = RecentDeadLetters::default();
        let seen =
            [(7, 0), (8, 1000), (8, 600_999), (8, 601_000)].map(|(total, now)| recent.has_risen("a", total, now));
        assert_eq!(seen, [false, true, true, false]);
    }
}
