//! `botferry alert test`: sends a test message through one alert or all.

use super::{
    Failure, Options,
    remote::{Remote, block_on},
};
use crate::{alerts, config::AlertSettings};
use botferry_adapters::monitor::{censor, printable};
use botferry_locale::{problem, say};
use clap::{Args, Subcommand};
use futures_util::future::join_all;
use serde_json::json;
use std::io::{self, Write};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Send a test message. An alert to a chat needs the running gateway
    Test {
        /// The alert [default: all that are enabled]
        name: Option<String>,
    },
}

pub(super) fn run(options: &Options, arguments: Arguments) -> Result<(), Failure> {
    let Command::Test { name: wanted } = arguments.command;
    let config = options.load()?;
    let is_chosen = |(name, settings): &(&String, &AlertSettings)| match &wanted {
        Some(wanted) => wanted == *name,
        None => settings.enabled,
    };
    let chosen: Vec<_> = config.general.alert.iter().filter(is_chosen).collect();
    if chosen.is_empty() {
        return Err(Failure::Usage(match wanted {
            Some(name) => problem!("alert-test-unknown", name = printable(&name)),
            None => problem!("alert-test-none"),
        }));
    }
    let tests = chosen.iter().map(|(name, settings)| test(options, name, settings));
    let outcomes = block_on(async { Ok(join_all(tests).await) })?;
    for ((name, _), outcome) in chosen.iter().zip(&outcomes) {
        match outcome {
            Ok(()) => writeln!(io::stdout(), "{}", say!("alert-test-sent", name))?,
            Err(failure) => writeln!(io::stdout(), "{}", censor(&say!("alert-test-not-sent", name, failure)))?,
        }
    }
    match outcomes.iter().filter(|outcome| outcome.is_err()).count() {
        0 => Ok(()),
        failed => Err(problem!("alert-test-failures", failed, total = chosen.len()).into()),
    }
}

async fn test(options: &Options, name: &str, settings: &AlertSettings) -> Result<(), Failure> {
    if settings.url.is_some() {
        return Ok(alerts::test(None, name, settings).await?);
    }
    Remote::find(options)?.ask("/api/alerts/test", Some(json!({ "name": name }))).await.map(drop)
}
