//! Writes the downstreams' cursors down, at intervals and on request. [`super::recovery`] picks up from them.

use crate::{
    journal::{Cursors, Journal},
    pipeline::Pipeline,
};
use std::{sync::Arc, time::Duration};
use tokio::{sync::oneshot, time::timeout};

/// How often the cursors are saved. What was delivered within this time before a kill is delivered again.
const INTERVAL: Duration = Duration::from_millis(200);

/// What was last handed to the journal, so that an idle gateway writes nothing.
#[derive(PartialEq)]
pub(in crate::pipeline) struct Checkpoint {
    cursors: Cursors,
    /// The journal's `stored_from` at the time. It changes after a fault, in which the cursors may have been lost, so
    /// that they are then saved again.
    stored_from: u64,
}

impl Pipeline {
    /// Hands the cursors to the journal, if they have changed.
    ///
    /// The intake stays locked throughout. So the cursors account for exactly the events before their place, and older
    /// cursors cannot overtake newer ones.
    pub(crate) fn save_cursors(&self) {
        let Some(journal) = &self.journal else { return };
        let mut intake = self.intake.lock();
        let mut cursors = Cursors { place: journal.appended_until(), downstreams: intake.disabled_cursors.clone() };
        for consumer in &intake.consumers {
            cursors.downstreams.insert(consumer.name.to_string(), consumer.mailbox.lock().cursor());
        }
        let checkpoint = Checkpoint { cursors, stored_from: journal.extent().stored_from };
        if intake.last_checkpoint.as_ref() != Some(&checkpoint) {
            journal.save_cursors(checkpoint.cursors.clone());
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
