//! Calls on their way to the server: in order within a chat, and side by side otherwise.

use super::{actions::Caller, link::Shared, roster::Account};
use crate::{
    delivery::chat_order::ChatOrder,
    port::{Call, CallError, Responder},
};
use botferry_codecs::{Action, Chat, Id};
use botferry_locale::text;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};
use tokio::{
    sync::{Notify, Semaphore, mpsc},
    time::Instant,
};

/// The bytes of calls at which no more are taken from the pipeline.
const FULL_LOAD: usize = 128 << 20;
/// What a call counts for besides its content, which bounds their number too.
const CALL_OVERHEAD: usize = 8 * 1024;
/// How many calls may run at once. Each holds a connection.
const MAX_RUNNING: usize = 256;
/// How long a call may wait behind others. A reply that is later than this only confuses the chat.
const LONGEST_WAIT: Duration = Duration::from_secs(5 * 60);

/// The bytes of the calls that wait or run.
#[derive(Default)]
struct Load {
    bytes: AtomicUsize,
    dropped: Notify,
}

/// Where calls keep their order: an account and one of its chats.
type Lane = (Id, Chat);

/// A call that has been taken from the pipeline.
struct Job {
    account: Arc<Account>,
    action: Action,
    /// `None` once the call has started.
    responder: Option<Responder>,
    /// `None` for a call that waits for no other.
    lane: Option<Lane>,
    taken: Instant,
    size: usize,
    load: Arc<Load>,
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(responder) = self.responder.take() {
            responder.end(Err(CallError::NeverSent(text!("satori-call-upstream-stopped"))));
        }
        self.load.bytes.fetch_sub(self.size, Relaxed);
        self.load.dropped.notify_one();
    }
}

/// The sockets' end of the queue.
pub(super) struct Queue {
    /// Bounded by `load`.
    jobs: mpsc::UnboundedSender<Job>,
    load: Arc<Load>,
}

/// The end of the queue that carries calls out.
pub(super) struct Runner(mpsc::UnboundedReceiver<Job>);

impl Queue {
    pub(super) fn new() -> (Self, Runner) {
        let (jobs, receiver) = mpsc::unbounded_channel();
        (Self { jobs, load: Arc::default() }, Runner(receiver))
    }

    pub(super) fn has_room(&self) -> bool {
        self.load.bytes.load(Relaxed) < FULL_LOAD
    }

    /// Completes when a call has ended, after which there may be room.
    pub(super) async fn room_was_made(&self) {
        self.load.dropped.notified().await;
    }

    pub(super) fn push(&self, shared: &Shared, account: Arc<Account>, Call { mut action, responder, .. }: Call) {
        if let Err(error) = Caller::new(shared, &account).use_platform_ids(&mut action) {
            return responder.end(Err(error));
        }
        let size = action.size() + CALL_OVERHEAD;
        self.load.bytes.fetch_add(size, Relaxed);
        let job = Job {
            lane: changed_chat(&action).map(|chat| (account.id.clone(), chat)),
            account,
            action,
            responder: Some(responder),
            taken: Instant::now(),
            size,
            load: self.load.clone(),
        };
        // With no runner the link is stopping, and the job tells its caller as it is dropped.
        _ = self.jobs.send(job);
    }
}

/// The chat in which `action` changes something. Look-ups have none, so that they never wait behind an upload.
fn changed_chat(action: &Action) -> Option<Chat> {
    match action.meaning() {
        Action::Send { chat, .. } | Action::Upload { chat, .. } => Some(chat.clone()),
        Action::Recall { message } | Action::React { message, .. } => message.unscoped().map(|(chat, _)| chat),
        Action::Ban { group, .. }
        | Action::BanAll { group, .. }
        | Action::Kick { group, .. }
        | Action::KickMany { group, .. }
        | Action::SetAdmin { group, .. }
        | Action::SetGroupName { group, .. }
        | Action::LeaveGroup { group, .. } => Some(Chat::Group(group.clone())),
        Action::Original(call) => call.chat.clone(),
        _ => None,
    }
}

impl Runner {
    /// Runs for as long as the queue exists.
    pub(super) async fn run(mut self, shared: &Shared) {
        let connections = Semaphore::new(MAX_RUNNING);
        let mut order = ChatOrder::<Lane, Job>::new();
        let mut running = FuturesUnordered::new();
        loop {
            let next = tokio::select! {
                biased;
                Some(lane) = running.next() => Option::as_ref(&lane).and_then(|lane| order.finish(lane)),
                job = self.0.recv() => {
                    let Some(job) = job else { return };
                    match job.lane.clone() {
                        Some(lane) => order.admit(lane, job),
                        None => Some(job),
                    }
                }
            };
            if let Some(job) = next {
                running.push(carry_out(shared, &connections, job));
            }
        }
    }
}

/// Carries a call out and answers its caller. Gives the lane that is then free.
async fn carry_out(shared: &Shared, connections: &Semaphore, mut job: Job) -> Option<Lane> {
    let _connection = connections.acquire().await;
    if let Some(responder) = job.responder.take() {
        let result = if responder.is_cancelled() {
            Err(CallError::NeverSent(text!("satori-call-cancelled")))
        } else if job.taken.elapsed() > LONGEST_WAIT {
            Err(CallError::NeverSent(text!("satori-call-waited-too-long")))
        } else {
            Caller::new(shared, &job.account).perform(&job.action).await
        };
        responder.end(result);
    }
    job.lane.take()
}
