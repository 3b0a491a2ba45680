//! Events from upstreams to downstreams, and actions back. Nothing here names a protocol.

mod accounts;
mod consumer;
mod lane;
mod mailbox;
mod outbox;
mod route;

pub(crate) use consumer::Consumer;

use accounts::Accounts;
use botferry_adapters::{
    monitor::Monitor,
    port::{Attachment, EventId, Ingress, Record, unix_millis},
};
use botferry_codecs::{Event, Id};
use parking_lot::Mutex;
use std::sync::Arc;

pub(crate) struct Pipeline {
    pub(crate) accounts: Accounts,
    run: u64,
    /// Held while an event is routed, so that every mailbox sees sequence numbers in order.
    intake: Mutex<Intake>,
}

#[derive(Default)]
struct Intake {
    sequence: u64,
    consumers: Vec<Arc<Consumer>>,
}

impl Pipeline {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self { accounts: Accounts::new(), run: fastrand::u64(..), intake: Mutex::default() })
    }

    pub(crate) fn set_consumers(&self, consumers: Vec<Arc<Consumer>>) {
        self.intake.lock().consumers = consumers;
    }

    pub(crate) fn consumers(&self) -> Vec<Arc<Consumer>> {
        self.intake.lock().consumers.clone()
    }

    fn publish(&self, upstream: &str, event: Event) {
        let mut intake = self.intake.lock();
        intake.sequence += 1;
        let record = Arc::new(Record {
            event,
            id: EventId { run: self.run, sequence: intake.sequence },
            received: unix_millis(),
        });
        for consumer in &intake.consumers {
            consumer.offer(&record, route::decide(&consumer.routing, upstream, &record.event));
        }
    }
}

/// The pipeline as one upstream sees it.
pub(crate) struct Source {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) monitor: Arc<Monitor>,
}

impl Ingress for Source {
    fn publish(&self, event: Event) {
        self.pipeline.publish(self.monitor.name(), event);
    }

    fn attach(&self, account: &Id, takes_calls: bool) -> Box<dyn Attachment> {
        self.pipeline.accounts.attach(account, self.monitor.name(), takes_calls)
    }
}
