//! Posts chats side by side and each in order, and carries out what the responses ask for.

use super::{
    format,
    post::{Attempt, Poster},
};
use crate::{
    delivery::chat_order::ChatOrder,
    links::onebot::{self, Heartbeats},
    port::{Egress, Link, Outcome, Record},
};
use botferry_codecs::{
    Action, Id,
    onebot11::{self, Reaction, Style},
};
use bytes::Bytes;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::sync::Arc;
use tokio_util::task::task_tracker::TaskTrackerToken;

/// No more events are posted while this much waits to be carried out.
const WAITING_REACTION_BYTES: usize = 32 << 20;

/// An event whose posting has ended.
struct Posted {
    record: Arc<Record>,
    /// The response's body, or why the event was given up.
    response: Result<Bytes, Outcome>,
}

/// The actions that one response asks for.
struct Job {
    /// The event that they answer. It is kept until the job is done: an upstream may be holding its own post for it.
    record: Arc<Record>,
    reaction: Reaction,
    /// The bytes that count towards [`WAITING_REACTION_BYTES`].
    size: usize,
    /// Keeps a stopping link waiting for the job.
    work: TaskTrackerToken,
}

/// What is left of a [`Job`] that has been carried out.
struct FinishedJob {
    record: Arc<Record>,
    size: usize,
    _work: TaskTrackerToken,
}

/// Posts the downstream's events until the future is dropped.
pub(super) async fn run(poster: &Poster, link: &Link, shared_egress: &Arc<dyn Egress>) {
    let egress = &**shared_egress;
    let interval = poster.settings.heartbeat_interval;
    let mut heartbeats =
        interval.unless_zero().map(|_| Heartbeats::new(shared_egress.clone(), None, "enable", interval));
    let mut feed = egress.subscribe(None);

    let mut waiting_posts = ChatOrder::new();
    let mut running_posts = FuturesUnordered::new();
    let mut running_meta_posts = FuturesUnordered::new();
    let start_post = |record| post(poster, link, egress, record);

    let mut waiting_jobs = ChatOrder::new();
    let mut running_jobs = FuturesUnordered::new();
    let mut job_bytes = 0;
    let start_job = |job| carry_out(link, egress, job);

    loop {
        tokio::select! {
            biased;
            Some(FinishedJob { record, size, .. }) = running_jobs.next() => {
                job_bytes -= size;
                running_jobs.extend(waiting_jobs.finish(&record.chat_key()).map(start_job));
            }
            Some(Posted { record, response }) = running_posts.next(), if job_bytes < WAITING_REACTION_BYTES => {
                let chat = record.chat_key();
                running_posts.extend(waiting_posts.finish(&chat).map(start_post));
                feed.settle(&record, response.as_ref().err().cloned().unwrap_or(Outcome::Delivered));
                if let Some(job) = response.ok().and_then(|body| read_job(poster, link, record, &body)) {
                    job_bytes += job.size;
                    running_jobs.extend(waiting_jobs.admit(chat, job).map(start_job));
                }
            }
            Some(()) = running_meta_posts.next() => {}
            Some(meta) = async { Some(heartbeats.as_mut()?.next().await) }, if running_meta_posts.is_empty() => {
                running_meta_posts.push(post_meta(poster, link, meta));
            }
            // Events wait for meta events, so that an account's lifecycle event arrives before its first message.
            record = feed.recv(), if running_meta_posts.is_empty() => {
                running_posts.extend(waiting_posts.admit(record.chat_key(), record).map(start_post));
            }
        }
    }
}

/// Encodes an event, and posts it until it is taken or given up.
async fn post(poster: &Poster, link: &Link, egress: &dyn Egress, record: Arc<Record>) -> Posted {
    let response = match format::encode(&poster.settings, link, egress, &record).await {
        Ok(body) => {
            egress.sent(&record, &body);
            poster.deliver(&record, body).await
        }
        Err(skipped) => Err(skipped),
    };
    Posted { record, response }
}

async fn carry_out(link: &Link, egress: &dyn Egress, job: Job) -> FinishedJob {
    // Store first that the event is delivered. Otherwise a kill would have it posted again, and acted on twice.
    egress.checkpoint().await;
    onebot::carry_out(egress, &link.monitor, &job.record.event.header().account, job.reaction).await;
    FinishedJob { record: job.record, size: job.size, _work: job.work }
}

/// The job that a response asks for, unless it asks for nothing or its event is stale.
fn read_job(poster: &Poster, link: &Link, record: Arc<Record>, response: &Bytes) -> Option<Job> {
    if response.len() <= b"{}".len() {
        return None;
    }
    let context = onebot11::encode_event(&record.event, Style::default()).unwrap_or_default();
    let reaction = onebot11::decode_webhook_response(&context, response);
    for fault in &reaction.faults {
        link.monitor.dropped("bad_response", format_args!("left out part of what a response asks for: {fault}"));
    }
    if reaction.batches.is_empty() {
        return None;
    }
    let is_too_old = poster.settings.quick_max_age.unless_zero().is_some_and(|limit| record.age() > limit);
    if record.replayed || is_too_old {
        link.monitor.dropped(
            "stale_quick_action",
            "left a quick action undone: its event is replayed, or older than `quick_max_age`",
        );
        return None;
    }
    let size = record.size() + reaction.batches.iter().flatten().map(Action::size).sum::<usize>();
    Some(Job { record, reaction, size, work: link.work.token() })
}

/// Posts lifecycle events and heartbeats. Each is tried once: a late heartbeat would report a state that is gone.
async fn post_meta(poster: &Poster, link: &Link, events: Vec<(Id, Bytes)>) {
    for (account, body) in events {
        let id = format!("meta-{:016x}", fastrand::u64(..));
        if let Attempt::Failed { problem, .. } = poster.attempt(&id, &account, body).await {
            return link.monitor.problem(problem);
        }
    }
}
