//! One running alert: its schedule, its counters, and the task that sends its messages one after another.

use super::{
    attempt,
    memory::Memory,
    message::Message,
    schedule::{Change, Schedule},
    setback::{Setback, SetbackKind},
};
use crate::{
    config::AlertSettings,
    health::{Trouble, TroubleKind},
    pipeline::{Pipeline, trace::TracedGuard},
};
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::unix_millis,
};
use botferry_locale::{problem, text};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tokio::{
    sync::{Notify, watch},
    time::timeout,
};

/// How an alert has fared since the gateway started.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct AlertReport {
    pub(crate) name: String,
    /// Messages that the receiver took.
    pub(crate) sent: u64,
    /// Messages that were given up, and changes that a full queue dropped.
    pub(crate) failed: u64,
    /// Starts and ends of troubles that wait for their turn.
    pub(crate) waiting: usize,
    /// The latest failure, until a message gets through.
    pub(crate) problem: Option<Problem>,
}

pub(super) struct Alert {
    name: String,
    settings: watch::Sender<AlertSettings>,
    schedule: Mutex<Schedule>,
    report: Mutex<AlertReport>,
    /// Wakes the task while changes wait.
    has_changes: Notify,
    monitor: Arc<Monitor>,
}

impl Alert {
    pub(super) fn new(name: &str, settings: &AlertSettings, memory: &Memory) -> Self {
        Self {
            name: name.to_owned(),
            settings: watch::Sender::new(settings.clone()),
            schedule: Mutex::new(Schedule::resume(memory.recall(name))),
            report: Mutex::new(AlertReport { name: name.to_owned(), ..AlertReport::default() }),
            has_changes: Notify::new(),
            monitor: Monitor::new(&format!("alert.{name}"), Vec::new()),
        }
    }

    /// Takes the alert's keys as they are now, and the troubles that last.
    pub(super) fn observe(&self, settings: &AlertSettings, troubles: &[Trouble], now: u64) {
        let mut schedule = self.schedule.lock();
        if *self.settings.borrow() != *settings {
            self.settings.send_replace(settings.clone());
            self.report.lock().problem = None;
            schedule.retell_given_up();
        }
        let after = settings.after.0.as_millis() as u64;
        let dropped = schedule.observe(troubles, &settings.on, after, now);
        if dropped > 0 {
            self.report.lock().failed += dropped;
            self.monitor.warn(problem!("alert-queue-full", dropped));
        }
        if schedule.waiting() > 0 {
            self.has_changes.notify_one();
        }
    }

    pub(super) fn report(&self) -> AlertReport {
        let waiting = self.schedule.lock().waiting();
        AlertReport { waiting, ..self.report.lock().clone() }
    }

    /// Sends each message that becomes due, for as long as the alert runs.
    pub(super) async fn run(self: Arc<Self>, pipeline: Arc<Pipeline>, memory: Arc<Memory>) {
        loop {
            let changes = self.schedule.lock().take(unix_millis()).unwrap_or_default();
            let Some(message) = Message::about(&changes) else {
                self.has_changes.notified().await;
                continue;
            };
            let outcome = self.deliver(&pipeline, &message).await;
            match &outcome {
                Err(setback) if setback.kind != SetbackKind::OutcomeUnknown => self.schedule.lock().give_up(&changes),
                _ => self.schedule.lock().confirm(&changes),
            }
            let told = self.schedule.lock().told();
            memory.remember(&self.name, told).await;
            pipeline.trace.note_guard(unix_millis(), self.traced(&changes, &message, outcome.is_ok()));
            self.record(&message, outcome);
        }
    }

    /// Tries until the message is through, or is given up.
    async fn deliver(&self, pipeline: &Pipeline, message: &Message) -> Result<(), Setback> {
        let mut settings = self.settings.subscribe();
        let mut failures = 0;
        loop {
            let current = settings.borrow_and_update().clone();
            let Err(mut setback) = attempt(Some(pipeline), &current, message).await else { return Ok(()) };
            setback.problem.cause = self.monitor.clean_text(&setback.problem.cause);
            failures += u32::from(setback.kind != SetbackKind::NoAccount);
            let Some(pause) = setback.kind.pause(failures) else { return Err(setback) };
            let previous = self.report.lock().problem.replace(setback.problem.clone());
            if previous.as_ref() != Some(&setback.problem) {
                self.monitor.warn(setback.problem.map_cause(|cause| text!("alert-waits", cause)));
            }
            // A reload may have mended the keys, and then there is no reason to wait.
            _ = timeout(pause, settings.changed()).await;
        }
    }

    /// How a message ended, as a line for `tail`. Its account is a dash unless the message is about exactly one.
    fn traced(&self, changes: &[Change], message: &Message, is_sent: bool) -> TracedGuard {
        let account = match changes {
            [only] if matches!(only.key.kind, TroubleKind::Account | TroubleKind::Muted | TroubleKind::Loop) => {
                only.key.subject.as_str()
            }
            _ => "-",
        };
        let name = &self.name;
        let title = &message.title;
        let text =
            if is_sent { text!("alert-traced-sent", name, title) } else { text!("alert-traced-given-up", name, title) };
        let change = if is_sent { "sent" } else { "failed" };
        TracedGuard { rule: "alert", change, account: account.into(), chat: None, downstream: None, text, code: None }
    }

    /// Counts and logs how a message ended.
    fn record(&self, message: &Message, outcome: Result<(), Setback>) {
        let mut report = self.report.lock();
        match outcome {
            Ok(()) => {
                report.sent += 1;
                report.problem = None;
                self.monitor.note(text!("alert-was-sent", title = message.title));
            }
            Err(Setback { problem, .. }) => {
                report.failed += 1;
                self.monitor
                    .warn(problem.clone().map_cause(|cause| text!("alert-given-up", title = message.title, cause)));
                report.problem = Some(problem);
            }
        }
    }
}
