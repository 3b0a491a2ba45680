//! `botferry schema`: prints the JSON Schema of the config file, or of the `event` format.

use super::Failure;
use clap::Args;
use std::io::{self, Write};

#[derive(Args)]
pub(super) struct Arguments {
    /// The schema of the `event` format instead
    #[arg(long)]
    event: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let schema = if arguments.event {
        include_str!("../../docs/event.schema.json").to_owned()
    } else {
        format!("{:#}", crate::config::schema())
    };
    Ok(writeln!(io::stdout(), "{}", schema.trim_end())?)
}
