//! `botferry tail`: follows the running gateway's events and actions.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text, time},
    tell, wording,
};
use crate::terminal::safe_json;
use botferry_locale::say;
use clap::Args;
use serde_json::Value;
use std::{
    io::{self, Write},
    time::Duration,
};

const POLL_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Args)]
pub(super) struct Arguments {
    /// Start with this many of the latest
    #[arg(short = 'n', long, default_value_t = 10)]
    lines: u64,
    /// Print those and exit
    #[arg(long)]
    no_follow: bool,
    /// Only this group or private chat
    #[arg(long, value_name = "ID")]
    chat: Option<String>,
    /// Only this account
    #[arg(long, value_name = "ID")]
    account: Option<String>,
    /// One JSON object a line
    #[arg(long)]
    json: bool,
}

/// An event, an action or a guard's deed as one line of text.
fn line(item: &Value) -> String {
    let what = match item["kind"].as_str() {
        Some("action") => format!("<- {}", action_words(item)),
        Some("guard") => format!("!! {}", guard_words(item)),
        _ => format!("-> {}", event_words(item)),
    };
    format!("{} {} {what}", time(&item["time"]), text(&item["account"]))
}

fn action_words(item: &Value) -> String {
    let result = if item["failure"].is_null() { say!("tail-action-ok") } else { text(&item["failure"]) };
    let milliseconds = format!("{:.0}", item["milliseconds"].as_f64().unwrap_or(0.0));
    let call =
        say!("tail-action", caller = text(&item["caller"]), action = text(&item["action"]), result, milliseconds);
    if item["chat"].is_null() {
        return call;
    }
    let chat = wording::chat(&text(&item["chat"]["type"]), &text(&item["chat"]["id"]));
    say!("tail-send", call, chat, words = text(&item["text"]))
}

fn guard_words(item: &Value) -> String {
    let rule = text(&item["rule"]);
    let words = text(&item["text"]);
    match &item["downstream"] {
        Value::Null => say!("cli-labelled", label = rule, words),
        downstream => say!("tail-guard-for", rule, downstream = text(downstream), words),
    }
}

fn event_words(item: &Value) -> String {
    let routes = botferry_locale::list(item["routes"].as_array().into_iter().flatten().map(route_words));
    let kind = wording::event_kind(&text(&item["kind"]));
    let chat = wording::chat(&text(&item["chat"]["type"]), &text(&item["chat"]["id"]));
    let sender = text(if item["sender_name"].is_null() { &item["sender"] } else { &item["sender_name"] });
    say!("tail-event", routes, kind, chat, sender, words = text(&item["text"]))
}

/// Whether the event went to one downstream, and which rule decided.
fn route_words(route: &Value) -> String {
    let downstream = text(&route["downstream"]);
    let rule = text(&route["rule"]);
    match route["passes"].as_bool() {
        Some(true) if route["rule"].is_null() => downstream,
        Some(true) => say!("tail-passed-by", downstream, rule),
        _ => say!("tail-stopped-by", downstream, rule),
    }
}

impl Arguments {
    /// Whether `item` passes `--chat` and `--account`.
    fn picks(&self, item: &Value) -> bool {
        let passes = |wanted: &Option<String>, value: &Value| wanted.as_ref().is_none_or(|wanted| value == wanted);
        passes(&self.chat, &item["chat"]["id"]) && passes(&self.account, &item["account"])
    }
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    block_on(follow(&Remote::find(options)?.for_json(arguments.json), arguments))
}

async fn follow(remote: &Remote, arguments: &Arguments) -> Result<(), Failure> {
    let mut after = 0;
    let mut is_first_page = true;
    // How many items the gateway had not kept, as of the previous page.
    let mut left_out_before = 0;
    loop {
        let page = remote.ask(&format!("/api/events?after={after}"), None).await?;
        let items: Vec<_> =
            page["items"].as_array().into_iter().flatten().filter(|item| arguments.picks(item)).collect();
        let skipped = if is_first_page { items.len().saturating_sub(arguments.lines as usize) } else { 0 };
        for item in &items[skipped..] {
            writeln!(io::stdout(), "{}", if arguments.json { safe_json(&item.to_string()) } else { line(item) })?;
        }
        let left_out = page["left_out"].as_u64().unwrap_or(0);
        if !is_first_page && left_out > left_out_before {
            tell(say!("tail-left-out", count = left_out - left_out_before));
        }
        if arguments.no_follow {
            return Ok(());
        }
        is_first_page = false;
        left_out_before = left_out;
        // `last` is lower than before if the gateway has restarted, and then we start over.
        after = page["last"].as_u64().filter(|last| *last >= after).unwrap_or(0);
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}
