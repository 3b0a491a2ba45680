//! `botferry import`: prints or writes the config that does what another program's file did.

use super::{Failure, init::config_file, maibot_flags, tell};
use crate::{
    config::read_text,
    import::{Draft, import},
};
use botferry_adapters::monitor::printable;
use botferry_locale::{Problem, problem, say, text};
use clap::Args;
use std::{
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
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
    /// Write the config to this file as UTF-8, instead of printing it. PowerShell's `>` corrupts Chinese
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the output file if there is one
    #[arg(long, requires = "output")]
    force: bool,
}

pub(super) fn run(Arguments { file, maibot, connect, token, output, force }: &Arguments) -> Result<(), Failure> {
    let refuse = |problem: Problem| {
        Failure::Usage(
            problem.map_cause(|what| text!("import-about", subject = file.display(), what = what.map(printable))),
        )
    };
    if let Some(output) = output {
        if is_same_file(file, output) {
            return Err(refuse(problem!("import-onto-source")));
        }
        config_file::check_place(output, *force)?;
    }
    let text = read_text(file).map_err(|error| refuse(problem!("import-unreadable", cause = error.problem().cause)))?;
    if text.trim().is_empty() {
        return Err(refuse(problem!("import-empty")));
    }
    let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let core = maibot_flags::core_link(maibot.as_deref(), connect.as_deref(), token.as_deref())?;
    let draft = import(&text, &extension, &core).map_err(refuse)?;
    let config = draft
        .check()
        .map_err(|error| refuse(error.problem().clone().map_cause(|cause| text!("import-invalid-result", cause))))?;
    match output {
        Some(output) => {
            config_file::save(output, &draft, *force)?;
            tell(say!("import-wrote", file = output.display()));
        }
        None => print(&draft)?,
    }
    for note in draft.notes() {
        tell(note.localized());
    }
    for warning in config.warnings() {
        tell(say!("import-warning", warning = warning.problem().cause.map(printable)));
    }
    Ok(())
}

/// Whether both exist and are one file. Most sources are called config.toml, as our own config is.
fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// Prints the config with English comments for every user.
///
/// PowerShell's `>` reads our UTF-8 in the console's code page. That garbles Chinese, and can swallow the line break
/// after it, which would make the next key part of a comment.
fn print(draft: &Draft) -> io::Result<()> {
    let config = draft.text();
    io::stdout().write_all(config.english().as_bytes())?;
    if cfg!(windows) && !config.english().is_ascii() && !io::stdout().is_terminal() {
        tell(say!("import-warning", warning = problem!("import-redirected")));
    }
    Ok(())
}
