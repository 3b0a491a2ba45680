//! `botferry dead-letters`: lists, shows, retries and purges the running gateway's dead letters.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text, time},
    tell, wording,
};
use crate::terminal::safe_json;
use botferry_locale::{Text, localized, problem, say};
use clap::{Args, Subcommand};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use std::io::{self, Write};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// List the newest ones (the default)
    List {
        /// Only those of this downstream
        #[arg(long, value_name = "NAME")]
        downstream: Option<String>,
        /// How many at most
        #[arg(long, default_value_t = DEFAULT_LIMIT)]
        limit: usize,
        /// One JSON object a line
        #[arg(long)]
        json: bool,
    },
    /// Print one event as it arrived
    Show {
        /// The event's id, as `list` shows it
        id: String,
    },
    /// Queue them for their downstream again
    Retry {
        #[command(flatten)]
        selection: Selection,
        /// Give this downstream the letters of one that was renamed or removed, or of the one that --downstream names
        #[arg(long, value_name = "NAME")]
        to: Option<String>,
    },
    /// Delete them
    Purge(Selection),
}

const DEFAULT_LIMIT: usize = 100;

#[derive(Args)]
#[group(required = true, multiple = true)]
struct Selection {
    /// Event ids, as `list` shows them
    ids: Vec<String>,
    /// Those of this downstream
    #[arg(long, value_name = "NAME")]
    downstream: Option<String>,
    /// Every one
    #[arg(long, conflicts_with = "ids")]
    all: bool,
}

pub(super) fn run(options: &Options, arguments: Arguments) -> Result<(), Failure> {
    let remote = Remote::find(options)?;
    match arguments.command.unwrap_or(Command::List { downstream: None, limit: DEFAULT_LIMIT, json: false }) {
        Command::List { downstream, limit, json } => list(&remote.for_json(json), downstream.as_deref(), limit, json)?,
        Command::Show { id } => show(&remote, &id)?,
        Command::Retry { selection, to } => {
            let count = change(&remote, "retry", &selection, to)?;
            writeln!(io::stdout(), "{}", say!("dead-letters-queued", count))?;
        }
        Command::Purge(selection) => {
            let count = change(&remote, "purge", &selection, None)?;
            writeln!(io::stdout(), "{}", say!("dead-letters-deleted", count))?;
        }
    }
    Ok(())
}

fn list(remote: &Remote, downstream: Option<&str>, limit: usize, as_json: bool) -> Result<(), Failure> {
    let downstream = utf8_percent_encode(downstream.unwrap_or_default(), NON_ALPHANUMERIC);
    let list = block_on(remote.ask(&format!("/api/dead-letters?limit={limit}&downstream={downstream}"), None))?;
    let letters = list["letters"].as_array().map_or(&[][..], Vec::as_slice);
    let mut out = io::stdout().lock();
    for letter in letters {
        if as_json {
            writeln!(out, "{letter}")?;
        } else {
            let [id, downstream, kind, chat, reason] =
                ["id", "downstream", "kind", "chat", "reason"].map(|key| text(&letter[key]));
            let chat =
                chat.split_once(' ').map_or_else(|| Text::verbatim(&*chat), |(kind, id)| wording::chat(kind, id));
            let event = say!("dead-letters-event", kind = wording::event_kind(&kind), chat);
            writeln!(out, "{id}  {}  {downstream}  {event}  {reason}", time(&letter["received"]))?;
        }
    }
    tell(say!("dead-letters-listed", count = letters.len(), total = list["total"]));
    Ok(())
}

fn show(remote: &Remote, id: &str) -> Result<(), Failure> {
    let id: String = id.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '-').collect();
    let letter = block_on(remote.ask(&format!("/api/dead-letters/{id}"), None))?;
    tell(say!("dead-letters-shown", downstream = text(&letter["downstream"]), reason = text(&letter["reason"])));
    Ok(writeln!(io::stdout(), "{}", safe_json(letter["event"].as_str().unwrap_or_default()))?)
}

/// Has the gateway "retry" or "purge" the selection, and gives how many it found.
fn change(remote: &Remote, verb: &str, selection: &Selection, to: Option<String>) -> Result<Value, Failure> {
    let mut body = json!({ "ids": selection.ids, "downstream": selection.downstream, "all": selection.all });
    // Left out unless it is given, because an older gateway refuses a key that it does not know.
    if let Some(to) = to {
        body["to"] = to.into();
    }
    let mut answer = block_on(remote.ask(&format!("/api/dead-letters/{verb}"), Some(body)))?;
    let count = answer["count"].take();
    let orphans = answer["orphans"].as_u64().unwrap_or(0);
    if orphans > 0 {
        let left = problem!("dead-letters-orphaned", orphans);
        if count == 0 {
            return Err(left.into());
        }
        tell(localized(left));
    }
    if count == 0 && !selection.ids.is_empty() {
        return Err(problem!("dead-letters-not-found").into());
    }
    Ok(count)
}
