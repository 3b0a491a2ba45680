//! The part of a mailbox that is on disk: what the loader should read, and what to write down for the next start.

use super::{Account, Adjacency, Mailbox, losses::Loss};
use crate::journal::{Cursor, Run, segment_of};
use botferry_adapters::port::Record;
use botferry_codecs::Id;
use std::{sync::Arc, task::Waker};

/// A request to the loader, for the start of a run that a lane is waiting for.
pub(in crate::pipeline) struct Wanted {
    /// Whose events the run has.
    pub(in crate::pipeline) account: Id,
    /// The run as it stood at the time of the request.
    pub(in crate::pipeline) run: Run,
    /// Reading stops once the records come to this size.
    pub(in crate::pipeline) bytes: usize,
}

/// The loader's answer to a [`Wanted`].
pub(in crate::pipeline) struct Loaded {
    /// The request.
    pub(in crate::pipeline) wanted: Wanted,
    /// The events that were found, oldest first.
    pub(in crate::pipeline) records: Vec<Arc<Record>>,
    /// Where the rest of the run starts. It is beyond the run's last place if there is no rest.
    pub(in crate::pipeline) resume: u64,
}

impl Mailbox {
    /// What the loader should read next: at most one run for each account, and all in the same segment, so that one
    /// pass serves them. If there is nothing, `waker` is woken when there is.
    pub(in crate::pipeline) fn wanted(&mut self, waker: &Waker) -> Vec<Wanted> {
        // A lane asks when it is down to half of its allowance, so this fills it up.
        let bytes = self.share.waiting_bytes / 2;
        let mut wanted = Vec::new();
        for (index, account) in self.accounts.iter().enumerate() {
            let runs = self.lanes_of(index).filter_map(|at| self.lane(at).run_to_load(self.allowance(at)));
            // The client that is furthest ahead goes first: a slow one must not hold it up.
            if let Some(run) = runs.max_by_key(|run| run.first) {
                wanted.push(Wanted { account: account.id.clone(), run, bytes });
            }
        }
        let oldest_segment = wanted.iter().map(|wanted| segment_of(wanted.run.first)).min();
        wanted.retain(|wanted| Some(segment_of(wanted.run.first)) == oldest_segment);
        self.loader = wanted.is_empty().then(|| waker.clone());
        wanted
    }

    /// Gives what was read to each lane that still waits for just that. The mailbox was not locked during the read, so
    /// there may be none.
    pub(in crate::pipeline) fn fill(&mut self, loaded: Loaded, now: u64) {
        let Loaded { wanted, records, resume } = loaded;
        let Some(account) = self.find_account(&wanted.account) else { return };
        for at in self.lanes_of(account) {
            let awaited = self.lane(at).run_to_load(self.allowance(at));
            if awaited.is_some_and(|run| run.first == wanted.run.first) {
                let lost = self.change(at, |lane| lane.fill(&records, resume));
                self.count_lost(at, lost, Loss::Overflowed);
                self.refresh(at, Some(now));
            }
        }
    }

    /// The state to write down. What is in flight counts as owed, so it is delivered again after a restart.
    pub(in crate::pipeline) fn cursor(&self) -> Cursor {
        let owed_runs = |account: &Account| {
            let runs = account.owed_lane()?.runs(self.limits.max_run_millis());
            Some((account.id.as_str().to_owned(), runs))
        };
        Cursor { tally: self.tally.clone(), owed: self.accounts.iter().filter_map(owed_runs).collect() }
    }

    /// Takes up where a cursor left off. The mailbox must have had no event and no reader yet.
    pub(in crate::pipeline) fn restore(&mut self, cursor: Cursor) {
        self.tally = cursor.tally;
        // Counted again from the runs.
        self.tally.pending = 0;
        for (account, runs) in cursor.owed {
            for run in runs {
                self.add_owed_run(&account, run, Adjacency::AfterGap);
            }
        }
    }

    /// Adds an event that was stored after the cursor was. Call it after [`Self::restore`], before any reader comes.
    pub(in crate::pipeline) fn recover(&mut self, account: &str, place: u64, received: u64, adjacency: Adjacency) {
        self.tally.received += 1;
        self.add_owed_run(account, Run::of_one(place, received), adjacency);
    }

    fn add_owed_run(&mut self, account: &str, run: Run, adjacency: Adjacency) {
        let Some(account) = self.find_or_add_account(&Id::from(account).prefer_number()) else {
            self.tally.overflowed += run.count;
            return;
        };
        let account = &mut self.accounts[account];
        // With no reader there is one lane. A run takes no memory, so `held_bytes` stays.
        account.lanes[0].lane.push_run(run, adjacency, self.limits.max_run_millis());
        account.owed += run.count;
        self.tally.pending += run.count;
    }
}
