//! `/api/chats/…/messages`: both sides of a chat, from the journal.

use super::{ApiError, censored, events::route_summary, off_thread};
use crate::{
    gateway::GatewayState,
    journal::LogKind,
    pipeline::conversation::{Fate, Found, Heard, Line, Page, Part, Position, Query, StoredSend},
};
use botferry_adapters::{
    http::{Method, Request, Response, StatusCode, query},
    monitor::blank_all,
};
use botferry_codecs::{Chat, Id};
use botferry_locale::{Language, catalogue::translate, io_error, problem};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use std::sync::Arc;

/// How many items a page has unless `?limit=` is given.
const LISTED: usize = 50;
const MOST_LISTED: usize = 200;

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    request: Request,
    language: Language,
) -> Result<Response, ApiError> {
    let query = read_query(route, &request)?;
    if gateway.pipeline.journal.is_none() {
        return Err(ApiError(StatusCode::CONFLICT, problem!("api-conversations-off")));
    }
    let gateway = gateway.clone();
    let read = move || {
        let page = gateway.pipeline.conversation(query);
        page.map(|page| language.scope(|| page_summary(&gateway, &page, language)))
    };
    let page = off_thread(read).await?.map_err(|error| {
        ApiError(StatusCode::SERVICE_UNAVAILABLE, problem!("api-journal-failed", error = io_error(&error)))
    })?;
    censored(page).await
}

fn read_query(route: &str, request: &Request) -> Result<Query, ApiError> {
    let no_route = || ApiError::missing(problem!("api-no-route"));
    let parts: Vec<_> = route.split('/').collect();
    let ["chats", account, chat_type, id, "messages"] = parts[..] else { return Err(no_route()) };
    if request.method() != Method::GET {
        return Err(no_route());
    }
    let decode = |part| percent_decode_str(part).decode_utf8().map(|id| Id::from(&*id)).map_err(ApiError::bad);
    let chat = match chat_type {
        "group" => Chat::Group(decode(id)?),
        "private" => Chat::Private(decode(id)?),
        _ => return Err(no_route()),
    };
    let bad_cursor = || ApiError::invalid(problem!("api-bad-cursor"));
    let part = match (query(request, "before"), query(request, "after")) {
        (None, None) => Part::Latest,
        (Some(cursor), None) => Part::Before(read_cursor(&cursor).ok_or_else(bad_cursor)?),
        (None, Some(cursor)) => Part::After(read_cursor(&cursor).ok_or_else(bad_cursor)?),
        (Some(_), Some(_)) => return Err(bad_cursor()),
    };
    let limit = query(request, "limit").map_or(Ok(LISTED), |limit| limit.parse::<usize>().map_err(ApiError::bad))?;
    let search = query(request, "q").map(|words| words.trim().to_lowercase());
    Ok(Query { account: decode(account)?, chat, part, search, limit: limit.clamp(1, MOST_LISTED) })
}

fn read_cursor(cursor: &str) -> Option<Position> {
    let (events, sends) = cursor.split_once('-')?;
    Some(Position { events: events.parse().ok()?, sends: sends.parse().ok()? })
}

fn cursor(position: Position) -> String {
    format!("{}-{}", position.events, position.sends)
}

fn page_summary(gateway: &GatewayState, page: &Page, language: Language) -> Value {
    let secrets = gateway.config().secret_values();
    let item = |line: &Found<Line>| {
        let mut item = match &line.what {
            Line::Heard(heard) => heard_summary(gateway, heard, line.place, &secrets),
            Line::Sent(send) => send_summary(send, language, &secrets),
        };
        let log = if line.log == LogKind::Sends { "send" } else { "event" };
        item["id"] = format!("{log}-{}", line.place).into();
        item["time"] = line.time.into();
        item
    };
    let items: Vec<_> = page.lines.iter().map(item).collect();
    json!({ "items": items, "older": page.older.map(cursor), "newer": cursor(page.newer) })
}

fn send_summary(send: &StoredSend, language: Language, secrets: &[String]) -> Value {
    let failure = send.failure.as_ref().map(|failure| {
        let reason = if language == Language::Chinese { &failure.zh } else { &failure.en };
        json!({ "kind": failure.result, "reason": blank_all(reason, secrets) })
    });
    json!({
        "kind": "send",
        "downstream": send.downstream,
        "action": send.action,
        "text": blank_all(&send.text, secrets),
        "message_ids": send.ids,
        "failure": failure,
    })
}

fn heard_summary(gateway: &GatewayState, heard: &Heard, place: u64, secrets: &[String]) -> Value {
    let header = &heard.header;
    // The trace knows how each downstream settled an event, for as long as it has it.
    let traced = gateway.pipeline.trace.event(heard.id).filter(|event| event.place == place && !heard.fates.is_empty());
    let routes: Vec<_> = match traced {
        Some(event) => event.routes.iter().map(|route| route_summary(gateway, &event, route)).collect(),
        None => heard.fates.iter().map(|fate| fate_summary(gateway, &header.account, place, fate)).collect(),
    };
    json!({
        "kind": if heard.is_own() { "message_sent" } else { header.kind.name() },
        "sender": header.sender.as_ref().map(Id::as_str),
        "sender_name": heard.sender_name,
        "text": blank_all(&heard.text, secrets),
        "message_ids": Vec::from_iter(header.message_id.as_ref().map(Id::as_str)),
        "routes": routes,
    })
}

/// A stored fate, in the form of a route in `/api/events`.
fn fate_summary(gateway: &GatewayState, account: &Id, place: u64, fate: &Fate) -> Value {
    let waits = || gateway.pipeline.consumer(&fate.downstream).is_some_and(|consumer| consumer.holds(account, place));
    let (state, reason) = match (&fate.kept_by, &fate.dead_letter) {
        (Some(rule), _) => ("filtered", Some(rule.clone())),
        (None, Some(why)) => ("dropped", Some(translate(why).map_or_else(|| why.clone(), |why| why.to_string()))),
        (None, None) if waits() => ("waiting", None),
        (None, None) => ("passed", None),
    };
    json!({
        "downstream": fate.downstream,
        "passes": fate.kept_by.is_none(),
        "rule": fate.kept_by,
        "state": state,
        "reason": reason,
        "judged_now": fate.is_judged_now,
    })
}
