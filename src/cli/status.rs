//! `botferry status`.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text},
};
use crate::terminal::safe_json;
use clap::Args;
use serde_json::Value;
use std::io::{self, Write};
use unicode_width::UnicodeWidthStr;

#[derive(Args)]
pub(super) struct Arguments {
    /// Print the answer of /api/status as it is
    #[arg(long)]
    json: bool,
}

fn span(seconds: u64) -> String {
    match seconds {
        ..120 => format!("{seconds} s"),
        120..7200 => format!("{} min", seconds / 60),
        7200..172_800 => format!("{} h", seconds / 3600),
        _ => format!("{} days", seconds / 86_400),
    }
}

fn table(out: &mut impl Write, head: &[&str], rows: impl Iterator<Item = Vec<String>>) -> io::Result<()> {
    let rows: Vec<Vec<_>> = std::iter::once(head.iter().map(ToString::to_string).collect()).chain(rows).collect();
    let widths: Vec<_> =
        (0..head.len()).map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0)).collect();
    writeln!(out)?;
    rows.iter().try_for_each(|row| {
        let cells =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.width())));
        writeln!(out, "{}", cells.collect::<String>().trim_end())
    })
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let (status, out) = (block_on(Remote::find(options)?.ask("/api/status", None))?, &mut io::stdout().lock());
    if arguments.json {
        return Ok(writeln!(out, "{}", safe_json(&status.to_string()))?);
    }
    let number = |value: &Value| value.as_u64().unwrap_or(0);
    let all = |key: &str| status[key].as_array().into_iter().flatten();
    let ago = |time: &Value| {
        time.as_u64().map_or("never".to_owned(), |time| {
            format!("{} ago", span(number(&status["time"]).saturating_sub(time) / 1000))
        })
    };
    let journal = match &status["journal"] {
        Value::Null => "off".to_owned(),
        journal if journal["fault"].is_string() => format!("FAILING: {}", text(&journal["fault"])),
        journal => format!("{:.1} MiB", number(&journal["event_bytes"]) as f64 / f64::from(1 << 20)),
    };
    writeln!(
        out,
        "botferry {}, up {}, journal {journal}",
        text(&status["version"]),
        span(number(&status["uptime_seconds"]))
    )?;

    let link = |link: &Value| {
        let address = if link["listening"].is_null() { &link["peer"] } else { &link["listening"] };
        vec![text(&link["name"]), text(&link["type"]), text(address), text(&link["socket"]), ago(&link["last_event"])]
    };
    let upstream = |upstream: &Value| [link(upstream), vec![text(&upstream["events"]["received"])]].concat();
    table(out, &["UPSTREAM", "TYPE", "ADDRESS", "SOCKET", "LAST EVENT", "EVENTS"], all("upstreams").map(upstream))?;
    let account = |account: &Value| {
        let socket = if account["connected"] == true { "connected" } else { "disconnected" };
        let state =
            account["signed_in"].as_bool().map_or("unknown", |yes| if yes { "signed in" } else { "signed out" });
        vec![text(&account["id"]), socket.to_owned(), state.to_owned(), ago(&account["last_event"])]
    };
    table(out, &["ACCOUNT", "SOCKET", "STATE", "LAST EVENT"], all("accounts").map(account))?;
    let downstream = |downstream: &Value| {
        let events = &downstream["events"];
        let filtered = events["filtered"].as_object().into_iter().flatten().map(|(_, count)| number(count)).sum();
        let dropped =
            ["expired", "dead_lettered", "refused", "overflowed"].iter().map(|key| number(&events[key])).sum();
        [
            link(downstream),
            [number(&events["delivered"]), filtered, number(&events["pending"]), dropped]
                .map(|n: u64| n.to_string())
                .into(),
        ]
        .concat()
    };
    let head = ["DOWNSTREAM", "TYPE", "ADDRESS", "SOCKET", "LAST EVENT", "DELIVERED", "FILTERED", "WAITING", "DROPPED"];
    table(out, &head, all("downstreams").map(downstream))?;

    if status["config_error"].is_string() {
        writeln!(out, "\nconfig: the old one goes on running. {}", text(&status["config_error"]))?;
    }
    for link in all("upstreams").chain(all("downstreams")).filter(|link| link["problem"].is_object()) {
        writeln!(
            out,
            "\n{}: {}\n  fix: {}",
            text(&link["name"]),
            text(&link["problem"]["cause"]),
            text(&link["problem"]["hint"])
        )?;
    }
    Ok(())
}
