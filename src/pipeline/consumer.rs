//! The pipeline as one downstream sees it.

use super::{
    Pipeline,
    mailbox::{Limits, Mailbox, Tally},
    outbox::Urgency,
    route::{self, Verdict},
};
use crate::config::{DownstreamConfig, MessageFormat, Routing};
use botferry_adapters::{
    monitor::Monitor,
    port::{AccountState, Call, CallError, Egress, Feed, Outcome, Pending, Preferences, Record, unix_millis},
};
use botferry_codecs::{Action, Event, Id};
use parking_lot::Mutex;
use std::{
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
    /// The losses that the log has told of: expired, and overflowed.
    reported: Mutex<[u64; 2]>,
}

impl Consumer {
    pub(crate) fn new(config: &DownstreamConfig, monitor: Arc<Monitor>) -> Arc<Self> {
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
            reported: Mutex::default(),
        })
    }

    pub(crate) fn egress(self: &Arc<Self>, pipeline: Arc<Pipeline>, work: TaskTracker) -> Arc<dyn Egress> {
        Arc::new(Outlet { consumer: self.clone(), pipeline, work })
    }

    pub(super) fn decide(&self, upstream: &str, event: &Event) -> Verdict {
        if self.wants_events.load(Relaxed) { route::decide(&self.routing, upstream, event) } else { Err("no_reader") }
    }

    pub(super) fn offer(&self, record: &Arc<Record>, verdict: Verdict) {
        let (link, id, kind) = (self.monitor.name(), record.id, record.event.header().kind.name());
        match verdict {
            Ok(()) => {
                tracing::debug!(%link, "{kind} {id} passes");
                self.mailbox.lock().push(record);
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

impl Outlet {
    fn submit(&self, account: &Id, action: Action, cause: Option<Id>, urgency: Urgency) -> Pending {
        tracing::debug!(link = %self.consumer.monitor.name(), "calls {:.80?} on account {account}", action.name());
        let work = self.work.token();
        let (mut call, pending) = Call::new(action, move |_| drop(work));
        call.cause = cause;
        let routing = &self.consumer.routing;
        if routing.sees_account(account) && self.pipeline.accounts.may_be_reached(account, routing) {
            self.pipeline.accounts.enqueue(account, call, urgency);
        } else {
            call.responder.end(Err(CallError::Forbidden(format!(
                "account {account} is not among this consumer's `accounts` and `from`"
            ))));
        }
        pending
    }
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
        self.submit(account, action, message, Urgency::MayWait)
    }

    fn look_up(&self, account: &Id, action: Action) -> Pending {
        self.submit(account, action, None, Urgency::NowOrNever)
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
