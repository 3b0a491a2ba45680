//! Events that leave a mailbox undelivered, and which figure of the tally each goes into.

use super::{Lane, LaneIndex, Mailbox};
use crate::journal::segment_of;
use botferry_adapters::port::{Outcome, Record};

/// Why events were dropped from a lane.
#[derive(Clone, Copy)]
pub(super) enum Loss {
    /// They waited longer than `max_age`.
    Expired,
    /// There was no room for them, or the journal no longer has them.
    Overflowed,
}

impl Mailbox {
    /// Drops a lane's oldest event in memory, or else its oldest run, if that is due to go. Tells whether it did.
    pub(super) fn drop_oldest_if_due(&mut self, at: LaneIndex, now: u64) -> bool {
        if let Some(loss) = self.loss_in_memory(at, now) {
            let Some(record) = self.change(at, Lane::drop_oldest) else { return false };
            let was_owed = self.conclude(at) > 0;
            match loss {
                _ if !was_owed => self.tally.missed_by_slow_client += 1,
                Loss::Expired => self.give_up(&record, &Outcome::Expired),
                Loss::Overflowed => self.tally.overflowed += 1,
            }
            return true;
        }
        if let Some(loss) = self.loss_on_disk(at, now) {
            let dropped = self.change(at, Lane::drop_run);
            self.count_lost(at, dropped, loss);
            return true;
        }
        false
    }

    /// Why the lane's oldest event in memory must go, if it must.
    fn loss_in_memory(&self, at: LaneIndex, now: u64) -> Option<Loss> {
        let lane = self.lane(at);
        if lane.front().is_some_and(|oldest| self.limits.is_too_old(oldest.received, now)) {
            return Some(Loss::Expired);
        }
        // While the journal works, what is in memory is on its way there, and upstreams wait if that is much.
        if self.extent.is_writable || self.held_bytes <= self.limits.queue_bytes {
            return None;
        }
        // In a full queue, only a lane that is over its part loses events. Its newest does not count, because one
        // event may be larger than the whole queue and must still pass.
        let fair_part = self.limits.queue_bytes / self.lane_count;
        (lane.held_bytes() - lane.newest_size() > fair_part).then_some(Loss::Overflowed)
    }

    /// Why the lane's next run must go unread, if it must.
    fn loss_on_disk(&self, at: LaneIndex, now: u64) -> Option<Loss> {
        let run = self.lane(at).next_run()?;
        let is_deleted = segment_of(run.first) < self.extent.oldest_segment;
        if self.limits.is_too_old(run.newest, now) {
            // Events that are to become dead letters must be read first. They then expire in memory.
            (is_deleted || self.dead_letter_sink.is_none()).then_some(Loss::Expired)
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
        self.tally.missed_by_slow_client += dropped.saturating_sub(owed);
    }

    /// Keeps an expired or refused event as a dead letter if it can, and counts it either way.
    pub(super) fn give_up(&mut self, record: &Record, outcome: &Outcome) {
        let reason = match outcome {
            Outcome::Refused(how) => &**how,
            _ => "not taken within max_age",
        };
        let is_kept = self.dead_letter_sink.as_mut().is_some_and(|keep| keep(record, reason));
        match outcome {
            _ if is_kept => self.tally.dead_lettered += 1,
            Outcome::Refused(_) => self.tally.refused += 1,
            _ => self.tally.expired += 1,
        }
    }

    /// Takes events that have just left a lane out of `owed` and `pending`, and gives how many were still owed. The
    /// caller must add that many to another figure of the tally.
    ///
    /// It goes by length alone: a lane that is now shorter than `owed` is ahead of all others by the difference.
    pub(super) fn conclude(&mut self, at: LaneIndex) -> u64 {
        let account = &mut self.accounts[at.account];
        let concluded = account.owed.saturating_sub(account.lanes[at.lane].lane.len());
        account.owed -= concluded;
        self.tally.pending -= concluded;
        concluded
    }
}
