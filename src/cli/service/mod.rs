//! `botferry service`: has the system start botferry.

mod launch;
mod systemd;
mod windows;
#[cfg(windows)]
mod windows_entry;
#[cfg(windows)]
mod windows_manager;

use super::{Failure, Options};
use botferry_locale::{Text, problem, text};
use clap::{Args, Subcommand, ValueEnum};
use launch::Launch;
use std::io::{self, Write};

/// The longest name of a service, well within what both systems take.
const LONGEST_NAME: usize = 64;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    /// The name of the service. Each gateway on a machine needs its own
    #[arg(long, value_name = "NAME", default_value = "botferry", global = true)]
    name: String,
    /// With systemd, use a unit of your own account, which needs no root
    #[arg(long, global = true)]
    user: bool,
    /// Print what would be done, and change nothing
    #[arg(long, global = true)]
    dry_run: bool,
    /// With --dry-run, print the steps for this system instead
    #[arg(long, value_name = "SYSTEM", global = true)]
    platform: Option<Platform>,
}

#[derive(Subcommand, Clone, Copy)]
enum Action {
    /// Install the service with this program and this config, and start it
    Install,
    /// Stop the service and remove it. The config and the data stay
    Uninstall,
    /// Say whether the service runs. Exits with 1 if it does not
    Status,
    // What the service manager of Windows starts. It is in no help, and so needs no translation.
    #[cfg(windows)]
    #[command(hide = true)]
    Run,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Platform {
    Systemd,
    Windows,
}

/// A system's way to keep services. In a dry run, each method prints its steps and takes none.
trait Manager {
    fn install(&self, launch: &Launch) -> Result<(), Failure>;
    fn uninstall(&self) -> Result<(), Failure>;
    /// Fails unless the service runs.
    fn status(&self) -> Result<(), Failure>;
}

pub(super) fn run(options: &Options, arguments: Arguments) -> Result<(), Failure> {
    let manager = manager(&arguments)?;
    match arguments.action {
        Action::Install => manager.install(&Launch::of(options)?)?,
        Action::Uninstall => manager.uninstall()?,
        Action::Status => manager.status()?,
        #[cfg(windows)]
        Action::Run => return windows_entry::run(&arguments.name, options),
    }
    let name = &arguments.name;
    match arguments.action {
        _ if arguments.dry_run => print(&text!("service-dry-run")),
        Action::Install => print(&text!("service-installed", name)),
        Action::Uninstall => print(&text!("service-uninstalled", name)),
        _ => print(&text!("service-running", name)),
    }
}

fn manager(arguments: &Arguments) -> Result<Box<dyn Manager>, Failure> {
    let name = arguments.name.clone();
    if !is_usable_name(&name) {
        return Err(Failure::Usage(problem!("service-bad-name", longest = LONGEST_NAME)));
    }
    let native = if cfg!(windows) { Platform::Windows } else { Platform::Systemd };
    let platform = arguments.platform.unwrap_or(native);
    if platform != native && !arguments.dry_run {
        return Err(Failure::Usage(problem!("service-other-platform")));
    }
    Ok(match platform {
        Platform::Systemd => Box::new(systemd::Systemd::new(name, arguments.user, arguments.dry_run)?),
        Platform::Windows if arguments.user => return Err(Failure::Usage(problem!("service-user-on-windows"))),
        #[cfg(windows)]
        Platform::Windows if !arguments.dry_run => Box::new(windows_manager::Windows { name }),
        Platform::Windows => Box::new(windows::DryRun { name }),
    })
}

/// Whether `name` is safe as a file name and as an argument.
fn is_usable_name(name: &str) -> bool {
    name.len() <= LONGEST_NAME
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || "-_".contains(character))
}

fn print(line: &Text) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", line.localized())?)
}
