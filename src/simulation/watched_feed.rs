//! A feed that tells the ledger of all that passes through it, and is polled only when it has asked to be.

use super::ledger::Ledger;
use botferry_adapters::port::{Break, Feed, Outcome, Record};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
};

/// Whether a poll may find something. A wake-up that the pipeline forgets thus shows as a lack of progress.
struct IsWoken(AtomicBool);

impl Wake for IsWoken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

/// An event that has been handed out and not settled.
pub(super) struct InFlight {
    /// Its index in the ledger.
    pub(super) number: usize,
    pub(super) record: Arc<Record>,
    /// When it was handed out, in Unix milliseconds.
    pub(super) since: u64,
}

pub(super) struct WatchedFeed {
    downstream: usize,
    feed: Box<dyn Feed>,
    is_woken: Arc<IsWoken>,
    /// Oldest first.
    pub(super) in_flight: Vec<InFlight>,
}

impl WatchedFeed {
    pub(super) fn new(downstream: usize, feed: Box<dyn Feed>) -> Self {
        Self { downstream, feed, is_woken: Arc::new(IsWoken(AtomicBool::new(true))), in_flight: Vec::new() }
    }

    /// Puts all that the feed gives in flight. False if it had not asked to be polled.
    pub(super) fn take_all(&mut self, ledger: &mut Ledger) -> bool {
        if !self.is_woken.0.swap(false, Relaxed) {
            return false;
        }
        let waker = Waker::from(self.is_woken.clone());
        while let Poll::Ready(record) = self.feed.poll_next(&mut Context::from_waker(&waker)) {
            // Some events begin a burst and some come alone, so that both ways are tried.
            let burst_bytes = [0, 1000, usize::MAX][(record.id.sequence % 3) as usize];
            let mut records = vec![record];
            self.feed.take_ready(burst_bytes, &mut records);
            for record in records {
                let number = ledger.handed_out(self.downstream, &record);
                self.in_flight.push(InFlight { number, record, since: ledger.now });
            }
        }
        true
    }

    pub(super) fn numbers_in_flight(&self) -> impl Iterator<Item = usize> {
        self.in_flight.iter().map(|event| event.number)
    }

    /// Settles the event at `index` of those in flight.
    pub(super) fn settle(&mut self, index: usize, outcome: Outcome, ledger: &mut Ledger) -> InFlight {
        let settled = self.in_flight.remove(index);
        ledger.settled(self.downstream, settled.number, &outcome);
        if outcome == Outcome::Delivered && settled.number.is_multiple_of(2) {
            self.feed.settle_delivered(std::slice::from_ref(&settled.record));
        } else {
            self.feed.settle(&settled.record, outcome);
        }
        settled
    }

    /// Ends the connection as the peer or the network would.
    pub(super) fn break_off(mut self, cause: Break) {
        if !self.in_flight.is_empty() {
            self.feed.broke(cause);
        }
    }

    /// Lets what is in flight come once more without counting that as an attempt.
    pub(super) fn excuse_repeats(&self, ledger: &mut Ledger) {
        for InFlight { number, .. } in &self.in_flight {
            ledger.excuse_repeat(self.downstream, *number);
        }
    }
}
