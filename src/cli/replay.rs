//! `botferry replay`: has the running gateway send a time range's events again.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
};
use botferry_adapters::settings::Period;
use clap::Args;
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use serde_json::json;
use std::io::{self, Write};

#[derive(Args)]
pub(super) struct Arguments {
    /// The downstream to send to
    #[arg(long, value_name = "DOWNSTREAM")]
    to: String,
    /// The start: a time ago such as 2h, a local time such as "2026-01-31 08:00", or RFC 3339
    #[arg(long, value_name = "TIME", value_parser = unix_millis)]
    since: u64,
    /// The end [default: now]
    #[arg(long, value_name = "TIME", value_parser = unix_millis)]
    until: Option<u64>,
}

/// Reads a time in any of the forms that `--since` takes.
fn unix_millis(text: &str) -> Result<u64, &'static str> {
    let local = || Some(text.parse::<DateTime>().ok()?.to_zoned(TimeZone::system()).ok()?.timestamp());
    let ago = || Timestamp::now().saturating_sub(text.parse::<Period>().ok()?.0).ok();
    let time = text
        .parse()
        .ok()
        .or_else(local)
        .or_else(ago)
        .ok_or(r#"write a time ago such as 2h, or a time such as "2026-01-31 08:00""#)?;
    Ok(Timestamp::as_millisecond(time).try_into().unwrap_or(0))
}

pub(super) fn run(options: &Options, Arguments { to, since, until }: &Arguments) -> Result<(), Failure> {
    let remote = Remote::find(options)?;
    let answer =
        block_on(remote.ask("/api/replay", Some(json!({ "downstream": to, "since": since, "until": until }))))?;
    Ok(writeln!(io::stdout(), "queued {} events for {to}", answer["count"])?)
}
