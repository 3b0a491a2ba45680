//! What is counted, and for which account and chat.

use botferry_codecs::{Chat, Id};
use std::sync::Arc;

/// Where messages were counted. What is not told apart is `None`, and reports show it as "other".
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) account: Option<Id>,
    pub(super) chat: Option<Chat>,
}

impl Place {
    /// The "other" chats of the same account.
    pub(super) fn without_chat(&self) -> Self {
        Self { account: self.account.clone(), chat: None }
    }
}

/// The counts of one place in one hour.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub(super) place: Arc<Place>,
    pub(super) counts: Counts,
}

impl Row {
    /// The bytes that it holds, without the place, which rows share.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.counts.downstreams)
    }
}

/// The messages that came in, and what each downstream got and sent.
#[derive(Debug, Clone, Default)]
pub(super) struct Counts {
    pub(super) received: u32,
    pub(super) downstreams: Vec<DownstreamCounts>,
}

/// One downstream's part of [`Counts`].
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct DownstreamCounts {
    /// The number that stands for the downstream, as in the journal.
    pub(super) target: u32,
    /// The messages that its rules let through.
    pub(super) passed: u32,
    /// Its sends that succeeded.
    pub(super) sent: u32,
    /// Its sends that failed or were refused.
    pub(super) failed: u32,
}

impl DownstreamCounts {
    fn is_empty(&self) -> bool {
        self.passed == 0 && self.sent == 0 && self.failed == 0
    }
}

impl Counts {
    /// Counts a message that passed to `targets`.
    #[inline]
    pub(super) fn note_received(&mut self, targets: &[u32]) {
        self.received = self.received.saturating_add(1);
        // Targets always come in the same order, so each is usually found right after the one before it.
        let mut next = 0;
        for &target in targets {
            let is_next = self.downstreams.get(next).is_some_and(|counts| counts.target == target);
            let index = if is_next { next } else { self.index_of(target) };
            let counts = &mut self.downstreams[index];
            counts.passed = counts.passed.saturating_add(1);
            next = index + 1;
        }
    }

    /// Adds to the counts of one downstream.
    pub(super) fn add_downstream(&mut self, more: DownstreamCounts) {
        let index = self.index_of(more.target);
        let counts = &mut self.downstreams[index];
        counts.passed = counts.passed.saturating_add(more.passed);
        counts.sent = counts.sent.saturating_add(more.sent);
        counts.failed = counts.failed.saturating_add(more.failed);
    }

    pub(super) fn add(&mut self, more: &Self) {
        self.received = self.received.saturating_add(more.received);
        for counts in &more.downstreams {
            self.add_downstream(*counts);
        }
    }

    /// Gives what has been counted, if anything, and starts again from zero with the memory that it has.
    pub(super) fn take(&mut self) -> Option<Self> {
        let downstreams: Vec<_> = self.downstreams.iter().copied().filter(|counts| !counts.is_empty()).collect();
        let received = std::mem::take(&mut self.received);
        for counts in &mut self.downstreams {
            *counts = DownstreamCounts { target: counts.target, ..DownstreamCounts::default() };
        }
        (received > 0 || !downstreams.is_empty()).then_some(Self { received, downstreams })
    }

    /// The messages in both directions, by which busy chats are told from quiet ones.
    pub(super) fn messages(&self) -> u64 {
        let sends = self.downstreams.iter().map(|counts| u64::from(counts.sent) + u64::from(counts.failed));
        u64::from(self.received) + sends.sum::<u64>()
    }

    /// Where a downstream's counts are. They are added if they are missing.
    fn index_of(&mut self, target: u32) -> usize {
        self.downstreams.iter().position(|counts| counts.target == target).unwrap_or_else(|| {
            self.downstreams.push(DownstreamCounts { target, ..DownstreamCounts::default() });
            self.downstreams.len() - 1
        })
    }
}
