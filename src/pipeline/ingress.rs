//! The pipeline as one upstream sees it.

use super::{
    Pipeline,
    intake::{Incoming, Published},
};
use crate::config::Pace;
use botferry_adapters::{
    monitor::Monitor,
    port::{Attachment, Ingress, Record, Takes},
};
use botferry_codecs::{Event, Id};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use std::sync::{
    Arc,
    atomic::{
        AtomicBool, AtomicU64,
        Ordering::{Acquire, Relaxed, Release},
    },
};
use tokio::sync::oneshot;
use tokio_util::task::TaskTracker;

/// One upstream's way into the pipeline, and the count of its events.
pub(crate) struct IngressHandle {
    pipeline: Arc<Pipeline>,
    monitor: Arc<Monitor>,
    /// The upstream's `send_rate`, which holds for each account that it attaches.
    pace: Mutex<Option<Pace>>,
    /// The calls that it has taken, and that have not ended.
    work: TaskTracker,
    /// Whether the journal was falling behind at the last event, until the upstream waits for it.
    is_congested: AtomicBool,
    /// How many events it has handed in.
    events: AtomicU64,
    /// When the last one came, in Unix milliseconds. It is set before `events` rises, and means nothing until then.
    last_event: AtomicU64,
}

/// What has come through an upstream.
pub(crate) struct Activity {
    pub(crate) events: u64,
    /// When the last one came, in Unix milliseconds.
    pub(crate) last_event: Option<u64>,
}

impl IngressHandle {
    /// The handle for the upstream that `monitor` names.
    pub(crate) fn new(
        pipeline: Arc<Pipeline>,
        monitor: Arc<Monitor>,
        pace: Option<Pace>,
        work: TaskTracker,
    ) -> Arc<Self> {
        Arc::new(Self {
            pipeline,
            monitor,
            pace: Mutex::new(pace),
            work,
            is_congested: AtomicBool::new(false),
            events: AtomicU64::new(0),
            last_event: AtomicU64::new(0),
        })
    }

    /// Changes the upstream's `send_rate` while it runs.
    pub(crate) fn set_pace(&self, pace: Option<Pace>) {
        *self.pace.lock() = pace;
        self.pipeline.accounts.set_pace(self.monitor.name(), pace);
    }

    /// How many events it has had, and when the last one came.
    pub(crate) fn activity(&self) -> Activity {
        let events = self.events.load(Acquire);
        let last_event = (events > 0).then(|| self.last_event.load(Relaxed));
        Activity { events, last_event }
    }

    fn hand_in(&self, incoming: Incoming) -> Published {
        let published = self.pipeline.publish(self.monitor.name(), incoming);
        self.count(1, &published);
        published
    }

    fn count(&self, events: u64, published: &Published) {
        self.is_congested.store(published.is_congested, Relaxed);
        self.last_event.store(published.arrived, Relaxed);
        self.events.fetch_add(events, Release);
    }
}

impl Ingress for IngressHandle {
    fn publish(&self, event: Event) {
        self.hand_in(Incoming::New { event, watcher: None });
    }

    fn publish_all(&self, events: &mut Vec<Event>) {
        let count = events.len() as u64;
        if count > 0 {
            self.count(count, &self.pipeline.publish_all(self.monitor.name(), events));
        }
    }

    fn relay(&self, record: Record) {
        // A replay has the id of its original, and is meant to come again.
        if record.replayed || self.pipeline.note_relayed(record.id) {
            self.hand_in(Incoming::Relayed(record));
        }
    }

    fn publish_and_watch(&self, event: Event) -> BoxFuture<'static, ()> {
        // Nothing is sent. The sender is dropped with the last copy of the record.
        let (watcher, dropped) = oneshot::channel();
        let published = self.hand_in(Incoming::New { event, watcher: Some(Arc::new(watcher)) });
        if published.reacts_later {
            // There is no telling when that consumer is done, so the upstream's own time limit decides.
            return Box::pin(std::future::pending());
        }
        Box::pin(async {
            _ = dropped.await;
        })
    }

    fn stored(&self) -> BoxFuture<'static, bool> {
        self.is_congested.store(false, Relaxed);
        match &self.pipeline.journal {
            Some(journal) => Box::pin(journal.flushed()),
            None => Box::pin(std::future::ready(true)),
        }
    }

    fn is_congested(&self) -> bool {
        self.is_congested.load(Relaxed)
    }

    fn attach(&self, account: &Id, takes: Takes) -> Box<dyn Attachment> {
        let pace = *self.pace.lock();
        self.pipeline.accounts.attach(account, self.monitor.name(), takes, pace, self.work.clone())
    }
}
