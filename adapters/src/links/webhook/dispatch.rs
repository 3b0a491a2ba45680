//! Posts chats side by side and each in order, and carries out what the responses ask for.

use super::{
    bodies::Bodies,
    budget::Budget,
    post::{Attempt, Poster},
};
use crate::{
    delivery::retrier::FailedAttempt,
    links::onebot::{self, Heartbeats},
    monitor::decode_error,
    port::{Egress, Link, Outcome, Record},
};
use botferry_codecs::{
    Action, Id,
    onebot11::{self, Reaction, Style},
};
use botferry_locale::problem;
use bytes::Bytes;
use futures_util::{StreamExt, stream::FuturesUnordered};
use std::sync::Arc;
use tokio::time::Instant;

/// No more events are posted while this much waits to be carried out.
const WAITING_REACTION_BYTES: usize = 32 << 20;

/// An event whose posting has ended.
struct Posted {
    record: Arc<Record>,
    /// The response's body, or why the event was given up.
    response: Result<Bytes, Outcome>,
}

/// Posts the downstream's events until the future is dropped.
pub(super) async fn run(poster: &Poster, link: &Link, egress: &Arc<dyn Egress>) {
    let interval = poster.settings.heartbeat_interval;
    let mut heartbeats = interval.unless_zero().map(|_| Heartbeats::new(egress.clone(), None, "enable", interval));
    let bodies = Bodies::new(&poster.settings, link, &**egress);
    let reactions = Budget::new(WAITING_REACTION_BYTES);
    let mut feed = egress.subscribe_by_chat();
    let mut running_posts = FuturesUnordered::new();
    let mut running_meta_posts = FuturesUnordered::new();
    loop {
        let may_post = reactions.has_room();
        tokio::select! {
            biased;
            () = reactions.room(), if !may_post => {}
            Some(Posted { record, response }) = running_posts.next(), if may_post => {
                feed.settle(&record, response.as_ref().err().cloned().unwrap_or(Outcome::Delivered));
                if let Some(reaction) = response.ok().and_then(|body| read_reaction(poster, link, &record, &body)) {
                    carry_out(poster, link, egress, &reactions, &record, reaction);
                }
            }
            Some(()) = running_meta_posts.next() => {}
            Some(meta) = async { Some(heartbeats.as_mut()?.next().await) }, if running_meta_posts.is_empty() => {
                running_meta_posts.push(post_meta(poster, link, meta));
            }
            // Events wait for meta events, so that an account's lifecycle event arrives before its first message.
            record = feed.recv(), if running_meta_posts.is_empty() => running_posts.push(post(poster, &bodies, record)),
        }
    }
}

/// Posts an event until it is taken or given up.
async fn post(poster: &Poster, bodies: &Bodies<'_>, record: Arc<Record>) -> Posted {
    let response = poster.deliver(&record, bodies).await;
    Posted { record, response }
}

/// Hands what a response asks for to the pipeline, where it outlasts a reload.
fn carry_out(
    poster: &Poster,
    link: &Link,
    egress: &Arc<dyn Egress>,
    budget: &Budget,
    record: &Arc<Record>,
    reaction: Reaction,
) {
    let charge = budget.charge(record.size() + reaction.batches.iter().flatten().map(Action::size).sum::<usize>());
    let caller = egress.clone();
    let monitor = link.monitor.clone();
    // Kept until the actions are done: an upstream may be holding its own post for the event.
    let answered = record.clone();
    let time_left = poster.settings.quick_max_age.unless_zero().map(|limit| limit.saturating_sub(record.age()));
    let stale_at = time_left.and_then(|time_left| Instant::now().checked_add(time_left));
    let actions = async move {
        onebot::carry_out(&*caller, &monitor, &answered.event.header().account, reaction, stale_at).await;
        drop(charge);
    };
    egress.carry_out(record, Box::pin(actions));
}

/// What a response asks for, unless that is nothing or its event is stale.
fn read_reaction(poster: &Poster, link: &Link, record: &Record, response: &Bytes) -> Option<Reaction> {
    if response.len() <= b"{}".len() {
        return None;
    }
    let context = onebot11::encode_event(&record.event, Style::default()).unwrap_or_default();
    let reaction = onebot11::decode_webhook_response(&context, response);
    for fault in &reaction.faults {
        link.monitor.dropped("bad_response", problem!("webhook-response-partly-bad", fault = decode_error(fault)));
    }
    if reaction.batches.is_empty() {
        return None;
    }
    let is_too_old = poster.settings.quick_max_age.unless_zero().is_some_and(|limit| record.age() > limit);
    if record.replayed || is_too_old {
        link.monitor.dropped("stale_quick_action", problem!("webhook-quick-action-stale"));
        return None;
    }
    Some(reaction)
}

/// Posts lifecycle events and heartbeats. Each is tried once: a late heartbeat would report a state that is gone.
async fn post_meta(poster: &Poster, link: &Link, events: Vec<(Id, Bytes)>) {
    for (account, body) in events {
        let id = format!("meta-{:016x}", fastrand::u64(..));
        if let Attempt::Failed(FailedAttempt { problem: Some(problem), .. }) = poster.attempt(&id, &account, body).await
        {
            return link.monitor.fault(problem);
        }
    }
}
