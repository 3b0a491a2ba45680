//! Events from upstreams to downstreams, and actions back. Nothing here names a protocol.

mod accounts;
mod calls;
mod consumer;
mod egress;
mod events;
mod ingress;
mod stored;
pub(crate) mod trace;

pub(crate) use consumer::Consumer;
pub(crate) use ingress::IngressHandle;

use crate::journal::{Cursor, Cursors, Extent, Journal, Label};
use accounts::Accounts;
use botferry_adapters::port::{EventId, Record, unix_millis};
use botferry_codecs::Id;
use events::{
    last_events::LastEvents,
    route::{Pass, Rule, Subject},
};
use parking_lot::Mutex;
use std::{collections::BTreeMap, sync::Arc};
use tokio::sync::{Notify, oneshot};
use trace::{Route, Trace, Traced, TracedEvent};

pub(crate) struct Pipeline {
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) journal: Option<Arc<Journal>>,
    pub(crate) trace: Arc<Trace>,
    run: u64,
    /// Held while an event is routed, so that the journal and every mailbox see events in the same order.
    intake: Mutex<Intake>,
    checkpoint_waiters: Mutex<Vec<oneshot::Sender<()>>>,
    checkpoint_wanted: Notify,
    sorting_dead_letters: Mutex<()>,
    /// The latest events from other gateways. Filled from the journal when the first one comes.
    relayed: Mutex<Option<lru::LruCache<EventId, ()>>>,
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
    last_events: LastEvents,
    /// Kept between events only for their capacity.
    verdicts: Vec<Result<Pass, Rule>>,
    targets: Vec<u32>,
}

/// What an upstream may want to know of an event that it handed in.
struct Published {
    /// A consumer got it that may still react after settling it.
    reacts_later: bool,
    congested: bool,
    received: u64,
}

impl Pipeline {
    pub(crate) fn new(journal: Option<Arc<Journal>>) -> Arc<Self> {
        Arc::new(Self {
            accounts: Arc::new(Accounts::new()),
            journal,
            trace: Arc::default(),
            run: fastrand::u64(..),
            intake: Mutex::default(),
            checkpoint_waiters: Mutex::default(),
            checkpoint_wanted: Notify::new(),
            sorting_dead_letters: Mutex::new(()),
            relayed: Mutex::default(),
        })
    }

    /// From one event to the next. A consumer that leaves keeps its place if `disabled` names it.
    pub(crate) fn set_consumers(&self, mut consumers: Vec<Arc<Consumer>>, disabled: &[&str]) {
        consumers.sort_by_key(|consumer| std::cmp::Reverse(consumer.routing.priority));
        let intake = &mut *self.intake.lock();
        for consumer in &consumers {
            if let Some(cursor) = intake.parked.remove(&*consumer.name) {
                consumer.mailbox.lock().restore(cursor);
                consumer.forget_losses();
            }
        }
        for old in intake.consumers.iter().filter(|old| consumers.iter().all(|new| new.name != old.name)) {
            let cursor = old.mailbox.lock().cursor();
            if self.journal.is_some() && disabled.contains(&&*old.name) {
                intake.parked.insert(old.name.to_string(), cursor);
            } else if cursor.tally.pending > 0 {
                old.monitor.warn(format_args!(
                    "{} events waited for this downstream, and are dropped with it",
                    cursor.tally.pending
                ));
            }
        }
        intake.parked.retain(|name, _| disabled.contains(&name.as_str()));
        intake.consumers = consumers;
    }

    /// When the account's last event reached us, in Unix milliseconds.
    pub(crate) fn last_event(&self, account: &Id) -> Option<u64> {
        self.intake.lock().last_events.of(account)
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

    /// Whether an event from another gateway is new.
    fn is_new(&self, id: EventId) -> bool {
        self.relayed.lock().get_or_insert_with(|| self.latest_ids()).put(id, ()).is_none()
    }

    /// An event that has no id yet, which is sequence number 0, gets one here.
    fn publish(&self, upstream: &str, mut record: Record) -> Published {
        let Intake { sequence, consumers, verdicts, targets, last_events, .. } = &mut *self.intake.lock();
        *sequence += 1;
        record.place = *sequence;
        let now = if record.id.sequence == 0 {
            record.id = EventId { run: self.run, sequence: *sequence };
            record.received
        } else {
            unix_millis()
        };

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
        record.traced = self.trace.note(now, || {
            let route = |(consumer, verdict): (&Arc<Consumer>, &Result<Pass, Rule>)| {
                Route::new(consumer.name.clone(), verdict.map(|pass| pass.trigger))
            };
            Traced::Event(TracedEvent::new(&record, upstream, consumers.iter().zip(&*verdicts).map(route).collect()))
        });
        last_events.note(&record.event.header().account, now);
        let record = Arc::new(record);
        consumers
            .iter()
            .zip(verdicts.drain(..))
            .for_each(|(consumer, verdict)| consumer.offer(&record, verdict, extent));
        Published { reacts_later, congested, received: now }
    }
}
