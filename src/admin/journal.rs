//! Replay and dead letters.

use super::ApiError;
use crate::{
    gateway::GatewayState,
    journal::{Entry, target_of},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::http::{Request, StatusCode, query};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    collections::{HashMap, HashSet, VecDeque},
    io,
    sync::Arc,
};

const LISTED: usize = 100;
const MOST_LISTED: usize = 10_000;

async fn blocking<T: Send + 'static>(
    core: &GatewayState,
    work: impl FnOnce(&Pipeline) -> io::Result<T> + Send + 'static,
) -> Result<T, ApiError> {
    let pipeline = core.pipeline.clone();
    let outcome = tokio::task::spawn_blocking(move || work(&pipeline)).await.unwrap_or_else(|error| Err(error.into()));
    outcome.map_err(|error| {
        let status = if error.kind() == io::ErrorKind::Unsupported {
            StatusCode::CONFLICT
        } else {
            StatusCode::SERVICE_UNAVAILABLE
        };
        ApiError(status, error.to_string())
    })
}

fn consumer(core: &GatewayState, name: &str) -> Result<Arc<Consumer>, ApiError> {
    core.pipeline.consumer(name).ok_or_else(|| ApiError::missing(format!("enabled downstream called {name:?}")))
}

/// Times are Unix milliseconds.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Replay {
    downstream: String,
    since: u64,
    until: Option<u64>,
}

pub(super) async fn replay(
    core: &GatewayState,
    Replay { downstream, since, until }: Replay,
) -> Result<Value, ApiError> {
    let (consumer, time) = (consumer(core, &downstream)?, since..=until.unwrap_or(u64::MAX));
    if time.is_empty() {
        return Err(ApiError::bad("the range ends before it starts"));
    }
    Ok(json!({ "count": blocking(core, move |pipeline| pipeline.replay(&consumer, time)).await? }))
}

fn describer(core: &GatewayState) -> impl Fn(&Entry) -> Value + use<> {
    let names: HashMap<_, _> =
        core.config().downstreams.iter().map(|link| (target_of(&link.name), link.name.clone())).collect();
    move |entry| {
        let record = entry.record(0).ok();
        let header = record.as_ref().map(|record| record.event.header());
        json!({
            "id": entry.id.to_string(),
            "downstream": entry.first_target().and_then(|target| names.get(&target)),
            "received": entry.received,
            "reason": entry.note,
            "account": entry.account,
            "kind": header.map(|header| header.kind.name()),
            "chat": header.and_then(|header| header.chat.as_ref()).map(ToString::to_string),
        })
    }
}

/// The newest ones, oldest first.
pub(super) async fn list(core: &GatewayState, request: &Request) -> Result<Value, ApiError> {
    let target = query(request, "downstream").map(|name| target_of(&name));
    let limit =
        query(request, "limit").map_or(Ok(LISTED), |limit| limit.parse().map_err(ApiError::bad))?.min(MOST_LISTED);
    let describe = describer(core);
    blocking(core, move |pipeline| {
        let (mut total, mut newest) = (0, VecDeque::new());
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

pub(super) async fn show(core: &GatewayState, id: &str) -> Result<Value, ApiError> {
    let (wanted, describe) = (id.to_owned(), describer(core));
    let found = blocking(core, move |pipeline| {
        let mut found = None;
        pipeline.dead_letters(|entry| {
            if entry.id.to_string() == wanted {
                found.insert(describe(entry))["event"] = String::from_utf8_lossy(entry.payload).into();
            }
        })?;
        Ok(found)
    });
    found.await?.ok_or_else(|| ApiError::missing(format!("dead letter {id:?}")))
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Selection {
    ids: HashSet<String>,
    downstream: Option<String>,
    all: bool,
}

impl Selection {
    fn checked(self) -> Result<Self, ApiError> {
        let names_some = self.all || self.downstream.is_some() || !self.ids.is_empty();
        if names_some { Ok(self) } else { Err(ApiError::bad("name some ids, a downstream, or all")) }
    }

    fn picks(&self, entry: &Entry) -> bool {
        self.downstream.as_ref().is_none_or(|name| entry.is_for(target_of(name)))
            && (self.ids.is_empty() || self.ids.contains(&entry.id.to_string()))
    }
}

pub(super) async fn retry(core: &GatewayState, selection: Selection) -> Result<Value, ApiError> {
    let selection = selection.checked()?;
    let consumers = match &selection.downstream {
        Some(name) => vec![consumer(core, name)?],
        None => core.pipeline.consumers(),
    };
    let retry_all = move |pipeline: &Pipeline| {
        consumers
            .iter()
            .map(|consumer| pipeline.retry_dead_letters(consumer, |entry| selection.picks(entry)))
            .sum::<io::Result<u64>>()
    };
    Ok(json!({ "count": blocking(core, retry_all).await? }))
}

pub(super) async fn purge(core: &GatewayState, selection: Selection) -> Result<Value, ApiError> {
    let selection = selection.checked()?;
    Ok(
        json!({ "count": blocking(core, move |pipeline| pipeline.purge_dead_letters(|entry| selection.picks(entry))).await? }),
    )
}
