//! `/api/events`: the latest events and actions.

use super::ApiError;
use crate::{
    gateway::GatewayState,
    pipeline::trace::{Excerpt, Item, Route, Traced, TracedEvent},
};
use botferry_adapters::{
    http::{Request, query},
    monitor::blank_all,
    port::Outcome,
};
use botferry_codecs::{
    Body, Id,
    describe::{describe_notice, describe_without_media},
};
use regex::Regex;
use serde_json::{Value, json};
use std::sync::LazyLock;

const LISTED: u64 = 200;
const LONGEST_TEXT: usize = 300;
/// The frames of maim_message's API-Server carry its key, which the config may no longer hold.
static API_KEY: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r#"("api_key"\s*:\s*)"(?:[^"\\]|\\.)*"?"#).ok());

pub(super) fn list(core: &GatewayState, request: &Request) -> Result<Value, ApiError> {
    let number =
        |name, default| query(request, name).map_or(Ok(default), |value| value.parse::<u64>().map_err(ApiError::bad));
    let (items, last, left_out) =
        core.pipeline.trace.since(number("after", 0)?, number("limit", LISTED)?.min(LISTED) as usize);
    let secrets = core.config().secret_values();
    Ok(
        json!({ "items": items.iter().map(|item| summary(core, item, &secrets)).collect::<Vec<_>>(), "last": last, "left_out": left_out }),
    )
}

/// One item, with the bytes that came in and those that went out.
pub(super) fn show(core: &GatewayState, number: &str) -> Result<Value, ApiError> {
    let item = number.parse().ok().and_then(|number| core.pipeline.trace.item(number));
    let item = item.ok_or_else(|| ApiError::missing("such event among the latest"))?;
    let secrets = core.config().secret_values();
    let mut detail = summary(core, &item, &secrets);
    let as_in_json = |secret: &String| Value::from(&**secret).to_string().trim_matches('"').to_owned();
    let secrets: Vec<_> = secrets.iter().map(as_in_json).chain(secrets.clone()).collect();
    let show = |excerpt: &Excerpt| {
        let text = blank_all(&String::from_utf8_lossy(&excerpt.bytes), &secrets);
        let text = API_KEY.iter().fold(text, |text, key| key.replace_all(&text, r#"$1"***""#).into_owned());
        json!({ "text": text, "size": excerpt.size, "whole": excerpt.bytes.len() == excerpt.size })
    };
    if let Traced::Event(event) = &item.what {
        detail["content"] = show(&event.content);
        for (index, route) in event.routes.iter().enumerate() {
            detail["routes"][index]["sent"] = route.sent.as_ref().map(show).into();
        }
    }
    Ok(detail)
}

/// Where the event stands for one downstream, and why.
fn state<'a>(core: &GatewayState, event: &TracedEvent, route: &'a Route) -> (&'static str, Option<&'a str>) {
    let waits = || {
        core.pipeline
            .consumer(&route.downstream)
            .is_some_and(|consumer| consumer.holds(&event.header.account, event.place))
    };
    match (route.verdict, &route.outcome) {
        (Err(rule), _) => ("filtered", Some(rule)),
        (_, Some(Outcome::Skipped(reason))) => ("filtered", Some(reason)),
        (_, Some(Outcome::Refused(how))) => ("dropped", Some(how)),
        (_, Some(Outcome::Expired)) => ("dropped", Some("max_age")),
        (_, Some(_)) => ("delivered", None),
        (_, None) if waits() => ("waiting", None),
        (_, None) => ("dropped", Some("max_age or overflow")),
    }
}

/// The sender's name, and what it says.
fn wording(event: &TracedEvent) -> (Option<String>, String) {
    match event.event().and_then(|event| event.body().ok()) {
        Some(Body::Message(mut message)) => {
            let text = describe_without_media(&mut message);
            (message.sender.known_name().map(ToString::to_string), text)
        }
        Some(Body::Notice(notice)) => (None, describe_notice(&notice).unwrap_or_default()),
        Some(Body::Request(request)) => (None, request.comment.as_deref().unwrap_or_default().to_owned()),
        Some(_) => (None, String::new()),
        None => (None, format!("[{} KiB]", event.content.size >> 10)),
    }
}

fn summary(core: &GatewayState, item: &Item, secrets: &[String]) -> Value {
    let mut summary = match &item.what {
        Traced::Action(action) => json!({
            "kind": "action",
            "caller": &*action.caller,
            "account": action.account.as_str(),
            "action": action.name,
            "failure": action.failure.as_ref().map(|failure| blank_all(failure, secrets)),
            "milliseconds": action.took.as_secs_f64() * 1000.0,
        }),
        Traced::Event(event) => {
            let ((name, text), header) = (wording(event), &event.header);
            let routes = event.routes.iter().map(|route| {
                let ((state, reason), rule) = (state(core, event, route), route.verdict.unwrap_or_else(Some));
                json!({ "downstream": &*route.downstream, "passes": route.verdict.is_ok(), "rule": rule, "state": state, "reason": reason })
            });
            json!({
                "kind": header.kind.name(),
                "id": event.id.to_string(),
                "upstream": event.upstream,
                "account": header.account.as_str(),
                "chat": header.chat.as_ref().map(|chat| json!({ "type": chat.kind(), "id": chat.id().as_str() })),
                "sender": header.sender.as_ref().map(Id::as_str),
                "sender_name": name,
                "text": blank_all(&text, secrets).chars().take(LONGEST_TEXT).collect::<String>(),
                "routes": routes.collect::<Vec<_>>(),
            })
        }
    };
    (summary["number"], summary["time"]) = (item.number.into(), item.time.into());
    summary
}
