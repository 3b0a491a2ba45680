//! `botferry tail`.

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

fn line(item: &Value) -> String {
    let (at, account) = (time(&item["time"]), text(&item["account"]));
    if item["kind"] == "action" {
        let result = if item["failure"].is_null() { "ok".to_owned() } else { text(&item["failure"]) };
        let took = item["milliseconds"].as_f64().unwrap_or(0.0);
        return format!(
            "{at} {account} <- {} calls {}: {result} ({took:.0} ms)",
            text(&item["caller"]),
            text(&item["action"])
        );
    }
    let route = |route: &Value| match route["passes"].as_bool() {
        Some(true) => text(&route["downstream"]),
        _ => format!("not {} ({})", text(&route["downstream"]), text(&route["rule"])),
    };
    let routes: Vec<_> = item["routes"].as_array().into_iter().flatten().map(route).collect();
    let sender = text(if item["sender_name"].is_null() { &item["sender"] } else { &item["sender_name"] });
    let [kind, chat_type, chat, words] =
        [&item["kind"], &item["chat"]["type"], &item["chat"]["id"], &item["text"]].map(text);
    format!("{at} {account} -> [{}] {kind} in {chat_type} {chat}, {sender}: {words}", routes.join(", "))
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let remote = Remote::find(options)?;
    let is = |wanted: &Option<String>, value: &Value| wanted.as_ref().is_none_or(|wanted| value == wanted);
    block_on(async {
        let (mut after, mut left_out) = (0, None);
        loop {
            let page = remote.ask(&format!("/api/events?after={after}"), None).await?;
            let items = page["items"].as_array().into_iter().flatten();
            let items: Vec<_> = items
                .filter(|item| is(&arguments.chat, &item["chat"]["id"]) && is(&arguments.account, &item["account"]))
                .collect();
            let skipped = if left_out.is_none() { items.len().saturating_sub(arguments.lines as usize) } else { 0 };
            for item in &items[skipped..] {
                writeln!(io::stdout(), "{}", if arguments.json { safe_json(&item.to_string()) } else { line(item) })?;
            }
            let total = page["left_out"].as_u64().unwrap_or(0);
            if let Some(known) = left_out.replace(total).filter(|known| total > *known) {
                tell(format_args!("({} more came too fast to be shown)", total - known));
            }
            if arguments.no_follow {
                return Ok(());
            }
            // Lower than before if the gateway has restarted.
            after = page["last"].as_u64().filter(|last| *last >= after).unwrap_or(0);
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    })
}
