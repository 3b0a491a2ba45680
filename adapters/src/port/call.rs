//! An action on its way to an upstream, and the way back for its answer.

use botferry_codecs::{Action, Answer, Id};
use botferry_locale::{Text, text};
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
    time::Duration,
};
use tokio_util::task::task_tracker::TaskTrackerToken;

/// How long a call waits for an upstream that is away. A client made in NapCat's web UI redials after 30 s, and may
/// take 2 s more for its handshake. It is no longer than need be, because bots give a call up after 30 s or more.
pub const REDIAL_WAIT: Duration = Duration::from_secs(35);
/// A call that repeats one which has waited this long for an upstream is taken for a retry, and takes its place.
pub const RETRY_AFTER: Duration = Duration::from_secs(5);
/// How many of the oldest waiting calls are compared with a possible retry.
pub const MAX_COMPARED_CALLS: usize = 256;

/// The most bytes of a download that may wait for its caller. An upstream's socket is shared, and cannot wait for one.
const UNREAD_PARTS_LIMIT: usize = 64 << 20;

/// Why a call has no answer, or no good one.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CallError {
    /// It did not reach the upstream, so it is safe to try again.
    #[error("{}", text!("call-not-sent", reason = .0))]
    NeverSent(Text),
    /// It may have been carried out, so it is never repeated.
    #[error("{}", text!("call-outcome-unknown", reason = .0))]
    OutcomeUnknown(Text),
    /// It is larger than the upstream takes, and was not sent.
    #[error("{}", text!("call-not-sent", reason = .0))]
    TooLarge(Text),
    /// The upstream has nothing like it.
    #[error("{}", text!("call-unsupported", reason = .0))]
    Unsupported(Text),
    /// The action makes no sense.
    #[error("{}", text!("call-not-sent", reason = .0))]
    Invalid(Text),
    /// The consumer may not do this.
    #[error("{}", text!("call-refused", reason = .0))]
    Forbidden(Text),
    /// The upstream's own refusal, for callers that do not pass its answer on.
    #[error("{}", text!("call-failed", reason = .0))]
    Failed(Text),
}

impl CallError {
    /// The error for an action that the account's upstream cannot carry out.
    pub fn unsupported(action: &Action) -> Self {
        Self::Unsupported(text!("call-no-such-action", name = action.name()))
    }
}

/// The next thing to happen to a call.
#[derive(Debug)]
pub enum Progress {
    /// One part of a streamed answer.
    Part(Answer),
    /// The last answer, or why there is none.
    End(Result<Answer, CallError>),
}

/// An action on its way to an upstream.
pub struct Call {
    /// What is asked.
    pub action: Action,
    /// The message that it answers, if the caller said.
    pub cause: Option<Id>,
    /// Takes the answer.
    pub responder: Responder,
}

/// Sees the end of one call.
trait Observer: Send {
    fn observe(&mut self, result: &Result<Answer, CallError>);
}

impl<F: FnOnce(&Result<Answer, CallError>) + Send> Observer for Option<F> {
    fn observe(&mut self, result: &Result<Answer, CallError>) {
        if let Some(observer) = self.take() {
            observer(result);
        }
    }
}

type AnswerFilter = Box<dyn FnOnce(Answer) -> Answer + Send>;

/// Sees how calls end. Unlike an observer it can serve many calls, and be set while a call is on its way.
pub trait Witness: Send + Sync {
    /// Called once for each call, before its caller learns the result. It must not block, nor make a call.
    fn ended(&self, result: &Result<Answer, CallError>);
}

impl Call {
    /// A call, and its caller's side. `observer` sees the end of the call, whatever it is.
    ///
    /// The call is boxed, because it passes some twenty functions on its way, each of which would copy it.
    pub fn new(
        action: Action,
        observer: impl FnOnce(&Result<Answer, CallError>) + Send + 'static,
    ) -> (Box<Self>, Pending) {
        let shared: Arc<Shared> = Arc::new(Shared {
            news: Mutex::default(),
            is_cancelled: AtomicBool::new(false),
            observer: Mutex::new(Some(observer)),
        });
        let responder = Responder { shared: shared.clone(), has_ended: false, filter: None, witness: None, work: None };
        (Box::new(Self { action, cause: None, responder }), Pending(shared))
    }
}

/// What the two sides of a call share. It is smaller than a channel, whose first block alone
/// costs more than the rest of a call.
struct Shared<O: ?Sized = dyn Observer> {
    news: Mutex<News>,
    is_cancelled: AtomicBool,
    observer: Mutex<O>,
}

/// What the caller has not read yet.
#[derive(Default)]
struct News {
    parts: VecDeque<Answer>,
    /// The bytes in `parts`.
    unread: usize,
    end: Option<Result<Answer, CallError>>,
    waker: Option<Waker>,
}

/// Ends a call exactly once: when dropped without an answer, it reports that the outcome is unknown.
pub struct Responder {
    shared: Arc<Shared>,
    has_ended: bool,
    filter: Option<AnswerFilter>,
    witness: Option<Arc<dyn Witness>>,
    /// Keeps the upstream that took the call from stopping at once.
    work: Option<TaskTrackerToken>,
}

impl Responder {
    /// Whether the caller has [cancelled](Pending::cancel) the call.
    pub fn is_cancelled(&self) -> bool {
        self.shared.is_cancelled.load(Relaxed)
    }

    /// Counts the call as a link's work until it ends.
    pub fn count_as(&mut self, work: TaskTrackerToken) {
        self.work = Some(work);
    }

    /// Has the last answer go through `filter`, before the observer or the caller sees it.
    pub fn filter_answer(&mut self, filter: impl FnOnce(Answer) -> Answer + Send + 'static) {
        self.filter = Some(Box::new(filter));
    }

    /// Has `witness` see the end of the call, in place of any earlier one.
    pub fn show_end_to(&mut self, witness: Arc<dyn Witness>) {
        self.witness = Some(witness);
    }

    /// Whether a witness has been set.
    pub fn has_witness(&self) -> bool {
        self.witness.is_some()
    }

    /// Passes a part on. Gives the responder back unless the caller has gone or fallen too far behind.
    pub fn part(self, part: Answer) -> Option<Self> {
        if Arc::strong_count(&self.shared) == 1 || self.shared.news.lock().unread > UNREAD_PARTS_LIMIT {
            self.end(Err(CallError::OutcomeUnknown(text!("call-download-unread"))));
            return None;
        }
        self.tell(|news| {
            news.unread += part.size();
            news.parts.push_back(part);
        });
        Some(self)
    }

    /// Ends the call.
    pub fn end(mut self, result: Result<Answer, CallError>) {
        self.finish(result);
    }

    fn finish(&mut self, mut result: Result<Answer, CallError>) {
        self.has_ended = true;
        if let Some(filter) = self.filter.take() {
            result = result.map(filter);
        }
        if let Some(witness) = &self.witness {
            witness.ended(&result);
        }
        self.shared.observer.lock().observe(&result);
        self.tell(|news| news.end = Some(result));
    }

    fn tell(&self, add: impl FnOnce(&mut News)) {
        let mut news = self.shared.news.lock();
        add(&mut news);
        if let Some(waker) = news.waker.take() {
            waker.wake();
        }
    }
}

impl Drop for Responder {
    fn drop(&mut self) {
        if !self.has_ended {
            self.finish(Err(link_dropped()));
        }
    }
}

fn link_dropped() -> CallError {
    CallError::OutcomeUnknown(text!("call-link-dropped"))
}

/// The caller's side of a call. Dropping it does not cancel the call: a caller that hangs up is still served, as it is
/// over a direct link.
pub struct Pending(Arc<Shared>);

impl Pending {
    /// Takes the call back if it still waits, and it then ends as never sent. One that has been sent ends as usual.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// [`Self::end`], but the call is [cancelled](Self::cancel) when `signal` completes.
    pub async fn end_or_cancel(self, signal: impl Future<Output = ()>) -> Result<Answer, CallError> {
        let canceller = Self(self.0.clone());
        let mut end = std::pin::pin!(self.end());
        tokio::select! {
            biased;
            result = &mut end => return result,
            () = signal => canceller.cancel(),
        }
        end.await
    }

    /// The next part, or the end. It stays pending after the end.
    pub fn poll_progress(&mut self, cx: &mut Context<'_>) -> Poll<Progress> {
        let mut news = self.0.news.lock();
        if let Some(part) = news.parts.pop_front() {
            news.unread -= part.size();
            return Poll::Ready(Progress::Part(part));
        }
        news.waker = news.end.is_none().then(|| cx.waker().clone());
        news.end.take().map_or(Poll::Pending, |end| Poll::Ready(Progress::End(end)))
    }

    /// Has `waker` woken as soon as there is progress, which may be at once.
    pub(crate) fn wake_on_progress(&self, waker: &Waker) {
        let mut news = self.0.news.lock();
        if news.end.is_some() || !news.parts.is_empty() {
            waker.wake_by_ref();
        } else {
            news.waker = Some(waker.clone());
        }
    }

    /// Waits for the next part, or the end.
    pub async fn progress(&mut self) -> Progress {
        std::future::poll_fn(|cx| self.poll_progress(cx)).await
    }

    /// The final answer.
    pub async fn end(mut self) -> Result<Answer, CallError> {
        loop {
            if let Progress::End(result) = self.progress().await {
                return result;
            }
        }
    }

    /// The final answer, if the action succeeded.
    pub async fn success(self) -> Result<Answer, CallError> {
        self.end().await.and_then(Self::succeeded)
    }

    /// Turns an answer that reports a failure into an error.
    pub(crate) fn succeeded(answer: Answer) -> Result<Answer, CallError> {
        answer.failure().map_or(Ok(answer), |reason| Err(CallError::Failed(Text::verbatim(reason))))
    }
}
