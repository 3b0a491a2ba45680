//! `botferry init`: a first config, from a preset or a few questions.

pub(super) mod config_file;
mod instructions;
mod questions;

use super::{Failure, Options, maibot_flags};
use crate::{
    import::maibot::unquote,
    recipes::{Plan, Preset, Tokens},
};
use botferry_adapters::{monitor::printable, settings::Secret};
use botferry_locale::problem;
use clap::{ArgGroup, Args, ValueEnum, builder::PossibleValue};
use std::{
    io::{self, IsTerminal, Write},
    net::SocketAddr,
    path::PathBuf,
};

impl ValueEnum for Preset {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.description().localized().to_owned()))
    }
}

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
    let path = options.new_config_path();
    config_file::check_place(path, arguments.force)?;
    let fresh = || Secret::generate().map_err(Failure::Runtime);
    let tokens = Tokens { napcat: fresh()?, bot: fresh()? };
    let implied = arguments.maibot.as_ref().map(|_| Preset::Maibot);
    let plan = match arguments.preset.or(implied) {
        Some(preset) => plan_from_flags(preset, &arguments)?,
        None if io::stdin().is_terminal() => questions::ask(io::stdin().lock(), io::stderr(), &tokens)?,
        None => return Err(Failure::Usage(problem!("init-no-terminal"))),
    };
    let draft = plan.draft(&tokens);
    draft.check().map_err(|error| Failure::Usage(error.problem().clone().map_cause(|cause| cause.map(printable))))?;
    config_file::save(path, &draft, arguments.force)?;
    let flags = options.config.as_ref().map(|path| format!(" --config \"{}\"", path.display())).unwrap_or_default();
    Ok(io::stdout().write_all(instructions::written_out(&plan, &tokens, path, &flags).as_bytes())?)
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
        return Err(Failure::Usage(problem!("init-maibot-flag")));
    }
    if let Some(address) = address {
        plan.bot = unquote(address).to_owned();
    }
    plan.token = token.map(unquote).filter(|token| !token.is_empty()).map(str::to_owned);
    Ok(plan)
}
