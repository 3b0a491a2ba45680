//! The one way from a downstream to an account: every action is checked here, whichever path it came by.

use super::{
    folder::Folder,
    inline_files::Directories,
    known::Known,
    outbox::{SHORT_WAIT, Urgency},
    permit::{self, Conditions},
    unsent::Unsent,
};
use crate::{config::Routing, pipeline::accounts::Accounts};
use botferry_adapters::port::{Call, CallError, Pending, REDIAL_WAIT};
use botferry_codecs::{
    Action, Answer, Chat, Event, Id, Kind,
    footprint::{self, ChatList, Class, Footprint, Shown, TemporaryChat},
};
use botferry_locale::{Text, text};
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    path::Path,
    sync::{
        Arc, OnceLock, Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};
use tokio::time::{Instant, timeout};
use tokio_util::task::AbortOnDropHandle;

const MAX_HELD_BYTES: usize = 128 << 20;
/// Counted for each held call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;
/// A larger action is read on another thread, where that holds up no other consumer.
const LARGE_ACTION: usize = 1 << 20;
const MAX_MESSAGES_TO_LOOK_UP: usize = 128;
const LOOK_UP_TIME: Duration = Duration::from_secs(10);

/// What a gate goes by, until a reload replaces it.
pub(in crate::pipeline) struct Rules {
    pub(in crate::pipeline) routing: Routing,
    directories: Directories,
    /// How long a call may wait for an upstream that is away.
    patience: Duration,
    /// The classes whose actions may go without being read.
    unchecked: Vec<Class>,
}

impl Rules {
    /// Paths start at `base`. A consumer with a short `max_age` wants no late reply either, so its calls wait less.
    pub(in crate::pipeline) fn new(routing: &Routing, base: &Path, max_age: Option<Duration>) -> Self {
        Self {
            routing: routing.clone(),
            directories: Directories::new(base, &routing.inline_files),
            patience: max_age.unwrap_or(REDIAL_WAIT).clamp(SHORT_WAIT, REDIAL_WAIT),
            unchecked: Class::ALL.iter().copied().filter(|class| permit::needs_no_check(routing, *class)).collect(),
        }
    }

    /// Whether an action may be allowed for the sake of what the consumer has seen.
    fn need_memory(&self) -> bool {
        self.routing.filter.limits_chats() || !self.routing.allows_class(Class::Files)
    }

    fn must_read(&self, action: &Action) -> bool {
        !self.unchecked.contains(&Class::of(action.name()))
    }

    fn passes(&self, chat: &Chat) -> bool {
        self.routing.filter.passes_chat(chat).is_ok()
    }
}

/// Takes the chat of a send, once the send has been read.
type SendChat = Arc<OnceLock<Chat>>;

/// How far a call has been checked.
enum Check {
    /// It is large, and has not been read yet.
    Unread(Option<SendChat>),
    /// It may go on these conditions.
    Read(Conditions),
}

impl Check {
    fn is_complete(&self) -> bool {
        matches!(self, Self::Read(conditions) if conditions.messages.is_empty() && conditions.files.is_empty())
    }
}

struct HeldCall {
    account: Id,
    call: Box<Call>,
    check: Check,
    /// The rules under which it was made.
    rules: Arc<Rules>,
    /// Until when it may wait for an upstream that is away.
    deadline: Instant,
}

/// Calls that need a look-up, a file or a long reading first, and those that must not overtake them.
#[derive(Default)]
struct Held {
    calls: VecDeque<HeldCall>,
    /// Bytes held by `calls`, and by the call now being checked.
    bytes: usize,
    /// Works through `calls`, and ends when `bytes` is back at zero. It is no task of the link, which a reload may stop.
    worker: Option<AbortOnDropHandle<()>>,
}

/// Checks one downstream's calls. It outlasts reloads, with what it knows and the calls that it holds.
pub(in crate::pipeline) struct Gate {
    name: Arc<str>,
    rules: Mutex<Arc<Rules>>,
    /// [`Rules::need_memory`]. It is apart from the rules so that an event needs no lock to find out.
    needs_memory: AtomicBool,
    accounts: Arc<Accounts>,
    /// Takes the calls that have been let in.
    folder: Arc<Folder>,
    known: Mutex<Known>,
    held: Mutex<Held>,
}

impl Gate {
    /// The gate of the consumer `name`.
    pub(in crate::pipeline) fn new(
        name: &str,
        rules: Rules,
        accounts: Arc<Accounts>,
        folder: Arc<Folder>,
    ) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            needs_memory: AtomicBool::new(rules.need_memory()),
            rules: Mutex::new(Arc::new(rules)),
            accounts,
            folder,
            known: Mutex::new(Known::new()),
            held: Mutex::default(),
        })
    }

    /// The downstream's rules as they are now.
    pub(in crate::pipeline) fn rules(&self) -> Arc<Rules> {
        self.rules.lock().clone()
    }

    /// Replaces the rules. Calls that have been let in stay so.
    pub(in crate::pipeline) fn set_rules(&self, rules: Rules) {
        self.needs_memory.store(rules.need_memory(), Relaxed);
        *self.rules.lock() = Arc::new(rules);
    }

    /// Notes an event that the consumer gets, so that it may act on it. A request is noted even with no limit on chats:
    /// a reload may bring one, and unlike a message a request cannot be looked up.
    pub(in crate::pipeline) fn admit(&self, event: &Event) {
        if self.needs_memory.load(Relaxed) || event.header().kind == Kind::Request {
            self.known.lock().note_event(event);
        }
    }

    /// Lets the consumer answer a temporary chat that it was passed, though the group behind it is outside its filter.
    /// The group is left out rather than allowed, because an upstream may send to it when it cannot find the person.
    fn fit_temporary_chat(&self, rules: &Rules, account: &Id, action: &mut Action) {
        if !rules.routing.filter.limits_chats() {
            return;
        }
        let Some(chat) = TemporaryChat::of(action) else { return };
        let sees_group = chat.group.clone().is_some_and(|group| rules.passes(&Chat::Group(group)));
        if !sees_group && (chat.group.is_none() || self.known.lock().has_private_chat(account, chat)) {
            footprint::leave_out_group(action);
        }
    }

    /// Notes an event that the consumer gets a second time, so that its quick actions are not carried out again.
    pub(in crate::pipeline) fn note_replayed(&self, event: &Event) {
        self.known.lock().note_replayed(event);
    }

    /// Checks an action and queues it. `cause` is the message that it answers. `observer` sees the end of the call.
    pub(in crate::pipeline) fn submit(
        self: &Arc<Self>,
        account: &Id,
        action: Action,
        cause: Option<Id>,
        observer: impl FnOnce(&Result<Answer, CallError>) + Send + 'static,
    ) -> Pending {
        let rules = self.rules();
        let account = self.accounts.canonical(account);
        let notes_sent_id = rules.routing.filter.limits_chats() && Class::of(action.name()) == Class::Send;
        let send_chat = notes_sent_id.then(SendChat::default);
        let sending = send_chat
            .clone()
            .map(|chat| Box::new(Sending { gate: Arc::downgrade(self), account: account.clone(), chat }));
        let (mut call, pending) = Call::new(action, move |result| {
            if let Some(sending) = sending {
                sending.note_end(result);
            }
            observer(result);
        });
        let is_replayed = cause.as_ref().is_some_and(|id| self.known.lock().was_replayed(&account, id));
        call.cause = cause;
        if self.needs_memory.load(Relaxed) {
            self.watch_answer(&rules, &account, &mut call);
        }
        if is_replayed {
            call.responder.end(Err(CallError::Forbidden(text!("permit-replayed"))));
        } else if call.action.size() > LARGE_ACTION && rules.must_read(&call.action) {
            self.pass(rules, account, call, Check::Unread(send_chat));
        } else {
            match self.read(&rules, &account, &mut call.action, send_chat) {
                Ok(conditions) => self.pass(rules, account, call, Check::Read(conditions)),
                Err(missing) => call.responder.end(Err(CallError::Forbidden(missing))),
            }
        }
        pending
    }

    /// All that the rules ask of an action's parameters. Gives its [conditions](Self::conditions).
    fn read(
        &self,
        rules: &Rules,
        account: &Id,
        action: &mut Action,
        send_chat: Option<SendChat>,
    ) -> Result<Conditions, Text> {
        self.fit_temporary_chat(rules, account, action);
        if let Some(send_chat) = send_chat
            && let Some(chat) = Footprint::of(action).chats.into_iter().next()
        {
            send_chat.get_or_init(|| chat);
        }
        self.conditions(rules, account, action)
    }

    /// Has a list of chats filtered on its way back, and notes what the answer shows the consumer.
    fn watch_answer(self: &Arc<Self>, rules: &Arc<Rules>, account: &Id, call: &mut Call) {
        let gate = Arc::downgrade(self);
        let account = account.clone();
        if let Some(list) = ChatList::of(&call.action).filter(|_| rules.routing.filter.limits_chats()) {
            let rules = rules.clone();
            call.responder.filter_answer(move |answer| {
                let filtered = list.filter(answer, &|chat| rules.passes(chat));
                if let Some(gate) = gate.upgrade() {
                    for request in filtered.requests {
                        gate.known.lock().note_request(&account, request.flag, Some(request.chat));
                    }
                }
                filtered.answer
            });
        } else if footprint::shows_messages(&call.action) {
            call.responder.filter_answer(move |answer| {
                if let Some(gate) = gate.upgrade() {
                    // A looked-up message has the platform's own ids, which may stand for others in another chat.
                    let chat = answer.chat(&account).filter(|_| answer.result().is_none());
                    let shown = Shown::in_answer(&answer, &account);
                    gate.known.lock().note_shown(&account, shown, chat.as_ref());
                }
                answer
            });
        }
    }

    /// Queues a look-up of the gateway's own. It is for an event that the consumer may see, and needs no permission.
    pub(in crate::pipeline) fn look_up(&self, account: &Id, action: Action) -> Pending {
        let (call, pending) = Call::new(action, |_| {});
        self.accounts.enqueue(account, &self.name, call, Urgency::NowOrNever);
        pending
    }

    /// What is left to check before the action may go, or why it may not.
    fn conditions(&self, rules: &Rules, account: &Id, action: &Action) -> Result<Conditions, Text> {
        if !rules.routing.sees_account(account) || !self.accounts.may_be_reached(account, &rules.routing) {
            return Err(text!("permit-account", account));
        }
        if !rules.must_read(action) {
            return Ok(Conditions::default());
        }
        let was_shown = |source: &str| self.known.lock().has_source(account, source);
        let mut conditions =
            permit::check(&rules.routing, action, |source| rules.directories.claim(source), was_shown)?;
        let passes = |chat: &Chat| rules.passes(chat);
        if !conditions.requests.iter().all(|flag| self.known.lock().has_request(account, flag, passes)) {
            return Err(text!("permit-request"));
        }
        if let Some(person) = conditions.people.iter().find(|id| !self.known.lock().has_person(account, id, passes)) {
            return Err(text!("permit-person", person));
        }
        for forward in conditions.forwards.iter().take(MAX_MESSAGES_TO_LOOK_UP) {
            // Only this one use of the id is settled. The action may also name it as a message.
            if self.known.lock().has_forward(account, forward)
                && let Some(index) = conditions.messages.iter().position(|id| id == forward)
            {
                conditions.messages.swap_remove(index);
            }
        }
        conditions.messages.retain(|id| !self.known.lock().has_message(account, id, passes));
        if conditions.messages.len() > MAX_MESSAGES_TO_LOOK_UP {
            return Err(text!("permit-many-messages"));
        }
        Ok(conditions)
    }

    /// Queues the call for its account, or holds it until its conditions are met and it is its turn.
    fn pass(self: &Arc<Self>, rules: Arc<Rules>, account: Id, call: Box<Call>, check: Check) {
        let mut held = self.held.lock();
        let size = call.action.size() + OVERHEAD;
        if held.bytes == 0 && check.is_complete() {
            self.folder.enqueue(&account, call, rules.routing.fold_over, rules.patience);
        } else if held.bytes + size > MAX_HELD_BYTES {
            call.responder.end(Err(CallError::NeverSent(Unsent::ConsumerFull.text())));
        } else {
            if held.bytes == 0 {
                held.worker = Some(AbortOnDropHandle::new(tokio::spawn(self.clone().check_held_calls())));
            }
            held.bytes += size;
            let deadline = Instant::now() + rules.patience;
            held.calls.push_back(HeldCall { account, call, check, rules, deadline });
        }
    }

    /// Works through the held calls, until there is none.
    async fn check_held_calls(self: Arc<Self>) {
        loop {
            let Some(mut held_call) = self.held.lock().calls.pop_front() else { return };
            let size = held_call.call.action.size() + OVERHEAD;
            let fulfilled = self.fulfil(&mut held_call).await;
            let HeldCall { account, call, rules, deadline, .. } = held_call;
            match fulfilled {
                Ok(()) => self.folder.enqueue(&account, call, rules.routing.fold_over, time_until(deadline)),
                Err(error) => call.responder.end(Err(error)),
            }
            let mut held = self.held.lock();
            held.bytes -= size;
            if held.bytes == 0 {
                // The next call that must be held starts a new worker.
                return;
            }
        }
    }

    /// Reads a large action, looks up the chats of the action's messages, and reads its files.
    async fn fulfil(self: &Arc<Self>, held_call: &mut HeldCall) -> Result<(), CallError> {
        let HeldCall { account, call, check, rules, deadline } = held_call;
        let Conditions { messages, files, .. } = match check {
            Check::Read(conditions) => std::mem::take(conditions),
            Check::Unread(send_chat) => {
                let gate = self.clone();
                let rules = rules.clone();
                let account = account.clone();
                let send_chat = send_chat.take();
                let mut action = call.action.clone();
                let reading = tokio::task::spawn_blocking(move || {
                    gate.read(&rules, &account, &mut action, send_chat).map(|conditions| (action, conditions))
                });
                let read = reading.await.map_err(|error| CallError::Forbidden(Text::of(error)))?;
                let (fitted, conditions) = read.map_err(CallError::Forbidden)?;
                call.action = fitted;
                conditions
            }
        };
        for id in messages {
            let chat = self.chat_of(account, &id, time_until(*deadline)).await?;
            permit::check_chat(&rules.routing, &chat).map_err(CallError::Forbidden)?;
        }
        if !files.is_empty() {
            let directories = rules.directories.clone();
            let original = call.action.clone();
            let reading = tokio::task::spawn_blocking(move || directories.inline(original, files));
            let inlined = reading.await.map_err(|error| CallError::Forbidden(Text::of(error)))?;
            call.action = inlined.map_err(|reason| CallError::Forbidden(Text::of(reason)))?;
            // Whatever was let through as "will be inlined" must be gone now.
            let was_shown = |source: &str| self.known.lock().has_source(account, source);
            permit::check(&rules.routing, &call.action, |_| false, was_shown).map_err(CallError::Forbidden)?;
        }
        Ok(())
    }

    /// Asks the upstream for a message's chat. If the upstream is away, the question waits for as long as `patience`.
    async fn chat_of(&self, account: &Id, id: &Id, patience: Duration) -> Result<Chat, CallError> {
        let wait_for_link = if self.accounts.is_linked(account) { Duration::ZERO } else { patience };
        let (call, pending) = Call::new(Action::GetMessage { id: id.clone() }, |_| {});
        self.accounts.enqueue(account, &self.name, call, Urgency::MayWait(wait_for_link));
        let chat = match timeout(wait_for_link + LOOK_UP_TIME, pending.success()).await {
            Ok(Ok(answer)) => answer.chat(account),
            Ok(Err(error @ CallError::NeverSent(_))) if !self.accounts.is_linked(account) => return Err(error),
            Ok(Err(_)) | Err(_) => None,
        };
        chat.ok_or_else(|| CallError::Forbidden(text!("permit-unknown-message", id)))
    }
}

fn time_until(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now())
}

/// A message that a consumer which is limited to certain chats is sending.
struct Sending {
    gate: Weak<Gate>,
    account: Id,
    chat: SendChat,
}

impl Sending {
    /// Lets the consumer act on the message, if it was sent.
    fn note_end(self, result: &Result<Answer, CallError>) {
        if let Some(gate) = self.gate.upgrade()
            && let Some(id) = result.as_ref().ok().and_then(Answer::sent_id)
        {
            gate.known.lock().note_message(&self.account, &id, self.chat.get().cloned());
        }
    }
}
