//! The part of a mailbox that is on disk: what to read, and what to write down for the next start.

use super::Mailbox;
use crate::journal::{Cursor, Run, segment_of};
use botferry_adapters::port::Record;
use botferry_codecs::Id;
use std::{sync::Arc, task::Waker};

/// The start of a run that a lane is waiting for.
pub(crate) struct Wanted {
    pub(crate) account: Id,
    pub(crate) run: Run,
    pub(crate) bytes: usize,
}

pub(crate) struct Loaded {
    pub(crate) wanted: Wanted,
    pub(crate) records: Vec<Arc<Record>>,
    /// Where the rest of the run starts.
    pub(crate) resume: u64,
}

impl Mailbox {
    /// What the lanes that run low want of the oldest segment among them, so that one pass serves them all.
    pub(crate) fn wanted(&mut self, waker: &Waker) -> Vec<Wanted> {
        let mut wanted = Vec::new();
        for (index, account) in self.accounts.iter().enumerate() {
            let hungry = account
                .seats
                .iter()
                .enumerate()
                .filter_map(|(seat, held)| held.lane.run_to_load(self.allowance(index, seat)));
            // The client that is furthest ahead goes first: a slow one must not hold it up.
            let run = hungry.max_by_key(|run| run.first);
            wanted.extend(run.map(|run| Wanted { account: account.id.clone(), run, bytes: self.shares.1 / 2 }));
        }
        let oldest = wanted.iter().map(|wanted| segment_of(wanted.run.first)).min();
        wanted.retain(|wanted| Some(segment_of(wanted.run.first)) == oldest);
        self.loader = wanted.is_empty().then(|| waker.clone());
        wanted
    }

    pub(crate) fn fill(&mut self, Loaded { wanted, records, resume }: Loaded, now: u64) {
        let Some(account) = self.find(&wanted.account) else { return };
        for seat in 0..self.accounts[account].seats.len() {
            let lane = &self.accounts[account].seats[seat].lane;
            if lane.run_to_load(self.allowance(account, seat)).is_some_and(|run| run.first == wanted.run.first) {
                let lost = self.change(account, seat, |lane| lane.fill(&records, resume));
                self.count_lost(account, seat, lost, false);
                self.refresh(account, seat, Some(now));
            }
        }
    }

    pub(crate) fn cursor(&self) -> Cursor {
        let runs = |account: &super::Account| {
            Some((account.id.as_str().to_owned(), account.leading_lane()?.runs(self.limits.run_millis())))
        };
        Cursor { tally: self.tally.clone(), owed: self.accounts.iter().filter_map(runs).collect() }
    }

    pub(crate) fn restore(&mut self, cursor: Cursor) {
        self.tally = cursor.tally;
        self.tally.pending = 0;
        for (account, runs) in cursor.owed {
            runs.into_iter().for_each(|run| self.owe(&account, run, false));
        }
    }

    /// For an event that was stored after the cursor was.
    pub(crate) fn recover(&mut self, account: &str, place: u64, received: u64, follows: bool) {
        self.tally.received += 1;
        self.owe(account, Run { first: place, last: place, count: 1, oldest: received, newest: received }, follows);
    }

    fn owe(&mut self, account: &str, run: Run, follows: bool) {
        let id = Id::from(account);
        let Some(account) = self.account(&id.prefer_number()) else {
            return self.tally.overflowed += run.count;
        };
        let account = &mut self.accounts[account];
        account.seats[0].lane.push_run(run, follows, self.limits.run_millis());
        account.owed += run.count;
        self.tally.pending += run.count;
    }
}
