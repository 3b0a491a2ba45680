//! The pipeline as a downstream sees it: events come out, and actions go in.

use super::{Pending, Record};
use botferry_codecs::{Action, Chat, Id};
use botferry_locale::Text;
use futures_util::future::BoxFuture;
use std::{
    num::NonZeroU32,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};
use tokio::sync::watch;

/// An account, as a downstream sees it.
#[derive(Debug, Clone, PartialEq)]
pub struct AccountState {
    /// Its id, as its upstream writes it.
    pub id: Id,
    /// Whether its upstream is connected and it is signed in.
    pub online: bool,
}

/// The keys that every downstream takes, as far as its adapter must act on them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Preferences {
    /// Messages as strings instead of arrays.
    pub string_messages: bool,
    /// Keep the platform's own form of an event, where the upstream adds it.
    pub native: bool,
    /// How long an event may wait. `None` is for ever.
    pub max_age: Option<Duration>,
    /// How often one event may be to blame for a failure, if that is set. Only a link that retries by itself needs it:
    /// the pipeline applies it to breaks.
    pub max_attempts: Option<NonZeroU32>,
    /// How long events wait after a new socket's lifecycle event.
    pub ready_delay: Duration,
}

/// A search of the journal.
#[derive(Debug, Clone)]
pub struct History {
    /// Whose messages.
    pub account: Id,
    /// Which chat. With none, the last message of each chat.
    pub chat: Option<Chat>,
    /// The most messages to give.
    pub limit: usize,
}

/// The pipeline, as one downstream sees it.
///
/// A downstream gets one when it starts, and may call it from any of its tasks until it has stopped. No method blocks.
/// It is the link's only way to events and accounts, and applies the downstream's rules in both directions, so a link
/// never reads those rules and cannot forget them.
pub trait Egress: Send + Sync {
    /// The shared keys that the link itself must act on. They do not change while it runs.
    fn preferences(&self) -> Preferences;

    /// The accounts that this downstream may see, oldest first. An account stays listed while it is away.
    fn accounts(&self) -> Vec<AccountState>;

    /// Signals whenever [`Self::accounts`] may have changed.
    fn account_changes(&self) -> watch::Receiver<()>;

    /// Follows the account that answers to `scope`, or all of [`Self::accounts`]. Unlike [`Self::account_changes`] it
    /// costs nothing when another account changes, so it suits a link with a connection for each account.
    fn watch_accounts(&self, scope: Option<&Id>) -> Box<dyn AccountWatch>;

    /// The events of one account, or of all, starting with those that waited. Make one feed for each connection, and
    /// drop it with the connection. Events that come while there is none wait in the mailbox.
    fn subscribe(&self, account: Option<&Id>) -> Box<dyn Feed>;

    /// The events of all accounts, one of each chat at a time: a chat's next event comes when the last is settled. For a
    /// link that delivers chats side by side. An event that stays unsettled holds up only its own chat.
    fn subscribe_by_chat(&self) -> Box<dyn Feed>;

    /// Turns events on or off. A downstream that is mostly used for calls alone turns them off until someone asks, so
    /// that none pile up. If they were on when a reload restarted the link, they stay on.
    fn want_events(&self, wanted: bool);

    /// Says whether the consumer can be reached, for a link that keeps its feed while it cannot. An upstream's peer is
    /// not kept waiting for the reaction of a consumer that is away.
    fn set_reachable(&self, is_reachable: bool);

    /// Runs `actions`, which carries out the consumer's quick actions in answer to a record that has just been settled.
    ///
    /// It starts after those of earlier records in the chat, and once a kill can no longer bring the record back. It
    /// outlasts a reload of the link. If a kill or a stop cuts it short, that is counted at the next start.
    fn carry_out(&self, record: &Record, actions: BoxFuture<'static, ()>);

    /// Shows the console the form in which an event left.
    fn sent(&self, record: &Record, frame: &[u8]);

    /// Whether `allow` and `deny` permit an action of this kind. Its targets are checked when it is called.
    fn permits(&self, action: &Action) -> bool;

    /// Whether `filter` lets this downstream into the chat.
    fn passes_chat(&self, chat: &Chat) -> bool;

    /// The latest messages in the journal that pass this downstream's rules, oldest first.
    fn history(&self, query: History) -> BoxFuture<'static, std::io::Result<Vec<Record>>>;

    /// Checks a consumer's action and queues it. A refusal comes through the result, like any other end. Calls to one
    /// chat leave in the order in which they were made, and none is ever repeated.
    fn call(&self, account: &Id, action: Action) -> Pending {
        self.react(account, action, None)
    }

    /// [`Self::call`], in answer to `message`.
    fn react(&self, account: &Id, action: Action, message: Option<Id>) -> Pending;

    /// A look-up of our own, to complete an event. It is not checked, so it must never carry a consumer's action. It
    /// does not wait for an absent upstream.
    fn look_up(&self, account: &Id, action: Action) -> Pending;

    /// Another handle to the same, for a look-up that runs in a task of its own.
    fn share(&self) -> Arc<dyn Egress>;
}

/// The changes of one account, or of all that a downstream sees. At first each of them counts as changed.
pub trait AccountWatch: Send {
    /// Whether [`Self::take_changed`] may have something. It is cheap enough to ask before each event.
    fn has_changed(&self) -> bool;

    /// Ready while [`Self::has_changed`].
    fn poll_changed(&mut self, cx: &mut Context<'_>) -> Poll<()>;

    /// The accounts that may have changed since the last take, as they are now. New ones come oldest first.
    fn take_changed(&mut self) -> Vec<AccountState>;

    /// [`Self::take_changed`], together with those that have not changed.
    fn take_all(&mut self) -> Vec<AccountState>;
}

impl dyn AccountWatch {
    /// Waits for a change. Safe to cancel.
    pub fn changed(&mut self) -> impl Future<Output = ()> {
        std::future::poll_fn(|cx| self.poll_changed(cx))
    }
}

/// One connection's stream of events, in order within each account.
///
/// The link must settle each record exactly once, and as delivered only when its peer has confirmed it. What is
/// unsettled when the feed is dropped goes to the next feed, so the consumer may see it twice. Dropping a feed
/// blames no event; [`Self::broke`] does.
pub trait Feed: Send {
    /// The next event. It stays pending while too much is unsettled, or a suspect of a break is.
    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Arc<Record>>;

    /// Appends the events that are ready now to `records`, until their bytes come to `max_bytes`. That costs less than
    /// polling for each. The link must still poll afterwards, in order to be woken.
    fn take_ready(&mut self, max_bytes: usize, records: &mut Vec<Arc<Record>>) {
        let mut bytes = 0;
        while bytes < max_bytes
            && let Poll::Ready(record) = self.poll_next(&mut Context::from_waker(std::task::Waker::noop()))
        {
            bytes += record.event.bytes().len();
            records.push(record);
        }
    }

    /// [`Egress::sent`], for whoever holds only the feed.
    fn sent(&self, record: &Record, frame: &[u8]);

    /// Reports what became of a record. After that it does not come again.
    fn settle(&mut self, record: &Record, outcome: Outcome);

    /// Settles each of `records` as delivered, which costs less than one by one.
    fn settle_delivered(&mut self, records: &[Arc<Record>]) {
        for record in records {
            self.settle(record, Outcome::Delivered);
        }
    }

    /// Reports that the peer or the network ended the connection while an event was written and not confirmed. Call it
    /// last, and never for our own stop or reload, or for a refused token.
    ///
    /// The unsettled events become suspects, which later feeds give one at a time. A suspect is to blame for a break
    /// that comes while it is unsettled, and is given up at `max_attempts`.
    fn broke(&mut self, cause: Break);
}

/// Why a connection ended while events were unconfirmed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Break {
    /// The peer closed it, crashed or fell silent.
    Lost,
    /// The peer said that an event was too large for it, so sending that again cannot help.
    TooLarge,
}

impl dyn Feed {
    /// Waits for the next event. Safe to cancel.
    pub fn recv(&mut self) -> impl Future<Output = Arc<Record>> {
        std::future::poll_fn(|cx| self.poll_next(cx))
    }
}

/// What became of an event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// The consumer has it.
    Delivered,
    /// The consumer has no use for it, for this reason.
    Skipped(&'static str),
    /// It grew too old while the consumer would not take it.
    Expired,
    /// The consumer turned it down for good, or failed on it too often, in this way. It becomes a dead letter.
    Refused(Text),
}
