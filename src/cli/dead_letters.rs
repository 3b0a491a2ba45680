//! `botferry dead-letters`.

use super::{
    Failure, Options,
    remote::{Remote, block_on, text, time},
    tell,
};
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
    Retry(Selection),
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
    let (remote, mut out) = (Remote::find(options)?, io::stdout().lock());
    let change = |verb: &str, Selection { ids, downstream, all }| -> Result<Value, Failure> {
        let body = json!({ "ids": ids, "downstream": downstream, "all": all });
        let count = block_on(remote.ask(&format!("/api/dead-letters/{verb}"), Some(body)))?["count"].take();
        if count == 0 && !ids.is_empty() {
            Err(Failure::Runtime("there is no such dead letter".to_owned()))
        } else {
            Ok(count)
        }
    };
    match arguments.command.unwrap_or(Command::List { downstream: None, limit: DEFAULT_LIMIT, json: false }) {
        Command::List { downstream, limit, json } => {
            let downstream = utf8_percent_encode(downstream.as_deref().unwrap_or_default(), NON_ALPHANUMERIC);
            let list = block_on(remote.ask(&format!("/api/dead-letters?limit={limit}&downstream={downstream}"), None))?;
            let letters = list["letters"].as_array().map_or(&[][..], Vec::as_slice);
            for letter in letters {
                let [id, downstream, kind, chat, reason] =
                    ["id", "downstream", "kind", "chat", "reason"].map(|key| text(&letter[key]));
                if json {
                    writeln!(out, "{letter}")?;
                } else {
                    writeln!(out, "{id}  {}  {downstream}  {kind} in {chat}  {reason}", time(&letter["received"]))?;
                }
            }
            tell(format_args!("{} of {} dead letters", letters.len(), list["total"]));
        }
        Command::Show { id } => {
            let id: String = id.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '-').collect();
            let letter = block_on(remote.ask(&format!("/api/dead-letters/{id}"), None))?;
            tell(format_args!("for {}: {}", text(&letter["downstream"]), text(&letter["reason"])));
            writeln!(out, "{}", crate::terminal::safe_json(letter["event"].as_str().unwrap_or_default()))?;
        }
        Command::Retry(selection) => writeln!(out, "queued {} events again", change("retry", selection)?)?,
        Command::Purge(selection) => writeln!(out, "deleted {} dead letters", change("purge", selection)?)?,
    }
    Ok(())
}
