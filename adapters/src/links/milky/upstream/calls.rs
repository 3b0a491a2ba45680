//! Decides when each call starts. Each is an HTTP request of its own, and nothing else would keep them in order.
//!
//! Calls that change something in one chat go one after another. Other chats and look-ups do not wait for them.

use super::{accounts::AccountCall, actions::Performer, api::Api, link::Shared};
use crate::{
    delivery::chat_order::ChatOrder,
    port::{Call, CallError},
};
use botferry_codecs::{Chat, milky::client};
use botferry_locale::{span, text};
use futures_util::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use std::{future::poll_fn, time::Duration};
use tokio::time::{Instant, timeout};

/// How many calls may run before no more are taken. Each holds a connection.
const MAX_RUNNING_CALLS: usize = 256;
/// How many bytes the running and waiting calls may hold before no more are taken.
const MAX_HELD_BYTES: usize = 128 << 20;
/// What a call counts as at least, which bounds their number too.
const LEAST_CALL_SIZE: usize = 16 << 10;
/// How long a call may wait for its turn. Its caller has given up by then, and the chat has moved on.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// A call that has been taken from the pipeline.
struct Job {
    taken: AccountCall,
    since: Instant,
    /// The chat whose turn it needs.
    chat: Option<Chat>,
    /// What it counts as in [`MAX_HELD_BYTES`].
    size: usize,
}

/// What a running call reports.
enum Step<'a> {
    /// It is over. `chat` is the one whose turn it still had.
    Ended { chat: Option<Chat>, size: usize },
    /// It has had the turn of `chat` for `call_timeout`, as a large upload may, and goes on in `rest` without it.
    Overdue { chat: Chat, rest: BoxFuture<'a, Step<'a>> },
}

/// Takes the calls of the API's account and runs them, until the link stops.
pub(super) async fn run(shared: &Shared, api: &Api) {
    // Aliases can be resolved only once this is read.
    let memory = shared.memory().await;
    let performer = Performer { shared, api, memory };
    let mut running = FuturesUnordered::new();
    let mut order = ChatOrder::new();
    let mut held_bytes = 0;
    loop {
        let has_room = running.len() < MAX_RUNNING_CALLS && held_bytes < MAX_HELD_BYTES;
        let may_start = tokio::select! {
            biased;
            () = shared.link.stop.cancelled() => return,
            Some(step) = running.next() => {
                let free_chat = match step {
                    Step::Ended { chat, size } => {
                        held_bytes -= size;
                        chat
                    }
                    Step::Overdue { chat, rest } => {
                        running.push(rest);
                        Some(chat)
                    }
                };
                free_chat.and_then(|chat| order.finish(&chat))
            }
            taken = poll_fn(|cx| shared.accounts.poll_call(cx)), if has_room => {
                let job = Job::new(shared, taken);
                held_bytes += job.size;
                match job.chat.clone() {
                    Some(chat) => order.admit(chat, job),
                    None => Some(job),
                }
            }
        };
        if let Some(job) = may_start {
            running.push(job.start(performer));
        }
    }
}

impl Job {
    fn new(shared: &Shared, mut taken: AccountCall) -> Self {
        let action = &mut taken.call.action;
        // An alias that stands for nobody stays, and is refused later as no QQ number.
        _ = shared.link.ids.resolve_all(action);
        let chat = client::chat_of_call(action);
        let size = action.size().max(LEAST_CALL_SIZE);
        Self { taken, since: Instant::now(), chat, size }
    }

    fn start(self, performer: Performer<'_>) -> BoxFuture<'_, Step<'_>> {
        let Self { taken: AccountCall { account, call: Call { action, responder, .. } }, since, chat, size } = self;
        let mut work = Box::pin(async move {
            let result = if responder.is_cancelled() {
                Err(CallError::NeverSent(text!("milky-call-cancelled")))
            } else if since.elapsed() > LONGEST_WAIT {
                Err(CallError::NeverSent(text!("milky-call-stale", limit = span(LONGEST_WAIT))))
            } else {
                performer.perform(&account, action).await
            };
            responder.end(result);
        });
        Box::pin(async move {
            let is_over = timeout(performer.shared.settings.call_timeout.0, &mut work).await.is_ok();
            if is_over {
                return Step::Ended { chat, size };
            }
            let rest = Box::pin(async move {
                work.await;
                Step::Ended { chat: None, size }
            });
            match chat {
                Some(chat) => Step::Overdue { chat, rest },
                None => rest.await,
            }
        })
    }
}
