//! The pipeline as one upstream sees it.

use super::Pipeline;
use crate::config::Pace;
use botferry_adapters::{
    monitor::Monitor,
    port::{Attachment, EventId, Ingress, Record, Takes, unix_millis},
};
use botferry_codecs::{Event, Id};
use futures_util::future::BoxFuture;
use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};
use tokio::sync::oneshot;

pub(crate) struct IngressHandle {
    pipeline: Arc<Pipeline>,
    monitor: Arc<Monitor>,
    pace: Option<Pace>,
    congested: AtomicBool,
    events: AtomicU64,
    last_event: AtomicU64,
}

impl IngressHandle {
    pub(crate) fn new(pipeline: Arc<Pipeline>, monitor: Arc<Monitor>, pace: Option<Pace>) -> Arc<Self> {
        Arc::new(Self {
            pipeline,
            monitor,
            pace,
            congested: AtomicBool::new(false),
            events: AtomicU64::new(0),
            last_event: AtomicU64::new(0),
        })
    }

    /// How many events it has had, and when the last one came.
    pub(crate) fn activity(&self) -> (u64, Option<u64>) {
        (self.events.load(Relaxed), Some(self.last_event.load(Relaxed)).filter(|time| *time > 0))
    }

    fn hand_in(&self, record: Record) -> bool {
        let published = self.pipeline.publish(self.monitor.name(), record);
        self.congested.store(published.congested, Relaxed);
        self.events.fetch_add(1, Relaxed);
        self.last_event.store(published.received, Relaxed);
        published.reacts_later
    }
}

fn fresh(event: Event) -> Record {
    Record::new(event, EventId { run: 0, sequence: 0 }, unix_millis())
}

impl Ingress for IngressHandle {
    fn publish(&self, event: Event) {
        self.hand_in(fresh(event));
    }

    fn relay(&self, record: Record) {
        if record.replayed || self.pipeline.is_new(record.id) {
            self.hand_in(record);
        }
    }

    fn publish_and_watch(&self, event: Event) -> BoxFuture<'static, ()> {
        let (watcher, settled) = oneshot::channel();
        if self.hand_in(Record { watcher: Some(Arc::new(watcher)), ..fresh(event) }) {
            Box::pin(std::future::pending())
        } else {
            Box::pin(async { _ = settled.await })
        }
    }

    fn stored(&self) -> BoxFuture<'static, bool> {
        self.congested.store(false, Relaxed);
        match &self.pipeline.journal {
            Some(journal) => Box::pin(journal.flushed()),
            None => Box::pin(std::future::ready(true)),
        }
    }

    fn is_congested(&self) -> bool {
        self.congested.load(Relaxed)
    }

    fn attach(&self, account: &Id, takes: Takes) -> Box<dyn Attachment> {
        self.pipeline.accounts.attach(account, self.monitor.name(), takes, self.pace)
    }
}
