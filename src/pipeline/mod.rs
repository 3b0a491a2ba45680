//! Events from upstreams to downstreams, and actions back. Nothing here names a protocol.

mod accounts;
mod checkpoint;
mod consumer;
mod dedupe;
mod gate;
mod inline;
mod lane;
mod loader;
mod mailbox;
mod outbox;
mod outlet;
mod pacer;
mod permit;
mod resend;
mod route;
mod source;

pub(crate) use consumer::Consumer;
pub(crate) use source::Source;

use crate::journal::{Cursor, Cursors, Extent, Journal, Label};
use accounts::Accounts;
use botferry_adapters::port::{EventId, Record, unix_millis};
use botferry_codecs::Event;
use parking_lot::Mutex;
use route::{Pass, Rule, Subject};
use std::{collections::BTreeMap, sync::Arc};
use tokio::sync::{Notify, oneshot};

pub(crate) struct Pipeline {
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) journal: Option<Arc<Journal>>,
    run: u64,
    /// Held while an event is routed, so that the journal and every mailbox see events in the same order.
    intake: Mutex<Intake>,
    checkpoint_waiters: Mutex<Vec<oneshot::Sender<()>>>,
    checkpoint_wanted: Notify,
    sorting_dead_letters: Mutex<()>,
}

#[derive(Default)]
struct Intake {
    sequence: u64,
    /// The highest priority first.
    consumers: Vec<Arc<Consumer>>,
    /// The cursors of downstreams that are switched off.
    parked: BTreeMap<String, Cursor>,
    /// The cursors last written, and since where the journal had been whole then.
    saved: Option<(Cursors, u64)>,
    /// Kept between events only for their capacity.
    verdicts: Vec<Result<Pass, Rule>>,
    targets: Vec<u32>,
}

/// What an upstream may want to know of an event that it handed in.
struct Published {
    /// A consumer got it that may still react after settling it.
    reacts_later: bool,
    congested: bool,
}

impl Pipeline {
    pub(crate) fn new(journal: Option<Arc<Journal>>) -> Arc<Self> {
        Arc::new(Self {
            accounts: Arc::new(Accounts::new()),
            journal,
            run: fastrand::u64(..),
            intake: Mutex::default(),
            checkpoint_waiters: Mutex::default(),
            checkpoint_wanted: Notify::new(),
            sorting_dead_letters: Mutex::new(()),
        })
    }

    pub(crate) fn set_consumers(&self, mut consumers: Vec<Arc<Consumer>>) {
        consumers.sort_by_key(|consumer| std::cmp::Reverse(consumer.routing.priority));
        self.intake.lock().consumers = consumers;
    }

    pub(crate) fn consumers(&self) -> Vec<Arc<Consumer>> {
        self.intake.lock().consumers.clone()
    }

    pub(crate) fn consumer(&self, name: &str) -> Option<Arc<Consumer>> {
        self.intake.lock().consumers.iter().find(|consumer| consumer.monitor.name() == name).cloned()
    }

    /// Drops and fails what has waited too long.
    pub(crate) fn sweep(&self) {
        self.accounts.sweep(tokio::time::Instant::now());
        let extent = self.journal.as_ref().map(|journal| journal.extent()).unwrap_or_default();
        self.consumers().iter().for_each(|consumer| consumer.sweep(extent));
    }

    fn publish(&self, upstream: &str, event: Event, watcher: Option<oneshot::Sender<()>>) -> Published {
        let Intake { sequence, consumers, verdicts, targets, .. } = &mut *self.intake.lock();
        *sequence += 1;
        let mut record = Record::new(event, EventId { run: self.run, sequence: *sequence }, unix_millis());
        record.watcher = watcher.map(Arc::new);

        let (subject, mut reacts_later, mut hidden_below) = (Subject::new(upstream, &record.event), false, None);
        targets.clear();
        for consumer in consumers.iter() {
            let priority = consumer.routing.priority;
            let verdict = consumer.decide(&subject, hidden_below.is_some_and(|above| priority < above));
            // A copy is intercepted like its original.
            if verdict.is_ok_and(|pass| pass.intercepts) {
                hidden_below.get_or_insert(priority);
            }
            let verdict = verdict.and_then(|pass| if consumer.is_copy(&record) { Err("dedupe") } else { Ok(pass) });
            if verdict.is_ok() {
                reacts_later |= !consumer.reacts_before_settling;
                targets.push(consumer.target);
            }
            verdicts.push(verdict);
        }

        let label = Label { targets, upstream, note: "" };
        let (extent, congested) =
            self.journal.as_ref().map_or((Extent::default(), false), |journal| journal.append(&mut record, label));
        let record = Arc::new(record);
        consumers
            .iter()
            .zip(verdicts.drain(..))
            .for_each(|(consumer, verdict)| consumer.offer(&record, verdict, extent));
        Published { reacts_later, congested }
    }
}
