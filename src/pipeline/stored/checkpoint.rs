//! Writes the consumers' cursors down, and picks up from them at the next start.

use crate::{
    journal::{Cursors, Journal, LogKind, segment_of, start_of, target_of},
    pipeline::{
        Consumer, Pipeline,
        events::mailbox::{Limits, Mailbox},
    },
};
use std::{collections::HashSet, io, ops::ControlFlow, sync::Arc, time::Duration};
use tokio::{sync::oneshot, time::timeout};

/// What was delivered within this time before a kill is delivered again.
const INTERVAL: Duration = Duration::from_millis(200);

impl Pipeline {
    /// `disabled` names the downstreams that are switched off. They keep their place for when they return.
    pub(crate) fn recover(
        &self,
        mut cursors: Cursors,
        consumers: &[Arc<Consumer>],
        disabled: &[&str],
    ) -> io::Result<()> {
        let Some(journal) = &self.journal else { return Ok(()) };
        let mut known = HashSet::new();
        for consumer in consumers {
            if let Some(cursor) = cursors.downstreams.remove(consumer.monitor.name()) {
                consumer.mailbox.lock().restore(cursor);
                known.insert(consumer.target);
            }
        }
        // One that is not running now may have been then, so the last events before a kill are owed to it too.
        let mut absent = Vec::new();
        for (name, cursor) in cursors.downstreams {
            let mut mailbox = Mailbox::new(Limits { queue_bytes: 0, max_age_millis: 0, has_journal: true });
            mailbox.restore(cursor);
            absent.push((target_of(&name), name, mailbox));
        }
        let mut begun = HashSet::new();
        for segment in
            journal.segments(LogKind::Events, 0).into_iter().filter(|segment| *segment >= segment_of(cursors.place))
        {
            let damaged = journal.scan(LogKind::Events, cursors.place.max(start_of(segment)), |place, entry| {
                for consumer in consumers {
                    // With no cursors at all, delivering again is better than losing.
                    if !known.contains(&consumer.target) && cursors.place > 0 {
                        continue;
                    }
                    if entry.is_for(consumer.target) {
                        let follows = !begun.insert((consumer.target, entry.account.to_owned()));
                        consumer.mailbox.lock().recover(entry.account, place, entry.received, follows);
                    } else if !entry.replayed {
                        consumer.mailbox.lock().filtered("before_restart");
                    }
                }
                for (target, _, mailbox) in absent.iter_mut().filter(|(target, ..)| entry.is_for(*target)) {
                    let follows = !begun.insert((*target, entry.account.to_owned()));
                    mailbox.recover(entry.account, place, entry.received, follows);
                }
                ControlFlow::Continue(())
            })?;
            if damaged > 0 {
                journal.monitor().warn(format_args!("skipped {damaged} bytes of a torn or damaged entry"));
            }
        }
        for (_, name, mailbox) in absent {
            let cursor = mailbox.cursor();
            if disabled.contains(&name.as_str()) {
                self.intake.lock().parked.insert(name, cursor);
            } else if cursor.tally.pending > 0 {
                journal.monitor().warn(format_args!(
                    "{} events waited for `{name}`, which is no longer in the config",
                    cursor.tally.pending
                ));
            }
        }
        for consumer in consumers {
            consumer.forget_losses();
            if let pending @ 1.. = consumer.tally().pending {
                consumer.monitor.note(format_args!("{pending} events are waiting in the journal"));
            }
        }
        Ok(())
    }

    /// The intake stays locked until they are handed over, so that no cursors overtake newer ones.
    pub(crate) fn save_cursors(&self) {
        let Some(journal) = &self.journal else { return };
        let intake = &mut *self.intake.lock();
        let running = intake
            .consumers
            .iter()
            .map(|consumer| (consumer.monitor.name().to_owned(), consumer.mailbox.lock().cursor()));
        let cursors = Cursors {
            place: journal.next_place(),
            downstreams: intake.parked.clone().into_iter().chain(running).collect(),
        };
        let saved = (cursors, journal.extent().stored.0);
        if intake.saved.as_ref() != Some(&saved) {
            journal.save(intake.saved.insert(saved).0.clone());
        }
    }

    pub(in crate::pipeline) fn checkpoint(&self) -> impl Future<Output = ()> + use<> {
        let (waiter, saved) = oneshot::channel();
        if self.journal.is_some() {
            self.checkpoint_waiters.lock().push(waiter);
            self.checkpoint_wanted.notify_one();
        }
        async { _ = saved.await }
    }

    pub(crate) async fn keep_cursors(self: Arc<Self>, journal: Arc<Journal>) {
        loop {
            _ = timeout(INTERVAL, self.checkpoint_wanted.notified()).await;
            let waiters = std::mem::take(&mut *self.checkpoint_waiters.lock());
            self.save_cursors();
            if !waiters.is_empty() {
                journal.flushed().await;
            }
        }
    }
}
