//! Which accounts there are, and which link each one's calls go to.

use super::calls::pacer::Next;
use super::{
    calls::outbox::{NO_LINK, Outbox, Urgency, never_sent},
    events::mailbox::MAX_ACCOUNTS,
};
use crate::config::{Pace, Routing};
use botferry_adapters::port::{AccountState, Attachment, Call, Takes};
use botferry_codecs::Id;
use foldhash::HashMap;
use parking_lot::Mutex;
use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
};
use tokio::{
    sync::watch,
    time::{Instant, Sleep, sleep_until},
};

/// Calls may wait for an account that has not connected yet, but only for this many such accounts.
const MAX_AWAITED_ACCOUNTS: usize = 8;

/// An account's attachment to one connection of an upstream.
struct Presence {
    /// Names the attachment.
    key: u64,
    takes: Takes,
    pace: Option<Pace>,
    online: bool,
    /// Wakes the link when it has a call to take.
    waker: Option<Waker>,
}

#[derive(Default)]
struct Account {
    /// Orders accounts by when they first connected.
    rank: u64,
    /// The upstreams that it has come through. Empty while it is only awaited.
    upstreams: Vec<String>,
    /// Its attachments, oldest first.
    presences: Vec<Presence>,
    /// Whether it has ever had a link that takes calls. It then counts as offline without one.
    had_caller: bool,
    outbox: Outbox,
}

impl Account {
    /// The attachment that gets the calls: the newest of those that take the most.
    fn caller(&mut self) -> Option<&mut Presence> {
        self.presences
            .iter_mut()
            .filter(|presence| presence.takes != Takes::NoCalls)
            .max_by_key(|presence| presence.takes.rank())
    }

    fn wake_caller(&mut self) {
        if let Some(waker) = self.caller().and_then(|caller| caller.waker.take()) {
            waker.wake();
        }
    }

    fn is_visible_to(&self, routing: &Routing) -> bool {
        self.upstreams.iter().any(|name| routing.sees_upstream(name))
    }
}

/// An account, as an operator sees it.
pub(crate) struct Overview {
    pub(crate) id: Id,
    pub(crate) upstreams: Vec<String>,
    pub(crate) connected: bool,
    /// Whether it is signed in. Unknown while it is not connected.
    pub(crate) signed_in: Option<bool>,
}

pub(crate) struct Accounts {
    all: Mutex<HashMap<Id, Arc<Mutex<Account>>>>,
    /// Gives each attachment its key.
    keys: AtomicU64,
    changed: watch::Sender<()>,
}

impl Accounts {
    pub(super) fn new() -> Self {
        Self { all: Mutex::default(), keys: AtomicU64::new(0), changed: watch::Sender::new(()) }
    }

    /// Has the downstreams look at their accounts again, for one that only their mailbox knows.
    pub(super) fn announce_if_unknown(&self, id: &Id) {
        if !self.all.lock().contains_key(id) {
            self.changed.send_replace(());
        }
    }

    pub(super) fn changes(&self) -> watch::Receiver<()> {
        self.changed.subscribe()
    }

    pub(super) fn attach(&self, id: &Id, upstream: &str, takes: Takes, pace: Option<Pace>) -> Box<dyn Attachment> {
        let key = self.keys.fetch_add(1, Relaxed);
        let mut all = self.all.lock();
        // Taken out and put back, so that the key is the id as the upstream writes it.
        let shared = all.remove(id).unwrap_or_default();
        if all.len() < MAX_ACCOUNTS {
            all.insert(id.clone(), shared.clone());
        }
        let mut account = shared.lock();
        if account.upstreams.is_empty() {
            account.rank = key;
        }
        if !account.upstreams.iter().any(|name| name == upstream) {
            account.upstreams.push(upstream.to_owned());
        }
        account.presences.push(Presence { key, takes, pace, online: true, waker: None });
        account.had_caller |= takes != Takes::NoCalls;
        account.outbox.pace =
            account.presences.iter().filter_map(|presence| presence.pace).max_by_key(|pace| pace.interval);
        drop((account, all));
        self.changed.send_replace(());
        Box::new(Attached { account: shared, key, changed: self.changed.clone(), timer: None })
    }

    /// Every account that has connected, oldest first.
    pub(crate) fn overview(&self) -> Vec<Overview> {
        let describe = |(id, account): (&Id, &Arc<Mutex<Account>>)| {
            let account = account.lock();
            let connected = !account.presences.is_empty();
            let signed_in = connected.then(|| account.presences.iter().all(|presence| presence.online));
            (account.rank, Overview { id: id.clone(), upstreams: account.upstreams.clone(), connected, signed_in })
        };
        let mut ranked: Vec<_> =
            self.all.lock().iter().map(describe).filter(|(_, account)| !account.upstreams.is_empty()).collect();
        ranked.sort_unstable_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, account)| account).collect()
    }

    /// Forgets the upstreams that have left the config. An account that came through no other goes at the next sweep.
    pub(crate) fn keep_upstreams(&self, is_kept: impl Fn(&str) -> bool) {
        for account in self.all.lock().values() {
            account.lock().upstreams.retain(|name| is_kept(name));
        }
        self.changed.send_replace(());
    }

    pub(super) fn visible_to(&self, routing: &Routing) -> Vec<AccountState> {
        let state = |(id, account): (&Id, &Arc<Mutex<Account>>)| {
            let mut account = account.lock();
            let is_linked = if account.had_caller { account.caller().is_some() } else { !account.presences.is_empty() };
            let online = is_linked && account.presences.iter().all(|presence| presence.online);
            (routing.sees_account(id) && account.is_visible_to(routing))
                .then(|| (account.rank, AccountState { id: id.clone(), online }))
        };
        let mut ranked: Vec<_> = self.all.lock().iter().filter_map(state).collect();
        ranked.sort_unstable_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, state)| state).collect()
    }

    /// The account that `name` is, or is the alias of.
    pub(super) fn canonical(&self, name: &Id) -> Id {
        let aliased = || self.all.lock().keys().find(|id| *id != name && id.answers_to(name)).cloned();
        name.may_be_alias().then(aliased).flatten().unwrap_or_else(|| name.clone())
    }

    pub(super) fn may_be_reached(&self, id: &Id, routing: &Routing) -> bool {
        routing.from.is_none() || self.all.lock().get(id).is_some_and(|account| account.lock().is_visible_to(routing))
    }

    pub(super) fn enqueue(&self, id: &Id, consumer: &Arc<str>, call: Call, urgency: Urgency) {
        let mut all = self.all.lock();
        let awaited = || all.values().filter(|account| account.lock().upstreams.is_empty()).count();
        if !all.contains_key(id) && awaited() >= MAX_AWAITED_ACCOUNTS {
            return never_sent(call, NO_LINK);
        }
        let mut account = all.entry(id.clone()).or_default().lock();
        if urgency == Urgency::NowOrNever && account.caller().is_none() {
            return never_sent(call, NO_LINK);
        }
        account.outbox.push(consumer, call, Instant::now());
        account.wake_caller();
    }

    /// Fails the calls that have waited too long.
    pub(crate) fn sweep(&self, now: Instant) {
        self.all.lock().retain(|_, account| {
            let mut account = account.lock();
            let linked = account.caller().is_some();
            account.outbox.expire(linked, now);
            !(account.upstreams.is_empty() && account.outbox.is_empty())
        });
    }
}

/// The handle that a link holds for a [`Presence`].
struct Attached {
    account: Arc<Mutex<Account>>,
    key: u64,
    changed: watch::Sender<()>,
    /// Runs while the next call waits for `send_rate`.
    timer: Option<Pin<Box<Sleep>>>,
}

impl Attachment for Attached {
    fn set_online(&self, online: bool) {
        if let Some(own) = self.account.lock().presences.iter_mut().find(|own| own.key == self.key) {
            own.online = online;
        }
        self.changed.send_replace(());
    }

    fn is_chosen(&self) -> bool {
        self.account.lock().caller().is_some_and(|caller| caller.key == self.key)
    }

    fn poll_call(&mut self, cx: &mut Context<'_>) -> Poll<Call> {
        let mut account = self.account.lock();
        if !account.outbox.is_empty()
            && let Some(takes) = account.caller().filter(|caller| caller.key == self.key).map(|caller| caller.takes)
        {
            match account.outbox.pop(takes, Instant::now()) {
                Next::Ready(call) => return Poll::Ready(call),
                Next::NotBefore(due) => {
                    let timer = self.timer.get_or_insert_with(|| Box::pin(sleep_until(due)));
                    timer.as_mut().reset(due);
                    if timer.as_mut().poll(cx).is_ready() {
                        cx.waker().wake_by_ref();
                    }
                }
                Next::Empty => {}
            }
        }
        if let Some(own) = account.presences.iter_mut().find(|own| own.key == self.key) {
            own.waker.get_or_insert_with(|| cx.waker().clone()).clone_from(cx.waker());
        }
        Poll::Pending
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        let mut account = self.account.lock();
        account.presences.retain(|other| other.key != self.key);
        account.wake_caller();
        self.changed.send_replace(());
    }
}
