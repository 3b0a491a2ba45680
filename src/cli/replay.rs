//! `botferry replay`: has the running gateway send a time range's events again.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
};
use botferry_adapters::settings::Period;
use botferry_locale::{Text, problem, say, text};
use clap::Args;
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};

const ROUTE: &str = "/api/replay";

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
    /// Only this group or private chat
    #[arg(long, value_name = "ID")]
    chat: Option<String>,
    /// Count the events, and deliver none
    #[arg(long)]
    dry_run: bool,
    /// Do not ask before replaying to a bot that can send
    #[arg(long, short)]
    yes: bool,
}

/// The gateway's answer to a dry run.
#[derive(Deserialize)]
struct Preview {
    count: u64,
    /// Whether the downstream could answer the events in a chat.
    can_send: bool,
    /// Where the journal ended at the count.
    journal_end: u64,
}

/// Reads a time in any of the forms that `--since` takes.
fn unix_millis(text: &str) -> Result<u64, Text> {
    let local = || Some(text.parse::<DateTime>().ok()?.to_zoned(TimeZone::system()).ok()?.timestamp());
    let ago = || Timestamp::now().saturating_sub(text.parse::<Period>().ok()?.0).ok();
    let time = text.parse().ok().or_else(local).or_else(ago).ok_or_else(|| text!("replay-time-forms"))?;
    Ok(Timestamp::as_millisecond(time).try_into().unwrap_or(0))
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { to, since, until, chat, dry_run, yes } = arguments;
    let remote = Remote::find(options)?;
    // An older gateway refuses a field that it does not know, even a null, so the newer ones go only when needed.
    let mut request = json!({ "downstream": to, "since": since, "until": until });
    if let Some(chat) = chat {
        request["chat"] = json!(chat);
    }
    if *dry_run {
        let count = preview(&remote, &request)?.ok_or_else(too_old)?.count;
        return Ok(writeln!(io::stdout(), "{}", say!("replay-would-queue", count, to))?);
    }
    // A question that goes to a file would look like a hang.
    if !yes && io::stdin().is_terminal() && io::stderr().is_terminal() {
        request = confirmed(&remote, arguments, request)?;
    }
    let answer = post(&remote, request)?.ok_or_else(too_old)?;
    Ok(writeln!(io::stdout(), "{}", say!("replay-queued", count = answer["count"], to))?)
}

/// Asks the user if the downstream can send, and gives the request for no more than what was agreed to.
fn confirmed(remote: &Remote, arguments: &Arguments, mut request: Value) -> Result<Value, Failure> {
    let to = &arguments.to;
    let Some(counted) = preview(remote, &request)? else {
        if arguments.chat.is_some() {
            return Err(too_old());
        }
        let now = u64::try_from(Timestamp::now().as_millisecond()).unwrap_or(0);
        request["until"] = json!(arguments.until.unwrap_or(u64::MAX).min(now));
        require_yes(&say!("replay-ask-uncounted", to))?;
        return Ok(request);
    };
    request["journal_end"] = json!(counted.journal_end);
    let count = counted.count;
    if !counted.can_send || count == 0 {
        return Ok(request);
    }
    require_yes(&say!("replay-ask", count, to))?;
    // A reload may have widened the downstream's rules while the question stood.
    let new_count = preview(remote, &request)?.ok_or_else(too_old)?.count;
    if new_count > count {
        return Err(problem!("replay-rules-changed", to, count = new_count).into());
    }
    Ok(request)
}

/// Puts the question on the terminal. Anything but a yes is a failure, the end of input too.
fn require_yes(question: &str) -> Result<(), Failure> {
    write!(io::stderr(), "{question} ")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" | "是" => Ok(()),
        _ => Err(problem!("replay-declined").into()),
    }
}

/// What `request` would replay. `None` if the gateway is too old to say; it has then replayed nothing.
fn preview(remote: &Remote, request: &Value) -> Result<Option<Preview>, Failure> {
    let mut request = request.clone();
    request["dry_run"] = json!(true);
    let Some(answer) = post(remote, request)? else { return Ok(None) };
    let preview = serde_json::from_value(answer).map_err(|reason| problem!("replay-odd-answer", reason))?;
    Ok(Some(preview))
}

/// The gateway's answer. `None` if it refused the whole request for a field that is newer than it is.
fn post(remote: &Remote, request: Value) -> Result<Option<Value>, Failure> {
    match block_on(remote.ask(ROUTE, Some(request))) {
        // Such a gateway sends no code, and speaks English whatever it is asked for.
        Err(Failure::Runtime(reason)) if reason.cause.english().starts_with("unknown field") => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn too_old() -> Failure {
    problem!("replay-gateway-too-old").into()
}
