//! One downstream's rules, mailbox and gate.

use super::{
    Pipeline,
    calls::{gate::Gate, stats::CallStats},
    events::{
        dedupe::Dedupe,
        mailbox::{DeadLetterSink, Limits, Mailbox},
        route::{self, Pass, Rule, Subject},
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
use futures_util::future::{OptionFuture, join};
use parking_lot::Mutex;
use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

pub(crate) struct Consumer {
    pub(crate) name: Arc<str>,
    pub(super) routing: Routing,
    pub(crate) calls: Arc<CallStats>,
    pub(crate) monitor: Arc<Monitor>,
    pub(crate) target: u32,
    pub(super) reacts_before_settling: bool,
    pub(super) preferences: Preferences,
    pub(super) wants_events: AtomicBool,
    /// Shared with the consumer that this one replaced at a reload.
    pub(super) mailbox: Arc<Mutex<Mailbox>>,
    pub(super) gate: Arc<Gate>,
    journal: Option<Arc<Journal>>,
    dedupe: Mutex<Dedupe>,
    /// The losses that the log has told of.
    reported: Mutex<[u64; 3]>,
}

fn losses(tally: &Tally) -> [u64; 3] {
    [tally.expired, tally.overflowed + tally.missed_by_slow_client, tally.dead_lettered]
}

impl Consumer {
    /// It takes over what waits for the running consumer of that name, whose link must have stopped.
    pub(crate) fn new(config: &DownstreamConfig, base: &Path, pipeline: &Pipeline) -> Arc<Self> {
        let (routing, adapter, journal, target) =
            (&config.common, config.kind.adapter(), pipeline.journal.clone(), target_of(&config.name));
        let max_age = routing.max_age.map_or(Some(adapter.default_max_age()), |age| age.unless_zero());
        let max_age_millis = max_age.map_or(u64::MAX, |age| age.as_millis() as u64);
        let limits = Limits { queue_bytes: routing.queue_size.bytes(), max_age_millis, has_journal: journal.is_some() };
        let old = pipeline.consumer(&config.name);
        let (mailbox, calls) = match &old {
            Some(old) => (old.mailbox.clone(), old.calls.clone()),
            None => (Arc::new(Mutex::new(Mailbox::new(limits))), Arc::new(CallStats::new(&config.name))),
        };
        let reported = Mutex::new(losses(&mailbox.lock().tally));
        mailbox.lock().limits = limits;
        mailbox.lock().dead_letter_sink = (journal.clone().filter(|_| adapter.keeps_dead_letters())).map(|journal| {
            Box::new(move |record: &Record, reason: &str| journal.append_dead_letter(record, target, reason))
                as DeadLetterSink
        });
        Arc::new(Self {
            name: config.name.as_str().into(),
            routing: routing.clone(),
            calls,
            monitor: Monitor::new(&config.name, adapter.sockets().secret_values()),
            target,
            reacts_before_settling: adapter.reacts_before_settling(),
            preferences: Preferences {
                string_messages: routing.message_format == MessageFormat::String,
                native: routing.native,
                max_age,
            },
            wants_events: AtomicBool::new(true),
            mailbox,
            gate: Gate::new(&config.name, routing, base, pipeline.accounts.clone(), old.as_ref().map(|old| &*old.gate)),
            journal,
            dedupe: Mutex::default(),
            reported,
        })
    }

    /// The consumer's own background work. It never ends by itself.
    pub(crate) async fn chores(self: Arc<Self>) {
        let loading = OptionFuture::from(self.journal.clone().map(|journal| loader::run(self.clone(), journal)));
        join(self.gate.clone().run(), loading).await;
    }

    pub(super) fn decide(&self, subject: &Subject, hidden: bool) -> Result<Pass, Rule> {
        if !self.wants_events.load(Relaxed) {
            return Err("no_reader");
        }
        route::decide(&self.routing, subject).and_then(|pass| if hidden { Err("intercept") } else { Ok(pass) })
    }

    /// Whether a stored event passes the rules as they are now, with `all` as the consumers. It goes by the rules
    /// alone: what a consumer intercepted must stay hidden after a restart, when that one has no reader yet.
    pub(super) fn would_get(&self, all: &[Arc<Self>], upstream: &str, event: &Event) -> bool {
        let subject = Subject::new(upstream, event);
        let hides = |other: &Arc<Self>| {
            other.routing.priority > self.routing.priority
                && route::decide(&other.routing, &subject).is_ok_and(|pass| pass.intercepts)
        };
        route::decide(&self.routing, &subject).is_ok() && !all.iter().any(hides)
    }

    /// Asked last, so that a copy which is kept back for another reason does not count as the first.
    pub(super) fn is_copy(&self, record: &Record) -> bool {
        self.routing.dedupe && self.dedupe.lock().is_copy(&record.event, record.received)
    }

    /// The event as this consumer gets it. The journal has it only as it came.
    pub(super) fn admit_and_rewrite(&self, record: Arc<Record>, may_be_aliased: bool) -> Arc<Record> {
        self.gate.admit(&record.event);
        let rewritten = may_be_aliased.then(|| route::apply_alias(&self.routing.trigger, &record.event)).flatten();
        match rewritten {
            Some(event) => Arc::new(record.with_event(event)),
            None => record,
        }
    }

    pub(super) fn offer(&self, record: &Arc<Record>, verdict: Result<Pass, Rule>, extent: Extent) {
        let (link, id, kind) = (self.monitor.name(), record.id, record.event.header().kind.name());
        match verdict {
            Ok(Pass { trigger, aliased, .. }) => {
                match trigger {
                    Some(rule) => tracing::debug!(%link, "{kind} {id} passes by `{rule}`"),
                    None => tracing::debug!(%link, "{kind} {id} passes"),
                }
                let record = self.admit_and_rewrite(record.clone(), aliased);
                self.mailbox.lock().push(&record, extent);
            }
            Err(rule) => {
                tracing::debug!(%link, "{kind} {id} is kept back by `{rule}`");
                self.mailbox.lock().filtered(rule);
            }
        }
    }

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

    pub(crate) fn is_drained(&self) -> bool {
        self.mailbox.lock().is_drained()
    }

    /// Those of earlier runs were logged then.
    pub(super) fn forget_losses(&self) {
        *self.reported.lock() = losses(&self.tally());
    }

    /// Expires old events, and logs what has been lost since the last time.
    pub(super) fn sweep(&self, extent: Extent) {
        let mut mailbox = self.mailbox.lock();
        mailbox.sweep(unix_millis(), extent);
        let now @ [expired, overflowed, dead] = losses(&mailbox.tally);
        drop(mailbox);
        let [known_expired, known_overflowed, known_dead] = std::mem::replace(&mut *self.reported.lock(), now);
        if expired > known_expired {
            self.monitor
                .warn(format_args!("skipped events that waited longer than `max_age` (expired: {expired} so far)"));
        }
        if overflowed > known_overflowed {
            let (cause, keys) = if extent.is_writable {
                ("the journal no longer has the oldest events", "`journal.max_size` and `journal.retention`")
            } else {
                ("the queue is full, so the oldest events were dropped", "`queue_size`")
            };
            self.monitor.warn(format_args!(
                "{cause} (overflow: {overflowed} so far). The consumer is away or too slow. Mend that, or raise {keys}"
            ));
        }
        if dead > known_dead {
            self.monitor
                .warn(format_args!("kept events as dead letters ({dead} so far). See `botferry dead-letters list`"));
        }
    }
}
