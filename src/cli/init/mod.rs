//! `botferry init`: a first config, from a preset or a few questions.

mod language;
mod maibot_steps;
mod peer_address;
mod plan;
mod questions;
mod recipes;

use super::{Failure, Options, maibot_flags};
use crate::import::maibot::unquote;
use botferry_adapters::{private_files, settings::Secret};
use clap::{ArgGroup, Args};
use language::Language;
use plan::{Plan, Tokens};
use recipes::Preset;
use std::{
    io::{self, IsTerminal, Write},
    net::SocketAddr,
    path::{Path, PathBuf},
};

#[derive(Args)]
#[command(group(ArgGroup::new("unasked").args(["preset", "maibot"]).multiple(true)))]
pub(super) struct Arguments {
    /// What is behind the gateway. With this, nothing is asked
    #[arg(long)]
    preset: Option<Preset>,
    /// MaiBot's directory, to read its address and token from. Nothing is written there. Implies `--preset maibot`
    #[arg(long, value_name = "DIR")]
    maibot: Option<PathBuf>,
    /// Where botferry waits for NapCat [default: 127.0.0.1:8095]
    #[arg(long, value_name = "ADDRESS", requires = "unasked")]
    listen: Option<SocketAddr>,
    /// The bot's URL, for MaiBot 1.4 also its bare id, or for a bot that dials botferry the address to listen on [default: the preset's]
    #[arg(long, visible_alias = "bot", value_name = "URL", requires = "unasked")]
    connect: Option<String>,
    /// The token that the bot already has [default: a fresh one]
    #[arg(long, requires = "unasked", allow_hyphen_values = true)]
    token: Option<String>,
    /// Replace the config file if there is one
    #[arg(long)]
    force: bool,
}

pub(super) fn run(options: &Options, arguments: Arguments) -> Result<(), Failure> {
    let path = options.config_path();
    let language = Language::of_user();
    if !arguments.force && path.symlink_metadata().is_ok() {
        return Err(Failure::Usage(format!("{} exists. Add --force to replace it", path.display()).into()));
    }
    let fresh = || Secret::generate().map_err(Failure::Runtime);
    let tokens = Tokens { napcat: fresh()?, bot: fresh()? };
    let implied = arguments.maibot.as_ref().map(|_| Preset::Maibot);
    let plan = match arguments.preset.or(implied) {
        Some(preset) => plan_from_flags(preset, &arguments)?,
        None if io::stdin().is_terminal() => questions::ask(io::stdin().lock(), io::stderr(), language, &tokens)?,
        None => {
            let fix = "Add --preset with maibot, nonebot, astrbot or another that `botferry init --help` lists";
            return Err(Failure::Usage(format!("there is no terminal to ask questions on. {fix}").into()));
        }
    };
    let draft = plan.draft(language, &tokens);
    draft.check().map_err(|error| Failure::Usage(format!("{}\n  fix: {}", error.cause(), error.fix()).into()))?;
    save(path, &draft.text(), arguments.force)
        .map_err(|error| Failure::Runtime(format!("cannot write {}: {error}", path.display()).into()))?;
    let start = options.config.as_ref().map(|path| format!(" --config \"{}\"", path.display())).unwrap_or_default();
    Ok(io::stdout().write_all(plan.instructions(language, &tokens, path, &start).as_bytes())?)
}

fn plan_from_flags(preset: Preset, arguments: &Arguments) -> Result<Plan, Failure> {
    let mut plan = Plan::new(preset);
    plan.listen = arguments.listen.unwrap_or(plan.listen);
    let address = arguments.connect.as_deref();
    let token = arguments.token.as_deref();
    if preset == Preset::Maibot {
        return Ok(plan.with_core(maibot_flags::core_link(arguments.maibot.as_deref(), address, token)?));
    }
    if arguments.maibot.is_some() {
        return Err(Failure::Usage("--maibot goes only with --preset maibot".into()));
    }
    if let Some(address) = address {
        plan.bot = unquote(address).to_owned();
    }
    plan.token = token.map(unquote).filter(|token| !token.is_empty()).map(str::to_owned);
    Ok(plan)
}

/// Writes the config so that only its owner can read it, since it holds tokens.
fn save(path: &Path, text: &str, replace: bool) -> io::Result<()> {
    let mut file = private_files::options().write(true).create_new(!replace).truncate(true).open(path)?;
    // A file that is replaced would keep its old mode.
    #[cfg(unix)]
    if file.metadata()?.is_file() {
        file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
    }
    file.write_all(text.as_bytes())
}
