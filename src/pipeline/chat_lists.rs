//! Each account's groups and friends, as its upstream lists them. They are asked for only while somebody looks.

use super::{accounts::Accounts, calls::outbox::Urgency};
use botferry_adapters::port::Call;
use botferry_codecs::{Action, Answer, Chat, Id};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::{sync::Arc, time::Duration};
use tokio::{
    sync::watch,
    task::spawn_blocking,
    time::{Instant, timeout},
};
use tokio_util::task::AbortOnDropHandle;

/// How long a list is used before it is asked for again.
const LIFETIME: Duration = Duration::from_secs(300);
/// The same, after a look-up that failed.
const RETRY_PAUSE: Duration = Duration::from_secs(30);
/// How long the upstream has for one list.
const LOOK_UP_TIME: Duration = Duration::from_secs(20);
/// The most groups, and the most friends, that are kept of one account.
const MAX_CHATS: usize = 5000;
const MAX_NAME_CHARS: usize = 100;

/// A group, or a friend.
pub(crate) struct ListedChat {
    pub(crate) chat: Chat,
    pub(crate) name: Option<String>,
}

impl ListedChat {
    fn new(chat: Chat, name: Option<&str>) -> Self {
        let name = name.filter(|name| !name.is_empty()).map(|name| name.chars().take(MAX_NAME_CHARS).collect());
        Self { chat, name }
    }
}

/// What is known of one account. A list is `None` until the upstream has given it, and outlasts a failed look-up.
#[derive(Clone, Default)]
pub(crate) struct Lists {
    pub(crate) groups: Option<Arc<[ListedChat]>>,
    pub(crate) friends: Option<Arc<[ListedChat]>>,
    /// Whether a look-up is under way.
    pub(crate) is_asking: bool,
    /// When to ask again.
    due: Option<Instant>,
}

/// An account's lists, and the look-up that fills them.
#[derive(Default)]
struct Entry {
    lists: watch::Sender<Lists>,
    look_up: Option<AbortOnDropHandle<()>>,
}

/// The lists of all accounts.
pub(crate) struct ChatLists {
    accounts: Arc<Accounts>,
    entries: Mutex<HashMap<Id, Entry>>,
}

impl ChatLists {
    pub(super) fn new(accounts: Arc<Accounts>) -> Self {
        Self { accounts, entries: Mutex::default() }
    }

    /// Asks for the lists that are old, or with `fresh` for all, and waits at most `patience` for them. An answer that
    /// takes longer is still taken in.
    pub(crate) async fn update(&self, fresh: bool, patience: Duration) {
        let started = self.start_look_ups(fresh);
        let all_ended = async {
            for mut lists in started {
                _ = lists.wait_for(|lists| !lists.is_asking).await;
            }
        };
        _ = timeout(patience, all_ended).await;
    }

    fn start_look_ups(&self, fresh: bool) -> Vec<watch::Receiver<Lists>> {
        let mut accounts = self.accounts.overview();
        self.entries.lock().retain(|id, _| accounts.iter().any(|account| account.id == *id));
        accounts.retain(|account| self.accounts.is_linked(&account.id));

        let mut entries = self.entries.lock();
        let mut started = Vec::new();
        for account in accounts {
            let entry = entries.entry(account.id.clone()).or_default();
            let Lists { is_asking, due, .. } = *entry.lists.borrow();
            let is_due = fresh || due.is_none_or(|due| due <= Instant::now());
            if is_due && !is_asking {
                entry.lists.send_modify(|lists| lists.is_asking = true);
                let look_up = fill(self.accounts.clone(), account.id, fresh, entry.lists.clone());
                entry.look_up = Some(AbortOnDropHandle::new(tokio::spawn(look_up)));
                started.push(entry.lists.subscribe());
            }
        }
        started
    }

    /// What is known of the account now.
    pub(crate) fn of(&self, account: &Id) -> Lists {
        self.entries.lock().get(account).map(|entry| entry.lists.borrow().clone()).unwrap_or_default()
    }
}

/// Asks for both lists at once, and puts each into `lists` as it comes.
async fn fill(accounts: Arc<Accounts>, account: Id, fresh: bool, lists: watch::Sender<Lists>) {
    let groups = async {
        let groups = look_up(&accounts, &account, Action::ListGroups { fresh }, read_groups).await?;
        lists.send_modify(|lists| lists.groups = Some(groups));
        Some(())
    };
    let friends = async {
        let friends = look_up(&accounts, &account, Action::ListFriends { fresh }, read_friends).await?;
        lists.send_modify(|lists| lists.friends = Some(friends));
        Some(())
    };
    let (groups, friends) = tokio::join!(groups, friends);
    let pause = if groups.is_some() && friends.is_some() { LIFETIME } else { RETRY_PAUSE };
    lists.send_modify(|lists| {
        lists.is_asking = false;
        lists.due = Some(Instant::now() + pause);
    });
}

/// The list, if a good answer comes in time. It may be long, so it is read off the link thread.
async fn look_up(
    accounts: &Accounts,
    account: &Id,
    action: Action,
    read: fn(&Answer) -> Option<Arc<[ListedChat]>>,
) -> Option<Arc<[ListedChat]>> {
    let (call, pending) = Call::new(action, |_| {});
    accounts.enqueue(account, &"admin.chats".into(), call, Urgency::NowOrNever);
    let answer = timeout(LOOK_UP_TIME, pending.success()).await.ok()?.ok()?;
    spawn_blocking(move || read(&answer)).await.ok()?
}

fn read_groups(answer: &Answer) -> Option<Arc<[ListedChat]>> {
    let groups = answer.groups()?.into_iter().take(MAX_CHATS);
    Some(groups.map(|group| ListedChat::new(Chat::Group(group.id), group.name.as_deref())).collect())
}

fn read_friends(answer: &Answer) -> Option<Arc<[ListedChat]>> {
    let friends = answer.people()?.into_iter().take(MAX_CHATS);
    Some(friends.map(|friend| ListedChat::new(Chat::Private(friend.id), friend.nickname.as_deref())).collect())
}
