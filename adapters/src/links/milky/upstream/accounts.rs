//! The accounts of one upstream: which are attached, whose calls the API takes, and who is signed in.

use crate::{
    monitor::Monitor,
    port::{Attachment, Call, Ingress, Takes},
};
use botferry_codecs::{Id, Protocol};
use botferry_locale::{problem, text};
use futures_util::task::AtomicWaker;
use parking_lot::Mutex;
use std::{
    collections::HashMap,
    sync::Arc,
    task::{Context, Poll},
};

/// An API serves one account, but any number may post to the webhook.
const MAX_ACCOUNTS: usize = 1024;

pub(super) struct Accounts {
    ingress: Arc<dyn Ingress>,
    monitor: Arc<Monitor>,
    state: Mutex<State>,
    /// Wakes the caller of [`Self::poll_call`] when the API has an account again.
    served_anew: AtomicWaker,
}

#[derive(Default)]
struct State {
    attached: HashMap<Id, Presence>,
    /// The account that the API last named. It is attached only while it is [`Served`].
    of_api: Option<Id>,
}

struct Presence {
    attachment: Box<dyn Attachment>,
    is_online: bool,
}

/// A call, and the account that is to carry it out.
pub(super) struct AccountCall {
    pub(super) account: Id,
    pub(super) call: Call,
}

/// The API's account takes calls until this is dropped. Later ones then wait for the next session.
pub(super) struct Served<'a>(&'a Accounts);

impl Drop for Served<'_> {
    fn drop(&mut self) {
        let State { attached, of_api } = &mut *self.0.state.lock();
        if let Some(account) = of_api {
            attached.remove(account);
        }
    }
}

impl Accounts {
    pub(super) fn new(ingress: Arc<dyn Ingress>, monitor: Arc<Monitor>) -> Self {
        Self { ingress, monitor, state: Mutex::default(), served_anew: AtomicWaker::new() }
    }

    fn attach(&self, account: &Id, takes: Takes) -> Presence {
        Presence { attachment: self.ingress.attach(account, takes), is_online: true }
    }

    /// Attaches the account that the API has named.
    pub(super) fn serve(&self, account: &Id) -> Served<'_> {
        let presence = self.attach(account, Takes::AllCalls(Protocol::Milky));
        let mut state = self.state.lock();
        state.attached.insert(account.clone(), presence);
        state.of_api = Some(account.clone());
        self.served_anew.wake();
        Served(self)
    }

    /// The next call for the API. See [`Attachment::poll_call`].
    pub(super) fn poll_call(&self, cx: &mut Context<'_>) -> Poll<AccountCall> {
        self.served_anew.register(cx.waker());
        let State { attached, of_api } = &mut *self.state.lock();
        let Some(account) = of_api else { return Poll::Pending };
        let Some(presence) = attached.get_mut(account) else { return Poll::Pending };
        presence.attachment.poll_call(cx).map(|call| AccountCall { account: account.clone(), call: *call })
    }

    /// Notes what an event shows. An account that only has events is attached, and takes no calls.
    pub(super) fn note_event(&self, account: &Id, is_online: bool) {
        {
            let State { attached, of_api } = &mut *self.state.lock();
            if of_api.as_ref() != Some(account) && !attached.contains_key(account) && attached.len() < MAX_ACCOUNTS {
                attached.insert(account.clone(), self.attach(account, Takes::NoCalls));
            }
        }
        self.set_online(account, is_online);
    }

    pub(super) fn is_online(&self, account: &Id) -> bool {
        self.state.lock().attached.get(account).is_some_and(|presence| presence.is_online)
    }

    /// Tells the pipeline and the log, if the account has gone or come back.
    pub(super) fn set_online(&self, account: &Id, is_online: bool) {
        let mut state = self.state.lock();
        let Some(presence) = state.attached.get_mut(account).filter(|known| known.is_online != is_online) else {
            return;
        };
        presence.is_online = is_online;
        presence.attachment.set_online(is_online);
        if is_online {
            self.monitor.note(text!("account-online-again", account));
        } else {
            self.monitor.warn(problem!("account-signed-out", account).with_hint(text!("hint-milky-sign-in")));
        }
    }
}
