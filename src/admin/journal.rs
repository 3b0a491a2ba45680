//! `/api/replay` and `/api/dead-letters`.

use super::ApiError;
use crate::{
    config::{DownstreamConfig, Routing},
    gateway::GatewayState,
    journal::{Entry, target_of},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::http::{Request, StatusCode, query};
use botferry_codecs::{
    Action, Event,
    footprint::{Class, Footprint},
};
use botferry_locale::{Language, io_error, problem};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    collections::{HashMap, HashSet, VecDeque},
    io,
    sync::Arc,
};

/// How many dead letters are listed unless `?limit=` is given.
const LISTED: usize = 100;
const MOST_LISTED: usize = 10_000;

/// Runs `work`, which reads the journal's files, off the link thread.
async fn blocking<T: Send + 'static>(
    gateway: &GatewayState,
    work: impl FnOnce(&Pipeline) -> io::Result<T> + Send + 'static,
) -> Result<T, ApiError> {
    let pipeline = gateway.pipeline.clone();
    let outcome = tokio::task::spawn_blocking(move || work(&pipeline)).await.unwrap_or_else(|error| Err(error.into()));
    outcome.map_err(|error| {
        if error.kind() == io::ErrorKind::Unsupported {
            ApiError(StatusCode::CONFLICT, problem!("api-journal-off", error))
        } else {
            ApiError(StatusCode::SERVICE_UNAVAILABLE, problem!("api-journal-failed", error = io_error(&error)))
        }
    })
}

fn consumer(gateway: &GatewayState, name: &str) -> Result<Arc<Consumer>, ApiError> {
    gateway
        .pipeline
        .consumer(name)
        .ok_or_else(|| ApiError::missing(problem!("api-no-downstream", name = format!("{name:?}"))))
}

/// The body of a replay request. Times are Unix milliseconds.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Replay {
    downstream: String,
    since: u64,
    until: Option<u64>,
    /// Only the events of the group or private chat with this id.
    chat: Option<String>,
    /// Counts the events, and queues none.
    #[serde(default)]
    dry_run: bool,
    /// The `journal_end` in a dry run's answer. Events that were stored after that run are left out.
    journal_end: Option<u64>,
}

/// Queues the events of a time range for one downstream again, or in a dry run only counts them.
pub(super) async fn replay(gateway: &GatewayState, request: Replay) -> Result<Value, ApiError> {
    let Replay { downstream, since, until, chat, dry_run, journal_end } = request;
    let consumer = consumer(gateway, &downstream)?;
    let time = since..=until.unwrap_or(u64::MAX);
    if time.is_empty() {
        return Err(ApiError::invalid(problem!("api-range-reversed")));
    }
    let can_send = can_send(&gateway.config().downstreams, &downstream);
    blocking(gateway, move |pipeline| {
        let end = match journal_end {
            Some(end) => end,
            None => pipeline.journal_end()?,
        };
        let picks = |event: &Event| chat.as_ref().is_none_or(|wanted| is_in_chat(event, wanted));
        if dry_run {
            let count = pipeline.count_replay(&consumer, time, end, picks)?;
            return Ok(json!({ "count": count, "dry_run": true, "can_send": can_send, "journal_end": end }));
        }
        Ok(json!({ "count": pipeline.replay(&consumer, time, end, picks)? }))
    })
    .await
}

fn is_in_chat(event: &Event, id: &str) -> bool {
    event.header().chat.as_ref().is_some_and(|chat| chat.id().as_str() == id)
}

/// Whether the bot behind the downstream `name` could answer a replayed event in a chat.
fn can_send(downstreams: &[DownstreamConfig], name: &str) -> bool {
    let Some(downstream) = downstreams.iter().find(|downstream| downstream.name == name) else { return true };
    if downstream.kind.adapter().takes_calls() {
        return permits_sending(&downstream.common);
    }
    // Its response to a replayed event is not carried out. But a OneBot bot that gets posts calls the HTTP API, which
    // is a downstream of its own, and nothing tells us which two belong together.
    downstreams.iter().any(|other| other.kind.name() == "onebot-http" && permits_sending(&other.common))
}

/// Whether `allow` and `deny` leave any action of the class `send`, by that class or by its own name.
fn permits_sending(routing: &Routing) -> bool {
    // The permission that a send needs depends on the kind of its chat, so both kinds are tried.
    const TARGETS: [&str; 2] = [r#"{"group_id": 1}"#, r#"{"user_id": 1}"#];
    let permits = |name: &'static str, params: &'static str| {
        let action = Action::Opaque { name: name.into(), params: params.into() };
        routing.check_permission(name, &Footprint::of(&action)).is_ok()
    };
    let mut sends = Class::known_actions().filter(|(_, class)| *class == Class::Send);
    sends.any(|(name, _)| TARGETS.iter().any(|params| permits(name, params)))
}

/// A function that gives a dead letter's summary. It owns what it needs, so it can move to another thread.
fn describer(gateway: &GatewayState, language: Language) -> impl Fn(&Entry) -> Value + use<> {
    let names: HashMap<_, _> =
        gateway.config().downstreams.iter().map(|link| (target_of(&link.name), link.name.clone())).collect();
    move |entry| {
        let record = entry.record(0).ok();
        let header = record.as_ref().map(|record| record.event.header());
        // A reason is stored in English, so only one without variable parts can be translated.
        let reason = botferry_locale::catalogue::translate(entry.note);
        json!({
            "id": entry.id.to_string(),
            "downstream": entry.first_target().and_then(|target| names.get(&target)),
            "received": entry.received,
            "reason": reason.as_ref().map_or(entry.note, |reason| reason.in_language(language)),
            "account": entry.account,
            "kind": header.map(|header| header.kind.name()),
            "chat": header.and_then(|header| header.chat.as_ref()).map(ToString::to_string),
        })
    }
}

/// The newest dead letters, oldest first.
pub(super) async fn list(gateway: &GatewayState, request: &Request, language: Language) -> Result<Value, ApiError> {
    let target = query(request, "downstream").map(|name| target_of(&name));
    let limit =
        query(request, "limit").map_or(Ok(LISTED), |limit| limit.parse().map_err(ApiError::bad))?.min(MOST_LISTED);
    let describe = describer(gateway, language);
    blocking(gateway, move |pipeline| {
        let mut total = 0;
        let mut newest = VecDeque::new();
        pipeline.dead_letters(|entry| {
            if target.is_none_or(|target| entry.is_for(target)) {
                total += 1;
                newest.push_back(describe(entry));
                newest.drain(..newest.len().saturating_sub(limit));
            }
        })?;
        Ok(json!({ "total": total, "letters": newest }))
    })
    .await
}

/// One dead letter, with its event.
pub(super) async fn show(gateway: &GatewayState, id: &str, language: Language) -> Result<Value, ApiError> {
    let wanted = id.to_owned();
    let describe = describer(gateway, language);
    let found = blocking(gateway, move |pipeline| {
        let mut found = None;
        pipeline.dead_letters(|entry| {
            if entry.id.to_string() == wanted {
                let mut letter = describe(entry);
                letter["event"] = String::from_utf8_lossy(entry.payload).into();
                found = Some(letter);
            }
        })?;
        Ok(found)
    });
    found.await?.ok_or_else(|| ApiError::missing(problem!("api-no-dead-letter", id = format!("{id:?}"))))
}

/// The dead letters that a request is about.
#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Selection {
    ids: HashSet<String>,
    downstream: Option<String>,
    all: bool,
    /// For a retry: the downstream that gets them, in place of the one that they were kept for.
    to: Option<String>,
}

impl Selection {
    /// Refuses a selection that names nothing, which would otherwise pick everything.
    fn checked(self) -> Result<Self, ApiError> {
        let names_some = self.all || self.downstream.is_some() || !self.ids.is_empty();
        if names_some { Ok(self) } else { Err(ApiError::invalid(problem!("api-nothing-selected"))) }
    }

    fn picks(&self, entry: &Entry) -> bool {
        self.downstream.as_ref().is_none_or(|name| entry.is_for(target_of(name)))
            && (self.ids.is_empty() || self.ids.contains(&entry.id.to_string()))
    }
}

/// Queues the selected dead letters again: each for its own downstream, or all for the one that `to` names.
///
/// The answer also counts the `orphans`: selected letters that stay, because their downstream has left the config.
pub(super) async fn retry(gateway: &GatewayState, selection: Selection) -> Result<Value, ApiError> {
    let selection = selection.checked()?;
    let configured: HashSet<u32> = gateway.config().downstreams.iter().map(|link| target_of(&link.name)).collect();
    let consumers = match (&selection.to, &selection.downstream) {
        (None, Some(name)) if !configured.contains(&target_of(name)) => {
            let problem = problem!("api-downstream-renamed", name = format!("{name:?}"));
            return Err(ApiError::with_hint_inside(StatusCode::NOT_FOUND, problem));
        }
        (Some(name), _) | (None, Some(name)) => vec![consumer(gateway, name)?],
        (None, None) => gateway.pipeline.consumers(),
    };
    blocking(gateway, move |pipeline| {
        let is_orphan = |entry: &Entry| entry.first_target().is_none_or(|target| !configured.contains(&target));
        // The letters of a downstream that still exists go to another one only if both are named.
        let is_moved = |entry: &Entry| selection.to.is_some() && (selection.downstream.is_some() || is_orphan(entry));
        let mut count = 0;
        for consumer in &consumers {
            let picks = |entry: &Entry| selection.picks(entry) && (entry.is_for(consumer.target) || is_moved(entry));
            count += pipeline.retry_dead_letters(consumer, picks)?;
        }
        let mut orphans = 0;
        pipeline.dead_letters(|entry| {
            if selection.picks(entry) && is_orphan(entry) {
                orphans += 1;
            }
        })?;
        Ok(json!({ "count": count, "orphans": orphans }))
    })
    .await
}

/// Deletes the selected dead letters.
pub(super) async fn purge(gateway: &GatewayState, selection: Selection) -> Result<Value, ApiError> {
    let selection = selection.checked()?;
    if selection.to.is_some() {
        return Err(ApiError::invalid(problem!("api-to-without-retry")));
    }
    let count = blocking(gateway, move |pipeline| pipeline.purge_dead_letters(|entry| selection.picks(entry))).await?;
    Ok(json!({ "count": count }))
}
