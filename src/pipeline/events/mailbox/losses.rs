//! Events that leave a mailbox undelivered, and which figure each goes into.

use super::{Lane, Limits, Mailbox};
use crate::journal::segment_of;
use botferry_adapters::port::{Outcome, Record};

impl Mailbox {
    /// Drops the lane's oldest if it is too old, is gone from the disk, or takes more than its share of a full queue.
    pub(super) fn shed(&mut self, account: usize, seat: usize, now: u64) -> bool {
        let (Limits { queue_bytes, max_age_millis, .. }, lane) =
            (self.limits, &self.accounts[account].seats[seat].lane);
        let is_too_old = |received: u64| now.saturating_sub(received) > max_age_millis;
        let expired = lane.front().is_some_and(|oldest| is_too_old(oldest.received));
        // One event may be larger than the whole queue, and must still pass.
        let overflows =
            || self.held_bytes > queue_bytes && lane.held_bytes() - lane.newest_size() > queue_bytes / self.seat_count;
        // While the journal works, what is in memory is on its way there, and upstreams wait if that is much.
        if expired || (!self.extent.is_writable && overflows()) {
            let Some(record) = self.change(account, seat, Lane::drop_oldest) else { return false };
            match self.conclude(account, seat) {
                0 => self.tally.missed_by_slow_client += 1,
                _ if expired => self.give_up(&record, &Outcome::Expired),
                _ => self.tally.overflowed += 1,
            }
            return true;
        }
        let Some(run) = lane.next_run() else { return false };
        // A dead letter must be read before it can be kept.
        let expired = is_too_old(run.newest);
        if !(expired && self.dead_letter_sink.is_none()) && segment_of(run.first) >= self.extent.oldest_segment {
            return false;
        }
        let dropped = self.change(account, seat, Lane::drop_run);
        self.count_lost(account, seat, dropped, expired);
        true
    }

    pub(super) fn count_lost(&mut self, account: usize, seat: usize, dropped: u64, expired: bool) {
        let concluded = self.conclude(account, seat);
        *if expired { &mut self.tally.expired } else { &mut self.tally.overflowed } += concluded;
        self.tally.missed_by_slow_client += dropped.saturating_sub(concluded);
    }

    pub(super) fn give_up(&mut self, record: &Record, outcome: &Outcome) {
        let (reason, otherwise) = match outcome {
            Outcome::Refused(how) => (&**how, &mut self.tally.refused),
            _ => ("not taken within max_age", &mut self.tally.expired),
        };
        let is_kept =
            self.dead_letter_sink.as_mut().is_some_and(|append_dead_letter| append_dead_letter(record, reason));
        *if is_kept { &mut self.tally.dead_lettered } else { otherwise } += 1;
    }

    /// Call when events have left a lane. Gives how many of them no other lane had got to.
    pub(super) fn conclude(&mut self, account: usize, seat: usize) -> u64 {
        let account = &mut self.accounts[account];
        let concluded = account.owed.saturating_sub(account.seats[seat].lane.len());
        account.owed -= concluded;
        self.tally.pending -= concluded;
        concluded
    }
}
