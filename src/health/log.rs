//! The troubles that last, and the latest that have ended.

use super::{Cause, Trouble, TroubleKey, TroubleKind};
use std::collections::{BTreeMap, VecDeque};

/// How many ended troubles are remembered.
const MAX_ENDED: usize = 100;
/// A trouble that is back within this many milliseconds is the same one. A bot that crashes as soon as it has connected
/// would otherwise have many short troubles, none of which lasts long enough to be told.
const RELAPSE_MILLIS: u64 = 3000;

/// Turns what is wrong at each moment into troubles with a start and an end.
#[derive(Default)]
pub(crate) struct TroubleLog {
    current: BTreeMap<TroubleKey, Trouble>,
    /// The oldest first.
    ended: VecDeque<Trouble>,
    /// How many have started, by kind.
    started: BTreeMap<TroubleKind, u64>,
}

impl TroubleLog {
    /// Takes all that is wrong at `now`. A trouble whose cause is not among `causes` ends.
    pub(crate) fn observe(&mut self, causes: Vec<Cause>, now: u64) {
        let mut before = std::mem::take(&mut self.current);
        for Cause { key, problem } in causes {
            if self.current.contains_key(&key) {
                continue;
            }
            let since = match before.remove(&key).or_else(|| self.take_just_ended(&key, now)) {
                Some(lasting) => lasting.since,
                None => {
                    *self.started.entry(key.kind).or_default() += 1;
                    now
                }
            };
            self.current.insert(key.clone(), Trouble { key, since, ended: None, problem });
        }
        for over in before.into_values() {
            self.ended.push_back(Trouble { ended: Some(now), ..over });
        }
        let surplus = self.ended.len().saturating_sub(MAX_ENDED);
        self.ended.drain(..surplus);
    }

    fn take_just_ended(&mut self, key: &TroubleKey, now: u64) -> Option<Trouble> {
        let is_recent = |trouble: &Trouble| trouble.ended.is_some_and(|end| now.saturating_sub(end) < RELAPSE_MILLIS);
        let index = self.ended.iter().rposition(|trouble| trouble.key == *key && is_recent(trouble))?;
        self.ended.remove(index)
    }

    /// The troubles that last, the oldest first.
    pub(crate) fn current(&self) -> Vec<Trouble> {
        let mut troubles: Vec<_> = self.current.values().cloned().collect();
        troubles.sort_by_key(|trouble| trouble.since);
        troubles
    }

    /// The latest troubles that have ended, the newest first.
    pub(crate) fn ended(&self) -> Vec<Trouble> {
        self.ended.iter().rev().cloned().collect()
    }

    /// How many troubles of this kind have started.
    pub(crate) fn started(&self, kind: TroubleKind) -> u64 {
        self.started.get(&kind).copied().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::health::sample_problem;

    fn away(account: &str, cause: &str) -> Cause {
        Cause::new(TroubleKind::Account, account, sample_problem(cause))
    }

    fn times(troubles: Vec<Trouble>) -> Vec<(u64, Option<u64>)> {
        troubles.iter().map(|trouble| (trouble.since, trouble.ended)).collect()
    }

    #[test]
    fn a_trouble_keeps_its_start_while_its_cause_changes_and_ends_with_it() {
        let mut log = TroubleLog::default();
        log.observe(vec![away("1", "signed out")], 1000);
        log.observe(vec![away("1", "disconnected"), away("2", "disconnected")], 2000);
        assert_eq!(times(log.current()), [(1000, None), (2000, None)]);
        assert_eq!(log.current()[0].problem.cause, "disconnected");

        log.observe(vec![away("2", "disconnected")], 3000);
        assert_eq!(times(log.current()), [(2000, None)]);
        assert_eq!(times(log.ended()), [(1000, Some(3000))]);
        assert_eq!(log.started(TroubleKind::Account), 2);
    }

    #[test]
    fn a_trouble_that_is_back_at_once_is_the_same_and_a_later_one_is_new() {
        let mut log = TroubleLog::default();
        for (now, is_away) in [(0, true), (1000, false), (2000, true), (3000, false), (6000, true)] {
            log.observe(is_away.then(|| away("1", "")).into_iter().collect(), now);
        }
        assert_eq!(times(log.ended()), [(0, Some(3000))]);
        assert_eq!(times(log.current()), [(6000, None)]);
    }

    #[test]
    fn only_the_latest_ended_troubles_are_kept() {
        let mut log = TroubleLog::default();
        for account in 0..=300 {
            log.observe(vec![away(&account.to_string(), "")], account);
        }
        assert_eq!(log.ended().len(), MAX_ENDED);
        assert_eq!(log.ended()[0].key.subject, "299");
    }
}
