//! The real ids of what the core sent. It goes on using its own, even after an echo.

use botferry_codecs::{Chat, Id};
use lru::LruCache;
use std::{collections::VecDeque, num::NonZeroUsize};
use tokio::sync::watch;

/// The core's ids are the time in milliseconds, so a burst repeats them.
const MAX_SENDS_WITH_ONE_ID: usize = 32;

/// Whose reply it is, to which chat, and where it stands among all replies.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) account: Id,
    pub(super) chat: Chat,
    /// Counts up in the order of arrival.
    pub(super) serial: u64,
}

/// A reply that sends something.
#[derive(Clone)]
pub(super) struct Sent {
    origin: Origin,
    /// Closed without a value if the send fails.
    real_id: watch::Receiver<Option<Id>>,
}

/// Where the message that an id names may be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    SameChat,
    AnyChat,
}

pub(super) struct OwnIds(LruCache<Id, VecDeque<Sent>>);

impl OwnIds {
    pub(super) fn new(capacity: NonZeroUsize) -> Self {
        Self(LruCache::sparse(capacity))
    }

    /// Notes a reply as soon as it arrives. Its real id is to be put into the result.
    pub(super) fn expect(&mut self, core_id: Id, origin: Origin) -> watch::Sender<Option<Id>> {
        let (sender, real_id) = watch::channel(None);
        let sends = self.0.get_or_insert_mut(core_id, VecDeque::new);
        sends.truncate(MAX_SENDS_WITH_ONE_ID - 1);
        sends.push_front(Sent { origin, real_id });
        sender
    }

    /// The sends that the reply at `asker` can mean by `core_id`, newest first. Those in its own chat win. If several
    /// other chats have the id, none is given: a guess could recall the wrong message.
    pub(super) fn candidates(&mut self, core_id: &Id, asker: &Origin, reach: Reach) -> Vec<Sent> {
        let sends = self.0.get(core_id).into_iter().flatten();
        let earlier = sends.filter(|sent| sent.origin.account == asker.account && sent.origin.serial <= asker.serial);
        let (here, elsewhere): (Vec<_>, Vec<_>) = earlier.cloned().partition(|sent| sent.origin.chat == asker.chat);
        let is_one_chat = elsewhere.iter().all(|sent| sent.origin.chat == elsewhere[0].origin.chat);
        let has_sent_here =
            here.iter().any(|sent| sent.origin.serial < asker.serial || sent.real_id.borrow().is_some());
        if !has_sent_here && reach == Reach::AnyChat && is_one_chat { elsewhere } else { here }
    }
}

impl Sent {
    /// Waits for a send that is still under way. A reply waits only for earlier ones, so none can block another for good.
    pub(super) async fn real_id(mut self, asker: &Origin) -> Option<Id> {
        if self.origin.serial < asker.serial {
            _ = self.real_id.wait_for(Option::is_some).await;
        }
        self.real_id.borrow().clone()
    }
}
