//! Writes the downstreams' cursors down, at intervals and on request. [`super::recovery`] picks up from them.

use crate::{
    journal::{Checkpoint, Claims, Cursors, Journal},
    pipeline::Pipeline,
};
use std::{sync::Arc, time::Duration};
use tokio::{sync::oneshot, time::timeout};

/// How often the cursors are saved. What was delivered within this time before a kill is delivered again.
const INTERVAL: Duration = Duration::from_millis(200);
/// During a fault the journal keeps this many times the largest `queue_size`. That covers what a mailbox keeps, also
/// when it gets only half of the events.
const QUEUES_PER_OUTAGE: usize = 2;
/// What counts as the largest `queue_size` if all are smaller, or there is no downstream.
const SMALLEST_QUEUE_BYTES: usize = 64 << 10;

impl Pipeline {
    /// Hands the cursors to the journal, if they have changed.
    ///
    /// The intake stays locked throughout. So the cursors account for exactly the events before their place, and older
    /// cursors cannot overtake newer ones.
    pub(crate) fn save_cursors(&self) {
        let Some(journal) = &self.journal else { return };
        let mut intake = self.intake.lock();
        let mut cursors = Cursors { place: journal.appended_until(), downstreams: intake.disabled_cursors.clone() };
        let mut claims = Claims::until(cursors.place);
        for cursor in cursors.downstreams.values() {
            claims.add(cursor, None);
        }
        let mut largest_queue = SMALLEST_QUEUE_BYTES;
        for consumer in &intake.consumers {
            let mailbox = consumer.mailbox.lock();
            let cursor = mailbox.cursor();
            claims.add(&cursor, mailbox.keeps_expired().then_some(mailbox.limits.max_age_millis));
            largest_queue = largest_queue.max(mailbox.limits.queue_bytes);
            cursors.downstreams.insert(consumer.name.to_string(), cursor);
        }
        journal.keep_during_faults(largest_queue.saturating_mul(QUEUES_PER_OUTAGE));
        let checkpoint = Checkpoint { cursors, claims };
        // An idle gateway writes nothing.
        if intake.last_checkpoint.as_ref() != Some(&checkpoint) {
            journal.save(checkpoint.clone());
            intake.last_checkpoint = Some(checkpoint);
        }
    }

    /// Has the cursors saved now. Completes when they are written or that has failed, and with no journal at once.
    pub(in crate::pipeline) fn checkpoint(&self) -> impl Future<Output = ()> + use<> {
        let (waiter, dropped) = oneshot::channel();
        if self.journal.is_some() {
            self.checkpoint_waiters.lock().push(waiter);
            self.checkpoint_wanted.notify_one();
        }
        async {
            _ = dropped.await;
        }
    }

    /// The task that saves the cursors. It never ends by itself.
    pub(crate) async fn keep_cursors(self: Arc<Self>, journal: Arc<Journal>) {
        loop {
            _ = timeout(INTERVAL, self.checkpoint_wanted.notified()).await;
            // Taken before the cursors are, which therefore have all that was settled before each request.
            let waiters = std::mem::take(&mut *self.checkpoint_waiters.lock());
            self.save_cursors();
            if !waiters.is_empty() {
                journal.flushed().await;
            }
            drop(waiters);
        }
    }
}
