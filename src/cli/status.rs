//! `botferry status`: the running gateway's [`Status`] as tables.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
    wording::{fix_and_code, padding},
};
use crate::{
    status::{AccountStatus, DownstreamStatus, LinkStatus, SocketState, Status, UpstreamStatus, dropped},
    terminal::safe_json,
};
use botferry_adapters::monitor::{Problem, printable};
use botferry_locale::{Text, localized, problem, say, text};
use clap::Args;
use std::{
    io::{self, Write},
    time::Duration,
};
use unicode_width::UnicodeWidthStr;

#[derive(Args)]
pub(super) struct Arguments {
    /// Print the answer of /api/status as it is
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let answer = block_on(Remote::find(options)?.for_json(arguments.json).ask("/api/status", None))?;
    let out = &mut io::stdout().lock();
    if arguments.json {
        return Ok(writeln!(out, "{}", safe_json(&answer.to_string()))?);
    }
    let status = serde_json::from_value(answer)
        .map_err(|error| problem!("status-unreadable", reason = printable(&error.to_string())))?;
    Ok(write_status(out, &status)?)
}

fn write_status(out: &mut impl Write, status: &Status) -> io::Result<()> {
    let journal = match &status.journal {
        None => say!("status-journal-off"),
        Some(journal) => match &journal.fault {
            Some(fault) => say!("status-journal-failing", fault),
            None => format!("{:.1} MiB", journal.event_bytes as f64 / f64::from(1 << 20)),
        },
    };
    let summary = say!("status-summary", version = status.version, uptime = span(status.uptime_seconds), journal);
    writeln!(out, "{}", printable(&summary))?;

    let now = status.time;
    let link_head = |role| {
        vec![role, say!("status-type"), say!("status-address"), say!("status-socket"), say!("status-last-event")]
    };
    let mut head = link_head(say!("status-upstream"));
    head.push(say!("status-events"));
    write_table(out, &head, status.upstreams.iter().map(|upstream| upstream_row(upstream, now)))?;
    let head = [say!("status-account"), say!("status-socket"), say!("status-state"), say!("status-last-event")];
    write_table(out, &head, status.accounts.iter().map(|account| account_row(account, now)))?;
    let mut head = link_head(say!("status-downstream"));
    head.extend([say!("status-delivered"), say!("status-filtered"), say!("status-waiting"), say!("status-dropped")]);
    write_table(out, &head, status.downstreams.iter().map(|downstream| downstream_row(downstream, now)))?;

    for trouble in &status.troubles {
        let lasted = span(now.saturating_sub(trouble.since) / 1000);
        write_problem(out, &say!("status-trouble", subject = trouble.subject_in_words(), lasted), &trouble.problem)?;
    }
    // A released gateway has no list of troubles.
    if let Some(error) = status.config_error.as_ref().filter(|_| status.troubles.is_empty()) {
        writeln!(out, "\n{}", printable(&say!("status-old-config", error)))?;
    }
    for link in status.links().filter(|link| status.link_trouble(&link.name).is_none()) {
        if let Some(problem) = &link.problem {
            write_problem(out, &link.name, problem)?;
        }
    }
    for alert in &status.alerts {
        if let Some(problem) = &alert.problem {
            write_problem(out, &format!("alert.{}", alert.name), problem)?;
        }
    }
    Ok(())
}

fn write_problem(out: &mut impl Write, subject: &str, problem: &Problem) -> io::Result<()> {
    writeln!(out, "\n{}", printable(&say!("cli-labelled", label = subject, words = problem.cause)))?;
    for line in fix_and_code(problem) {
        writeln!(out, "  {}", printable(line.localized()))?;
    }
    Ok(())
}

fn socket_state(state: &SocketState) -> Text {
    match state {
        SocketState::Disabled => text!("status-disabled"),
        SocketState::Connected => text!("status-connected"),
        SocketState::Listening => text!("status-listening"),
        SocketState::Failing => text!("status-failing"),
        SocketState::Idle => text!("status-idle"),
    }
}

/// The cells that the rows of upstreams and downstreams start with.
fn link_cells(link: &LinkStatus) -> Vec<String> {
    let address = link.listening.map(|address| address.to_string()).or_else(|| link.peer.clone());
    let address = address.unwrap_or_else(|| "-".to_owned());
    vec![link.name.clone(), link.kind.clone(), address, localized(socket_state(&link.socket))]
}

fn upstream_row(upstream: &UpstreamStatus, now: u64) -> Vec<String> {
    let traffic = upstream.traffic.as_ref();
    let mut row = link_cells(&upstream.link);
    row.push(ago(traffic.and_then(|traffic| traffic.last_event), now));
    row.push(traffic.map_or("-".to_owned(), |traffic| traffic.events.received.to_string()));
    row
}

fn downstream_row(downstream: &DownstreamStatus, now: u64) -> Vec<String> {
    let traffic = downstream.traffic.as_ref();
    let events = traffic.map(|traffic| traffic.events.clone()).unwrap_or_default();
    let filtered = events.filtered.values().sum();
    let mut row = link_cells(&downstream.link);
    row.push(ago(traffic.and_then(|traffic| traffic.last_event), now));
    row.extend([events.delivered, filtered, events.pending, dropped(&events)].map(|count| count.to_string()));
    row
}

fn account_row(account: &AccountStatus, now: u64) -> Vec<String> {
    let socket = if account.connected { say!("status-connected") } else { say!("status-disconnected") };
    let state = match account.signed_in {
        Some(true) => say!("status-signed-in"),
        Some(false) => say!("status-signed-out"),
        None => say!("status-unknown"),
    };
    vec![account.id.clone(), socket, state, ago(account.last_event, now)]
}

/// How long before `now` something last happened. Both are Unix milliseconds.
fn ago(time: Option<u64>, now: u64) -> String {
    match time {
        Some(time) => say!("status-ago", time = span(now.saturating_sub(time) / 1000)),
        None => say!("status-never"),
    }
}

fn span(seconds: u64) -> Text {
    botferry_locale::span(Duration::from_secs(seconds))
}

/// Writes a blank line and then aligned columns. Cells are escaped, since peers choose some of them.
fn write_table(out: &mut impl Write, head: &[String], body: impl Iterator<Item = Vec<String>>) -> io::Result<()> {
    let mut rows: Vec<Vec<String>> = vec![head.to_vec()];
    rows.extend(body.map(|row| row.iter().map(|cell| printable(cell)).collect()));
    let widths: Vec<_> =
        (0..head.len()).map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0)).collect();
    writeln!(out)?;
    for row in &rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(&widths) {
            line += cell;
            line += &padding(cell, width + 2);
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The fields that 0.1.0 sends: no `connects` and no `dropped`.
    const RELEASED: &str = r#"{
        "version": "0.1.0", "uptime_seconds": 300, "ready": true, "time": 1000000, "config_error": null,
        "journal": {"fault": null, "event_bytes": 1048576, "dead_letter_bytes": 0},
        "accounts": [{"id": "10001", "upstreams": ["qq"], "connected": true, "signed_in": true, "last_event": 995000}],
        "upstreams": [
            {"name": "qq", "type": "onebot-ws", "enabled": true, "listening": "127.0.0.1:8095", "peer": null,
             "tls": false, "connections": 1, "socket": "connected", "problem": null, "drops": {"bad_frame": 1},
             "events": {"received": 100}, "last_event": 995000},
            {"name": "off", "type": "onebot-ws", "enabled": false, "listening": null, "peer": null,
             "tls": false, "connections": 0, "socket": "disabled", "problem": null, "drops": {}}
        ],
        "downstreams": [
            {"name": "bot", "type": "maim", "enabled": true, "listening": null, "peer": "ws://127.0.0.1:8000/ws",
             "tls": false, "connections": 0, "socket": "failing", "drops": {},
             "problem": {"cause": "refused", "hint": "Start it"},
             "events": {"received": 100, "delivered": 70, "filtered": {"trigger": 4, "dedupe": 5}, "pending": 6,
                        "expired": 1, "dead_lettered": 2, "refused": 4, "overflowed": 8, "missed_by_slow_client": 16},
             "actions": {"ok": 3}, "last_event": null, "lag_seconds": 0.0}
        ]
    }"#;

    #[test]
    fn the_status_of_a_released_gateway_is_shown_with_every_kind_of_loss_summed() {
        let mut shown = Vec::new();
        write_status(&mut shown, &serde_json::from_str(RELEASED).unwrap()).unwrap();
        let shown = String::from_utf8(shown).unwrap();
        let rows: Vec<_> = shown.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
        for row in [
            "botferry 0.1.0, up 5 min, journal 1.0 MiB",
            "qq onebot-ws 127.0.0.1:8095 connected 5 s ago 100",
            "off onebot-ws - disabled never -",
            "10001 connected signed in 5 s ago",
            "bot maim ws://127.0.0.1:8000/ws failing never 70 9 6 31",
            "bot: refused",
            "fix: Start it",
        ] {
            assert!(rows.iter().any(|shown| shown == row), "no {row:?} in {shown}");
        }
    }

    #[test]
    fn every_released_field_is_still_written() {
        let status: Status = serde_json::from_str(RELEASED).unwrap();
        let mut written = serde_json::to_value(&status).unwrap();
        for role in ["upstreams", "downstreams"] {
            for link in written[role].as_array_mut().unwrap() {
                link.as_object_mut().unwrap().retain(|key, _| key != "connects" && key != "dropped");
            }
        }
        written["downstreams"][0]["problem"].as_object_mut().unwrap().remove("code");
        written
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["troubles", "past_troubles", "alerts"].contains(&key.as_str()));
        assert_eq!(written, serde_json::from_str::<serde_json::Value>(RELEASED).unwrap());
    }
}
