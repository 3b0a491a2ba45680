//! The accounts as one downstream sees them, and a link's watch on them.

use crate::pipeline::{
    Consumer,
    accounts::{Accounts, Changes, Watcher},
};
use botferry_adapters::port::{AccountState, AccountWatch};
use botferry_codecs::Id;
use std::{
    sync::Arc,
    task::{Context, Poll},
};

/// The accounts that a consumer's rules let it see. After a restart, its events may also wait for an account that has
/// not connected yet, which it then sees as offline.
pub(super) struct AccountView {
    pub(super) accounts: Arc<Accounts>,
    pub(super) consumer: Arc<Consumer>,
}

impl AccountView {
    /// All of them, oldest first.
    pub(super) fn all(&self) -> Vec<AccountState> {
        let mut accounts = self.accounts.visible_to(&self.consumer.gate.rules().routing);
        let mailbox = self.consumer.mailbox.lock();
        let listed: foldhash::HashSet<_> = accounts.iter().map(|account| &account.id).collect();
        let awaited: Vec<_> = mailbox.owed_accounts().filter(|id| !listed.contains(id)).map(offline).collect();
        accounts.extend(awaited);
        accounts
    }

    fn one(&self, id: &Id) -> Option<AccountState> {
        let visible = self.accounts.state_for(id, &self.consumer.gate.rules().routing);
        visible.or_else(|| self.consumer.mailbox.lock().owed_accounts().find(|owed| *owed == id).map(offline))
    }

    /// Follows the account that answers to `scope`, or all.
    pub(super) fn watch(self, scope: Option<&Id>) -> Box<dyn AccountWatch> {
        Box::new(Watch { watcher: self.accounts.watch(scope), scope: scope.cloned(), view: self })
    }
}

fn offline(id: &Id) -> AccountState {
    AccountState { id: id.clone(), online: false }
}

struct Watch {
    view: AccountView,
    scope: Option<Id>,
    watcher: Watcher,
}

impl Watch {
    fn covers(&self, id: &Id) -> bool {
        self.scope.as_ref().is_none_or(|scope| id.answers_to(scope))
    }

    fn all_in_scope(&self) -> Vec<AccountState> {
        match &self.scope {
            Some(scope) if !scope.may_be_alias() => self.view.one(scope).into_iter().collect(),
            _ => self.view.all().into_iter().filter(|account| self.covers(&account.id)).collect(),
        }
    }
}

impl AccountWatch for Watch {
    fn has_changed(&self) -> bool {
        self.watcher.has_changed()
    }

    fn poll_changed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.watcher.poll_changed(cx)
    }

    fn take_changed(&mut self) -> Vec<AccountState> {
        match self.watcher.take() {
            Changes::Of(ids) => ids.iter().filter(|id| self.covers(id)).filter_map(|id| self.view.one(id)).collect(),
            Changes::Any => self.all_in_scope(),
        }
    }

    fn take_all(&mut self) -> Vec<AccountState> {
        self.watcher.take();
        self.all_in_scope()
    }
}
