//! One account's budget of sends, shared in turns among the consumers. Plain logic: it is handed the time.

use crate::config::Pace;
use std::{collections::VecDeque, sync::Arc};
use tokio::time::Instant;

pub(in crate::pipeline) struct Pacer<T> {
    /// The consumer whose turn it is comes first. None is empty.
    lanes: VecDeque<(Arc<str>, VecDeque<T>)>,
    /// When the budget will be whole again.
    rested_at: Option<Instant>,
}

impl<T> Default for Pacer<T> {
    fn default() -> Self {
        Self { lanes: VecDeque::new(), rested_at: None }
    }
}

impl<T> Pacer<T> {
    /// Gives the item back if its consumer's own backlog already outlasts the longest wait.
    pub(in crate::pipeline) fn push(
        &mut self,
        consumer: &Arc<str>,
        item: T,
        pace: Pace,
        now: Instant,
    ) -> Result<(), T> {
        let lane = self.lanes.iter().position(|(name, _)| name == consumer);
        let ahead = lane.map_or(0, |lane| self.lanes[lane].1.len());
        let owed = self.rested_at.map_or_else(Default::default, |at| at.saturating_duration_since(now));
        let wait = (owed + pace.interval * ahead as u32).saturating_sub(pace.interval * (pace.burst - 1));
        match lane {
            _ if wait > pace.longest_wait => return Err(item),
            Some(lane) => self.lanes[lane].1.push_back(item),
            None => self.lanes.push_back((consumer.clone(), [item].into())),
        }
        Ok(())
    }

    /// The next item, or when there will be one.
    pub(in crate::pipeline) fn pop(&mut self, pace: Option<Pace>, now: Instant) -> Result<T, Option<Instant>> {
        if let Some(pace) = pace.filter(|_| !self.lanes.is_empty()) {
            let rested_at = self.rested_at.map_or(now, |at| at.max(now));
            let wait = (rested_at - now).saturating_sub(pace.interval * (pace.burst - 1));
            if !wait.is_zero() {
                return Err(Some(now + wait));
            }
            self.rested_at = Some(rested_at + pace.interval);
        }
        let (consumer, mut lane) = self.lanes.pop_front().ok_or(None)?;
        let item = lane.pop_front();
        self.lanes.extend((!lane.is_empty()).then_some((consumer, lane)));
        item.ok_or(None)
    }

    pub(in crate::pipeline) fn take_overdue(&mut self, is_overdue: impl Fn(&T) -> bool) -> Vec<T> {
        let mut overdue = Vec::new();
        self.lanes.retain_mut(|(_, lane)| {
            overdue.extend(std::iter::from_fn(|| lane.pop_front_if(|item| is_overdue(item))));
            !lane.is_empty()
        });
        overdue
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn consumers_take_turns_at_the_rate_and_a_hopeless_call_is_refused_at_once() {
        let (mut pacer, start) = (Pacer::default(), Instant::now());
        let pace = Pace { interval: SECOND, burst: 2, longest_wait: SECOND * 2 };
        let refused: Vec<_> = ["a1", "a2", "a3", "a4", "a5", "b1", "b2"]
            .into_iter()
            .filter_map(|call| pacer.push(&call[..1].into(), call, pace, start).err())
            .collect();
        assert_eq!(refused, ["a5"]);
        let (mut now, mut sent) = (start, Vec::new());
        loop {
            match pacer.pop(Some(pace), now) {
                Ok(call) => sent.push(((now - start).as_secs(), call)),
                Err(Some(later)) => now = later,
                Err(None) => break,
            }
        }
        assert_eq!(sent, [(0, "a1"), (0, "b1"), (1, "a2"), (2, "b2"), (3, "a3"), (4, "a4")]);
    }
}
