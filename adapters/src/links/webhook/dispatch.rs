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

struct Job {
    /// Kept until the job is done: an upstream may be holding its own post for it.
    record: Arc<Record>,
    reaction: Reaction,
    size: usize,
    _work: TaskTrackerToken,
}

pub(super) async fn run(poster: &Poster, link: &Link, shared: &Arc<dyn Egress>) {
    let (egress, interval) = (&**shared, poster.settings.heartbeat_interval);
    let mut heartbeats = interval.unless_zero().map(|_| Heartbeats::new(shared.clone(), None, "enable", interval));
    let mut announcing = FuturesUnordered::new();
    let mut feed = egress.subscribe(None);
    let (mut posts, mut posting) = (ChatOrder::new(), FuturesUnordered::new());
    let (mut jobs, mut reacting, mut job_bytes) = (ChatOrder::new(), FuturesUnordered::new(), 0);
    let post = |record: Arc<Record>| async move {
        let response = match format::encode(&poster.settings, link, egress, &record).await {
            Ok(body) => {
                egress.sent(&record, &body);
                poster.deliver(&record, body).await
            }
            Err(skipped) => Err(skipped),
        };
        (record, response)
    };
    let react = |job: Job| async move {
        // Or after a kill the event would be posted again, and its actions carried out twice.
        egress.checkpoint().await;
        onebot::carry_out(egress, &link.monitor, &job.record.event.header().account, job.reaction).await;
        (job.record.chat_key(), job.size, job._work)
    };
    loop {
        tokio::select! {
            biased;
            Some((chat, size, _)) = reacting.next() => {
                job_bytes -= size;
                reacting.extend(jobs.finish(&chat).map(react));
            }
            Some(posted) = posting.next(), if job_bytes < WAITING_REACTION_BYTES => {
                let (record, response): (Arc<Record>, Result<Bytes, Outcome>) = posted;
                let chat = record.chat_key();
                posting.extend(posts.finish(&chat).map(post));
                feed.settle(&record, response.as_ref().err().cloned().unwrap_or(Outcome::Delivered));
                if let Some(job) = response.ok().and_then(|response| job(poster, link, record, &response)) {
                    job_bytes += job.size;
                    reacting.extend(jobs.admit(chat, job).map(react));
                }
            }
            Some(()) = announcing.next() => {}
            Some(meta) = async { Some(heartbeats.as_mut()?.next().await) }, if announcing.is_empty() => {
                announcing.push(post_meta(poster, link, meta));
            }
            // So that an account's lifecycle event arrives before its first message.
            record = feed.recv(), if announcing.is_empty() => posting.extend(posts.admit(record.chat_key(), record).map(post)),
        }
    }
}

fn job(poster: &Poster, link: &Link, record: Arc<Record>, response: &Bytes) -> Option<Job> {
    if response.len() <= b"{}".len() {
        return None;
    }
    let context = onebot11::encode_event(&record.event, Style::default()).unwrap_or_default();
    let reaction = onebot11::decode_webhook_response(&context, response);
    for fault in &reaction.faults {
        link.monitor.dropped("bad_response", format_args!("left out part of what a response asks for: {fault}"));
    }
    if !reaction.batches.is_empty()
        && (record.replayed || poster.settings.quick_max_age.unless_zero().is_some_and(|limit| record.age() > limit))
    {
        link.monitor.dropped(
            "stale_quick_action",
            "left a quick action undone: its event is replayed, or older than `quick_max_age`",
        );
        return None;
    }
    let size = record.size() + reaction.batches.iter().flatten().map(Action::size).sum::<usize>();
    (!reaction.batches.is_empty()).then(|| Job { record, reaction, size, _work: link.work.token() })
}

/// Tried once each: a late heartbeat would tell of a state that is gone.
async fn post_meta(poster: &Poster, link: &Link, events: Vec<(Id, Bytes)>) {
    for (account, body) in events {
        let id = format!("meta-{:016x}", fastrand::u64(..));
        if let Attempt::Failed { problem, .. } = poster.attempt(&id, &account, body).await {
            return link.monitor.problem(problem);
        }
    }
}
