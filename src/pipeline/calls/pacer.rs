//! One account's budget of sends, shared in turns among the consumers. Plain logic: it is handed the time.

use crate::config::Pace;
use std::{collections::VecDeque, sync::Arc, time::Duration};
use tokio::time::Instant;

/// What a queue has to give.
pub(in crate::pipeline) enum Next<T> {
    Ready(T),
    /// Something waits for the budget until then.
    NotBefore(Instant),
    Empty,
}

/// One consumer's waiting items. It is never empty.
struct Queue<T> {
    consumer: Arc<str>,
    items: VecDeque<T>,
}

pub(super) struct Pacer<T> {
    /// The consumer whose turn it is comes first.
    queues: VecDeque<Queue<T>>,
    /// When the budget will be whole again.
    refilled_at: Option<Instant>,
}

impl<T> Default for Pacer<T> {
    fn default() -> Self {
        Self { queues: VecDeque::new(), refilled_at: None }
    }
}

impl<T> Pacer<T> {
    /// How long an item must wait that has `ahead` others before it.
    fn wait(&self, ahead: usize, pace: Pace, now: Instant) -> Duration {
        let spent = self.refilled_at.map_or(Duration::ZERO, |at| at.saturating_duration_since(now));
        (spent + pace.interval * ahead as u32).saturating_sub(pace.interval * (pace.burst - 1))
    }

    /// Queues an item, or gives it back if its consumer's own backlog already outlasts the longest wait.
    pub(super) fn push(&mut self, consumer: &Arc<str>, item: T, pace: Pace, now: Instant) -> Result<(), T> {
        let index = self.queues.iter().position(|queue| queue.consumer == *consumer);
        let ahead = index.map_or(0, |index| self.queues[index].items.len());
        if self.wait(ahead, pace, now) > pace.longest_wait {
            return Err(item);
        }
        match index {
            Some(index) => self.queues[index].items.push_back(item),
            None => self.queues.push_back(Queue { consumer: consumer.clone(), items: [item].into() }),
        }
        Ok(())
    }

    /// Takes the item whose turn it is, if the budget allows. With no `pace`, it always does.
    pub(super) fn pop(&mut self, pace: Option<Pace>, now: Instant) -> Next<T> {
        if let Some(pace) = pace.filter(|_| !self.queues.is_empty()) {
            let wait = self.wait(0, pace, now);
            if !wait.is_zero() {
                return Next::NotBefore(now + wait);
            }
            self.refilled_at = Some(self.refilled_at.map_or(now, |at| at.max(now)) + pace.interval);
        }
        let Some(mut queue) = self.queues.pop_front() else { return Next::Empty };
        let item = queue.items.pop_front();
        if !queue.items.is_empty() {
            self.queues.push_back(queue);
        }
        item.map_or(Next::Empty, Next::Ready)
    }

    /// Makes `pace` the rate from now on. What was spent under a slower one counts as one whole burst at most.
    pub(super) fn adopt(&mut self, pace: Pace, now: Instant) {
        self.refilled_at = self.refilled_at.map(|at| at.min(now + pace.interval * pace.burst));
    }

    /// Passes each item through `keep`, and holds on to those that come back.
    pub(super) fn sift(&mut self, mut keep: impl FnMut(T) -> Option<T>) {
        self.queues.retain_mut(|queue| {
            queue.items = queue.items.drain(..).filter_map(&mut keep).collect();
            !queue.items.is_empty()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn consumers_take_turns_at_the_rate_and_a_hopeless_call_is_refused_at_once() {
        let mut pacer = Pacer::default();
        let start = Instant::now();
        let pace = Pace { interval: SECOND, burst: 2, longest_wait: SECOND * 2 };
        let refused: Vec<_> = ["a1", "a2", "a3", "a4", "a5", "b1", "b2"]
            .into_iter()
            .filter_map(|call| pacer.push(&call[..1].into(), call, pace, start).err())
            .collect();
        assert_eq!(refused, ["a5"]);
        let mut now = start;
        let mut sent = Vec::new();
        loop {
            match pacer.pop(Some(pace), now) {
                Next::Ready(call) => sent.push(((now - start).as_secs(), call)),
                Next::NotBefore(later) => now = later,
                Next::Empty => break,
            }
        }
        assert_eq!(sent, [(0, "a1"), (0, "b1"), (1, "a2"), (2, "b2"), (3, "a3"), (4, "a4")]);
    }
}
