//! One downstream's rules, mailbox and gate.

use super::{
    Pipeline,
    calls::{
        folder::Folder,
        gate::{Gate, Rules},
        stats::CallStats,
    },
    events::{
        dedupe::Dedupe,
        mailbox::{DeadLetterSink, Limits, Mailbox},
        own_messages::OwnMessages,
        quick_actions::QuickActions,
        route::{self, Pass, Subject, Verdict},
    },
    stored::loader,
};
use crate::{
    config::{DownstreamConfig, MessageFormat, Routing},
    journal::{Extent, Journal, Tally, target_of},
};
use botferry_adapters::{
    monitor::Monitor,
    port::{Preferences, Record, unix_millis},
};
use botferry_codecs::{Event, Id};
use botferry_locale::{Text, problem, text};
use parking_lot::Mutex;
use std::{
    num::NonZeroU32,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

/// How often one event may be to blame for a break, unless `max_attempts` is set.
const DEFAULT_MAX_BREAKS: u32 = 2;

/// What the pipeline keeps for one enabled downstream. A reload that changes the downstream makes a new one, so
/// routing reads the rules with no lock. A link that runs on holds the old one, and must read them from the gate.
pub(crate) struct Consumer {
    /// The downstream's name.
    pub(crate) name: Arc<str>,
    /// Its rules for events and its permissions for actions.
    pub(super) routing: Routing,
    /// How its calls have gone.
    pub(crate) calls: Arc<CallStats>,
    /// How many messages have passed to it by `trigger.reply`.
    pub(crate) reply_triggers: Arc<AtomicU64>,
    /// Its link's log and health.
    pub(crate) monitor: Arc<Monitor>,
    /// What stands for it in the journal's entries.
    pub(crate) target: u32,
    /// Whether any reaction to an event has been made by the time the event is settled.
    pub(super) reacts_before_settling: bool,
    /// How it wants its events.
    pub(super) preferences: Preferences,
    /// What its link says of itself. Shared with the consumer that this one replaced, if the link runs on.
    pub(super) link: Arc<LinkState>,
    /// Its unsettled events. Shared with the consumer that this one replaced at a reload.
    pub(super) mailbox: Arc<Mutex<Mailbox>>,
    /// What it has asked for in answer to settled events. Shared like the mailbox.
    pub(super) quick_actions: Arc<QuickActions>,
    /// Checks its calls, and passes them on.
    pub(super) gate: Arc<Gate>,
    journal: Option<Arc<Journal>>,
    own_messages: Arc<OwnMessages>,
    dedupe: Arc<Mutex<Dedupe>>,
    /// The losses that the log has told of.
    reported_losses: Mutex<Losses>,
}

/// What a downstream's link tells the pipeline.
pub(super) struct LinkState {
    type_name: &'static str,
    /// Cleared while events are not to be queued for it.
    wants_events: AtomicBool,
    /// Whether the link that this one replaced wanted events. Its reader will be back, and must miss none.
    inherits_reader: bool,
    /// Cleared while its peer is known to be down, although it takes events from its feed.
    pub(super) is_reachable: AtomicBool,
}

impl LinkState {
    fn new(type_name: &'static str, replaced: Option<&Self>) -> Self {
        Self {
            type_name,
            wants_events: AtomicBool::new(true),
            inherits_reader: replaced.is_some_and(|old| old.type_name == type_name && old.wants_events.load(Relaxed)),
            is_reachable: AtomicBool::new(true),
        }
    }

    pub(super) fn want_events(&self, wanted: bool) {
        self.wants_events.store(wanted || self.inherits_reader, Relaxed);
    }
}

/// The keys of a downstream that its link must act on.
fn preferences(config: &DownstreamConfig) -> Preferences {
    let routing = &config.common;
    let max_age = match routing.max_age {
        Some(age) => age.unless_zero(),
        None => Some(config.kind.adapter().default_max_age()),
    };
    Preferences {
        string_messages: routing.message_format == MessageFormat::String,
        native: routing.native,
        max_age,
        max_attempts: routing.max_attempts,
        ready_delay: routing.ready_delay.0,
    }
}

/// The figures of a tally whose rise is worth a warning.
#[derive(Clone, Copy)]
struct Losses {
    expired: u64,
    /// Includes what only a slow client missed.
    overflowed: u64,
    dead_lettered: u64,
}

impl Losses {
    fn of(tally: &Tally) -> Self {
        Self {
            expired: tally.expired,
            overflowed: tally.overflowed + tally.missed_by_slow_client,
            dead_lettered: tally.dead_lettered,
        }
    }
}

/// A verdict, as the log tells it.
fn describe(record: &Record, verdict: Verdict) -> Text {
    let id = record.id;
    let kind = record.event.header().kind.name();
    match verdict {
        Ok(Pass { trigger: Some(rule), .. }) => text!("route-passes-by", kind, id, rule),
        Ok(_) => text!("route-passes", kind, id),
        Err(rule) => text!("route-kept-back", kind, id, rule),
    }
}

fn dead_letter_sink(journal: Arc<Journal>, target: u32) -> DeadLetterSink {
    Box::new(move |record: &Record, reason: &str| journal.append_dead_letter(record, target, reason))
}

impl Consumer {
    /// The consumer for a downstream's config. If the pipeline has one of that name, whose link must have stopped, this
    /// one takes over its mailbox, its gate, its quick actions and its call statistics.
    pub(crate) fn new(config: &DownstreamConfig, base: &Path, pipeline: &Pipeline) -> Arc<Self> {
        let old = pipeline.consumer(&config.name);
        let monitor = Monitor::new(&config.name, config.kind.adapter().sockets().secret_values());
        let link = LinkState::new(config.kind.name(), old.as_ref().map(|old| &*old.link));
        Self::build(config, base, pipeline, monitor, Arc::new(link))
    }

    /// The consumer that takes over from this one while the link runs on, with the rules in `config`.
    pub(crate) fn with_rules(
        self: &Arc<Self>,
        config: &DownstreamConfig,
        base: &Path,
        pipeline: &Pipeline,
    ) -> Arc<Self> {
        if self.routing == config.common {
            return self.clone();
        }
        Self::build(config, base, pipeline, self.monitor.clone(), self.link.clone())
    }

    /// Whether the link need not restart for the shared keys in `config`. It must if it has read one that changed, or
    /// may have a connection for an account that it will no longer see.
    pub(crate) fn link_can_run_under(&self, config: &DownstreamConfig, pipeline: &Pipeline) -> bool {
        let mut wanted = preferences(config);
        if !config.kind.adapter().retries_by_itself() {
            wanted.max_age = self.preferences.max_age;
            wanted.max_attempts = self.preferences.max_attempts;
        }
        let will_see = pipeline.accounts.visible_to(&config.common);
        let will_see: foldhash::HashSet<_> = will_see.iter().map(|account| &account.id).collect();
        wanted == self.preferences
            && pipeline.accounts.visible_to(&self.routing).iter().all(|account| will_see.contains(&account.id))
    }

    fn build(
        config: &DownstreamConfig,
        base: &Path,
        pipeline: &Pipeline,
        monitor: Arc<Monitor>,
        link: Arc<LinkState>,
    ) -> Arc<Self> {
        let routing = &config.common;
        let adapter = config.kind.adapter();
        let journal = pipeline.journal.clone();
        let target = target_of(&config.name);
        let preferences = preferences(config);
        let max_age = preferences.max_age;
        let limits = Limits {
            queue_bytes: routing.queue_size.bytes(),
            max_age_millis: max_age.map_or(u64::MAX, |age| age.as_millis() as u64),
            has_journal: journal.is_some(),
            max_attempts: routing.max_attempts.map_or(DEFAULT_MAX_BREAKS, NonZeroU32::get),
            keeps_expired: adapter.keeps_dead_letters(),
        };

        let old = pipeline.consumer(&config.name);
        let mailbox = match &old {
            Some(old) => old.mailbox.clone(),
            None => Arc::new(Mutex::new(Mailbox::new(limits))),
        };
        let quick_actions = match &old {
            Some(old) => old.quick_actions.clone(),
            None => QuickActions::new(mailbox.clone()),
        };
        let calls = match &old {
            Some(old) => old.calls.clone(),
            None => Arc::new(CallStats::new(&config.name)),
        };
        let rules = Rules::new(routing, base, max_age);
        let gate = match &old {
            Some(old) => {
                old.gate.set_rules(rules);
                old.gate.clone()
            }
            None => {
                let folder =
                    Folder::new(&config.name, pipeline.accounts.clone(), calls.clone(), pipeline.trace.clone());
                Gate::new(&config.name, rules, pipeline.accounts.clone(), folder)
            }
        };
        if routing.trigger.reply {
            pipeline.own_messages.keep();
        }
        let reported_losses = {
            let mut mailbox = mailbox.lock();
            mailbox.limits = limits;
            mailbox.dead_letter_sink = journal.clone().map(|journal| dead_letter_sink(journal, target));
            Losses::of(&mailbox.tally)
        };
        Arc::new(Self {
            name: config.name.as_str().into(),
            routing: routing.clone(),
            calls,
            reply_triggers: old.as_ref().map(|old| old.reply_triggers.clone()).unwrap_or_default(),
            monitor,
            target,
            reacts_before_settling: adapter.reacts_before_settling(),
            preferences,
            link,
            mailbox,
            quick_actions,
            gate,
            journal,
            own_messages: pipeline.own_messages.clone(),
            dedupe: old.map(|old| old.dedupe.clone()).unwrap_or_default(),
            reported_losses: Mutex::new(reported_losses),
        })
    }

    /// Runs the loader of the consumer's backlog. It never ends by itself.
    pub(crate) async fn chores(self: Arc<Self>) {
        if let Some(journal) = &self.journal {
            loader::run(self.clone(), journal.clone()).await;
        }
        std::future::pending().await
    }

    /// Whether someone is there to take the account's events now.
    pub(super) fn is_present(&self, account: &Id) -> bool {
        self.link.is_reachable.load(Relaxed) && self.mailbox.lock().has_reader(account)
    }

    /// What this consumer's own rules say of a live event. Interception and de-duplication come after this.
    /// Asking also notes a message of the account's own, whether or not it passes.
    #[inline]
    pub(super) fn decide(&self, subject: &Subject) -> Verdict {
        self.own_messages.note_event(subject.header());
        if !self.link.wants_events.load(Relaxed) {
            return Err("no_reader");
        }
        route::decide(&self.routing, subject, &self.own_messages)
    }

    /// Whether a stored event passes the rules as they are now, with `all` as the consumers. It goes by the rules
    /// alone: what a consumer intercepted must stay hidden after a restart, when that one has no reader yet.
    pub(super) fn would_get(&self, all: &[Arc<Self>], upstream: &str, event: &Event) -> bool {
        let subject = Subject::new(upstream, event);
        let intercepts = |other: &Arc<Self>| {
            other.routing.priority > self.routing.priority
                && route::decide(&other.routing, &subject, &self.own_messages).is_ok_and(|pass| pass.intercepts)
        };
        route::decide(&self.routing, &subject, &self.own_messages).is_ok() && !all.iter().any(intercepts)
    }

    /// Whether the consumer has had the same event already. Asking also notes the event, so this is asked last: one
    /// that is kept back for another reason must not count as the first. A replay is meant to come again.
    #[inline]
    pub(super) fn is_copy(&self, upstream: &str, record: &Record) -> bool {
        self.routing.dedupe && !record.replayed && self.dedupe.lock().is_copy(upstream, &record.event, record.received)
    }

    /// Lets the gate know that the consumer gets this event, and applies the consumer's aliases to it. An event that is
    /// read back needs this again, because the journal has it only as it came.
    pub(super) fn admit_and_rewrite(&self, record: Arc<Record>) -> Arc<Record> {
        self.gate.admit(&record.event);
        match route::apply_alias(&self.gate.rules().routing.trigger, &record.event) {
            Some(event) => Arc::new(record.with_event(event)),
            None => record,
        }
    }

    /// Puts a live event into the mailbox if it passes, and otherwise counts it as filtered.
    pub(super) fn offer(&self, record: &Arc<Record>, verdict: Verdict, extent: Extent) {
        if verdict.is_ok_and(|pass| pass.aliased) {
            self.note_verdict(record, verdict);
            let rewritten = self.admit_and_rewrite(record.clone());
            self.mailbox.lock().push(&rewritten, extent);
        } else {
            self.offer_unchanged(std::iter::once((record, verdict)), extent);
        }
    }

    /// [`Self::offer`] for a burst of events.
    pub(super) fn offer_all<'a>(
        &self,
        offers: impl Iterator<Item = (&'a Arc<Record>, Verdict)> + Clone,
        extent: Extent,
    ) {
        if self.routing.trigger.rewrites() {
            for (record, verdict) in offers {
                self.offer(record, verdict, extent);
            }
        } else {
            self.offer_unchanged(offers, extent);
        }
    }

    /// Offers events in which routing found no alias. The mailbox is locked once for all of them.
    fn offer_unchanged<'a>(&self, offers: impl Iterator<Item = (&'a Arc<Record>, Verdict)> + Clone, extent: Extent) {
        for (record, verdict) in offers.clone() {
            self.note_verdict(record, verdict);
            if verdict.is_ok() {
                self.gate.admit(&record.event);
            }
        }
        let mut mailbox = self.mailbox.lock();
        for (record, verdict) in offers {
            match verdict {
                Ok(_) => mailbox.push(record, extent),
                Err(rule) => mailbox.count_filtered(rule),
            }
        }
    }

    /// Logs a verdict, and counts it if a quote was the trigger.
    #[inline]
    fn note_verdict(&self, record: &Record, verdict: Verdict) {
        if verdict.is_ok_and(|pass| pass.trigger == Some(route::REPLY)) {
            self.reply_triggers.fetch_add(1, Relaxed);
        }
        tracing::debug!(link = %self.monitor.name(), "{}", describe(record, verdict));
    }

    /// Its events, counted by how they ended.
    pub(crate) fn tally(&self) -> Tally {
        self.mailbox.lock().tally.clone()
    }

    /// When the oldest event that it has yet to take reached us.
    pub(crate) fn oldest_pending(&self) -> Option<u64> {
        self.mailbox.lock().oldest()
    }

    /// When the last event that it took had reached us.
    pub(crate) fn last_delivered(&self) -> Option<u64> {
        self.mailbox.lock().last_delivered
    }

    /// Whether the event at `place` still waits for this consumer.
    pub(crate) fn holds(&self, account: &Id, place: u64) -> bool {
        self.mailbox.lock().holds(account, place)
    }

    /// The size of its events in memory.
    #[cfg(test)]
    pub(crate) fn bytes_in_memory(&self) -> usize {
        self.mailbox.lock().bytes_in_memory()
    }

    /// Whether each of its connected clients has settled everything.
    pub(crate) fn is_drained(&self) -> bool {
        self.mailbox.lock().is_drained()
    }

    /// Keeps the losses so far out of the log. For a restored tally, whose losses were logged when they happened.
    /// Only the quick actions that it still has as pending are news.
    pub(super) fn mark_losses_reported(&self) {
        self.count_lost_quick_actions();
        let losses = Losses::of(&self.mailbox.lock().tally);
        *self.reported_losses.lock() = losses;
    }

    fn count_lost_quick_actions(&self) {
        let lost = {
            let tally = &mut self.mailbox.lock().tally;
            let lost = std::mem::take(&mut tally.quick_actions_pending);
            tally.quick_actions_lost += lost;
            lost
        };
        for _ in 0..lost {
            self.monitor.dropped("quick_action_lost", problem!("quick-actions-lost", lost));
        }
    }

    /// Ends the quick actions that are still unfinished when the gateway stops.
    pub(crate) fn abandon_quick_actions(&self) {
        self.quick_actions.abandon();
    }

    /// Expires old events, and logs what has been lost since the last time.
    pub(super) fn sweep(&self, extent: Extent) {
        let losses = {
            let mut mailbox = self.mailbox.lock();
            mailbox.sweep(unix_millis(), extent);
            Losses::of(&mailbox.tally)
        };
        let reported = std::mem::replace(&mut *self.reported_losses.lock(), losses);
        let Losses { expired, overflowed, dead_lettered } = losses;
        if expired > reported.expired {
            self.monitor.warn(problem!("events-expired", expired));
        }
        if overflowed > reported.overflowed {
            self.monitor.warn(if extent.is_writable {
                problem!("events-left-journal", overflowed)
            } else {
                problem!("events-queue-full", overflowed)
            });
        }
        if dead_lettered > reported.dead_lettered {
            self.monitor.warn(problem!("dead-letters-kept", dead_lettered));
        }
    }
}
