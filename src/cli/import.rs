//! `botferry import`: prints the config that does what another program's file did.

use super::{Failure, maibot_flags, tell};
use crate::{config::read_text, import::import};
use botferry_adapters::monitor::printable;
use clap::Args;
use std::{
    io::{self, Write},
    path::PathBuf,
};

#[derive(Args)]
pub(super) struct Arguments {
    /// The config.toml of a MaiBot adapter (plugin or standalone), NapCat's onebot11_*.json, OneBotFilter's config.yaml or a BotShepherd connection file
    file: PathBuf,
    /// For a MaiBot adapter's file: MaiBot's directory, to read its address and token from
    #[arg(long, value_name = "DIR")]
    maibot: Option<PathBuf>,
    /// For a MaiBot adapter's file: MaiBot's address, or the id of one of its bots
    #[arg(long, value_name = "URL")]
    connect: Option<String>,
    /// For a MaiBot adapter's file: a token that MaiBot admits
    #[arg(long, allow_hyphen_values = true)]
    token: Option<String>,
}

pub(super) fn run(Arguments { file, maibot, connect, token }: &Arguments) -> Result<(), Failure> {
    let refuse = |cause: &str| Failure::Usage(format!("{}: {}", file.display(), printable(cause)).into());
    let text = read_text(file).map_err(|error| refuse(error.cause()))?;
    if text.trim().is_empty() {
        return Err(refuse("the file is empty. Output must go to another file, because `>` empties its target first"));
    }
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let core = maibot_flags::core_link(maibot.as_deref(), connect.as_deref(), token.as_deref())?;
    let draft = import(&text, &extension, &core).map_err(|cause| refuse(&cause))?;
    let config = draft
        .check()
        .map_err(|error| refuse(&format!("it gives no valid config: {}. {}", error.cause(), error.fix())))?;
    io::stdout().write_all(draft.text().as_bytes())?;
    for note in draft.notes() {
        tell(note);
    }
    for warning in config.warnings() {
        tell(format_args!("warning: {}", printable(warning.cause())));
    }
    Ok(())
}
