//! The pipeline as one downstream sees it.

use super::{
    Pipeline,
    dedupe::Dedupe,
    gate::Gate,
    mailbox::{Limits, Mailbox, Tally},
    route::{self, Pass, Rule, Subject},
};
use crate::config::{DownstreamConfig, MessageFormat, Routing};
use botferry_adapters::{
    monitor::Monitor,
    port::{AccountState, Egress, Feed, Outcome, Pending, Preferences, Record, unix_millis},
};
use botferry_codecs::{Action, Id};
use parking_lot::Mutex;
use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll},
};
use tokio::sync::watch;
use tokio_util::task::TaskTracker;

pub(crate) struct Consumer {
    pub(super) routing: Routing,
    pub(crate) monitor: Arc<Monitor>,
    pub(super) reacts_before_settling: bool,
    preferences: Preferences,
    wants_events: AtomicBool,
    mailbox: Mutex<Mailbox>,
    gate: Arc<Gate>,
    dedupe: Mutex<Dedupe>,
    /// The losses that the log has told of: expired, and overflowed.
    reported: Mutex<[u64; 2]>,
}

impl Consumer {
    pub(crate) fn new(config: &DownstreamConfig, base: &Path, monitor: Arc<Monitor>, pipeline: &Pipeline) -> Arc<Self> {
        let max_age =
            config.common.max_age.map_or(Some(config.kind.adapter().default_max_age()), |age| age.unless_zero());
        let max_age_millis = max_age.map_or(u64::MAX, |age| age.as_millis() as u64);
        let mailbox = Mailbox::new(Limits { queue_bytes: config.common.queue_size.bytes(), max_age_millis });
        Arc::new(Self {
            routing: config.common.clone(),
            monitor,
            wants_events: AtomicBool::new(true),
            reacts_before_settling: config.kind.adapter().reacts_before_settling(),
            preferences: Preferences {
                string_messages: config.common.message_format == MessageFormat::String,
                native: config.common.native,
                max_age,
            },
            mailbox: Mutex::new(mailbox),
            gate: Gate::new(&config.name, &config.common, base, pipeline.accounts.clone()),
            dedupe: Mutex::default(),
            reported: Mutex::default(),
        })
    }

    pub(crate) fn egress(self: &Arc<Self>, pipeline: Arc<Pipeline>, work: TaskTracker) -> Arc<dyn Egress> {
        Arc::new(Outlet { consumer: self.clone(), pipeline, work })
    }

    /// The consumer's own background work. It never ends by itself.
    pub(crate) fn chores(&self) -> impl Future<Output = ()> + use<> {
        self.gate.clone().run()
    }

    pub(super) fn decide(&self, subject: &Subject, hidden: bool) -> Result<Pass, Rule> {
        if !self.wants_events.load(Relaxed) {
            return Err("no_reader");
        }
        let pass = route::decide(&self.routing, subject)?;
        if hidden {
            return Err("intercept");
        }
        Ok(pass)
    }

    /// Asked last, so that a copy which is kept back for another reason does not count as the first.
    pub(super) fn is_copy(&self, record: &Record) -> bool {
        self.routing.dedupe && self.dedupe.lock().is_copy(&record.event, record.received)
    }

    pub(super) fn offer(&self, record: &Arc<Record>, verdict: Result<Pass, Rule>) {
        let (link, id, kind) = (self.monitor.name(), record.id, record.event.header().kind.name());
        match verdict {
            Ok(Pass { trigger, aliased }) => {
                match trigger {
                    Some(rule) => tracing::debug!(%link, "{kind} {id} passes by `{rule}`"),
                    None => tracing::debug!(%link, "{kind} {id} passes"),
                }
                self.gate.admit(&record.event);
                match aliased.then(|| route::apply_alias(&self.routing.trigger, &record.event)).flatten() {
                    Some(event) => self.mailbox.lock().push(&Arc::new(record.with_event(event))),
                    None => self.mailbox.lock().push(record),
                }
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

    pub(crate) fn is_drained(&self) -> bool {
        self.mailbox.lock().is_drained()
    }

    /// Expires old events, and logs what has been lost since the last time.
    pub(crate) fn sweep(&self) {
        let mut mailbox = self.mailbox.lock();
        mailbox.sweep(unix_millis());
        let Tally { expired, overflowed, missed_by_slow_client, .. } = mailbox.tally;
        let overflowed = overflowed + missed_by_slow_client;
        drop(mailbox);
        let [known_expired, known_overflowed] = std::mem::replace(&mut *self.reported.lock(), [expired, overflowed]);
        if expired > known_expired {
            self.monitor
                .warn(format_args!("skipped events that waited longer than `max_age` (expired: {expired} so far)"));
        }
        if overflowed > known_overflowed {
            let hint = "The consumer is away or too slow. Mend that, or raise `queue_size`";
            self.monitor.warn(format_args!(
                "the queue is full, so the oldest events were dropped (overflow: {overflowed} so far). {hint}"
            ));
        }
    }
}

struct Outlet {
    consumer: Arc<Consumer>,
    pipeline: Arc<Pipeline>,
    work: TaskTracker,
}

impl Egress for Outlet {
    fn preferences(&self) -> Preferences {
        self.consumer.preferences
    }

    fn accounts(&self) -> Vec<AccountState> {
        self.pipeline.accounts.visible_to(&self.consumer.routing)
    }

    fn account_changes(&self) -> watch::Receiver<()> {
        self.pipeline.accounts.changes()
    }

    fn subscribe(&self, account: Option<&Id>) -> Box<dyn Feed> {
        let reader = self.consumer.mailbox.lock().subscribe(account.cloned());
        Box::new(Subscription { consumer: self.consumer.clone(), reader })
    }

    fn want_events(&self, wanted: bool) {
        self.consumer.wants_events.store(wanted, Relaxed);
    }

    fn react(&self, account: &Id, action: Action, message: Option<Id>) -> Pending {
        tracing::debug!(link = %self.consumer.monitor.name(), "calls {:.80?} on account {account}", action.name());
        let work = self.work.token();
        self.consumer.gate.submit(account, action, message, move |_| drop(work))
    }

    fn look_up(&self, account: &Id, action: Action) -> Pending {
        self.consumer.gate.look_up(account, action)
    }
}

struct Subscription {
    consumer: Arc<Consumer>,
    reader: usize,
}

impl Feed for Subscription {
    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Arc<Record>> {
        self.consumer.mailbox.lock().next(self.reader, cx.waker(), unix_millis).map_or(Poll::Pending, Poll::Ready)
    }

    fn settle(&mut self, record: &Record, outcome: Outcome) {
        if let Outcome::Skipped(reason) = outcome {
            tracing::debug!(link = %self.consumer.monitor.name(), "event {} is skipped: {reason}", record.id);
        }
        self.consumer.mailbox.lock().settle(self.reader, record, &outcome);
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.consumer.mailbox.lock().unsubscribe(self.reader);
    }
}
