//! The command line. Logs go to stderr and data to stdout.

mod alert;
mod bench;
mod check;
mod convert;
mod dead_letters;
mod demo;
mod doctor;
mod explain;
mod forget;
mod help;
mod import;
mod init;
mod language;
mod maibot_flags;
mod options;
mod remote;
mod replay;
mod run;
mod schema;
mod service;
mod signals;
mod status;
#[cfg(unix)]
mod system_limits;
mod tail;
mod window;
mod wording;

use crate::{ConfigError, logging};
use botferry_adapters::monitor::censor;
use botferry_locale::{Problem, Text, problem, text};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use options::Options;
use std::{
    io::{self, Write},
    process::ExitCode,
};

const EXAMPLES: &str = "Examples:
  botferry demo               Try it with no QQ account and no bot
  botferry init               Answer a few questions and get a config.toml
  botferry                    Run with config.toml
  botferry doctor             Find out why a link does not work
  botferry convert --help     Every command has examples of its own";

/// A gateway between chat-bot protocols.
#[derive(Parser)]
#[command(name = "botferry", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run the gateway (the default). With no config file: NapCat on 127.0.0.1:8095 to MaiBot 1.3 or older on 127.0.0.1:8000
    #[command(after_help = "Examples:\n  botferry\n  botferry run --config bot.toml --log-level debug")]
    Run,
    /// Write a first config file, and say what to enter in NapCat and the bot
    #[command(
        after_help = "Examples:\n  botferry init\n  botferry init --maibot ../MaiBot\n  botferry init --preset maibot --connect ws://127.0.0.1:8001/maim/BOT_ID/ws --token TOKEN\n  botferry init --preset astrbot\n  botferry init --preset nonebot --listen 0.0.0.0:8095"
    )]
    Init(init::Arguments),
    /// Print the config that does what another program's file did, and list what differs
    #[command(
        after_help = "Examples:\n  botferry import ../adapter/config.toml --output config.toml\n  botferry import ../adapter/config.toml --maibot ../MaiBot --output config.toml"
    )]
    Import(import::Arguments),
    /// Validate the config file without opening a socket
    #[command(after_help = "Examples:\n  botferry check --config bot.toml")]
    Check,
    /// Say which downstreams would get a message, and which rule keeps it from the others. Offline
    #[command(
        after_help = "Examples:\n  botferry explain --group 123456 --user 20002 \"/roll 1d6\"\n  botferry explain --group 123456 --user 20002 --mention --role admin hello\n  botferry explain --account 10001 --private --user 20002 --json hello"
    )]
    Explain(explain::Arguments),
    /// Convert events between formats, one JSON object a line. Offline, so media become placeholders
    #[command(after_help = "Examples:\n  botferry convert --from onebot11 --to event events.jsonl")]
    Convert(convert::Arguments),
    /// Measure the codecs on built-in events, or on your own
    #[command(after_help = "Examples:\n  botferry bench\n  botferry bench events.jsonl --json")]
    Bench(bench::Arguments),
    /// Send the events of a time range to one downstream of the running gateway again
    #[command(after_help = "Examples:\n  botferry replay --to audit --since 2h --until 30m")]
    Replay(replay::Arguments),
    /// List, show, retry or purge what a webhook refused or never took
    #[command(after_help = "Examples:\n  botferry dead-letters list\n  botferry dead-letters retry --downstream audit")]
    DeadLetters(dead_letters::Arguments),
    /// Try each link, and say what is wrong and how to fix it. Disturbs no connection and sends no message
    #[command(
        after_help = "Examples:\n  botferry doctor\n  botferry doctor --maibot ../MaiBot\n  botferry doctor --config bot.toml --wait 35"
    )]
    Doctor(doctor::Arguments),
    /// Type a message and watch it cross the gateway and come back, with no QQ account and no MaiBot
    #[command(after_help = "Examples:\n  botferry demo\n  echo hello | botferry demo")]
    Demo,
    /// Show the links, accounts and backlog of the running gateway
    #[command(after_help = "Examples:\n  botferry status\n  botferry status --json")]
    Status(status::Arguments),
    /// Stop expecting an account that you no longer use, so that its absence is no trouble
    #[command(after_help = "Examples:\n  botferry forget 10001")]
    Forget(forget::Arguments),
    /// Follow the events and actions of the running gateway, with where each went
    #[command(after_help = "Examples:\n  botferry tail\n  botferry tail --chat 123456 -n 50 --no-follow")]
    Tail(tail::Arguments),
    /// Send a test message through the alerts of the config
    #[command(after_help = "Examples:\n  botferry alert test\n  botferry alert test phone")]
    Alert(alert::Arguments),
    /// Have botferry start with the system, as a Windows service or a systemd unit
    #[command(
        after_help = "Examples:\n  botferry service install --dry-run\n  botferry service install\n  botferry service status"
    )]
    Service(service::Arguments),
    /// Print the JSON Schema of the config file
    #[command(after_help = "Examples:\n  botferry schema > botferry.schema.json")]
    Schema(schema::Arguments),
    /// Print the completion script for a shell
    #[command(
        after_help = "Examples:\n  source <(botferry completions bash)\n  botferry completions powershell | Out-String | Invoke-Expression"
    )]
    Completions {
        /// The shell that will run the script
        shell: clap_complete::Shell,
    },
}

/// Why a command failed. `Config` and `Usage` exit with 2, and the others with 1.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("{0}")]
    Usage(Problem),
    #[error("{0}")]
    Runtime(Problem),
    #[error("{}", io_problem(.0))]
    Io(#[from] io::Error),
}

impl Failure {
    /// What a command that has failed says last: the error, and under it the code to look up.
    fn last_words(&self) -> Text {
        let code = match self {
            Self::Config(error) => error.problem().code.clone(),
            Self::Usage(problem) | Self::Runtime(problem) => problem.code.clone(),
            Self::Io(error) => io_problem(error).code,
        };
        let error = text!("command-error", failure = self).map(censor);
        if code.is_empty() { error } else { Text::of(format_args!("{error}\n  {}", text!("cli-code", code))) }
    }
}

fn io_problem(error: &io::Error) -> Problem {
    problem!("command-io", reason = botferry_locale::io_error(error))
}

/// Every command and flag.
fn command_line() -> clap::Command {
    language::accept_locales(Cli::command())
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic when stderr is closed.
fn tell(line: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// Runs the command that the process's arguments name.
///
/// `allocations` counts those of the whole process so far.
pub fn main(allocations: fn() -> usize) -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    language::choose(&arguments);
    let matches = match help::parse(command_line, &arguments) {
        Ok(matches) => matches,
        Err(error) if error.use_stderr() => {
            window::keep_open();
            return ExitCode::from(2);
        }
        // The help or the version was asked for.
        Err(_) => return ExitCode::SUCCESS,
    };
    let Cli { command, options } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = match command.unwrap_or(Command::Run) {
        Command::Run => run::run(&options),
        Command::Init(arguments) => init::run(&options, arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Check => check::run(&options),
        Command::Explain(arguments) => explain::run(&options, &arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments, allocations),
        Command::Replay(arguments) => replay::run(&options, &arguments),
        Command::DeadLetters(arguments) => dead_letters::run(&options, arguments),
        Command::Doctor(arguments) => doctor::run(&options, &arguments),
        Command::Demo => demo::run(),
        Command::Status(arguments) => status::run(&options, &arguments),
        Command::Forget(arguments) => forget::run(&options, &arguments),
        Command::Tail(arguments) => tail::run(&options, &arguments),
        Command::Alert(arguments) => alert::run(&options, arguments),
        Command::Service(arguments) => service::run(&options, arguments),
        Command::Schema(arguments) => schema::run(&arguments),
        Command::Completions { shell } => {
            // Into a buffer, because the generator panics on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "botferry", &mut script);
            io::stdout().write_all(&script).map_err(Failure::Io)
        }
    };
    let failure = match outcome {
        // Whoever read our output, such as `head`, has had enough.
        Err(Failure::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => None,
        outcome => outcome.err(),
    };
    logging::finish(failure.as_ref().map(|failure| failure.last_words()));
    if failure.is_some() {
        window::keep_open();
    }
    match failure {
        None => ExitCode::SUCCESS,
        Some(Failure::Config(_) | Failure::Usage(_)) => ExitCode::from(2),
        Some(_) => ExitCode::FAILURE,
    }
}
