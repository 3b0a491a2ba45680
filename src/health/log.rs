//! The troubles that last, and the latest that have ended.

use super::{Cause, Trouble, TroubleKey, TroubleKind};
use std::collections::{BTreeMap, VecDeque};

/// How many ended troubles are remembered.
const MAX_ENDED: usize = 100;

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
            let since = match before.remove(&key) {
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
