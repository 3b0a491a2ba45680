//! When one alert tells what. It does no I/O, and every time is in Unix milliseconds.

use crate::health::{Trouble, TroubleKey, TroubleKind};
use serde::{Deserialize, Serialize};
use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet, VecDeque},
};

/// A change waits this long for others of its kind, so that what happens together is told together.
const GATHER_TIME: u64 = 1000;
/// A trouble must stay away this long, or `after` if that is shorter, before it counts as over.
const SETTLE_TIME: u64 = 5000;
/// A trouble flaps once it has been told this often, each time within [`FLAP_WINDOW`] of its last end.
const FLAP_EPISODES: u32 = 3;
const FLAP_WINDOW: u64 = 30 * 60_000;
/// A trouble that flaps must stay away this long before it counts as over.
const FLAP_SETTLE_TIME: u64 = 10 * 60_000;
/// How many messages of one kind and state may go out in a row. After that there is one each [`MESSAGE_INTERVAL`].
const BURST: u64 = 3;
const MESSAGE_INTERVAL: u64 = 60_000;
/// How many bytes of changes may wait. Beyond that the oldest are dropped.
const MAX_WAITING_BYTES: usize = 256 << 10;

/// Whether a trouble has started or ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Firing,
    Resolved,
}

/// The start or the end of a trouble, which is to be told.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Change {
    /// The code of the trouble's problem. Empty if the trouble was last seen before a restart.
    pub(super) code: Cow<'static, str>,
    pub(super) key: TroubleKey,
    pub(super) state: State,
    /// When the trouble started.
    pub(super) since: u64,
    /// How long it had lasted.
    pub(super) lasted: u64,
    /// When the change became due.
    pub(super) at: u64,
}

impl Change {
    fn topic(&self) -> Topic {
        Topic { kind: self.key.kind, state: self.state }
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.key.subject.len() + self.key.chat.as_ref().map_or(0, String::len)
    }
}

/// What the changes in one digest have in common. Each topic has its own allowance of messages.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Topic {
    kind: TroubleKind,
    state: State,
}

/// A trouble whose start has reached the receiver, and whose end has not.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Told {
    #[serde(flatten)]
    key: TroubleKey,
    since: u64,
}

/// A trouble that has lasted `after`, and does not count as over yet.
struct Firing {
    /// The code of its latest problem.
    code: Cow<'static, str>,
    since: u64,
    /// Since when it has been absent.
    gone_since: Option<u64>,
    /// Whether it was told in an earlier run, and has not been seen in this one.
    is_inherited: bool,
    /// Whether the message about its start was given up.
    is_given_up: bool,
    /// How often it has been told in close succession.
    episodes: u32,
}

/// A trouble that ended within [`FLAP_WINDOW`].
struct Ended {
    at: u64,
    episodes: u32,
}

/// Turns the troubles of each moment into few messages.
#[derive(Default)]
pub(super) struct Schedule {
    firing: BTreeMap<TroubleKey, Firing>,
    ended: BTreeMap<TroubleKey, Ended>,
    /// The oldest first.
    waiting: VecDeque<Change>,
    waiting_bytes: usize,
    /// When each topic has its whole [`BURST`] again.
    rested_at: BTreeMap<Topic, u64>,
    /// The start of each trouble that the receiver takes to be lasting.
    told: BTreeMap<TroubleKey, u64>,
}

impl Schedule {
    /// Goes on from what was told before.
    pub(super) fn resume(told: Vec<Told>) -> Self {
        let mut schedule = Self::default();
        for Told { key, since } in told {
            let firing = Firing {
                code: Cow::default(),
                since,
                gone_since: None,
                is_inherited: true,
                is_given_up: false,
                episodes: 1,
            };
            schedule.firing.insert(key.clone(), firing);
            schedule.told.insert(key, since);
        }
        schedule
    }

    /// Takes the troubles that last at `now`. Gives how many waiting changes were dropped to make room.
    pub(super) fn observe(&mut self, troubles: &[Trouble], kinds: &[TroubleKind], after: u64, now: u64) -> u64 {
        self.firing.retain(|key, _| kinds.contains(&key.kind));
        self.told.retain(|key, _| kinds.contains(&key.kind));
        self.ended.retain(|_, ended| now.saturating_sub(ended.at) < FLAP_WINDOW);
        for trouble in troubles.iter().filter(|trouble| kinds.contains(&trouble.key.kind)) {
            self.note_lasting(trouble, after, now);
        }
        self.resolve_absent(&troubles.iter().map(|trouble| &trouble.key).collect(), after, now);

        let mut dropped = 0;
        while self.waiting_bytes > MAX_WAITING_BYTES
            && let Some(oldest) = self.waiting.pop_front()
        {
            self.waiting_bytes -= oldest.size();
            self.give_up(&[oldest]);
            dropped += 1;
        }
        dropped
    }

    fn note_lasting(&mut self, trouble: &Trouble, after: u64, now: u64) {
        let Trouble { key, since, problem, .. } = trouble;
        let code = &problem.code;
        let lasted = now.saturating_sub(*since);
        if let Some(firing) = self.firing.get_mut(key) {
            firing.gone_since = None;
            firing.is_inherited = false;
            firing.code.clone_from(code);
        } else if lasted >= after {
            let episodes = 1 + self.ended.remove(key).map_or(0, |ended| ended.episodes);
            let firing = Firing {
                code: code.clone(),
                since: *since,
                gone_since: None,
                is_inherited: false,
                is_given_up: false,
                episodes,
            };
            self.firing.insert(key.clone(), firing);
            self.push(Change {
                code: code.clone(),
                key: key.clone(),
                state: State::Firing,
                since: *since,
                lasted,
                at: now,
            });
        }
    }

    fn resolve_absent(&mut self, present: &BTreeSet<&TroubleKey>, after: u64, now: u64) {
        let mut over = Vec::new();
        for (key, firing) in self.firing.iter_mut().filter(|(key, _)| !present.contains(key)) {
            let gone_since = *firing.gone_since.get_or_insert(now);
            let settle_time = if firing.episodes >= FLAP_EPISODES { FLAP_SETTLE_TIME } else { SETTLE_TIME.min(after) };
            // A gateway that has just started may not have found the trouble again.
            let grace = if firing.is_inherited { after } else { 0 };
            if now.saturating_sub(gone_since) >= settle_time + grace {
                self.ended.insert(key.clone(), Ended { at: now, episodes: firing.episodes });
                let lasted = gone_since.saturating_sub(firing.since);
                over.push(Change {
                    code: firing.code.clone(),
                    key: key.clone(),
                    state: State::Resolved,
                    since: firing.since,
                    lasted,
                    at: now,
                });
            }
        }
        for change in over {
            self.firing.remove(&change.key);
            self.push(change);
        }
    }

    fn push(&mut self, change: Change) {
        self.waiting_bytes += change.size();
        self.waiting.push_back(change);
    }

    /// The changes for the next message, if one is due. Several make a digest, and are of one kind and state.
    pub(super) fn take(&mut self, now: u64) -> Option<Vec<Change>> {
        // Only a trouble's oldest change may go, so that its end never overtakes its start.
        let mut seen = BTreeSet::new();
        let ready: Vec<usize> = (0..self.waiting.len()).filter(|at| seen.insert(&self.waiting[*at].key)).collect();
        let is_due =
            |change: &&Change| now.abs_diff(change.at) >= GATHER_TIME && self.allowance(change.topic(), now) > 0;
        let topic = ready.iter().map(|at| &self.waiting[*at]).find(is_due)?.topic();

        let mut chosen: Vec<usize> = ready.into_iter().filter(|at| self.waiting[*at].topic() == topic).collect();
        if chosen.len() as u64 <= self.allowance(topic, now) {
            chosen.truncate(1);
        }
        self.rested_at.insert(topic, now + self.rest_needed(topic, now) + MESSAGE_INTERVAL);
        let mut changes: Vec<_> = chosen.into_iter().rev().filter_map(|at| self.waiting.remove(at)).collect();
        changes.reverse();
        self.waiting_bytes -= changes.iter().map(Change::size).sum::<usize>();
        Some(changes)
    }

    /// How long it is until `topic` has its whole burst again.
    fn rest_needed(&self, topic: Topic, now: u64) -> u64 {
        let needed = self.rested_at.get(&topic).map_or(0, |at| at.saturating_sub(now));
        // More than the most means that the clock was set back, which must not silence the alert.
        if needed > BURST * MESSAGE_INTERVAL { 0 } else { needed }
    }

    /// How many messages about `topic` may go out at `now`.
    fn allowance(&self, topic: Topic, now: u64) -> u64 {
        BURST - self.rest_needed(topic, now).div_ceil(MESSAGE_INTERVAL)
    }

    /// Notes that the receiver has these changes, or may have them.
    pub(super) fn confirm(&mut self, changes: &[Change]) {
        for change in changes {
            match change.state {
                State::Firing => self.told.insert(change.key.clone(), change.since),
                State::Resolved => self.told.remove(&change.key),
            };
        }
    }

    /// Notes that these changes will not reach the receiver.
    pub(super) fn give_up(&mut self, changes: &[Change]) {
        for change in changes {
            self.told.remove(&change.key);
            if let Some(firing) = self.firing.get_mut(&change.key) {
                firing.is_given_up |= change.state == State::Firing && firing.since == change.since;
            }
        }
    }

    /// Has the troubles whose start was given up told anew, if they last. For when the alert's keys have changed.
    pub(super) fn retell_given_up(&mut self) {
        self.firing.retain(|_, firing| !firing.is_given_up);
    }

    /// What [`Self::resume`] needs.
    pub(super) fn told(&self) -> Vec<Told> {
        self.told.iter().map(|(key, since)| Told { key: key.clone(), since: *since }).collect()
    }

    /// How many changes wait.
    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }
}

#[cfg(test)]
mod tests;
