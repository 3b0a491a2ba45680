//! `/api/events`: the latest events and actions.

use super::ApiError;
use crate::{
    gateway::GatewayState,
    pipeline::trace::{Excerpt, Item, Route, Traced, TracedEvent},
};
use botferry_adapters::{
    http::{Request, query},
    monitor::{blank_all, censor},
    port::Outcome,
};
use botferry_codecs::{
    Body, Chat, Id,
    describe::{describe_notice, describe_without_media},
};
use botferry_locale::{Text, problem, text};
use regex::Regex;
use serde_json::{Value, json};
use std::sync::LazyLock;

/// The most items in one answer.
const LISTED: u64 = 200;
/// An event's text is cut at this many characters.
const LONGEST_TEXT: usize = 300;
/// Finds the key in a frame of maim_message's API-Server. The config may no longer hold it, so it is found by its name.
static API_KEY: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r#"("api_key"\s*:\s*)"(?:[^"\\]|\\.)*"?"#).ok());

/// The items whose number is above `?after=`.
pub(super) fn list(gateway: &GatewayState, request: &Request) -> Result<Value, ApiError> {
    let number =
        |name, default| query(request, name).map_or(Ok(default), |value| value.parse::<u64>().map_err(ApiError::bad));
    let page = gateway.pipeline.trace.since(number("after", 0)?, number("limit", LISTED)?.min(LISTED) as usize);
    let secrets = gateway.config().secret_values();
    let items: Vec<_> = page.items.iter().map(|item| summary(gateway, item, &secrets)).collect();
    Ok(json!({ "items": items, "last": page.last, "left_out": page.left_out }))
}

/// One item, with the bytes that came in and those that went out.
pub(super) fn show(gateway: &GatewayState, number: &str) -> Result<Value, ApiError> {
    let item = number.parse().ok().and_then(|number| gateway.pipeline.trace.item(number));
    let item = item.ok_or_else(|| ApiError::missing(problem!("api-no-event")))?;
    let secrets = gateway.config().secret_values();
    let mut detail = summary(gateway, &item, &secrets);
    let as_in_json = |secret: &String| Value::from(&**secret).to_string().trim_matches('"').to_owned();
    let secrets: Vec<_> = secrets.iter().map(as_in_json).chain(secrets.clone()).collect();
    let show = |excerpt: &Excerpt| {
        let mut text = blank_all(&String::from_utf8_lossy(&excerpt.bytes), &secrets);
        if let Some(key) = &*API_KEY {
            text = key.replace_all(&text, r#"$1"***""#).into_owned();
        }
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

/// Where an event stands for one downstream, with the reason if it will not arrive.
enum Delivery<'a> {
    Waiting,
    Delivered,
    Filtered(&'a str),
    Dropped(Text),
}

fn delivery<'a>(gateway: &GatewayState, event: &TracedEvent, route: &'a Route) -> Delivery<'a> {
    let waits = || {
        gateway
            .pipeline
            .consumer(&route.downstream)
            .is_some_and(|consumer| consumer.holds(&event.header.account, event.place))
    };
    match (route.verdict, &route.outcome) {
        (Err(rule), _) => Delivery::Filtered(rule),
        (_, Some(Outcome::Skipped(reason))) => Delivery::Filtered(reason),
        (_, Some(Outcome::Refused(how))) => Delivery::Dropped(how.clone()),
        (_, Some(Outcome::Expired)) => Delivery::Dropped(Text::verbatim("max_age")),
        (_, Some(_)) => Delivery::Delivered,
        (_, None) if waits() => Delivery::Waiting,
        (_, None) => Delivery::Dropped(text!("api-event-expired-or-overflowed")),
    }
}

/// How an event has fared with one downstream.
pub(super) fn route_summary(gateway: &GatewayState, event: &TracedEvent, route: &Route) -> Value {
    let (state, reason) = match delivery(gateway, event, route) {
        Delivery::Waiting => ("waiting", None),
        Delivery::Delivered => ("delivered", None),
        Delivery::Filtered(reason) => ("filtered", Some(reason.to_string())),
        Delivery::Dropped(reason) => ("dropped", Some(reason.to_string())),
    };
    json!({
        "downstream": &*route.downstream,
        "passes": route.verdict.is_ok(),
        "rule": route.verdict.unwrap_or_else(Some),
        "state": state,
        "reason": reason,
    })
}

/// An event in words.
struct Wording {
    sender_name: Option<String>,
    text: String,
}

fn wording(event: &TracedEvent) -> Wording {
    let mut sender_name = None;
    let text = match event.event().and_then(|event| event.body().ok()) {
        Some(Body::Message(mut message)) => {
            sender_name = message.sender.known_name().map(ToString::to_string);
            describe_without_media(&mut message)
        }
        Some(Body::Notice(notice)) => describe_notice(&notice).unwrap_or_default(),
        Some(Body::Request(request)) => request.comment.as_deref().unwrap_or_default().to_owned(),
        Some(_) => String::new(),
        None => format!("[{} KiB]", event.content.size >> 10),
    };
    Wording { sender_name, text }
}

fn chat_summary(chat: &Chat) -> Value {
    json!({ "type": chat.kind(), "id": chat.id().as_str() })
}

/// An item as a line of the list.
fn summary(gateway: &GatewayState, item: &Item, secrets: &[String]) -> Value {
    let shown = |text: &str| blank_all(&censor(text), secrets).chars().take(LONGEST_TEXT).collect::<String>();
    let mut summary = match &item.what {
        Traced::Action(action) => {
            let said = action.content.as_ref().and_then(|content| content.said());
            json!({
                "kind": "action",
                "caller": &*action.caller,
                "account": action.account.as_str(),
                "action": action.name,
                "chat": said.and_then(|said| said.chat.as_ref()).map(chat_summary),
                "text": said.map(|said| shown(&said.text)),
                "failure": action.failure.as_ref().map(|failure| blank_all(&failure.to_string(), secrets)),
                "milliseconds": action.took.as_secs_f64() * 1000.0,
            })
        }
        Traced::Guard(guard) => json!({
            "kind": "guard",
            "rule": guard.rule,
            "change": guard.change,
            "code": guard.code,
            "account": guard.account.as_str(),
            "chat": guard.chat.as_ref().map(chat_summary),
            "downstream": guard.downstream.as_deref(),
            "text": guard.text,
        }),
        Traced::Event(event) => {
            let Wording { sender_name, text } = wording(event);
            let header = &event.header;
            let routes = event.routes.iter().map(|route| route_summary(gateway, event, route));
            json!({
                "kind": header.kind.name(),
                "id": event.id.to_string(),
                "upstream": event.upstream,
                "account": header.account.as_str(),
                "chat": header.chat.as_ref().map(chat_summary),
                "sender": header.sender.as_ref().map(Id::as_str),
                "sender_name": sender_name,
                "text": shown(&text),
                "routes": routes.collect::<Vec<_>>(),
            })
        }
    };
    summary["number"] = item.number.into();
    summary["time"] = item.time.into();
    summary
}
