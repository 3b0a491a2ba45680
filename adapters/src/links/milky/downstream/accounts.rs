//! Chooses the account that a call or a stream is for.
//!
//! A Milky server has one account, no call names it, and bots do not check the `self_id` of events. So a listener keeps
//! to the first account that it served, and a second one is reached only by naming it.

use super::store::Tables;
use crate::port::{Egress, Link};
use botferry_codecs::{
    Id,
    milky::server::{Ledger, Store, Table},
};
use botferry_locale::{Problem, problem};
use parking_lot::Mutex;
use std::sync::Arc;

/// The accounts of one listener.
pub(super) struct Accounts {
    link: Link,
    egress: Arc<dyn Egress>,
    tables: Arc<Tables>,
    /// The account of the requests that name none, once there was one.
    default: Mutex<Option<Id>>,
    /// The account that a bot was told it has, before any was there.
    presumed: Mutex<Option<Id>>,
}

impl Accounts {
    pub(super) fn new(link: Link, egress: Arc<dyn Egress>, tables: Arc<Tables>) -> Self {
        Self { link, egress, tables, default: Mutex::default(), presumed: Mutex::default() }
    }

    fn answers_to(&self, account: &Id, name: &Id) -> bool {
        account.answers_to(name) || name.as_integer() == Some(Ledger::new(&*self.tables, account).party_number(account))
    }

    /// The key under which the default account outlasts a restart.
    fn key(&self) -> String {
        format!("link/{}", self.link.monitor.name())
    }

    /// The account for a request that names `named`. `None` while it has not appeared, and an error if it is unclear.
    pub(super) fn choose(&self, named: Option<&Id>) -> Result<Option<Id>, Problem> {
        let visible: Vec<_> = self.egress.accounts().into_iter().map(|account| account.id).collect();
        if let Some(name) = named {
            return Ok(visible.into_iter().find(|account| self.answers_to(account, name)));
        }
        let mut default = self.default.lock();
        match (&*default, &*visible) {
            (_, []) => {}
            (Some(account), _) if visible.contains(account) => {}
            (_, [only]) => {
                self.tables.set(Table::Accounts, &self.key(), only.as_str());
                *default = Some(only.clone());
            }
            (_, several) => {
                let accounts = several.iter().map(Id::to_string).collect::<Vec<_>>().join(", ");
                return Err(problem!("milky-bot-which-account", accounts));
            }
        }
        Ok(default.clone())
    }

    /// Waits until [`Self::choose`] has an account.
    pub(super) async fn wait_for(&self, named: Option<&Id>) -> Result<Id, Problem> {
        let mut changes = self.egress.account_changes();
        loop {
            if let Some(account) = self.choose(named)? {
                return Ok(account);
            }
            if changes.changed().await.is_err() {
                return std::future::pending().await;
            }
        }
    }

    /// Waits until the downstream sees other accounts in the place of `account`, as it may after a reload. Meanwhile it
    /// warns of accounts that a bot which names none will not hear.
    pub(super) async fn replaced(&self, account: &Id, is_named: bool) {
        let mut changes = self.egress.account_changes();
        let mut has_warned = is_named;
        while changes.changed().await.is_ok() {
            let visible = self.egress.accounts();
            if !visible.is_empty() && visible.iter().all(|state| state.id != *account) {
                return;
            }
            if visible.len() > 1 && !std::mem::replace(&mut has_warned, true) {
                self.link.monitor.warn(problem!("milky-bot-other-accounts", account));
            }
        }
        std::future::pending().await
    }

    /// The account that a request is probably for while none has appeared: the one that the link had last time.
    pub(super) fn remembered(&self, named: Option<&Id>) -> Option<Id> {
        let account = Id::from(&*self.tables.get(Table::Accounts, &self.key())?).prefer_number();
        named.is_none_or(|name| self.answers_to(&account, name)).then_some(account)
    }

    /// Notes that a bot was told that it is `account`, which has not appeared.
    pub(super) fn presume(&self, account: &Id) {
        *self.presumed.lock() = Some(account.clone());
    }

    /// Whether a bot was told that it is another than `account`.
    pub(super) fn was_mistaken_about(&self, account: &Id) -> bool {
        self.presumed.lock().as_ref().is_some_and(|presumed| presumed != account)
    }

    pub(super) fn is_online(&self, account: &Id) -> bool {
        self.egress.accounts().iter().any(|state| state.id == *account && state.online)
    }
}
