//! Which accounts there are, and which link each one's calls go to.

mod watchers;

pub(super) use watchers::{Changes, Watcher};

use super::calls::pacer::Next;
use super::{
    calls::{
        outbox::{Admission, Outbox, Reach, Urgency, never_sent},
        unsent::Unsent,
    },
    events::mailbox::MAX_ACCOUNTS,
    guards::{
        failed_sends::{FailedSends, SendResults},
        mute_guard::MuteGuard,
        send_log::SendLog,
    },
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
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
    time::Duration,
};
use tokio::{
    sync::watch,
    time::{Instant, Sleep, sleep_until},
};
use tokio_util::task::TaskTracker;
use watchers::Watchers;

/// Calls may wait for an account that has not connected yet, but only for this many such accounts.
const MAX_AWAITED_ACCOUNTS: usize = 8;

/// An account's attachment to one connection of an upstream.
struct Presence {
    /// Names the attachment.
    key: u64,
    upstream: String,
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
    /// What its link takes, or took before it went away.
    last_takes: Option<Takes>,
    outbox: Outbox,
    send_results: Arc<SendResults>,
    send_log: Arc<SendLog>,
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

    /// Tells the outbox and the link that the attachments, or their send rates, have changed.
    fn presences_changed(&mut self) {
        let now = Instant::now();
        self.last_takes = self.caller().map(|caller| caller.takes).or(self.last_takes);
        let is_linked = self.caller().is_some();
        self.outbox.set_linked(is_linked, now);
        if is_linked {
            let slowest = self.presences.iter().filter_map(|presence| presence.pace).max_by_key(|pace| pace.interval);
            self.outbox.set_pace(slowest, now);
        }
        self.wake_caller();
    }

    /// Whether its calls have a way out, in a gateway with this many upstreams.
    fn reach(&mut self, upstream_count: usize) -> Reach {
        if self.caller().is_some() {
            return Reach::Linked;
        }
        let is_online = !self.presences.is_empty() && self.presences.iter().all(|presence| presence.online);
        if is_online && !self.had_caller && self.upstreams.len() == upstream_count {
            Reach::EventsOnly
        } else {
            Reach::Away
        }
    }

    /// How a downstream with these rules sees it, if it does.
    fn state_for(&mut self, id: &Id, routing: &Routing) -> Option<AccountState> {
        let is_linked = if self.had_caller { self.caller().is_some() } else { !self.presences.is_empty() };
        let online = is_linked && self.presences.iter().all(|presence| presence.online);
        (routing.sees_account(id) && self.is_visible_to(routing)).then(|| AccountState { id: id.clone(), online })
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
    /// Its latest sends, if the upstream has failed them.
    pub(crate) failed_sends: Option<FailedSends>,
}

pub(crate) struct Accounts {
    /// Rules on each call before it is queued.
    pub(super) mute_guard: Arc<MuteGuard>,
    /// Rises whenever an account may have come or gone.
    roster_version: AtomicU64,
    all: Mutex<HashMap<Id, Arc<Mutex<Account>>>>,
    /// Gives each attachment its key.
    keys: AtomicU64,
    watchers: Arc<Watchers>,
    /// How many upstreams run.
    upstream_count: AtomicUsize,
    /// Set once the upstreams have stopped for good.
    is_closed: AtomicBool,
}

impl Accounts {
    pub(super) fn new(mute_guard: Arc<MuteGuard>) -> Self {
        Self {
            mute_guard,
            roster_version: AtomicU64::new(0),
            all: Mutex::default(),
            keys: AtomicU64::new(0),
            watchers: Arc::default(),
            upstream_count: AtomicUsize::new(0),
            is_closed: AtomicBool::new(false),
        }
    }

    /// Has the downstreams look at their accounts again, for one that only their mailbox knows.
    pub(super) fn announce_if_unknown(&self, id: &Id) {
        if self.all.lock().get(id).is_none_or(|account| account.lock().upstreams.is_empty()) {
            self.watchers.announce(id);
        }
    }

    pub(super) fn changes(&self) -> watch::Receiver<()> {
        self.watchers.any_change()
    }

    /// Learns of the changes of the account `scope`, or of all.
    pub(super) fn watch(&self, scope: Option<&Id>) -> Watcher {
        self.watchers.add(scope)
    }

    /// `work` is the upstream's: it counts the calls that the link has taken, and once it is closed the link gets no more.
    pub(super) fn attach(
        &self,
        id: &Id,
        upstream: &str,
        takes: Takes,
        pace: Option<Pace>,
        work: TaskTracker,
    ) -> Box<dyn Attachment> {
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
        account.presences.push(Presence { key, upstream: upstream.to_owned(), takes, pace, online: true, waker: None });
        account.had_caller |= takes != Takes::NoCalls;
        account.presences_changed();
        drop((account, all));
        self.roster_version.fetch_add(1, Relaxed);
        self.watchers.announce(id);
        Box::new(Attached { id: id.clone(), account: shared, key, watchers: self.watchers.clone(), work, timer: None })
    }

    /// Changes the send rate of the accounts that are attached through `upstream`.
    pub(super) fn set_pace(&self, upstream: &str, pace: Option<Pace>) {
        for account in self.all.lock().values() {
            let mut account = account.lock();
            for presence in account.presences.iter_mut().filter(|presence| presence.upstream == upstream) {
                presence.pace = pace;
            }
            account.presences_changed();
        }
    }

    /// Every account that has connected, oldest first.
    pub(crate) fn overview(&self) -> Vec<Overview> {
        let describe = |(id, account): (&Id, &Arc<Mutex<Account>>)| {
            let account = account.lock();
            let connected = !account.presences.is_empty();
            let signed_in = connected.then(|| account.presences.iter().all(|presence| presence.online));
            let upstreams = account.upstreams.clone();
            let failed_sends = account.send_results.failed();
            (account.rank, Overview { id: id.clone(), upstreams, connected, signed_in, failed_sends })
        };
        let mut ranked: Vec<_> =
            self.all.lock().iter().map(describe).filter(|(_, account)| !account.upstreams.is_empty()).collect();
        ranked.sort_unstable_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, account)| account).collect()
    }

    /// A number that changes whenever [`Self::send_logs`] may have.
    pub(super) fn roster_version(&self) -> u64 {
        self.roster_version.load(Relaxed)
    }

    /// Every account that has connected, with its sends.
    pub(super) fn send_logs(&self) -> Vec<(Id, Arc<SendLog>)> {
        let with_log = |(id, account): (&Id, &Arc<Mutex<Account>>)| {
            let account = account.lock();
            (!account.upstreams.is_empty()).then(|| (id.clone(), account.send_log.clone()))
        };
        self.all.lock().iter().filter_map(with_log).collect()
    }

    /// Says which upstreams run, and forgets the others. An account that came through none of these goes at the next
    /// sweep.
    pub(crate) fn keep_upstreams(&self, names: &[&str]) {
        self.upstream_count.store(names.len(), Relaxed);
        for account in self.all.lock().values() {
            account.lock().upstreams.retain(|name| names.contains(&name.as_str()));
        }
        self.roster_version.fetch_add(1, Relaxed);
        self.watchers.announce_all();
    }

    /// Fails the calls that wait and all later ones, so that their callers learn of it before the gateway ends.
    pub(crate) fn close(&self) {
        self.is_closed.store(true, Relaxed);
        for account in self.all.lock().values() {
            account.lock().outbox.fail_all(Unsent::Stopping);
        }
    }

    pub(super) fn visible_to(&self, routing: &Routing) -> Vec<AccountState> {
        let state = |(id, account): (&Id, &Arc<Mutex<Account>>)| {
            let mut account = account.lock();
            Some((account.rank, account.state_for(id, routing)?))
        };
        let mut ranked: Vec<_> = self.all.lock().iter().filter_map(state).collect();
        ranked.sort_unstable_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, state)| state).collect()
    }

    /// The one account of [`Self::visible_to`] with this id.
    pub(super) fn state_for(&self, id: &Id, routing: &Routing) -> Option<AccountState> {
        let all = self.all.lock();
        let (id, account) = all.get_key_value(id)?;
        account.lock().state_for(id, routing)
    }

    /// The account that `name` is, or is the alias of.
    pub(super) fn canonical(&self, name: &Id) -> Id {
        let aliased = || self.all.lock().keys().find(|id| *id != name && id.answers_to(name)).cloned();
        name.may_be_alias().then(aliased).flatten().unwrap_or_else(|| name.clone())
    }

    /// Whether the account has a link that takes calls.
    pub(super) fn is_linked(&self, id: &Id) -> bool {
        self.all.lock().get(id).is_some_and(|account| account.lock().caller().is_some())
    }

    /// Which calls the account's link takes, or took before it went away.
    pub(super) fn takes(&self, id: &Id) -> Option<Takes> {
        self.all.lock().get(id)?.lock().last_takes
    }

    pub(super) fn may_be_reached(&self, id: &Id, routing: &Routing) -> bool {
        routing.from.is_none() || self.all.lock().get(id).is_some_and(|account| account.lock().is_visible_to(routing))
    }

    pub(super) fn enqueue(&self, id: &Id, consumer: &Arc<str>, mut call: Box<Call>, urgency: Urgency) {
        if self.is_closed.load(Relaxed) {
            return never_sent(*call, Unsent::Stopping.text());
        }
        let mut all = self.all.lock();
        let awaited = || all.values().filter(|account| account.lock().upstreams.is_empty()).count();
        let mut account = match all.get(id) {
            Some(account) => account.lock(),
            None if awaited() >= MAX_AWAITED_ACCOUNTS => return never_sent(*call, Unsent::NoLink.text()),
            None => all.entry(id.clone()).or_default().lock(),
        };
        let patience = match urgency {
            Urgency::MayWait(patience) => patience,
            Urgency::NowOrNever if account.caller().is_some() => Duration::ZERO,
            Urgency::NowOrNever => return never_sent(*call, Unsent::NoLink.text()),
        };
        match self.mute_guard.admit(id, &mut call, &account.send_results) {
            Admission::Pass => account.outbox.push(consumer, call, patience, Instant::now()),
            Admission::Hold => account.outbox.hold(consumer, call, patience, Instant::now()),
            Admission::Refuse(reason) => return never_sent(*call, reason),
        }
        account.wake_caller();
    }

    /// Has the mute guard rule anew on the calls that wait for an account.
    pub(super) fn screen_waiting_calls(&self, id: &Id) {
        let Some(account) = self.all.lock().get(id).cloned() else { return };
        let account = &mut *account.lock();
        account.outbox.screen(|call| self.mute_guard.admit(id, call, &account.send_results));
        account.wake_caller();
    }

    /// Fails the calls that have waited too long.
    pub(crate) fn sweep(&self, now: Instant) {
        self.all.lock().retain(|_, account| {
            let mut account = account.lock();
            let reach = account.reach(self.upstream_count.load(Relaxed));
            account.outbox.expire(reach, now);
            !(account.upstreams.is_empty() && account.outbox.is_empty())
        });
    }
}

/// The handle that a link holds for a [`Presence`].
struct Attached {
    id: Id,
    account: Arc<Mutex<Account>>,
    key: u64,
    watchers: Arc<Watchers>,
    /// Counts the calls that the link has taken. Once it is closed the link is about to stop, and calls wait for the next.
    work: TaskTracker,
    /// Runs while the next call waits for `send_rate`.
    timer: Option<Pin<Box<Sleep>>>,
}

impl Attachment for Attached {
    fn set_online(&self, online: bool) {
        if let Some(own) = self.account.lock().presences.iter_mut().find(|own| own.key == self.key) {
            own.online = online;
        }
        self.watchers.announce(&self.id);
    }

    fn is_chosen(&self) -> bool {
        self.account.lock().caller().is_some_and(|caller| caller.key == self.key)
    }

    fn poll_call(&mut self, cx: &mut Context<'_>) -> Poll<Box<Call>> {
        let mut account = self.account.lock();
        if !account.outbox.is_empty()
            && !self.work.is_closed()
            && let Some(takes) = account.caller().filter(|caller| caller.key == self.key).map(|caller| caller.takes)
        {
            match account.outbox.pop_now(takes) {
                Next::Ready(mut call) => {
                    call.responder.count_as(self.work.token());
                    if call.action.is_send() {
                        account.send_log.note(&call.action);
                        // A trial send has the mute guard for its witness.
                        if !call.responder.has_witness() {
                            call.responder.show_end_to(account.send_results.clone());
                        }
                    }
                    return Poll::Ready(call);
                }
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
        account.presences_changed();
        self.watchers.announce(&self.id);
    }
}
