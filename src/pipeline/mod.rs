//! Events from upstreams to downstreams, and actions back. Nothing here names a protocol.
//!
//! An upstream hands an event to its [`IngressHandle`]. [`Pipeline::publish`] asks each [`Consumer`]'s rules about it,
//! appends it to the journal, and pushes it into the mailbox of each consumer that it passes to. A downstream takes it
//! from there through [`egress`], which is also where its actions enter [`calls`].
//!
//! On an event's way, locks are taken in this order: the intake, a mailbox, the journal's state.

mod accounts;
mod calls;
pub(crate) mod chat_lists;
mod consumer;
mod egress;
mod events;
pub(crate) mod explain;
mod guards;
mod ingress;
mod intake;
mod sends;
mod stored;
pub(crate) mod trace;

pub(crate) use consumer::Consumer;
#[cfg(test)]
pub(crate) use events::mailbox::divide_budgets;
pub(crate) use guards::{GuardCounts, MutedGroup};
pub(crate) use ingress::IngressHandle;
pub(crate) use stored::conversation;

use crate::{activity::Activity, config::GuardSettings, health::Cause, journal::Journal};
use accounts::Accounts;
use botferry_adapters::port::{Call, EventId, Pending, unix_millis};
use botferry_codecs::{Action, Id};
use botferry_locale::{problem, text};
use calls::outbox::Urgency;
use chat_lists::ChatLists;
use guards::{announce, mute_guard::MuteGuard, mute_watch::MuteWatch};
use intake::Intake;
use lru::LruCache;
use parking_lot::Mutex;
use std::{cmp::Reverse, io, sync::Arc};
use tokio::sync::{Notify, oneshot};
use trace::Trace;

/// What lies between the links of one gateway. It outlives reloads.
pub(crate) struct Pipeline {
    /// The accounts, and the calls that wait for each.
    pub(crate) accounts: Arc<Accounts>,
    /// The accounts' groups and friends, as their upstreams list them.
    pub(crate) chat_lists: ChatLists,
    /// `None` if the journal is switched off.
    pub(crate) journal: Option<Arc<Journal>>,
    /// The messages that the accounts have sent lately.
    own_messages: Arc<events::own_messages::OwnMessages>,
    /// The sends that wait to be counted and stored.
    sends: sends::Sends,
    /// The latest events and actions.
    pub(crate) trace: Arc<Trace>,
    /// Learns of mutes, for the guard in `accounts`.
    mute_watch: MuteWatch,
    /// The random part of the event ids that this pipeline gives out, [`EventId::run`].
    instance: u64,
    /// Held while an event is routed, so that the journal and every mailbox see events in the same order.
    intake: Mutex<Intake>,
    /// Those who wait for the cursors to be written. Each is told by dropping its sender.
    checkpoint_waiters: Mutex<Vec<oneshot::Sender<()>>>,
    /// Has the cursors saved ahead of their time.
    checkpoint_wanted: Notify,
    /// Held during a retry or a purge. Each moves dead letters to other places, which would mislead a second one.
    removing_dead_letters: Mutex<()>,
    /// The ids of the latest events from other gateways. Filled from the journal when the first one comes.
    relayed_ids: Mutex<Option<LruCache<EventId, ()>>>,
}

impl Pipeline {
    /// A pipeline with no consumers yet.
    pub(crate) fn new(journal: Option<Arc<Journal>>) -> Arc<Self> {
        let trace = Arc::<Trace>::default();
        let accounts = Arc::new(Accounts::new(MuteGuard::new(trace.clone())));
        Arc::new_cyclic(|pipeline| Self {
            mute_watch: MuteWatch::new(accounts.clone()),
            chat_lists: ChatLists::new(accounts.clone()),
            accounts,
            journal,
            own_messages: Arc::default(),
            sends: sends::Sends::new(pipeline.clone()),
            trace,
            instance: fastrand::u64(..),
            intake: Mutex::default(),
            checkpoint_waiters: Mutex::default(),
            checkpoint_wanted: Notify::new(),
            removing_dead_letters: Mutex::new(()),
            relayed_ids: Mutex::default(),
        })
    }

    /// Replaces the consumers, between one event and the next. One that leaves keeps its cursor if `disabled` names it,
    /// and takes that up again when it returns.
    pub(crate) fn set_consumers(&self, mut consumers: Vec<Arc<Consumer>>, disabled: &[&str]) {
        consumers.sort_by_key(|consumer| Reverse(consumer.routing.priority));
        let intake = &mut *self.intake.lock();
        for consumer in &consumers {
            if let Some(cursor) = intake.disabled_cursors.remove(&*consumer.name) {
                consumer.mailbox.lock().restore(cursor);
                consumer.mark_losses_reported();
            }
        }
        let leaving = intake.consumers.iter().filter(|old| consumers.iter().all(|new| new.name != old.name));
        for old in leaving {
            let cursor = old.mailbox.lock().cursor();
            if self.journal.is_some() && disabled.contains(&&*old.name) {
                intake.disabled_cursors.insert(old.name.to_string(), cursor);
            } else if cursor.tally.pending > 0 {
                old.monitor.warn(problem!("downstream-removed", count = cursor.tally.pending));
            }
        }
        intake.disabled_cursors.retain(|name, _| disabled.contains(&name.as_str()));
        intake.consumers = consumers;
    }

    /// When the account's last event reached us, in Unix milliseconds.
    pub(crate) fn last_event(&self, account: &Id) -> Option<u64> {
        self.intake.lock().last_events.of(account)
    }

    /// Runs `work` on the chats' activity. It must be brief, because no event is routed meanwhile.
    pub(crate) fn with_activity<T>(&self, work: impl FnOnce(&mut Activity) -> T) -> T {
        work(&mut self.intake.lock().activity)
    }

    /// The consumers of the enabled downstreams, the highest priority first.
    pub(crate) fn consumers(&self) -> Vec<Arc<Consumer>> {
        self.intake.lock().consumers.clone()
    }

    /// The consumer of the enabled downstream with this name.
    pub(crate) fn consumer(&self, name: &str) -> Option<Arc<Consumer>> {
        self.intake.lock().consumers.iter().find(|consumer| consumer.monitor.name() == name).cloned()
    }

    /// Has the guards go by these settings from now on.
    pub(crate) fn configure_guards(&self, settings: &GuardSettings) {
        self.accounts.mute_guard.configure(settings);
        self.intake.lock().loops.configure(settings, unix_millis());
    }

    /// The mutes and loops that hold at this moment.
    pub(crate) fn guard_causes(&self) -> Vec<Cause> {
        let mut causes = self.accounts.mute_guard.causes();
        causes.extend(self.intake.lock().loops.causes(unix_millis()));
        causes
    }

    /// The groups in which an account cannot speak at this moment.
    pub(crate) fn muted_groups(&self) -> Vec<MutedGroup> {
        self.accounts.mute_guard.muted_groups()
    }

    /// How often each guard has acted.
    pub(crate) fn guard_counts(&self) -> GuardCounts {
        let muted_sends = self.accounts.mute_guard.refused();
        let loops = &self.intake.lock().loops;
        GuardCounts { muted_sends, loops_stopped: loops.stopped, loop_messages: loops.kept_back }
    }

    /// Queues an action of the gateway's own. It takes turns at the send rate under the name `caller`, is subject to the
    /// mute guard, and fails at once if the account has no link.
    pub(crate) fn send_own(&self, caller: &str, account: &Id, action: Action) -> Pending {
        let observer = self.own_call_observer(caller, account, &action);
        let (call, pending) = Call::new(action, observer);
        self.accounts.enqueue(&self.accounts.canonical(account), &caller.into(), call, Urgency::NowOrNever);
        pending
    }

    /// Drops the events and fails the calls that have waited too long. Call it at intervals.
    pub(crate) fn sweep(&self) {
        self.accounts.sweep(tokio::time::Instant::now());
        self.mute_watch.sweep();
        {
            let mut intake = self.intake.lock();
            intake.loops.sweep(unix_millis());
            if !intake.loops.news.is_empty() {
                announce(&self.trace, std::mem::take(&mut intake.loops.news));
            }
        }
        let extent = self.journal.as_ref().map(|journal| journal.extent()).unwrap_or_default();
        for consumer in self.consumers() {
            consumer.sweep(extent);
        }
    }

    /// The journal, for work that cannot be done without one.
    fn require_journal(&self) -> io::Result<&Journal> {
        self.journal.as_deref().ok_or_else(|| io::Error::new(io::ErrorKind::Unsupported, text!("journal-is-off")))
    }

    /// Notes the id of an event from another gateway, and tells whether it is new.
    fn note_relayed(&self, id: EventId) -> bool {
        let mut ids = self.relayed_ids.lock();
        ids.get_or_insert_with(|| self.latest_ids()).put(id, ()).is_none()
    }
}
