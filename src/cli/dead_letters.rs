//! `botferry dead-letters`: lists, shows, retries and purges the running gateway's dead letters.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text, time},
    tell,
};
use crate::terminal::safe_json;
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
    Show { id: String },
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
        Command::List { downstream, limit, json } => list(&remote, downstream.as_deref(), limit, json)?,
        Command::Show { id } => show(&remote, &id)?,
        Command::Retry { selection, to } => {
            writeln!(io::stdout(), "queued {} events again", change(&remote, "retry", &selection, to)?)?;
        }
        Command::Purge(selection) => {
            writeln!(io::stdout(), "deleted {} dead letters", change(&remote, "purge", &selection, None)?)?;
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
            writeln!(out, "{id}  {}  {downstream}  {kind} in {chat}  {reason}", time(&letter["received"]))?;
        }
    }
    tell(format_args!("{} of {} dead letters", letters.len(), list["total"]));
    Ok(())
}

fn show(remote: &Remote, id: &str) -> Result<(), Failure> {
    let id: String = id.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '-').collect();
    let letter = block_on(remote.ask(&format!("/api/dead-letters/{id}"), None))?;
    tell(format_args!("for {}: {}", text(&letter["downstream"]), text(&letter["reason"])));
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
        let left = format!(
            "{orphans} dead letters are for a downstream that is no longer in the config. \
             If it was renamed, give its new name with `--to`"
        );
        if count == 0 {
            return Err(Failure::Runtime(left.into()));
        }
        tell(format_args!("{left}"));
    }
    if count == 0 && !selection.ids.is_empty() {
        return Err(Failure::Runtime("there is no such dead letter".into()));
    }
    Ok(count)
}
