//! The command line. Logs go to stderr and data to stdout.

mod bench;
mod check;
mod convert;
mod dead_letters;
mod remote;
mod replay;
mod run;
mod signals;

use crate::{Config, ConfigError, config::LogLevel};
use clap::{Args, Parser, Subcommand};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

const DEFAULT_CONFIG: &str = "config.toml";

/// A gateway between chat-bot protocols.
#[derive(Parser)]
#[command(name = "botferry", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
struct Options {
    /// The config file [default: config.toml]
    #[arg(short, long, value_name = "FILE", global = true)]
    config: Option<PathBuf>,
    /// Overrides `log.level`
    #[arg(long, value_name = "LEVEL", global = true)]
    log_level: Option<LogLevel>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the gateway (the default). With no config file: NapCat on 127.0.0.1:8095 to MaiBot on 127.0.0.1:8000
    Run,
    /// Validate the config file without opening a socket
    Check,
    /// Convert events between formats, one JSON object a line. Offline, so media become placeholders
    Convert(convert::Arguments),
    /// Measure the codecs on built-in events, or on your own
    Bench(bench::Arguments),
    /// Send the events of a time range to one downstream of the running gateway again
    Replay(replay::Arguments),
    /// List, show, retry or purge what a webhook refused or never took
    DeadLetters(dead_letters::Arguments),
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Runtime(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Options {
    fn config_path(&self) -> &Path {
        self.config.as_deref().unwrap_or(Path::new(DEFAULT_CONFIG))
    }

    /// With no file and no flag, the built-in bridge runs.
    fn uses_built_in(&self) -> bool {
        self.config.is_none()
            && self.config_path().symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }

    fn load(&self) -> Result<Config, ConfigError> {
        if self.uses_built_in() { Config::built_in() } else { Config::load(self.config_path()) }
    }
}

/// Unlike `eprintln!`, does not panic when stderr is closed.
fn tell(line: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// `allocations` counts those of the whole process so far.
pub fn main(allocations: fn() -> usize) -> ExitCode {
    let Cli { command, options } = Cli::parse();
    let outcome = match command.unwrap_or(Command::Run) {
        Command::Run => run::run(&options),
        Command::Check => check::run(&options),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments, allocations),
        Command::Replay(arguments) => replay::run(&options, &arguments),
        Command::DeadLetters(arguments) => dead_letters::run(&options, arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read our output, such as `head`, has had enough.
        Err(Failure::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            tell(format_args!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::Config(_) | Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}
