//! `fold_over`: sends a long text as a forward, and as it was if the upstream refuses the forward.
//!
//! The plain send must not come after what the consumer said next. So while a forward is unanswered, the consumer's
//! later calls to that chat wait here. Other chats and look-ups do not.

use super::{
    outbox::{Urgency, never_sent},
    stats::CallStats,
    unsent::Unsent,
};
use crate::pipeline::{
    accounts::Accounts,
    trace::{Trace, TracedGuard},
};
use botferry_adapters::port::{Call, CallError, Pending, Takes, unix_millis};
use botferry_codecs::{
    Answer, Chat, Id,
    footprint::{Folded, Footprint, is_look_up},
};
use botferry_locale::{Text, text};
use foldhash::HashMap;
use parking_lot::Mutex;
use std::{
    num::NonZeroUsize,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};
use tokio::{
    sync::oneshot,
    task::JoinSet,
    time::{Instant, sleep},
};

/// How long later calls wait for a forward's answer. A forward that hangs must not silence the chat.
const LONGEST_TURN: Duration = Duration::from_secs(5);
/// How often a waiting forward looks whether its caller has taken the send back.
const CANCEL_CHECK: Duration = Duration::from_millis(50);
const MAX_BYTES: usize = 128 << 20;
/// Counted for each call on top of its size, so that the byte limit bounds their number too.
const OVERHEAD: usize = 4096;

/// One chat of one account.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Destination {
    account: Id,
    chat: Chat,
}

/// The last call in a chat's line.
struct LastInLine {
    /// Tells it from a later one.
    ticket: usize,
    /// Completes when its turn is over.
    done: oneshot::Receiver<()>,
}

/// Takes one downstream's permitted calls to their accounts, and folds the long sends among them.
pub(in crate::pipeline) struct Folder {
    name: Arc<str>,
    accounts: Arc<Accounts>,
    stats: Arc<CallStats>,
    trace: Arc<Trace>,
    /// The size of the calls that are being folded or wait in a line. While it is zero, a call needs no lock here.
    bytes: AtomicUsize,
    tickets: AtomicUsize,
    lines: Mutex<HashMap<Destination, LastInLine>>,
    /// A task for each call that `bytes` counts.
    tasks: Mutex<JoinSet<()>>,
}

/// A call's place in its chat's line. Dropping it lets the next call go.
struct Turn {
    folder: Arc<Folder>,
    destination: Destination,
    ticket: usize,
    _done: oneshot::Sender<()>,
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut lines = self.folder.lines.lock();
        if lines.get(&self.destination).is_some_and(|last| last.ticket == self.ticket) {
            lines.remove(&self.destination);
        }
    }
}

impl Folder {
    /// The folder of the consumer `name`.
    pub(in crate::pipeline) fn new(
        name: &str,
        accounts: Arc<Accounts>,
        stats: Arc<CallStats>,
        trace: Arc<Trace>,
    ) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            accounts,
            stats,
            trace,
            bytes: AtomicUsize::new(0),
            tickets: AtomicUsize::new(0),
            lines: Mutex::default(),
            tasks: Mutex::default(),
        })
    }

    /// Queues a call for its account, as a forward if it has more text than `fold_over`. It may wait for an absent
    /// upstream for as long as `patience`.
    pub(super) fn enqueue(
        self: &Arc<Self>,
        account: &Id,
        call: Box<Call>,
        fold_over: Option<NonZeroUsize>,
        patience: Duration,
    ) {
        let folded = fold_over.and_then(|limit| Folded::of(&call.action, account, limit.get()));
        let folded = folded.filter(|_| matches!(self.accounts.takes(account), Some(Takes::AllCalls(_))));
        let chat = match &folded {
            Some(folded) => Some(folded.chat.clone()),
            None => self.chat_to_wait_in(account, &call),
        };
        let Some(chat) = chat else {
            return self.accounts.enqueue(account, &self.name, call, Urgency::MayWait(patience));
        };
        let size = call.action.size() + OVERHEAD;
        let held = self.bytes.load(Relaxed);
        if held > 0 && held + size > MAX_BYTES {
            return never_sent(*call, Unsent::ConsumerFull.text());
        }
        self.bytes.fetch_add(size, Relaxed);

        let destination = Destination { account: account.clone(), chat };
        let ticket = self.tickets.fetch_add(1, Relaxed);
        let (sender, done) = oneshot::channel();
        let ahead = self.lines.lock().insert(destination.clone(), LastInLine { ticket, done });
        let turn = Turn { folder: self.clone(), destination, ticket, _done: sender };
        let deadline = Instant::now() + patience;
        let folder = self.clone();
        let mut tasks = self.tasks.lock();
        while tasks.try_join_next().is_some() {}
        tasks.spawn(async move {
            if let Some(ahead) = ahead {
                _ = ahead.done.await;
            }
            match folded {
                Some(folded) if !call.responder.is_cancelled() => folder.fold(call, folded, turn, deadline).await,
                _ => {
                    folder.pass_on(&turn.destination.account, call, deadline);
                    drop(turn);
                }
            }
            folder.bytes.fetch_sub(size, Relaxed);
        });
    }

    /// The chat of a call that must not overtake a forward.
    fn chat_to_wait_in(&self, account: &Id, call: &Call) -> Option<Chat> {
        if self.bytes.load(Relaxed) == 0 || is_look_up(&call.action) {
            return None;
        }
        let chats = Footprint::of(&call.action).chats;
        let lines = self.lines.lock();
        chats.into_iter().find(|chat| lines.contains_key(&Destination { account: account.clone(), chat: chat.clone() }))
    }

    fn pass_on(&self, account: &Id, call: Box<Call>, deadline: Instant) {
        let patience = deadline.saturating_duration_since(Instant::now());
        self.accounts.enqueue(account, &self.name, call, Urgency::MayWait(patience));
    }

    /// Sends the forward in the place of `call`, which then gets its answer or goes out itself.
    async fn fold(&self, mut call: Box<Call>, folded: Folded, turn: Turn, deadline: Instant) {
        let Folded { forward, characters, .. } = folded;
        let destination = turn.destination.clone();
        let (mut forward, pending) = Call::new(forward, |_| {});
        forward.cause = call.cause.clone();
        self.pass_on(&destination.account, forward, deadline);

        let mut turn = Some(turn);
        let result = wait_for_answer(pending, &mut call, &mut turn).await;
        let kind = destination.chat.kind();
        let id = destination.chat.id();
        if was_refused(&result) {
            self.stats.folds_refused.fetch_add(1, Relaxed);
            let text = text!("fold-refused", kind, id);
            self.note(&destination, "noticed", text);
            return self.pass_on(&destination.account, call, deadline);
        }
        if result.as_ref().is_ok_and(|answer| answer.failure().is_none()) {
            self.stats.folded.fetch_add(1, Relaxed);
            self.note(&destination, "folded", text!("fold-sent", characters, kind, id));
        }
        call.responder.end(result.map(Folded::plain_answer));
    }

    /// Gives `tail` its line.
    fn note(&self, destination: &Destination, change: &'static str, text: Text) {
        let guard = TracedGuard {
            rule: "fold_over",
            code: None,
            change,
            account: destination.account.clone(),
            chat: Some(destination.chat.clone()),
            downstream: Some(self.name.clone()),
            text,
        };
        self.trace.note_guard(unix_millis(), guard);
    }
}

/// Waits for the end of a forward, which is taken back if `original` is. Gives up the turn if that takes too long.
async fn wait_for_answer(pending: Pending, original: &mut Call, turn: &mut Option<Turn>) -> Result<Answer, CallError> {
    let cancelled = async move {
        while !original.responder.is_cancelled() {
            sleep(CANCEL_CHECK).await;
        }
    };
    let mut end = std::pin::pin!(pending.end_or_cancel(cancelled));
    if let Ok(result) = tokio::time::timeout(LONGEST_TURN, &mut end).await {
        return result;
    }
    *turn = None;
    end.await
}

/// Whether the forward was surely not posted, for a reason that the plain send may not meet.
fn was_refused(result: &Result<Answer, CallError>) -> bool {
    match result {
        Ok(answer) => answer.failure().is_some_and(|reason| Folded::is_clear_refusal(&reason)),
        Err(CallError::Failed(reason)) => Folded::is_clear_refusal(reason.english()),
        Err(CallError::Unsupported(_) | CallError::Invalid(_) | CallError::TooLarge(_)) => true,
        Err(_) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use botferry_codecs::Action;

    #[test]
    fn only_a_clear_refusal_is_followed_by_the_plain_send() {
        assert!(was_refused(&Ok(Answer::failed(1404, "no such action"))));
        assert!(!was_refused(&Ok(Answer::ok("{}"))));
        assert!(!was_refused(&Err(CallError::OutcomeUnknown(Text::verbatim("the link dropped")))));
        assert!(!was_refused(&Err(CallError::NeverSent(Text::verbatim("the account is muted")))));
    }

    #[tokio::test(start_paused = true)]
    async fn a_forward_that_hangs_gives_up_its_turn_and_still_gets_its_answer() {
        let accounts = crate::pipeline::Pipeline::new(None).accounts.clone();
        let folder = Folder::new("bot", accounts, Arc::new(CallStats::new("bot")), Arc::default());
        let (sender, done) = oneshot::channel();
        let destination = Destination { account: 1.into(), chat: Chat::Group(2.into()) };
        let mut turn = Some(Turn { folder, destination, ticket: 0, _done: sender });
        let (mut original, _) = Call::new(Action::GetStatus, |_| {});
        let (forward, pending) = Call::new(Action::GetStatus, |_| {});
        let start = Instant::now();
        let upstream = async {
            _ = done.await;
            assert_eq!(start.elapsed(), LONGEST_TURN);
            forward.responder.end(Ok(Answer::ok("{}")));
        };
        let (result, ()) = tokio::join!(wait_for_answer(pending, &mut original, &mut turn), upstream);
        assert!(result.is_ok());
    }
}
