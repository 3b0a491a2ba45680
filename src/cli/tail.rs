//! `botferry tail`: follows the running gateway's events and actions.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text, time},
    tell,
};
use crate::terminal::safe_json;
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
    let at = time(&item["time"]);
    let account = text(&item["account"]);
    if item["kind"] == "action" {
        let result = if item["failure"].is_null() { "ok".to_owned() } else { text(&item["failure"]) };
        let took = item["milliseconds"].as_f64().unwrap_or(0.0);
        return format!(
            "{at} {account} <- {} calls {}: {result} ({took:.0} ms)",
            text(&item["caller"]),
            text(&item["action"])
        );
    }
    if item["kind"] == "guard" {
        let rule = text(&item["rule"]);
        let words = text(&item["text"]);
        return match item["downstream"] {
            Value::Null => format!("{at} {account} !! {rule}: {words}"),
            ref downstream => format!("{at} {account} !! {rule} for {}: {words}", text(downstream)),
        };
    }
    let route = |route: &Value| match route["passes"].as_bool() {
        Some(true) if route["rule"].is_null() => text(&route["downstream"]),
        Some(true) => format!("{} (by {})", text(&route["downstream"]), text(&route["rule"])),
        _ => format!("not {} ({})", text(&route["downstream"]), text(&route["rule"])),
    };
    let routes: Vec<_> = item["routes"].as_array().into_iter().flatten().map(route).collect();
    let sender = text(if item["sender_name"].is_null() { &item["sender"] } else { &item["sender_name"] });
    let [kind, chat_type, chat, words] =
        [&item["kind"], &item["chat"]["type"], &item["chat"]["id"], &item["text"]].map(text);
    format!("{at} {account} -> [{}] {kind} in {chat_type} {chat}, {sender}: {words}", routes.join(", "))
}

impl Arguments {
    /// Whether `item` passes `--chat` and `--account`.
    fn picks(&self, item: &Value) -> bool {
        let passes = |wanted: &Option<String>, value: &Value| wanted.as_ref().is_none_or(|wanted| value == wanted);
        passes(&self.chat, &item["chat"]["id"]) && passes(&self.account, &item["account"])
    }
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    block_on(follow(&Remote::find(options)?, arguments))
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
            tell(format_args!("({} more came too fast to be shown)", left_out - left_out_before));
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
