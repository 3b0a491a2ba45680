//! The one way from a downstream to an account: every action is checked here, whichever path it came by.

use super::{
    inline_files::Directories,
    outbox::Urgency,
    permit::{self, Conditions},
};
use crate::{config::Routing, pipeline::accounts::Accounts};
use botferry_adapters::port::{Call, CallError, Pending};
use botferry_codecs::{
    Action, Answer, Body, Chat, Event, Id, Kind,
    footprint::{self, Class, TemporaryChat},
};
use lru::LruCache;
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    num::NonZeroUsize,
    path::Path,
    sync::{Arc, Weak},
    time::Duration,
};
use tokio::{sync::Notify, time::timeout};

/// How many messages, requests and private chats a gate remembers.
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(8192).unwrap();
const MAX_HELD_BYTES: usize = 128 << 20;
/// Counted for each held call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;
const MAX_MESSAGES_TO_LOOK_UP: usize = 128;
const LOOK_UP_TIME: Duration = Duration::from_secs(10);

/// Something that the consumer may act on, or must not. A message is known by the alias of its unique id, which is the
/// same however the consumer spells it.
#[derive(PartialEq, Eq, Hash)]
enum Known {
    /// A message that it saw or sent.
    Message(Id),
    /// The flag of a request that it was passed.
    Request(Id),
    /// A message or a request that it was sent again.
    Replayed(Id),
}

fn request_flag(event: &Event) -> Option<Id> {
    let Ok(Body::Request(request)) = event.body() else { return None };
    Some(request.flag)
}

struct HeldCall {
    account: Id,
    call: Call,
    conditions: Conditions,
}

/// Calls that need a look-up or a file first, and those that must not overtake them.
#[derive(Default)]
struct Held {
    calls: VecDeque<HeldCall>,
    /// Bytes held by `calls`, and by the call now being checked.
    bytes: usize,
}

pub(in crate::pipeline) struct Gate {
    name: Arc<str>,
    routing: Routing,
    accounts: Arc<Accounts>,
    directories: Directories,
    /// What a consumer that is limited to certain chats has seen or sent there, by account.
    known: Mutex<LruCache<(Id, Known), ()>>,
    /// The private chats that it was passed, by account. They outlast a reload, as an answer may.
    private_chats: Arc<Mutex<LruCache<(Id, TemporaryChat), ()>>>,
    held: Mutex<Held>,
    arrived: Notify,
}

impl Gate {
    /// The gate of the consumer `name`. `replaced` is its gate from before a reload.
    pub(in crate::pipeline) fn new(
        name: &str,
        routing: &Routing,
        base: &Path,
        accounts: Arc<Accounts>,
        replaced: Option<&Self>,
    ) -> Arc<Self> {
        let private_chats = match replaced {
            Some(replaced) => replaced.private_chats.clone(),
            None => Arc::new(Mutex::new(LruCache::sparse(REMEMBERED))),
        };
        Arc::new(Self {
            name: name.into(),
            routing: routing.clone(),
            accounts,
            directories: Directories::new(base, &routing.inline_files),
            known: Mutex::new(LruCache::sparse(REMEMBERED)),
            private_chats,
            held: Mutex::default(),
            arrived: Notify::new(),
        })
    }

    /// Notes an event that the consumer gets, so that it may act on it.
    pub(in crate::pipeline) fn admit(&self, event: &Event) {
        if !self.routing.filter.limits_chats() {
            return;
        }
        let header = event.header();
        let known = match header.kind {
            Kind::Request => request_flag(event).map(Known::Request),
            _ if header.chat.is_some() => header.unique_message_id().map(|id| Known::Message(id.alias())),
            _ => None,
        };
        if let Some(known) = known {
            self.remember(&header.account, known);
        }
        if let Some(Chat::Private(user)) = &header.chat
            && let Ok(Body::Message(message)) = event.body()
        {
            let chat = TemporaryChat { user: user.clone(), group: message.via_group };
            self.private_chats.lock().put((header.account.clone(), chat), ());
        }
    }

    /// Lets the consumer answer a temporary chat that it was passed, though the group behind it is outside its filter.
    /// The group is left out rather than allowed, because an upstream may send to it when it cannot find the person.
    fn fit_temporary_chat(&self, account: &Id, action: &mut Action) {
        if !self.routing.filter.limits_chats() {
            return;
        }
        let Some(chat) = TemporaryChat::of(action) else { return };
        let sees_group =
            chat.group.clone().is_some_and(|group| self.routing.filter.passes_chat(&Chat::Group(group)).is_ok());
        if !sees_group && self.private_chats.lock().get(&(account.clone(), chat)).is_some() {
            footprint::leave_out_group(action);
        }
    }

    /// Notes an event that the consumer gets a second time, so that its quick actions are not carried out again.
    pub(in crate::pipeline) fn note_replayed(&self, event: &Event) {
        if let Some(id) = event.header().unique_message_id().or_else(|| request_flag(event)) {
            self.remember(&event.header().account, Known::Replayed(id.alias()));
        }
    }

    fn remember(&self, account: &Id, known: Known) {
        self.known.lock().put((account.clone(), known), ());
    }

    fn knows(&self, account: &Id, known: Known) -> bool {
        self.known.lock().get(&(account.clone(), known)).is_some()
    }

    /// Checks an action and queues it. `cause` is the message that it answers. `observer` sees the end of the call.
    pub(in crate::pipeline) fn submit(
        self: &Arc<Self>,
        account: &Id,
        mut action: Action,
        cause: Option<Id>,
        observer: impl FnOnce(&Result<Answer, CallError>) + Send + 'static,
    ) -> Pending {
        let account = self.accounts.canonical(account);
        self.fit_temporary_chat(&account, &mut action);
        let notes_sent_id = self.routing.filter.limits_chats() && Class::of(action.name()) == Class::Send;
        let sender = notes_sent_id.then(|| (Arc::downgrade(self), account.clone()));
        let (mut call, pending) = Call::new(action, move |result| {
            if let Some((gate, account)) = sender {
                note_sent(&gate, &account, result);
            }
            observer(result);
        });
        let is_replayed = cause.as_ref().is_some_and(|id| self.knows(&account, Known::Replayed(id.alias())));
        call.cause = cause;
        match self.conditions(&account, &call.action) {
            _ if is_replayed => {
                call.responder.end(Err(CallError::Forbidden("it is a quick action on a replayed event".to_owned())))
            }
            Ok(conditions) => self.pass(account, call, conditions),
            Err(missing) => call.responder.end(Err(CallError::Forbidden(missing))),
        }
        pending
    }

    /// Queues a look-up of the gateway's own. It is for an event that the consumer may see, and needs no permission.
    pub(in crate::pipeline) fn look_up(&self, account: &Id, action: Action) -> Pending {
        let (call, pending) = Call::new(action, |_| {});
        self.accounts.enqueue(account, &self.name, call, Urgency::NowOrNever);
        pending
    }

    /// What is left to check before the action may go, or why it may not.
    fn conditions(&self, account: &Id, action: &Action) -> Result<Conditions, String> {
        if !self.routing.sees_account(account) || !self.accounts.may_be_reached(account, &self.routing) {
            return Err(format!("account {account} is not among this consumer's `accounts` and `from`"));
        }
        let mut conditions = permit::check(&self.routing, action, |source| self.directories.claim(source))?;
        if !conditions.requests.iter().all(|flag| self.knows(account, Known::Request(flag.clone()))) {
            return Err("this consumer was not passed that request, and `filter` limits it to certain chats".to_owned());
        }
        conditions.messages.retain(|id| !self.knows(account, Known::Message(id.alias())));
        if conditions.messages.len() > MAX_MESSAGES_TO_LOOK_UP {
            return Err("it names too many messages for `filter` to check their chats".to_owned());
        }
        Ok(conditions)
    }

    /// Queues the call for its account, or holds it until its conditions are met and it is its turn.
    fn pass(&self, account: Id, call: Call, conditions: Conditions) {
        let mut held = self.held.lock();
        let size = call.action.size() + OVERHEAD;
        if held.bytes == 0 && conditions.messages.is_empty() && conditions.files.is_empty() {
            self.accounts.enqueue(&account, &self.name, call, Urgency::MayWait);
        } else if held.bytes + size > MAX_HELD_BYTES {
            call.responder.end(Err(CallError::NeverSent("too many calls of this consumer are waiting".to_owned())));
        } else {
            held.bytes += size;
            held.calls.push_back(HeldCall { account, call, conditions });
            self.arrived.notify_one();
        }
    }

    /// Works through the held calls, for as long as the consumer runs.
    pub(in crate::pipeline) async fn run(self: Arc<Self>) {
        loop {
            let next = self.held.lock().calls.pop_front();
            let Some(HeldCall { account, mut call, conditions }) = next else {
                self.arrived.notified().await;
                continue;
            };
            let size = call.action.size() + OVERHEAD;
            match self.fulfil(&account, &mut call.action, conditions).await {
                Ok(()) => self.accounts.enqueue(&account, &self.name, call, Urgency::MayWait),
                Err(missing) => call.responder.end(Err(CallError::Forbidden(missing))),
            }
            self.held.lock().bytes -= size;
        }
    }

    /// Looks up the chats of the action's messages, and reads its files.
    async fn fulfil(
        &self,
        account: &Id,
        action: &mut Action,
        Conditions { messages, files, .. }: Conditions,
    ) -> Result<(), String> {
        for id in messages {
            let unknown = || {
                format!("the chat of message {id} cannot be found, and `filter` limits this consumer to certain chats")
            };
            permit::check_chat(&self.routing, &self.chat_of(account, &id).await.ok_or_else(unknown)?)?;
        }
        if !files.is_empty() {
            let directories = self.directories.clone();
            let original = action.clone();
            let reading = tokio::task::spawn_blocking(move || directories.inline(original, files));
            *action = reading.await.map_err(|error| error.to_string())??;
            // Whatever was let through as "will be inlined" must be gone now.
            permit::check(&self.routing, action, |_| false)?;
        }
        Ok(())
    }

    async fn chat_of(&self, account: &Id, id: &Id) -> Option<Chat> {
        let asking = self.look_up(account, Action::GetMessage { id: id.clone() }).success();
        timeout(LOOK_UP_TIME, asking).await.ok()?.ok()?.chat(account)
    }
}

/// Lets the consumer act on a message that it has just sent.
fn note_sent(gate: &Weak<Gate>, account: &Id, result: &Result<Answer, CallError>) {
    if let Some(gate) = gate.upgrade()
        && let Some(id) = result.as_ref().ok().and_then(Answer::sent_id)
    {
        gate.remember(account, Known::Message(id.alias()));
    }
}
