//! The pipeline as an upstream sees it: events go in, and calls come out.

use super::{Call, Record};
use botferry_codecs::{Event, Id, Protocol};
use futures_util::future::BoxFuture;
use std::task::{Context, Poll};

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
    pub(crate) async fn wait_for_journal(&self) {
        if self.is_congested() {
            self.stored().await;
        }
    }
}

/// Which calls an attachment can carry out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Takes {
    NoCalls,
    Reactions(Protocol),
    AllCalls(Protocol),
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
