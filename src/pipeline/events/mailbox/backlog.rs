//! The part of a mailbox that is on disk: what the loader should read, and what to write down for the next start.

use super::{Account, Adjacency, Mailbox, lane::RunToLoad, losses::Loss};
use crate::journal::{Cursor, Run};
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
    /// What the loader should read next. If there is nothing, `waker` is woken when there is.
    pub(in crate::pipeline) fn wanted(&mut self, waker: &Waker) -> Vec<Wanted> {
        let mut wanted = Vec::new();
        for (index, account) in self.accounts.iter().enumerate() {
            let of_queues = self.lanes_of(index).filter_map(|at| self.lane(at).queue_run_to_load(self.allowance(at)));
            // The client that is furthest ahead goes first: a slow one must not hold it up.
            let of_queue = of_queues.max_by_key(|to_load| to_load.run.first);
            let of_chats = self.lanes_of(index).flat_map(|at| self.lane(at).follower_runs_to_load(self.allowance(at)));
            for RunToLoad { run, bytes } in of_chats.chain(of_queue) {
                wanted.push(Wanted { account: account.id.clone(), run, bytes });
            }
        }
        self.loader = wanted.is_empty().then(|| waker.clone());
        wanted
    }

    /// Gives what was read to each lane that still waits for just that. The mailbox was not locked during the read, so
    /// there may be none.
    pub(in crate::pipeline) fn fill(&mut self, loaded: Loaded, now: u64) {
        let Loaded { wanted, records, resume } = loaded;
        let Some(account) = self.find_account(&wanted.account) else { return };
        for at in self.lanes_of(account) {
            let allowance = self.allowance(at);
            if let Some(lost) = self.change(at, |lane| lane.fill(wanted.run.first, &records, resume, allowance)) {
                self.count_lost(at, lost, Loss::Overflowed);
                self.refresh(at, Some(now));
            }
        }
    }

    /// The state to write down. What is in flight counts as owed, so it is delivered again after a restart.
    pub(in crate::pipeline) fn cursor(&self) -> Cursor {
        let owed_runs = |account: &Account| {
            let lane = account.owed_lane()?;
            let max_run_millis = self.limits.max_run_millis();
            let has_settled = lane.len() > account.owed;
            let runs =
                if has_settled { account.copy_of_owed().runs(max_run_millis) } else { lane.runs(max_run_millis) };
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
        // With no reader there is one lane. A run takes no memory, so `unstored_bytes` stays.
        account.lanes[0].lane.push_run(run, adjacency, self.limits.max_run_millis());
        account.owed += run.count;
        self.tally.pending += run.count;
    }
}
