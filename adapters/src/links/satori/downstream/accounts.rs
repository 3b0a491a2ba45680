//! What the link knows of each account: its login, and the notes on its ids.

use crate::{
    id_book::Notes,
    monitor::Monitor,
    port::{Egress, Link},
};
use botferry_codecs::{
    Action, Id, Protocol, Text,
    satori::server::{Addresses, Fact, Login, Memory, Resources, Source},
};
use botferry_locale::{io_error, problem};
use futures_util::future::join_all;
use parking_lot::Mutex;
use std::{collections::HashMap, sync::Arc, time::Duration};
use tokio::time::timeout;

/// How many notes all Satori downstreams together keep.
const NOTES: usize = 100_000;
const LOOK_UP_TIME: Duration = Duration::from_secs(5);
/// How long a client is kept waiting for the names of the accounts.
pub(super) const NAME_WAIT: Duration = Duration::from_millis(500);

pub(super) struct Accounts {
    egress: Arc<dyn Egress>,
    monitor: Arc<Monitor>,
    notes: Arc<Notes>,
    platform: Text,
    /// The logins of the accounts whose upstream has told their name.
    named: Mutex<HashMap<Id, Login>>,
}

/// The notes of one downstream about one account.
pub(super) struct AccountNotes<'a> {
    accounts: &'a Accounts,
    account: &'a Id,
}

impl Accounts {
    pub(super) async fn open(link: &Link, egress: Arc<dyn Egress>, platform: &str) -> Self {
        let notes = link.ids.notes("satori-bot-addresses", NOTES).await;
        Self { egress, monitor: link.monitor.clone(), notes, platform: platform.into(), named: Mutex::default() }
    }

    pub(super) fn notes<'a>(&'a self, account: &'a Id) -> AccountNotes<'a> {
        AccountNotes { accounts: self, account }
    }

    pub(super) fn login(&self, account: &Id, online: bool) -> Login {
        let named = self.named.lock().get(account).cloned();
        let mut login = named.unwrap_or_else(|| Login::new(self.platform.clone(), account.clone()));
        login.online = online;
        login
    }

    /// The logins of all the accounts that the downstream sees.
    pub(super) fn logins(&self) -> Vec<Login> {
        self.egress.accounts().iter().map(|account| self.login(&account.id, account.online)).collect()
    }

    /// [`Self::logins`], after a short wait for the names that are missing.
    pub(super) async fn named_logins(&self) -> Vec<Login> {
        let online = self.egress.accounts().into_iter().filter(|account| account.online);
        _ = timeout(NAME_WAIT, join_all(online.map(|account| self.look_up_name(account.id)))).await;
        self.logins()
    }

    /// Asks the upstream about the account, unless it has answered before. A failure costs only the name.
    pub(super) async fn look_up_name(&self, account: Id) {
        if self.named.lock().contains_key(&account) {
            return;
        }
        let action = Action::original(Protocol::Satori, "login.get", "{}".into(), Some(Action::GetAccount));
        let Ok(Ok(answer)) = timeout(LOOK_UP_TIME, self.egress.look_up(&account, action).success()).await else {
            return;
        };
        if answer.original(Protocol::Satori).is_some() {
            self.notes(&account).addresses().learn_source(Source::Satori);
        }
        let mut login = self.login(&account, true);
        login.learn(&answer);
        self.named.lock().insert(account, login);
    }
}

impl AccountNotes<'_> {
    pub(super) fn addresses(&self) -> Addresses<'_> {
        Addresses::new(self)
    }

    pub(super) fn resources(&self) -> Resources<'_> {
        Resources { platform: &self.accounts.platform, addresses: self.addresses() }
    }

    fn key(&self, fact: Fact, key: &str) -> String {
        format!("{} {:?} {} {key}", self.accounts.monitor.name(), self.account.as_str(), fact.name())
    }
}

impl Memory for AccountNotes<'_> {
    fn recall(&self, fact: Fact, key: &str) -> Option<String> {
        self.accounts.notes.get(&self.key(fact, key))
    }

    fn remember(&self, fact: Fact, key: &str, value: &str) {
        if let Err(error) = self.accounts.notes.set(&self.key(fact, key), value) {
            self.accounts.monitor.warn(problem!("satori-bot-notes-unwritten", error = io_error(&error)));
        }
    }
}
