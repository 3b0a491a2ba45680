//! Events that leave a mailbox undelivered, and which figure of the tally each goes into.

use super::{LaneIndex, Mailbox};
use crate::journal::segment_of;
use botferry_adapters::port::{Outcome, Record};
use botferry_locale::{Text, text};
use std::sync::{Arc, LazyLock};

/// Why an expired event is a dead letter. It is made once, as a whole backlog may expire at a time.
static NOT_TAKEN: LazyLock<Text> = LazyLock::new(|| text!("event-not-taken"));

/// Why events were dropped from a lane.
#[derive(Clone, Copy)]
pub(super) enum Loss {
    /// They waited longer than `max_age`.
    Expired,
    /// There was no room for them, or the journal no longer has them.
    Overflowed,
}

impl Mailbox {
    /// Drops one event or run of a lane, if one is due to go. Tells whether it did.
    pub(super) fn drop_oldest_if_due(&mut self, at: LaneIndex, now: u64) -> bool {
        if let Some((record, loss)) = self.take_loss_in_memory(at, now) {
            let was_owed = self.conclude_one(at, record.place);
            match loss {
                _ if !was_owed => self.count_missed(at, 1),
                Loss::Expired => self.give_up(&record, &Outcome::Expired),
                Loss::Overflowed => self.tally.overflowed += 1,
            }
            return true;
        }
        if let Some(loss) = self.loss_on_disk(at, now) {
            let dropped = self.change(at, |lane| lane.queue.drop_run());
            self.count_lost(at, dropped, loss);
            return true;
        }
        false
    }

    /// Takes an event in memory out of the lane, if one must go, and says why.
    fn take_loss_in_memory(&mut self, at: LaneIndex, now: u64) -> Option<(Arc<Record>, Loss)> {
        if self.lane(at).queue.front().is_some_and(|oldest| self.limits.is_too_old(oldest.received, now)) {
            let expired = self.change(at, |lane| lane.queue.pop_front())?;
            return Some((expired.record, Loss::Expired));
        }
        // While the journal works, what is in memory is on its way there, and upstreams wait if that is much.
        if self.extent.is_writable || self.unstored_bytes <= self.limits.queue_bytes {
            return None;
        }
        // In a full queue, only a lane that is over its part loses events.
        let fair_part = self.limits.queue_bytes / self.lane_count;
        let shed = self.change(at, |lane| lane.shed(fair_part))?;
        Some((shed, Loss::Overflowed))
    }

    /// Why the lane's next run must go unread, if it must.
    fn loss_on_disk(&self, at: LaneIndex, now: u64) -> Option<Loss> {
        let run = self.lane(at).queue.next_run()?;
        let is_deleted = segment_of(run.first) < self.extent.oldest_segment;
        if self.limits.is_too_old(run.newest, now) {
            // Events that are to become dead letters must be read first. They then expire in memory.
            (is_deleted || !self.keeps_expired()).then_some(Loss::Expired)
        } else {
            is_deleted.then_some(Loss::Overflowed)
        }
    }

    /// Counts `dropped` events that have just left a lane without being read from the disk.
    pub(super) fn count_lost(&mut self, at: LaneIndex, dropped: u64, loss: Loss) {
        let owed = self.conclude(at);
        match loss {
            Loss::Expired => self.tally.expired += owed,
            Loss::Overflowed => self.tally.overflowed += owed,
        }
        self.count_missed(at, dropped.saturating_sub(owed));
    }

    /// Counts events that a lane has lost after another reader had them. In a lane that nobody reads, nobody misses them.
    fn count_missed(&mut self, at: LaneIndex, missed: u64) {
        if self.reader_lane(at).reader.is_some() {
            self.tally.missed_by_slow_client += missed;
        }
    }

    /// Keeps an expired or refused event as a dead letter if it can, and counts it either way.
    pub(super) fn give_up(&mut self, record: &Record, outcome: &Outcome) {
        let reason = match outcome {
            Outcome::Refused(how) => how,
            _ => &*NOT_TAKEN,
        };
        let is_worth_keeping = self.limits.keeps_expired || matches!(outcome, Outcome::Refused(_));
        let is_kept =
            is_worth_keeping && self.dead_letter_sink.as_mut().is_some_and(|keep| keep(record, reason.english()));
        match outcome {
            _ if is_kept => self.tally.dead_lettered += 1,
            Outcome::Refused(_) => self.tally.refused += 1,
            _ => self.tally.expired += 1,
        }
    }

    /// [`Self::conclude`] for one event, whose place shows whether another lane let go of it first. Tells whether it was
    /// still owed.
    #[inline]
    pub(super) fn conclude_one(&mut self, at: LaneIndex, place: u64) -> bool {
        if self.conclude(at) > 0 {
            return true;
        }
        let account = &mut self.accounts[at.account];
        let mut others = account.lanes.iter().enumerate().filter(|(lane, _)| *lane != at.lane);
        let was_owed = account.owed > 0 && account.lanes.len() > 1 && others.all(|(_, other)| other.lane.holds(place));
        if was_owed {
            account.owed -= 1;
            self.tally.pending -= 1;
        }
        was_owed
    }

    /// Takes events that have just left a lane out of `owed` and `pending`, and gives how many were still owed. The
    /// caller must add that many to another figure of the tally.
    ///
    /// It goes by length alone: a lane that is now shorter than `owed` is ahead of all others by the difference.
    #[inline]
    pub(super) fn conclude(&mut self, at: LaneIndex) -> u64 {
        let account = &mut self.accounts[at.account];
        let concluded = account.owed.saturating_sub(account.lanes[at.lane].lane.len());
        account.owed -= concluded;
        self.tally.pending -= concluded;
        concluded
    }
}
