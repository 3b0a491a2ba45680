//! The logins on one socket, and the accounts that they are.

use super::{api::Api, link::Shared};
use crate::port::{Attachment, Call, Takes};
use botferry_codecs::{
    Id, IdKind, Protocol,
    satori::client::{Login, LoginChange},
};
use botferry_locale::{problem, text};
use std::{future::poll_fn, sync::Arc, task::Poll};

const MAX_LOGINS: usize = 256;

/// What a call needs to know of its login.
pub(super) struct Account {
    /// What consumers know it as.
    pub(super) id: Id,
    pub(super) login: Login,
    pub(super) api: Arc<Api>,
}

struct Entry {
    account: Arc<Account>,
    /// `None` while the server does not have the login. That may be a passing outage, so its calls wait a while.
    attachment: Option<Box<dyn Attachment>>,
}

/// Dropping it detaches every account.
pub(super) struct Roster<'a> {
    shared: &'a Shared,
    entries: Vec<Entry>,
    /// The entry that is asked for a call first, so that a busy account does not starve the others.
    turn: usize,
}

impl<'a> Roster<'a> {
    pub(super) fn new(shared: &'a Shared) -> Self {
        Self { shared, entries: Vec::new(), turn: 0 }
    }

    /// Takes the logins of a ready frame. Whichever had a bare user id before gets it again, whatever their order.
    pub(super) fn announce(&mut self, mut logins: Vec<Login>) {
        logins.sort_by_cached_key(|login| !self.shared.memory.had_bare_id(login));
        for login in logins {
            self.update(login);
        }
    }

    pub(super) fn change(&mut self, change: LoginChange) {
        let by_sn =
            || self.entries.iter().find(|entry| change.login_sn.is_some() && entry.account.login.sn == change.login_sn);
        let Some(mut login) = change.login.or_else(|| Some(by_sn()?.account.login.clone())) else { return };
        login.is_online = change.is_online;
        if !change.is_removed {
            self.update(login);
        } else if let Some(index) = self.position(&login)
            && self.entries[index].attachment.take().is_some()
        {
            self.shared.link.monitor.warn(problem!("satori-login-offline", account = self.entries[index].account.id));
        }
    }

    /// The account of an event's login. One that was not announced is added, as its events show that it exists.
    pub(super) fn account_of(&mut self, login: &Login) -> Option<Id> {
        let index = self.position(login).or_else(|| self.add(login.clone()))?;
        Some(self.entries[index].account.id.clone())
    }

    /// The next call of any account. Safe to cancel.
    pub(super) fn next_call(&mut self) -> impl Future<Output = (Arc<Account>, Box<Call>)> {
        poll_fn(|cx| {
            for _ in 0..self.entries.len() {
                self.turn = (self.turn + 1) % self.entries.len();
                let Entry { account, attachment: Some(attachment) } = &mut self.entries[self.turn] else { continue };
                if let Poll::Ready(call) = attachment.poll_call(cx) {
                    return Poll::Ready((account.clone(), call));
                }
            }
            Poll::Pending
        })
    }

    fn position(&self, login: &Login) -> Option<usize> {
        self.entries.iter().position(|entry| entry.account.login.is_same_as(login))
    }

    fn update(&mut self, mut login: Login) {
        let Some(index) = self.position(&login) else {
            self.add(login);
            return;
        };
        let entry = &mut self.entries[index];
        let known = &entry.account;
        let was_online = known.login.is_online && entry.attachment.is_some();
        let is_online = login.is_online;
        // An update may name only what has changed.
        login.has_plain_guilds |= known.login.has_plain_guilds;
        login.user.nickname = login.user.nickname.or_else(|| known.login.user.nickname.clone());
        entry.account = Arc::new(Account { id: known.id.clone(), login: detached(login), api: known.api.clone() });

        let account = &entry.account.id;
        entry.attachment.get_or_insert_with(|| attach(self.shared, account)).set_online(is_online);
        let monitor = &self.shared.link.monitor;
        match (was_online, is_online) {
            (true, false) => monitor.warn(problem!("satori-login-offline", account)),
            (false, true) => monitor.note(text!("account-online-again", account)),
            _ => {}
        }
    }

    /// Gives the new entry's index, or logs why there is none.
    fn add(&mut self, login: Login) -> Option<usize> {
        let Shared { link, settings, .. } = self.shared;
        if self.entries.len() >= MAX_LOGINS {
            let Some(removed) = self.entries.iter().position(|entry| entry.attachment.is_none()) else {
                link.monitor.lost("login", problem!("satori-too-many-logins", limit = MAX_LOGINS));
                return None;
            };
            self.entries.remove(removed);
        }
        let api = Api::new(settings, &login, &link.base).map_err(|problem| link.monitor.lost("login", problem)).ok()?;
        let account = self.name(&login);
        self.shared.report_stored(link.ids.remember(IdKind::Party, &account));
        let attachment = attach(self.shared, &account);
        attachment.set_online(login.is_online);
        link.monitor.note(text!("satori-login-added", account, platform = format!("{:.40}", &*login.platform)));
        if account.as_integer().is_none() {
            link.monitor.note(text!("account-alias", account, alias = account.alias()));
        }
        let account = Arc::new(Account { id: account, login: detached(login), api: Arc::new(api) });
        self.entries.push(Entry { account, attachment: Some(attachment) });
        Some(self.entries.len() - 1)
    }

    /// The account of a new login: its user id, or `platform:id` if another login has that. Such a name is kept for
    /// good, so that a login never gets the other's backlog and calls.
    fn name(&self, login: &Login) -> Id {
        let memory = &self.shared.memory;
        if let Some(account) = memory.qualified_account(login) {
            return account;
        }
        let is_taken = |account: &Id| self.entries.iter().any(|entry| entry.account.id == *account);
        let mut account = login.user.id.clone();
        while is_taken(&account) {
            account = Id::from(&*format!("{}:{}", login.platform, account.as_str()));
        }
        if account == login.user.id {
            memory.note_bare_id(login);
        } else {
            memory.note_qualified_account(login, &account);
        }
        account
    }
}

fn attach(shared: &Shared, account: &Id) -> Box<dyn Attachment> {
    shared.ingress.attach(account, Takes::AllCalls(Protocol::Satori))
}

/// A login that does not keep the frame it came in alive.
fn detached(mut login: Login) -> Login {
    login.platform = login.platform.to_string().into();
    login.user = login.user.detached();
    login
}
