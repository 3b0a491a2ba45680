//! The pipeline as one downstream sees it.

mod account_view;

use super::{Consumer, Pipeline, calls::observer::Caller, trace::Trace};
use account_view::AccountView;
use botferry_adapters::port::{
    AccountState, AccountWatch, Break, Egress, Feed, History, Outcome, Pending, Preferences, Record, unix_millis,
};
use botferry_codecs::{Action, Chat, Id, footprint::Footprint};
use botferry_locale::{problem, text};
use futures_util::future::BoxFuture;
use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    task::{Context, Poll},
};
use tokio::sync::watch;
use tokio_util::task::TaskTracker;

#[derive(Clone)]
struct EgressHandle {
    consumer: Arc<Consumer>,
    pipeline: Arc<Pipeline>,
    work: TaskTracker,
    caller: Arc<Caller>,
}

impl Consumer {
    pub(crate) fn egress(self: &Arc<Self>, pipeline: Arc<Pipeline>, work: TaskTracker) -> Arc<dyn Egress> {
        let caller = Caller::new(self, &pipeline);
        Arc::new(EgressHandle { consumer: self.clone(), pipeline, work, caller })
    }
}

impl EgressHandle {
    fn feed_of(&self, reader: usize) -> Box<dyn Feed> {
        Box::new(Subscription { consumer: self.consumer.clone(), trace: self.pipeline.trace.clone(), reader })
    }
}

impl EgressHandle {
    fn view(&self) -> AccountView {
        AccountView { accounts: self.pipeline.accounts.clone(), consumer: self.consumer.clone() }
    }
}

impl Egress for EgressHandle {
    fn preferences(&self) -> Preferences {
        self.consumer.preferences
    }

    fn accounts(&self) -> Vec<AccountState> {
        self.view().all()
    }

    fn account_changes(&self) -> watch::Receiver<()> {
        self.pipeline.accounts.changes()
    }

    fn watch_accounts(&self, scope: Option<&Id>) -> Box<dyn AccountWatch> {
        self.view().watch(scope)
    }

    fn subscribe(&self, account: Option<&Id>) -> Box<dyn Feed> {
        let reader = self.consumer.mailbox.lock().subscribe(account.cloned());
        self.feed_of(reader)
    }

    fn subscribe_by_chat(&self) -> Box<dyn Feed> {
        let reader = self.consumer.mailbox.lock().subscribe_by_chat();
        self.feed_of(reader)
    }

    fn want_events(&self, wanted: bool) {
        self.consumer.link.want_events(wanted);
    }

    fn set_reachable(&self, is_reachable: bool) {
        self.consumer.link.is_reachable.store(is_reachable, Relaxed);
    }

    fn carry_out(&self, record: &Record, actions: BoxFuture<'static, ()>) {
        let pipeline = self.pipeline.clone();
        let work = self.work.token();
        let job = async move {
            // Store first that the event is settled. Otherwise a kill would have it delivered again, and acted on twice.
            pipeline.checkpoint().await;
            actions.await;
            drop(work);
        };
        self.consumer.quick_actions.add(record, Box::pin(job));
    }

    fn sent(&self, record: &Record, frame: &[u8]) {
        self.pipeline.trace.sent(record, &self.consumer.name, frame);
    }

    fn permits(&self, action: &Action) -> bool {
        self.consumer.gate.rules().routing.check_permission(action.name(), &Footprint::of(action)).is_ok()
    }

    fn passes_chat(&self, chat: &Chat) -> bool {
        self.consumer.gate.rules().routing.filter.passes_chat(chat).is_ok()
    }

    fn history(&self, query: History) -> BoxFuture<'static, std::io::Result<Vec<Record>>> {
        let pipeline = self.pipeline.clone();
        // A reload may have brought new rules.
        let consumer = pipeline.consumer(&self.consumer.name).unwrap_or_else(|| self.consumer.clone());
        Box::pin(async move { tokio::task::spawn_blocking(move || pipeline.history(&consumer, query)).await? })
    }

    fn react(&self, account: &Id, action: Action, message: Option<Id>) -> Pending {
        tracing::debug!(link = %self.consumer.monitor.name(), "{}", text!("route-calls", action = format!("{:.80?}", action.name()), account));
        let work = self.work.token();
        let observer = self.caller.observer(account, &action);
        self.consumer.gate.submit(account, action, message, move |result| {
            observer.ended(result);
            drop(work);
        })
    }

    fn look_up(&self, account: &Id, action: Action) -> Pending {
        self.consumer.gate.look_up(account, action)
    }

    fn share(&self) -> Arc<dyn Egress> {
        Arc::new(self.clone())
    }
}

struct Subscription {
    consumer: Arc<Consumer>,
    trace: Arc<Trace>,
    reader: usize,
}

impl Feed for Subscription {
    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Arc<Record>> {
        let Some(record) = self.consumer.mailbox.lock().next(self.reader, cx.waker(), unix_millis) else {
            return Poll::Pending;
        };
        if record.replayed {
            self.consumer.gate.note_replayed(&record.event);
        }
        Poll::Ready(record)
    }

    fn take_ready(&mut self, max_bytes: usize, records: &mut Vec<Arc<Record>>) {
        let first = records.len();
        self.consumer.mailbox.lock().take_ready(self.reader, max_bytes, unix_millis, records);
        for record in records[first..].iter().filter(|record| record.replayed) {
            self.consumer.gate.note_replayed(&record.event);
        }
    }

    fn sent(&self, record: &Record, frame: &[u8]) {
        self.trace.sent(record, &self.consumer.name, frame);
    }

    fn settle(&mut self, record: &Record, outcome: Outcome) {
        if let Outcome::Skipped(reason) = outcome {
            tracing::debug!(link = %self.consumer.monitor.name(), "{}", text!("route-skipped", id = record.id, reason));
        }
        if matches!(outcome, Outcome::Delivered) {
            self.consumer.monitor.succeeded();
        }
        self.trace.settled(record, &self.consumer.name, &outcome);
        self.consumer.mailbox.lock().settle(self.reader, record, &outcome);
    }

    fn settle_delivered(&mut self, records: &[Arc<Record>]) {
        if records.is_empty() {
            return;
        }
        self.consumer.monitor.succeeded();
        for record in records {
            self.trace.settled(record, &self.consumer.name, &Outcome::Delivered);
        }
        self.consumer.mailbox.lock().settle_delivered(self.reader, records);
    }

    fn broke(&mut self, cause: Break) {
        let Some(culprit) = self.consumer.mailbox.lock().broke(self.reader, cause) else { return };
        let id = culprit.id;
        let reason = match cause {
            Break::Lost => text!("event-broke-connection"),
            Break::TooLarge => text!("event-larger-than-accepted"),
        };
        let problem = match cause {
            Break::Lost => problem!("event-crashes-consumer", id, reason),
            Break::TooLarge => problem!("event-too-large-for-consumer", id, reason),
        };
        self.settle(&culprit, Outcome::Refused(reason));
        self.consumer.monitor.lost("given_up", problem);
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.consumer.mailbox.lock().unsubscribe(self.reader);
    }
}
