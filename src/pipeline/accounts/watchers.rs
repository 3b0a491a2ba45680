//! Tells those who watch an account that it has changed, and wakes nobody else.

use botferry_codecs::Id;
use foldhash::HashMap;
use futures_util::task::AtomicWaker;
use parking_lot::Mutex;
use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::{Context, Poll},
};
use tokio::sync::watch;

/// A watcher that has missed the changes of more accounts than this looks at all of them.
const MAX_LISTED: usize = 32;

/// Which accounts may have changed.
#[derive(Debug, PartialEq)]
pub(in crate::pipeline) enum Changes {
    /// These, in the order of their first change.
    Of(Vec<Id>),
    Any,
}

/// What one watcher has not taken yet.
struct Inbox {
    changes: Mutex<Changes>,
    /// Whether `changes` names anything. It spares the lock to a watcher that asks before each event.
    has_changed: AtomicBool,
    waker: AtomicWaker,
}

impl Inbox {
    /// Notes that `account` has changed, or with `None` that any may have.
    fn note(&self, account: Option<&Id>) {
        let mut changes = self.changes.lock();
        match (&mut *changes, account) {
            (Changes::Of(ids), Some(id)) if ids.contains(id) => {}
            (Changes::Of(ids), Some(id)) if ids.len() < MAX_LISTED => ids.push(id.clone()),
            _ => *changes = Changes::Any,
        }
        self.has_changed.store(true, SeqCst);
        drop(changes);
        self.waker.wake();
    }
}

/// Everyone who follows the accounts.
#[derive(Default)]
pub(super) struct Watchers {
    /// By the alias of the account that they watch, which is the same however it is named. `None` is for all accounts.
    inboxes: Mutex<HashMap<Option<Id>, Vec<Arc<Inbox>>>>,
    /// For those who only want to know that something has changed.
    any_change: watch::Sender<()>,
}

impl Watchers {
    /// A new watcher of the account `scope`, or of all. It starts with [`Changes::Any`].
    pub(super) fn add(self: &Arc<Self>, scope: Option<&Id>) -> Watcher {
        let changes = Mutex::new(Changes::Any);
        let inbox = Arc::new(Inbox { changes, has_changed: AtomicBool::new(true), waker: AtomicWaker::new() });
        let key = scope.map(Id::alias);
        self.inboxes.lock().entry(key.clone()).or_default().push(inbox.clone());
        Watcher { watchers: self.clone(), key, inbox }
    }

    pub(super) fn any_change(&self) -> watch::Receiver<()> {
        self.any_change.subscribe()
    }

    /// Says that one account has changed.
    pub(super) fn announce(&self, account: &Id) {
        let inboxes = self.inboxes.lock();
        for inbox in [Some(account.alias()), None].iter().filter_map(|key| inboxes.get(key)).flatten() {
            inbox.note(Some(account));
        }
        self.any_change.send_replace(());
    }

    /// Says that any account may have changed.
    pub(super) fn announce_all(&self) {
        for inbox in self.inboxes.lock().values().flatten() {
            inbox.note(None);
        }
        self.any_change.send_replace(());
    }
}

/// One place among the [`Watchers`], until it is dropped.
pub(in crate::pipeline) struct Watcher {
    watchers: Arc<Watchers>,
    key: Option<Id>,
    inbox: Arc<Inbox>,
}

impl Watcher {
    pub(in crate::pipeline) fn has_changed(&self) -> bool {
        self.inbox.has_changed.load(SeqCst)
    }

    pub(in crate::pipeline) fn poll_changed(&self, cx: &Context<'_>) -> Poll<()> {
        self.inbox.waker.register(cx.waker());
        if self.has_changed() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// What has changed since the last call.
    pub(in crate::pipeline) fn take(&self) -> Changes {
        let mut changes = self.inbox.changes.lock();
        self.inbox.has_changed.store(false, SeqCst);
        mem::replace(&mut *changes, Changes::Of(Vec::new()))
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let mut inboxes = self.watchers.inboxes.lock();
        if let Some(of_account) = inboxes.get_mut(&self.key) {
            of_account.retain(|inbox| !Arc::ptr_eq(inbox, &self.inbox));
            if of_account.is_empty() {
                inboxes.remove(&self.key);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::Pipeline;
    use botferry_adapters::port::Takes;
    use std::{
        sync::atomic::AtomicUsize,
        task::{Wake, Waker},
    };
    use tokio_util::task::TaskTracker;

    #[derive(Default)]
    struct WakeCount(AtomicUsize);

    impl Wake for WakeCount {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, SeqCst);
        }
    }

    /// How many watchers one account's reconnect wakes, where each of 50 consumers watches the list and each account.
    fn woken_by_a_reconnect(account_count: i64) -> usize {
        let pipeline = Pipeline::new(None);
        let attach = |id: &Id| pipeline.accounts.attach(id, "qq", Takes::NoCalls, None, TaskTracker::new());
        let ids: Vec<Id> = (1..=account_count).map(Id::from).collect();
        let mut attachments: Vec<_> = ids.iter().map(attach).collect();
        let scopes = (0..50).flat_map(|_| ids.iter().map(Some).chain([None]));
        let watchers: Vec<_> = scopes.map(|scope| pipeline.accounts.watch(scope)).collect();
        let count = Arc::<WakeCount>::default();
        let waker = Waker::from(count.clone());
        for watcher in &watchers {
            assert_eq!(watcher.take(), Changes::Any);
            assert!(watcher.poll_changed(&Context::from_waker(&waker)).is_pending());
        }

        drop(attachments.remove(0));
        let _back = attach(&ids[0]);
        let told: Vec<_> = watchers.iter().filter(|watcher| watcher.has_changed()).map(Watcher::take).collect();
        assert!(told.iter().all(|changes| *changes == Changes::Of(vec![ids[0].clone()])), "each reads one account");
        assert_eq!(told.len(), count.0.load(SeqCst));
        told.len()
    }

    #[tokio::test]
    async fn a_reconnect_wakes_as_many_watchers_among_100_accounts_as_among_2() {
        assert_eq!([2, 100].map(woken_by_a_reconnect), [100, 100]);
    }

    #[test]
    fn a_watcher_hears_of_an_account_by_its_alias_and_leaves_nothing_behind() {
        let watchers = Arc::<Watchers>::default();
        let account = Id::from("wxid_a");
        let watcher = watchers.add(Some(&account.alias()));
        watcher.take();
        watchers.announce(&account);
        assert_eq!(watcher.take(), Changes::Of(vec![account]));
        watchers.announce_all();
        assert_eq!(watcher.take(), Changes::Any);
        drop(watcher);
        assert!(watchers.inboxes.lock().is_empty());
    }

    #[test]
    fn a_watcher_that_falls_behind_holds_no_long_list() {
        let watchers = Arc::<Watchers>::default();
        let watcher = watchers.add(None);
        watcher.take();
        for id in 0..=MAX_LISTED as i64 {
            watchers.announce(&id.into());
        }
        assert_eq!(watcher.take(), Changes::Any);
    }
}
