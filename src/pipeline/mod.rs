//! Events from upstreams to downstreams, and actions back. Nothing here names a protocol.

mod accounts;
mod consumer;
mod dedupe;
mod gate;
mod inline;
mod lane;
mod mailbox;
mod outbox;
mod pacer;
mod permit;
mod route;

pub(crate) use consumer::Consumer;

use accounts::Accounts;
use botferry_adapters::{
    monitor::Monitor,
    port::{Attachment, EventId, Ingress, Record, Takes, unix_millis},
};
use botferry_codecs::{Event, Id};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::sync::oneshot;

pub(crate) struct Pipeline {
    pub(crate) accounts: Arc<Accounts>,
    run: u64,
    /// Held while an event is routed, so that every mailbox sees sequence numbers in order.
    intake: Mutex<Intake>,
}

#[derive(Default)]
struct Intake {
    sequence: u64,
    /// The highest priority first.
    consumers: Vec<Arc<Consumer>>,
}

impl Pipeline {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self { accounts: Arc::new(Accounts::new()), run: fastrand::u64(..), intake: Mutex::default() })
    }

    pub(crate) fn set_consumers(&self, mut consumers: Vec<Arc<Consumer>>) {
        consumers.sort_by_key(|consumer| std::cmp::Reverse(consumer.routing.priority));
        self.intake.lock().consumers = consumers;
    }

    pub(crate) fn consumers(&self) -> Vec<Arc<Consumer>> {
        self.intake.lock().consumers.clone()
    }

    /// True if a consumer got the event that may still react after settling it.
    fn publish(&self, upstream: &str, event: Event, watcher: Option<oneshot::Sender<()>>) -> bool {
        let mut intake = self.intake.lock();
        intake.sequence += 1;
        let id = EventId { run: self.run, sequence: intake.sequence };
        let record = Arc::new(Record { event, id, received: unix_millis(), watcher: watcher.map(Arc::new) });
        let (subject, mut reacts_later, mut hidden_below) = (route::Subject::new(upstream, &record.event), false, None);
        for consumer in &intake.consumers {
            let routing = &consumer.routing;
            let verdict = consumer.decide(&subject, hidden_below.is_some_and(|priority| routing.priority < priority));
            // A copy is intercepted like its original.
            if verdict.is_ok_and(|pass| routing.intercept && (pass.trigger.is_some() || !routing.trigger.gates())) {
                hidden_below.get_or_insert(routing.priority);
            }
            let verdict = verdict.and_then(|pass| if consumer.is_copy(&record) { Err("dedupe") } else { Ok(pass) });
            reacts_later |= verdict.is_ok() && !consumer.reacts_before_settling;
            consumer.offer(&record, verdict);
        }
        reacts_later
    }
}

/// The pipeline as one upstream sees it.
pub(crate) struct Source {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) monitor: Arc<Monitor>,
    pub(crate) pace: Option<crate::config::Pace>,
}

impl Ingress for Source {
    fn publish(&self, event: Event) {
        self.pipeline.publish(self.monitor.name(), event, None);
    }

    fn publish_and_watch(&self, event: Event) -> BoxFuture<'static, ()> {
        let (watcher, settled) = oneshot::channel();
        if self.pipeline.publish(self.monitor.name(), event, Some(watcher)) {
            return Box::pin(std::future::pending());
        }
        Box::pin(async { _ = settled.await })
    }

    fn attach(&self, account: &Id, takes: Takes) -> Box<dyn Attachment> {
        self.pipeline.accounts.attach(account, self.monitor.name(), takes, self.pace)
    }
}
