//! A first config, from a preset or a few questions.

mod language;
mod plan;
mod questions;

use super::{Failure, Options};
use botferry_adapters::{private_files, settings::Secret};
use clap::Args;
use language::Language;
use plan::{Plan, Preset, Tokens};
use std::{
    io::{self, IsTerminal, Write},
    net::SocketAddr,
    path::Path,
};

#[derive(Args)]
pub(super) struct Arguments {
    /// What is behind the gateway. With this, nothing is asked
    #[arg(long)]
    preset: Option<Preset>,
    /// Where botferry waits for NapCat [default: 127.0.0.1:8095]
    #[arg(long, value_name = "ADDRESS", requires = "preset")]
    listen: Option<SocketAddr>,
    /// The bot's URL, or for `sidecar` the address to listen on [default: the preset's]
    #[arg(long, value_name = "URL", requires = "preset")]
    bot: Option<String>,
    /// Replace the config file if there is one
    #[arg(long)]
    force: bool,
}

pub(super) fn run(options: &Options, arguments: Arguments) -> Result<(), Failure> {
    let (path, language) = (options.config_path(), Language::of_user());
    if !arguments.force && path.symlink_metadata().is_ok() {
        return Err(Failure::Usage(format!("{} exists. Add --force to replace it", path.display())));
    }
    let fresh = || Secret::generate().map_err(|problem| Failure::Runtime(problem.cause));
    let tokens = Tokens { napcat: fresh()?, bot: fresh()? };
    let plan = match arguments.preset {
        Some(preset) => {
            let usual = Plan::new(preset);
            Plan { listen: arguments.listen.unwrap_or(usual.listen), bot: arguments.bot.unwrap_or(usual.bot), ..usual }
        }
        None if io::stdin().is_terminal() => questions::ask(io::stdin().lock(), io::stderr(), language, &tokens)?,
        None => {
            let fix = "Add --preset with maibot, nonebot, sidecar or webhook";
            return Err(Failure::Usage(format!("there is no terminal to ask questions on. {fix}")));
        }
    };
    let draft = plan.draft(language, &tokens);
    draft.check().map_err(|error| Failure::Usage(format!("{}\n  fix: {}", error.cause(), error.fix())))?;
    save(path, &draft.text(), arguments.force)
        .map_err(|error| Failure::Runtime(format!("cannot write {}: {error}", path.display())))?;
    let start = options.config.as_ref().map(|path| format!(" --config \"{}\"", path.display())).unwrap_or_default();
    Ok(io::stdout().write_all(plan.instructions(language, &tokens, path, &start).as_bytes())?)
}

fn save(path: &Path, text: &str, replace: bool) -> io::Result<()> {
    let mut file = private_files::options().write(true).create_new(!replace).truncate(true).open(path)?;
    // A file that is replaced would keep its old mode.
    #[cfg(unix)]
    if file.metadata()?.is_file() {
        file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
    }
    file.write_all(text.as_bytes())
}
