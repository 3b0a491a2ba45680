//! The pipeline as a downstream sees it: events come out, and actions go in.

use super::{Pending, Record};
use botferry_codecs::{Action, Chat, Id};
use futures_util::future::BoxFuture;
use std::{
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};
use tokio::sync::watch;

#[derive(Debug, Clone, PartialEq)]
pub struct AccountState {
    pub id: Id,
    /// Its upstream is connected and it is signed in.
    pub online: bool,
}

/// The keys that every downstream takes, as far as its adapter must act on them.
#[derive(Debug, Clone, Copy)]
pub struct Preferences {
    /// Messages as strings instead of arrays.
    pub string_messages: bool,
    /// Keep the platform's own form of an event, where the upstream adds it.
    pub native: bool,
    pub max_age: Option<Duration>,
}

#[derive(Debug, Clone)]
pub struct History {
    pub account: Id,
    /// With none, the last message of each chat.
    pub chat: Option<Chat>,
    pub limit: usize,
}

/// The pipeline, as one downstream sees it.
pub trait Egress: Send + Sync {
    fn preferences(&self) -> Preferences;

    /// The accounts that this downstream may see, oldest first. An account stays listed while it is away.
    fn accounts(&self) -> Vec<AccountState>;

    /// Signals whenever [`Self::accounts`] may have changed.
    fn account_changes(&self) -> watch::Receiver<()>;

    /// The events of one account, or of all, starting with those that waited.
    fn subscribe(&self, account: Option<&Id>) -> Box<dyn Feed>;

    /// A downstream that is mostly used for calls alone turns events off until someone asks, so that none pile up.
    fn want_events(&self, wanted: bool);

    /// Completes when what has been settled will not come again after a kill, as far as the journal can see to that.
    fn checkpoint(&self) -> BoxFuture<'static, ()>;

    /// Shows the console the form in which an event left.
    fn sent(&self, record: &Record, frame: &[u8]);

    /// Whether `allow` and `deny` permit an action of this kind. Its targets are checked when it is called.
    fn permits(&self, action: &Action) -> bool;

    fn passes_chat(&self, chat: &Chat) -> bool;

    /// The latest messages in the journal that pass this downstream's rules, oldest first.
    fn history(&self, query: History) -> BoxFuture<'static, std::io::Result<Vec<Record>>>;

    /// Queues a consumer's action. Calls to one chat leave in the order in which they were made.
    fn call(&self, account: &Id, action: Action) -> Pending {
        self.react(account, action, None)
    }

    /// [`Self::call`], in answer to `message`.
    fn react(&self, account: &Id, action: Action, message: Option<Id>) -> Pending;

    /// A look-up of our own, to complete an event. It does not wait for an absent upstream.
    fn look_up(&self, account: &Id, action: Action) -> Pending;
}

/// A stream of events. Those that are not settled when it is dropped are given to the next feed.
pub trait Feed: Send {
    /// Stays pending while too much is unsettled.
    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Arc<Record>>;

    /// [`Egress::sent`], for whoever holds only the feed.
    fn sent(&self, record: &Record, frame: &[u8]);

    fn settle(&mut self, record: &Record, outcome: Outcome);
}

impl dyn Feed {
    pub fn recv(&mut self) -> impl Future<Output = Arc<Record>> {
        std::future::poll_fn(|cx| self.poll_next(cx))
    }
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    Delivered,
    /// The consumer has no use for it, for this reason.
    Skipped(&'static str),
    /// It grew too old while the consumer would not take it.
    Expired,
    /// The consumer turned it down for good, in this way.
    Refused(String),
}
