//! The sockets that one upstream has for each account. The newest gets the calls, and the older ones are *spare*.
//!
//! A spare socket is left open. NapCat's client has one slot for the socket that it sends through, and the close of any
//! of its sockets empties the slot and starts a redial. Editing the client's URL leaves it with a socket outside the
//! slot. Closing that one would cost the newest its place, and so on for ever.

use super::{Role, echoes};
use crate::links::onebot::copies::Copies;
use botferry_codecs::{Event, Id, onebot11::Response};
use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

/// The most sockets of one account and role.
const MAX_SOCKETS: usize = 8;

/// What one socket's session is told by another's.
pub(super) enum Notice {
    /// A socket of one of its accounts has come or gone.
    RosterChanged,
    /// The answer to one of its calls. NapCat answers through its slot, wherever the call came from.
    Answer(Response),
}

/// The way to one socket's session.
#[derive(Clone)]
pub(super) struct Member {
    /// Names the socket, here and in its echoes.
    pub(super) nonce: u32,
    /// A session that finds its queue full looks at the roster anyway, so a [`Notice::RosterChanged`] may be dropped.
    pub(super) notices: mpsc::Sender<Notice>,
    /// Cancelled when the socket must close.
    pub(super) evicted: CancellationToken,
}

#[derive(Default)]
pub(super) struct Roster {
    /// Oldest first, and never empty.
    sockets: HashMap<(Id, Role), Vec<Member>>,
    copies: Copies,
}

impl Roster {
    /// Makes `member` the account's newest socket, and tells whether it has others.
    pub(super) fn join(&mut self, account: &Id, role: Role, member: Member) -> bool {
        let members = self.sockets.entry((account.clone(), role)).or_default();
        let has_others = !members.is_empty();
        // All go at once. NapCat redials after any close, so closing only the oldest would fill the list again.
        if members.len() >= MAX_SOCKETS {
            for older in members.drain(..) {
                older.evicted.cancel();
            }
        }
        notify(members);
        members.push(member);
        has_others
    }

    /// Takes a socket off the account's list.
    pub(super) fn leave(&mut self, account: &Id, role: Role, nonce: u32) {
        let key = (account.clone(), role);
        let Some(members) = self.sockets.get_mut(&key) else { return };
        members.retain(|member| member.nonce != nonce);
        notify(members);
        if members.is_empty() {
            self.sockets.remove(&key);
        }
    }

    /// Whether this is the account's newest socket.
    pub(super) fn is_newest(&self, account: &Id, role: Role, nonce: u32) -> bool {
        let newest = self.sockets.get(&(account.clone(), role)).and_then(|members| members.last());
        newest.is_some_and(|member| member.nonce == nonce)
    }

    /// Hands a response to the socket that made its call. False if that is gone.
    pub(super) fn forward(&self, response: Response) -> bool {
        let Some(nonce) = echoes::nonce_in(response.echo()) else { return false };
        let caller = self.sockets.values().flatten().find(|member| member.nonce == nonce);
        caller.is_some_and(|member| member.notices.try_send(Notice::Answer(response)).is_ok())
    }

    /// Whether another socket has brought this event already, as when two clients in NapCat point at one listener.
    pub(super) fn is_copy(&mut self, nonce: u32, event: &Event) -> bool {
        let header = event.header();
        let mut hasher = DefaultHasher::new();
        match &header.message_id {
            // Two clients may write one message in different formats.
            Some(id) if header.kind.is_message() => (&header.account, header.kind, &header.chat, id).hash(&mut hasher),
            _ => event.bytes().hash(&mut hasher),
        }
        self.copies.is_copy(nonce.into(), hasher.finish())
    }
}

fn notify(members: &[Member]) {
    for member in members {
        _ = member.notices.try_send(Notice::RosterChanged);
    }
}
