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
mod sends;
mod stored;
pub(crate) mod trace;

pub(crate) use consumer::Consumer;
#[cfg(test)]
pub(crate) use events::mailbox::divide_budgets;
pub(crate) use guards::{GuardCounts, MutedGroup};
pub(crate) use ingress::IngressHandle;
pub(crate) use stored::conversation;

use crate::{
    activity::Activity,
    config::GuardSettings,
    health::Cause,
    journal::{Appended, Checkpoint, Cursor, Extent, Journal, Label},
};
use accounts::Accounts;
use botferry_adapters::port::{Call, EventId, Pending, Record, unix_millis};
use botferry_codecs::{Action, Event, Id};
use botferry_locale::{problem, text};
use calls::outbox::Urgency;
use chat_lists::ChatLists;
use events::{
    last_events::LastEvents,
    route::{Interception, Subject, Verdict},
};
use guards::{
    announce,
    loops::{self, Loops, Seen},
    mute_guard::MuteGuard,
    mute_watch::MuteWatch,
};
use lru::LruCache;
use parking_lot::Mutex;
use std::{cmp::Reverse, collections::BTreeMap, io, sync::Arc};
use tokio::sync::{Notify, oneshot};
use trace::{Route, Trace, Traced, TracedEvent};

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

/// What routing an event reads and changes.
#[derive(Default)]
struct Intake {
    /// How many events have been published, which is also the sequence number of the last.
    sequence: u64,
    /// The highest priority first.
    consumers: Vec<Arc<Consumer>>,
    /// The cursors of downstreams that are switched off, by name.
    disabled_cursors: BTreeMap<String, Cursor>,
    last_checkpoint: Option<Checkpoint>,
    last_events: LastEvents,
    /// The chats that are known, and their latest counts.
    activity: Activity,
    loops: Loops,
    /// The [`Accounts::roster_version`] as of which `loops` knows our own accounts.
    roster_version: u64,
    /// For the event being routed: the verdict of each of `consumers`, and the targets of those that it passes to.
    /// They are fields only so that an event needs no allocation for them.
    verdicts: Vec<Verdict>,
    targets: Vec<u32>,
    /// The journal's note for that event: a line `NAME RULE` for each consumer that it is kept from.
    kept_back: String,
}

/// An event as an upstream hands it in.
enum Incoming {
    /// This gateway is the first to see it, and gives it its id.
    New {
        event: Event,
        /// When it reached us, in Unix milliseconds.
        received: u64,
        /// Becomes [`Record::watcher`].
        watcher: Option<Arc<oneshot::Sender<()>>>,
    },
    /// Another gateway saw it first. It keeps the id and the time that it got there.
    Relayed(Record),
}

/// What an upstream may want to know of an event that it handed in.
struct Published {
    /// For a watched event: whether a consumer got it that may still react after settling it.
    reacts_later: bool,
    /// Whether the journal's writer is falling behind.
    is_congested: bool,
    /// When it reached this gateway, in Unix milliseconds.
    arrived: u64,
}

impl Intake {
    /// Fills `verdicts` and `targets` for an event.
    #[inline]
    fn route(&mut self, upstream: &str, record: &Record) {
        let subject = Subject::new(upstream, &record.event);
        let mut interception = Interception::default();
        self.verdicts.clear();
        self.targets.clear();
        for consumer in &self.consumers {
            // Before the check for a copy, so that a copy is intercepted like its original.
            let mut verdict = interception.apply(consumer.routing.priority, consumer.decide(&subject));
            if verdict.is_ok() && consumer.is_copy(upstream, record) {
                verdict = Err("dedupe");
            }
            if verdict.is_ok() {
                self.targets.push(consumer.target);
            }
            self.verdicts.push(verdict);
        }
    }

    /// Shows the routed event to the loop breaker, and overrules the verdicts if it is part of a stopped loop.
    #[inline]
    fn break_loop(&mut self, upstream: &str, record: &Record, accounts: &Accounts, now: u64) {
        let header = record.event.header();
        let (Some(chat), Some(sender)) = (&header.chat, &header.sender) else { return };
        if !header.kind.is_message() || record.replayed {
            return;
        }
        let roster_version = accounts.roster_version();
        if self.roster_version != roster_version {
            self.roster_version = roster_version;
            self.loops.set_own_accounts(accounts.send_logs());
        }
        let seen = Seen { upstream, account: &header.account, chat, sender, is_passed: !self.targets.is_empty() };
        if self.loops.keeps_back(&seen, now) {
            self.targets.clear();
            for verdict in self.verdicts.iter_mut().filter(|verdict| verdict.is_ok()) {
                *verdict = Err(loops::RULE);
            }
        }
    }

    /// Fills `kept_back` from the verdicts, so that a conversation can show them after the rules have changed.
    #[inline]
    fn note_kept_back(&mut self) {
        self.kept_back.clear();
        for (consumer, verdict) in self.consumers.iter().zip(&self.verdicts) {
            if let Err(rule) = verdict {
                self.kept_back.extend([&*consumer.name, " ", *rule, "\n"]);
            }
        }
    }

    /// Tells the operator what the loop breaker has done.
    #[inline]
    fn announce_loops(&mut self, trace: &Trace) {
        if !self.loops.news.is_empty() {
            announce(trace, std::mem::take(&mut self.loops.news));
        }
    }

    /// Offers an event whose upstream waits for a reaction. A consumer that is away gets a copy that nobody waits for.
    /// Tells whether one that is there may still react after settling it.
    fn offer_watched(&self, record: &Arc<Record>, extent: Extent) -> bool {
        let mut reacts_later = false;
        for (consumer, verdict) in self.decisions() {
            if verdict.is_ok() && !consumer.is_present(&record.event.header().account) {
                let unwatched = Record { watcher: None, ..record.with_event(record.event.detached()) };
                consumer.offer(&Arc::new(unwatched), verdict, extent);
            } else {
                reacts_later |= verdict.is_ok() && !consumer.reacts_before_settling;
                consumer.offer(record, verdict, extent);
            }
        }
        reacts_later
    }

    /// Each consumer with its verdict on the event that was routed last.
    fn decisions(&self) -> impl Iterator<Item = (&Arc<Consumer>, Verdict)> {
        self.consumers.iter().zip(self.verdicts.iter().copied())
    }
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
            intake.announce_loops(&self.trace);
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

    /// Routes an event, appends it to the journal, and offers it to every consumer. It never waits for one of them.
    fn publish(&self, upstream: &str, incoming: Incoming) -> Published {
        // Before the intake is locked, because a mute ends the calls that wait.
        match &incoming {
            Incoming::New { event, received, .. } => self.mute_watch.note(event, *received),
            Incoming::Relayed(record) if record.replayed => {}
            Incoming::Relayed(record) => self.mute_watch.note(&record.event, record.received),
        }
        let intake = &mut *self.intake.lock();
        intake.sequence += 1;
        let arrived = match &incoming {
            Incoming::New { received, .. } => *received,
            Incoming::Relayed(_) => unix_millis(),
        };
        let mut record = match incoming {
            Incoming::New { event, received, watcher } => {
                let id = EventId { run: self.instance, sequence: intake.sequence };
                Record { watcher, ..Record::new(event, id, received) }
            }
            Incoming::Relayed(record) => record,
        };
        // Mailboxes need rising places. With a journal, appending replaces this one with the real one.
        record.place = intake.sequence;

        intake.route(upstream, &record);
        intake.break_loop(upstream, &record, &self.accounts, arrived);
        intake.announce_loops(&self.trace);
        let Appended { extent, is_congested } = match &self.journal {
            Some(journal) => {
                intake.note_kept_back();
                journal.append(&mut record, Label { targets: &intake.targets, upstream, note: &intake.kept_back })
            }
            None => Appended::default(),
        };
        record.traced = self.trace.note(arrived, || {
            let routes = intake.decisions().map(|(consumer, verdict)| Route::new(consumer.name.clone(), verdict));
            Traced::Event(TracedEvent::new(&record, upstream, routes.collect()))
        });
        intake.last_events.note(&record.event.header().account, arrived);
        intake.activity.note_event(&record, &intake.targets, arrived);

        let record = Arc::new(record);
        if record.watcher.is_some() {
            let reacts_later = intake.offer_watched(&record, extent);
            return Published { reacts_later, is_congested, arrived };
        }
        for (consumer, verdict) in intake.decisions() {
            consumer.offer(&record, verdict, extent);
        }
        Published { reacts_later: false, is_congested, arrived }
    }
}
