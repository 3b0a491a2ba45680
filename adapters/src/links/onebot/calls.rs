//! Takes a consumer's calls, finds each one's account, and encodes the answers.

mod open;
mod started;

pub(crate) use open::OpenCalls;

use super::{early_calls::EarlyCalls, unread::UnreadAnswers};
use crate::{
    monitor::Monitor,
    monitor::decode_error,
    port::{CallError, Egress, Pending, Progress, REDIAL_WAIT},
};
use botferry_codecs::{
    Action, ActionResult, Answer, Id,
    onebot11::{self, CallFrame, Reaction, Style},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use futures_util::{
    FutureExt, StreamExt,
    future::{BoxFuture, join_all},
    stream::{self, BoxStream},
};
use started::{Source, Started};
use std::{future::ready, sync::Arc};
use tokio::{
    sync::{Mutex, Semaphore, oneshot},
    task::JoinSet,
    time::{Instant, sleep_until, timeout_at},
};

/// The most bytes of calls that may wait for the first account, counting [`WAITING_CALL_OVERHEAD`] more for each.
const WAITING_CALL_BYTES: usize = 128 << 20;
const WAITING_CALL_OVERHEAD: usize = 4096;

/// The retcodes of our own failures: 1000 and the HTTP status that fits, as in the spec.
pub(crate) mod retcode {
    pub(crate) const BAD_REQUEST: i64 = 1400;
    pub(crate) const FORBIDDEN: i64 = 1403;
    pub(crate) const UNSUPPORTED: i64 = 1404;
    pub(crate) const TOO_LARGE: i64 = 1413;
    pub(crate) const NEVER_SENT: i64 = 1503;
    pub(crate) const OUTCOME_UNKNOWN: i64 = 1504;
}

/// The frames that answer one call: one, or the parts of a download and its end.
pub(crate) type Answers = BoxStream<'static, Bytes>;

/// The same before they are encoded.
type RawAnswers = BoxStream<'static, Answer>;

/// One downstream's way from OneBot calls to the pipeline, on any transport.
pub(crate) struct CallHandler {
    pub(crate) egress: Arc<dyn Egress>,
    pub(crate) style: Style,
    monitor: Arc<Monitor>,
    early_calls: parking_lot::Mutex<EarlyCalls>,
    /// A fair lock, so that calls which wait for the first account leave in order.
    turn: Mutex<()>,
    /// The tasks of those calls, which outlast a caller that hangs up.
    waiting_calls: parking_lot::Mutex<JoinSet<()>>,
    /// Bounds `waiting_calls`, in bytes.
    waiting_room: Arc<Semaphore>,
}

impl CallHandler {
    pub(crate) fn new(egress: Arc<dyn Egress>, monitor: Arc<Monitor>) -> Arc<Self> {
        let style = super::style(&*egress);
        Arc::new(Self {
            style,
            egress,
            monitor,
            early_calls: Default::default(),
            turn: Mutex::new(()),
            waiting_calls: Default::default(),
            waiting_room: Arc::new(Semaphore::new(WAITING_CALL_BYTES)),
        })
    }

    /// Starts the call, which holds even if the caller hangs up and drops the answers.
    #[cfg(feature = "nats")]
    pub(crate) fn take(self: &Arc<Self>, bound: Option<&Id>, call: CallFrame) -> Answers {
        self.frames_of(self.begin(bound, call), None)
    }

    /// Starts the call, where an answer that does not fit into `unread` ends it with a failure. The stream must be
    /// polled whether or not the caller reads, or answers pile up where nothing counts them.
    pub(super) fn take_within(self: &Arc<Self>, bound: Option<&Id>, call: CallFrame, unread: UnreadAnswers) -> Answers {
        self.frames_of(self.begin(bound, call), Some(unread))
    }

    fn frames_of(self: &Arc<Self>, mut call: Started, unread: Option<UnreadAnswers>) -> Answers {
        let call_handler = self.clone();
        stream::poll_fn(move |cx| call.poll_frame(cx, &call_handler, unread.as_ref())).boxed()
    }

    /// Hands the call to the pipeline, or refuses it.
    fn begin(self: &Arc<Self>, bound: Option<&Id>, call: CallFrame) -> Started {
        if let (Ok(_), Some(bound), Some(named)) = (&call.action, bound, &call.account)
            && bound.alias() != named.alias()
        {
            let reason = text!("onebot-call-other-account", bound, named);
            return Started::refused(self.refusal(&call, retcode::FORBIDDEN, &reason));
        }
        let action = match call.action {
            Ok(action) => action,
            Err(ref fault) => return Started::refused(self.refusal(&call, retcode::BAD_REQUEST, &decode_error(fault))),
        };
        let mut started = Started::of(&action, call.echo.as_deref());
        started.source = match bound.or(call.account.as_ref()) {
            // Nearly every call goes this way, which needs no future and no stream of its own.
            Some(account) if !onebot11::is_quick_call(&action) => Source::Call(self.egress.call(account, action)),
            account => {
                let size = action.size();
                let mut starting = Box::pin(self.clone().start(account.cloned(), action));
                let answers = tokio::task::unconstrained(&mut starting).now_or_never();
                Source::Stream(answers.unwrap_or_else(|| self.start_in_background(starting, size)))
            }
        };
        started
    }

    /// Drives a call that waits for the first account, and gives its answers.
    fn start_in_background(&self, starting: BoxFuture<'static, RawAnswers>, size: usize) -> RawAnswers {
        let weight = u32::try_from(size + WAITING_CALL_OVERHEAD).unwrap_or(u32::MAX);
        let Ok(room) = self.waiting_room.clone().try_acquire_many_owned(weight) else {
            let failure = self.failure(retcode::NEVER_SENT, &text!("onebot-call-too-many-early"));
            return stream::once(ready(failure)).boxed();
        };
        let (sender, receiver) = oneshot::channel();
        let mut waiting_calls = self.waiting_calls.lock();
        while waiting_calls.try_join_next().is_some() {}
        waiting_calls.spawn(async {
            _ = sender.send(starting.await);
            drop(room);
        });
        stream::once(receiver).flat_map(stream::iter).flatten().boxed()
    }

    /// The frame that fails a call which is not passed on.
    pub(crate) fn refusal(&self, call: &CallFrame, retcode: i64, reason: &Text) -> Bytes {
        onebot11::encode_answer(&self.failure(retcode, reason), "", call.echo.as_deref(), self.style)
    }

    fn failure(&self, retcode: i64, reason: &Text) -> Answer {
        self.monitor.dropped("call_failed", problem!("call-unsuccessful", reason));
        Answer::failed(retcode, &format!("botferry: {reason}"))
    }

    /// The upstream's answer, or a failure with the retcode that fits the error.
    fn to_answer(&self, result: Result<Answer, CallError>) -> Answer {
        result.unwrap_or_else(|error| {
            let retcode = match error {
                CallError::NeverSent(_) => retcode::NEVER_SENT,
                CallError::TooLarge(_) => retcode::TOO_LARGE,
                CallError::Unsupported(_) => retcode::UNSUPPORTED,
                CallError::Invalid(_) => retcode::BAD_REQUEST,
                CallError::Forbidden(_) => retcode::FORBIDDEN,
                CallError::OutcomeUnknown(_) | CallError::Failed(_) => retcode::OUTCOME_UNKNOWN,
            };
            self.failure(retcode, &Text::of(error))
        })
    }

    async fn start(self: Arc<Self>, account: Option<Id>, action: Action) -> RawAnswers {
        let account = match account {
            Some(account) => Ok(account),
            None if self.egress.accounts().is_empty() => self.first_account(&action).await,
            None => self.only_account().await,
        };
        let account = match account {
            Ok(account) => account,
            Err(failure) => return stream::once(ready(failure)).boxed(),
        };
        let Some(reaction) = onebot11::decode_quick_call(&action) else {
            let pending = self.egress.call(&account, action);
            return self.answers(pending);
        };
        if let Some(fault) = reaction.faults.first() {
            return stream::once(ready(self.failure(retcode::BAD_REQUEST, &decode_error(fault)))).boxed();
        }
        let ends = submit(&*self.egress, &account, reaction.batches.concat(), reaction.message.as_ref(), None);
        stream::once(async move {
            first_failure(ends.await).map_or_else(|| ActionResult::Done.into(), |end| self.to_answer(end))
        })
        .boxed()
    }

    /// Each part of a call's answer, and then its end.
    fn answers(self: Arc<Self>, pending: Pending) -> RawAnswers {
        let next = async |unfinished: Option<(Arc<Self>, Pending)>| {
            let (call_handler, mut pending) = unfinished?;
            Some(match pending.progress().await {
                Progress::Part(part) => (part, Some((call_handler, pending))),
                Progress::End(result) => (call_handler.to_answer(result), None),
            })
        };
        stream::unfold(Some((self, pending)), next).boxed()
    }

    /// [`Self::only_account`] while there is none yet. It fails if the caller makes the same call again meanwhile.
    async fn first_account(&self, action: &Action) -> Result<Id, Answer> {
        let ticket = self.early_calls.lock().add(action, Instant::now());
        let account = self.only_account().await;
        let was_retried = !self.early_calls.lock().remove(ticket);
        if was_retried && account.is_ok() {
            return Err(self.failure(retcode::NEVER_SENT, &text!("onebot-call-superseded")));
        }
        account
    }

    /// The account of a call that names none. One that is away still counts: a call must not go to another meanwhile.
    async fn only_account(&self) -> Result<Id, Answer> {
        let deadline = Instant::now() + REDIAL_WAIT;
        let _turn = self.turn.lock().await;
        let mut changes = self.egress.account_changes();
        loop {
            match &*self.egress.accounts() {
                [only] => return Ok(only.id.clone()),
                [] if matches!(timeout_at(deadline, changes.changed()).await, Ok(Ok(()))) => {}
                [] => return Err(self.failure(retcode::NEVER_SENT, &text!("onebot-call-no-account"))),
                several => {
                    let reason = text!("onebot-call-which-account", count = several.len());
                    return Err(self.failure(retcode::BAD_REQUEST, &reason));
                }
            }
        }
    }
}

type End = Result<Answer, CallError>;

/// Queues the actions at once, so that an upstream which answers a post can put them all in its response. Those
/// that still wait at `stale_at` are cancelled.
fn submit(
    egress: &dyn Egress,
    account: &Id,
    batch: Vec<Action>,
    message: Option<&Id>,
    stale_at: Option<Instant>,
) -> impl Future<Output = Vec<End>> + use<> {
    let is_stale = move || async move {
        match stale_at {
            Some(stale_at) => sleep_until(stale_at).await,
            None => std::future::pending().await,
        }
    };
    let start = |action| egress.react(account, action, message.cloned()).end_or_cancel(is_stale());
    let ends: Vec<_> = batch.into_iter().map(start).collect();
    join_all(ends)
}

fn first_failure(ends: Vec<End>) -> Option<End> {
    ends.into_iter().find(|end| !end.as_ref().is_ok_and(|answer| answer.failure().is_none()))
}

/// Carries out a reaction whose author cannot be told how it went, so failures go to the log. What has not been
/// sent by `stale_at` is left undone.
pub(crate) async fn carry_out(
    egress: &dyn Egress,
    monitor: &Monitor,
    account: &Id,
    reaction: Reaction,
    stale_at: Option<Instant>,
) {
    for batch in reaction.batches {
        if stale_at.is_some_and(|stale_at| stale_at <= Instant::now()) {
            return monitor.dropped("stale_quick_action", problem!("quick-action-stale"));
        }
        for end in submit(egress, account, batch, reaction.message.as_ref(), stale_at).await {
            if let Err(error) = end.and_then(Pending::succeeded) {
                monitor.dropped("quick_action_failed", problem!("quick-action-failed", error));
            }
        }
    }
}
