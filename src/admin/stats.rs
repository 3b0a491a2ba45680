//! `/api/stats`: what was received and sent.

use super::{ApiError, censored, off_thread};
use crate::{
    activity::{DAY, Query},
    gateway::GatewayState,
};
use botferry_adapters::{
    http::{self, Method, Request, Response},
    port::unix_millis,
};
use botferry_codecs::{Chat, Id};
use botferry_locale::{Language, problem};
use serde_json::json;
use std::sync::Arc;

/// How far back a report goes unless `since` is given, in milliseconds.
const DEFAULT_RANGE: u64 = 30 * DAY;

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    request: Request,
    _: Language,
) -> Result<Response, ApiError> {
    if request.method() != Method::GET || route != "stats" {
        return Err(ApiError::missing(problem!("api-no-route")));
    }
    let now = unix_millis();
    let query = query_of(&request, now)?;
    let gateway = gateway.clone();
    let build = move || {
        let mut answer = json!(gateway.statistics.report(&*gateway, &query, now));
        answer["chats_stored"] = gateway.pipeline.journal.is_some().into();
        answer
    };
    censored(off_thread(build).await?).await
}

/// The range and the filters that the request's parameters give.
fn query_of(request: &Request, now: u64) -> Result<Query, ApiError> {
    let until = time_in(request, "until")?.unwrap_or(now + 1);
    let since = time_in(request, "since")?.unwrap_or(until.saturating_sub(DEFAULT_RANGE));
    if until < since && http::query(request, "until").is_some() {
        return Err(ApiError::invalid(problem!("api-range-reversed")));
    }
    let chat = match http::query(request, "chat") {
        None => None,
        Some(value) => Some(match value.split_once('/') {
            Some(("group", id)) => Chat::Group(id.into()),
            Some(("private", id)) => Chat::Private(id.into()),
            _ => return Err(ApiError::invalid(problem!("stats-bad-chat"))),
        }),
    };
    let account = http::query(request, "account").map(|id| Id::from(&*id));
    let downstream = http::query(request, "downstream").map(String::from);
    Ok(Query { since, until, account, chat, downstream })
}

/// The parameter `name` as Unix milliseconds, if it is given.
fn time_in(request: &Request, name: &str) -> Result<Option<u64>, ApiError> {
    let time = http::query(request, name).map(|value| value.parse()).transpose();
    time.map_err(|_| ApiError::invalid(problem!("stats-bad-time", name)))
}
