//! A service as a systemd unit.

use super::{Launch, Manager, print};
use crate::cli::Failure;
use botferry_adapters::monitor::printable;
use botferry_locale::{Problem, Text, io_error, problem, text};
use std::{
    env, fs,
    io::{self, ErrorKind},
    path::PathBuf,
    process::Command,
};

/// The first line of a unit that we wrote. No other unit is replaced or removed.
const MARK: &str = "# Written by `botferry service install`.";

pub(super) struct Systemd {
    name: String,
    unit_file: PathBuf,
    /// Whether the unit belongs to the user's own systemd, and not to the system's.
    is_user_unit: bool,
    is_dry_run: bool,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Systemd {
    pub(super) fn new(name: String, is_user_unit: bool, is_dry_run: bool) -> Result<Self, Failure> {
        let directory = if is_user_unit {
            let settings = variable("XDG_CONFIG_HOME").map(PathBuf::from);
            let settings = settings.or_else(|| Some(env::home_dir()?.join(".config")));
            // Under sudo it would become a unit of root's.
            let is_under_sudo = variable("SUDO_USER").is_some() && variable("USER").as_deref() == Some("root");
            let settings = settings.filter(|_| !is_under_sudo);
            settings.ok_or_else(|| Failure::Usage(problem!("service-no-own-account")))?.join("systemd/user")
        } else {
            PathBuf::from("/etc/systemd/system")
        };
        Ok(Self { unit_file: directory.join(format!("{name}.service")), name, is_user_unit, is_dry_run })
    }

    fn unit(&self) -> String {
        format!("{}.service", self.name)
    }

    /// Whether our unit is there. Fails if another has its name.
    fn is_installed(&self) -> Result<bool, Problem> {
        match fs::read(&self.unit_file) {
            Ok(unit) if unit.starts_with(MARK.as_bytes()) => Ok(true),
            Ok(_) => Err(problem!("service-name-taken", name = self.name)),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            Err(error) => Err(self.file_problem(&error)),
        }
    }

    fn file_problem(&self, error: &io::Error) -> Problem {
        problem!("service-unit-unwritable", file = self.unit_file.display(), error = io_error(error))
    }

    /// Runs `systemctl`, and gives its output. A dry run prints the command instead.
    fn systemctl(&self, arguments: &[&str]) -> Result<String, Failure> {
        let scope: &[&str] = if self.is_user_unit { &["--user"] } else { &[] };
        let arguments = [scope, arguments].concat();
        let command = format!("systemctl {}", arguments.join(" "));
        if self.is_dry_run {
            print(&text!("service-would-run", command))?;
            return Ok(String::new());
        }
        let output = Command::new("systemctl").args(arguments).output();
        let output = output.map_err(|error| problem!("service-no-systemd", error = io_error(&error)))?;
        if !output.status.success() {
            let said = printable(String::from_utf8_lossy(&output.stderr).trim());
            return Err(problem!("service-systemctl-failed", command, said).into());
        }
        Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    fn property(&self, name: &str) -> Result<String, Failure> {
        self.systemctl(&["show", "--value", "--property", name, &self.unit()])
    }

    /// The command that shows the service's log.
    fn log_command(&self) -> String {
        format!("journalctl {} {}", if self.is_user_unit { "--user-unit" } else { "-u" }, self.name)
    }
}

impl Manager for Systemd {
    fn install(&self, launch: &Launch) -> Result<(), Failure> {
        // Under sudo, the config and the data belong to the user who asked.
        let account = variable("SUDO_USER").or_else(|| variable("USER"));
        let unit = unit_text(launch, self.is_user_unit, account.as_deref()).map_err(Failure::Usage)?;
        let is_installed = self.is_installed()?;
        // This also finds out, before anything is written, whether systemd runs at all.
        if self.property("LoadState")? == "loaded" && !is_installed {
            return Err(problem!("service-name-taken", name = self.name).into());
        }
        if self.is_dry_run {
            print(&text!("service-would-write", file = self.unit_file.display()))?;
            print(&Text::verbatim(format!("\n{unit}")))?;
        } else {
            let created = self.unit_file.parent().map_or(Ok(()), fs::create_dir_all);
            created.and_then(|()| fs::write(&self.unit_file, unit)).map_err(|error| self.file_problem(&error))?;
        }
        self.systemctl(&["daemon-reload"])?;
        self.systemctl(&["enable", &self.unit()])?;
        self.systemctl(&["restart", &self.unit()])?;
        print(&text!("service-log-command", command = self.log_command()))?;
        if self.is_user_unit {
            print(&text!("service-linger"))?;
        }
        Ok(())
    }

    fn uninstall(&self) -> Result<(), Failure> {
        if !self.is_installed()? && !self.is_dry_run {
            return Err(problem!("service-not-installed", name = self.name).into());
        }
        self.systemctl(&["disable", "--now", &self.unit()])?;
        if self.is_dry_run {
            print(&text!("service-would-remove", file = self.unit_file.display()))?;
        } else {
            fs::remove_file(&self.unit_file).map_err(|error| self.file_problem(&error))?;
        }
        self.systemctl(&["daemon-reload"]).map(drop)
    }

    fn status(&self) -> Result<(), Failure> {
        if self.property("LoadState")? == "not-found" {
            return Err(problem!("service-not-installed", name = self.name).into());
        }
        let state = self.property("ActiveState")?;
        if self.is_dry_run || state == "active" {
            return Ok(());
        }
        Err(problem!("service-not-running", name = self.name, state, log = self.log_command()).into())
    }
}

/// The unit. How it starts, reloads and restarts is as in deploy/botferry.service. That one's sandbox is left out,
/// because it would hide a config in a home directory.
fn unit_text(launch: &Launch, is_user_unit: bool, account: Option<&str>) -> Result<String, Problem> {
    // systemd refuses these in a program's path, however they are escaped.
    if cfg!(unix) && launch.program.contains(['"', '\'', '\\']) {
        return Err(problem!("service-bad-path", path = launch.program));
    }
    let program = quoted(&launch.program);
    // systemd expands variables in the arguments, and not in the program's path.
    let flags: Vec<_> = launch.flags().into_iter().map(|flag| quoted(&flag.replace('$', "$$"))).collect();
    let flags = flags.join(" ");
    // This value takes no quotes. The slash keeps a space or a backslash at its end from being misread.
    let directory = format!("{}/", launch.directory.trim_end_matches('/').replace('%', "%%"));
    let network = if is_user_unit { "" } else { "Wants=network-online.target\nAfter=network-online.target\n" };
    let user = account.filter(|_| !is_user_unit).map(|account| format!("User={account}\n")).unwrap_or_default();
    let target = if is_user_unit { "default.target" } else { "multi-user.target" };
    Ok(format!(
        "{MARK}
[Unit]
Description=botferry chat-bot gateway
{network}
[Service]
Type=exec
{user}WorkingDirectory={directory}
ExecStart={program} run {flags}
ExecReload={program} check {flags}
ExecReload=/bin/kill -HUP $MAINPID
Restart=on-failure
RestartSec=2
RestartPreventExitStatus=2
LimitNOFILE=65536
NoNewPrivileges=yes
UMask=0077

[Install]
WantedBy={target}
"
    ))
}

/// `word` as one word of a unit's command line.
fn quoted(word: &str) -> String {
    if word.chars().all(|character| character.is_ascii_alphanumeric() || "/._-".contains(character)) {
        return word.to_owned();
    }
    format!("\"{}\"", word.replace('\\', r"\\").replace('"', "\\\"").replace('%', "%%"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_restarts_and_is_limited_as_the_one_in_deploy() {
        let launch =
            Launch { program: "/b".to_owned(), config: "/c".to_owned(), directory: "/".to_owned(), language: None };
        let unit = unit_text(&launch, false, Some("botferry")).unwrap();
        let deployed = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/deploy/botferry.service")).unwrap();
        let differing: Vec<_> = unit.lines().filter(|line| !deployed.lines().any(|other| other == *line)).collect();
        assert_eq!(
            differing,
            [MARK, "WorkingDirectory=/", "ExecStart=/b run --config /c", "ExecReload=/b check --config /c"]
        );
    }
}
