//! Rebuilds the mailboxes at a start: from the saved cursors, and then from the entries that were stored after them.

use crate::{
    journal::{Cursor, Cursors, Entry, Journal, LogKind, segment_of, start_of, target_of},
    pipeline::{
        Consumer, Pipeline,
        events::mailbox::{Adjacency, Limits, Mailbox},
    },
};
use botferry_locale::{problem, text};
use std::{collections::HashSet, io, ops::ControlFlow, sync::Arc};

/// A downstream that has a cursor, and is now switched off or gone from the config. It may have been running until a
/// kill, so the last events before that are owed to it too.
struct Absent {
    name: String,
    target: u32,
    /// Serves only to bring the cursor up to date.
    mailbox: Mailbox,
}

impl Absent {
    fn new(name: String, cursor: Cursor) -> Self {
        let mut mailbox = Mailbox::new(Limits { has_journal: true, ..Limits::default() });
        mailbox.restore(cursor);
        Self { target: target_of(&name), name, mailbox }
    }
}

/// The lanes, by target and account, that have been given an entry from after the cursors.
#[derive(Default)]
struct StartedLanes(HashSet<(u32, String)>);

impl StartedLanes {
    /// Adds an entry to the mailbox of `target`. Settled events may lie between a lane's saved runs and its first such
    /// entry. From there on the lane gets every one.
    fn add(&mut self, mailbox: &mut Mailbox, target: u32, place: u64, entry: &Entry) {
        let is_first = self.0.insert((target, entry.account.to_owned()));
        let adjacency = if is_first { Adjacency::AfterGap } else { Adjacency::Adjacent };
        mailbox.recover(entry.account, place, entry.received, adjacency);
    }
}

impl Pipeline {
    /// Fills the mailboxes of new `consumers` with what they were owed when the gateway last stopped. Call it once,
    /// before any link starts. `disabled` names the downstreams that are switched off, whose cursors are kept for when
    /// they return. Blocks.
    pub(crate) fn recover(&self, cursors: Cursors, consumers: &[Arc<Consumer>], disabled: &[&str]) -> io::Result<()> {
        let Some(journal) = &self.journal else { return Ok(()) };
        if let Some(directory) = journal.data_directory() {
            self.own_messages.load(directory);
        }
        if consumers.iter().any(|consumer| consumer.routing.trigger.reply) {
            self.note_stored_own_messages(journal);
        }
        let Cursors { place, mut downstreams } = cursors;
        // Real cursors lie in a segment, and those count from 1.
        let has_no_cursors = place == Cursors::default().place;

        // A consumer with no cursor is new, and starts from now. With no cursors at all that cannot be told, and
        // delivering again is better than losing.
        let mut resuming = Vec::new();
        for consumer in consumers {
            if let Some(cursor) = downstreams.remove(&*consumer.name) {
                consumer.mailbox.lock().restore(cursor);
                resuming.push(&**consumer);
            } else if has_no_cursors {
                resuming.push(&**consumer);
            }
        }
        let mut absent: Vec<_> = downstreams.into_iter().map(|(name, cursor)| Absent::new(name, cursor)).collect();
        catch_up(journal, place, &resuming, &mut absent)?;

        for Absent { name, mailbox, .. } in absent {
            let cursor = mailbox.cursor();
            let pending = cursor.tally.pending;
            if disabled.contains(&name.as_str()) {
                self.intake.lock().disabled_cursors.insert(name, cursor);
            } else if pending > 0 {
                journal.monitor().warn(problem!("journal-downstream-gone", pending, name));
            }
        }
        for consumer in consumers {
            consumer.mark_losses_reported();
            let pending = consumer.tally().pending;
            if pending > 0 {
                consumer.monitor.note(text!("journal-events-waiting", pending));
            }
        }
        Ok(())
    }
}

/// Accounts for every entry from the place `from` on, in each mailbox. Who gets an entry was decided when it was stored.
fn catch_up(journal: &Journal, from: u64, consumers: &[&Consumer], absent: &mut [Absent]) -> io::Result<()> {
    let mut lanes = StartedLanes::default();
    for segment in journal.segments(LogKind::Events) {
        if segment < segment_of(from) {
            continue;
        }
        let damaged = journal.scan(LogKind::Events, from.max(start_of(segment)), |place, entry| {
            for consumer in consumers {
                if entry.is_for(consumer.target) {
                    lanes.add(&mut consumer.mailbox.lock(), consumer.target, place, entry);
                } else if !entry.replayed {
                    // The entry does not say which rule kept it back. A replay was never offered to the others.
                    consumer.mailbox.lock().count_filtered("before_restart");
                }
            }
            for downstream in absent.iter_mut().filter(|downstream| entry.is_for(downstream.target)) {
                lanes.add(&mut downstream.mailbox, downstream.target, place, entry);
            }
            ControlFlow::Continue(())
        })?;
        if damaged > 0 {
            journal.monitor().warn(problem!("journal-torn-entry", damaged));
        }
    }
    Ok(())
}
