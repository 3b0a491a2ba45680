//! The interface between an adapter and the pipeline. The pipeline implements the traits for events and calls.

mod call;
mod finding;
mod record;

pub use call::{Call, CallError, Pending, Progress, Responder};
pub use finding::{Finding, Probe};
pub use record::{EventId, Record, unix_millis};

use crate::{
    IdBook, Resolver,
    monitor::{Monitor, Problem},
    settings::{Invalid, Sockets},
};
use botferry_codecs::{Action, Chat, Event, Id};
use futures_util::future::BoxFuture;
use std::{
    path::{Path, PathBuf},
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};
use tokio::sync::watch;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

/// A running link. It ends soon after [`Link::stop`] is cancelled, and not before.
pub type Task = BoxFuture<'static, ()>;

/// What every link type can tell from its settings alone.
pub trait Adapter: Send + Sync {
    /// Checks the settings without opening a socket. Paths start at `base`.
    fn validate(&self, base: &Path) -> Result<(), Invalid>;

    fn sockets(&self) -> Sockets<'_>;

    /// Tries the peer that the link dials, if this type can. It must evict no connection and cause no message.
    fn probe<'a>(&'a self, _base: &'a Path) -> Option<Probe<'a>> {
        None
    }

    /// Who should stay connected to the link's listener. `None` if callers come and go.
    fn expected_caller(&self) -> Option<&'static str> {
        None
    }
}

pub trait Upstream: Adapter {
    /// Binds what must be bound, so that a taken port fails at once.
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem>;
}

pub trait Downstream: Adapter {
    /// Binds what must be bound, so that a taken port fails at once.
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem>;

    /// A bot must not answer yesterday's command.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(5 * 60)
    }

    /// Whether the consumer has said all that it will about an event by the time the event is settled.
    fn reacts_before_settling(&self) -> bool {
        false
    }

    /// Whether what it refuses or never takes is kept for an operator.
    fn keeps_dead_letters(&self) -> bool {
        false
    }

    /// What it may call unless `allow` is set.
    fn default_allow(&self) -> &'static [&'static str] {
        &["read", "send", "moderate", "files", "unknown"]
    }
}

/// What a running link is given.
#[derive(Clone)]
pub struct Link {
    pub monitor: Arc<Monitor>,
    pub stop: CancellationToken,
    /// Closed shortly before the link stops, which then waits a little for the holders of its tokens.
    pub work: TaskTracker,
    /// Where relative paths start.
    pub base: PathBuf,
    pub resolver: Arc<Resolver>,
    pub ids: Arc<IdBook>,
}

/// The pipeline, as an upstream sees it.
pub trait Ingress: Send + Sync {
    fn publish(&self, event: Event);

    /// [`Self::publish`] for a peer that waits for a reaction. The result completes once none can come any more, if
    /// that can be known.
    fn publish_and_watch(&self, event: Event) -> BoxFuture<'static, ()>;

    /// [`Self::publish`] for an event that another gateway took in. It keeps its id and its age, and one that has come
    /// before is dropped, also across a restart.
    fn relay(&self, record: Record);

    /// Completes when all that was published would survive a kill. False if the journal cannot promise that.
    fn stored(&self) -> BoxFuture<'static, bool>;

    /// Whether the upstream should wait for [`Self::stored`] before it reads on.
    fn is_congested(&self) -> bool;

    /// Announces an account until the result is dropped. Calls go to the newest attachment of those that take the most.
    fn attach(&self, account: &Id, takes: Takes) -> Box<dyn Attachment>;
}

impl dyn Ingress + '_ {
    /// Holds a flood back to what the disk takes.
    pub(crate) async fn keep_pace(&self) {
        if self.is_congested() {
            self.stored().await;
        }
    }
}

/// Which calls an attachment can carry out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Takes {
    NoCalls,
    SomeCalls,
    AllCalls,
}

pub trait Attachment: Send {
    /// Whether the account is signed in to its platform.
    fn set_online(&self, online: bool);

    /// Whether the account's calls come here.
    fn is_chosen(&self) -> bool;

    /// The next call to send. From here on it counts as sent.
    fn poll_call(&mut self, cx: &mut Context<'_>) -> Poll<Call>;
}

/// The next call for any of a socket's accounts, and that account's index.
pub(crate) fn next_call<T>(
    accounts: &mut [T],
    attachment: fn(&mut T) -> &mut Box<dyn Attachment>,
) -> impl Future<Output = (usize, Call)> {
    std::future::poll_fn(move |cx| {
        for (index, account) in accounts.iter_mut().enumerate() {
            if let Poll::Ready(call) = attachment(account).poll_call(cx) {
                return Poll::Ready((index, call));
            }
        }
        Poll::Pending
    })
}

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
