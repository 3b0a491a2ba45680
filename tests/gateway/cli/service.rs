//! `botferry service`, with a stand-in for `systemctl` and units in a temporary directory.

use crate::support::botferry;
use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    process::{Command, Output},
};
use tempfile::TempDir;

const CONFIG: &str = "[upstream.a]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n\
                      [downstream.b]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n";
/// Notes its arguments, and answers `show` from the files `LoadState` and `ActiveState`.
const SYSTEMCTL: &str = r#"#!/bin/sh
if [ "$2" = show ]; then read -r value < "$HOME/$5"; echo "$value"; else echo "$*" >> "$HOME/calls"; fi
"#;

/// A home directory with a config in a folder whose name needs quoting.
struct Home(TempDir);

impl Home {
    fn new() -> Self {
        let home = Self(TempDir::new().unwrap());
        fs::create_dir(home.folder()).unwrap();
        fs::write(home.folder().join("config.toml"), CONFIG).unwrap();
        fs::write(home.path("systemctl"), SYSTEMCTL).unwrap();
        fs::set_permissions(home.path("systemctl"), fs::Permissions::from_mode(0o755)).unwrap();
        fs::write(home.path("LoadState"), "not-found\n").unwrap();
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn folder(&self) -> PathBuf {
        self.path("麦麦 100% $x")
    }

    fn unit(&self) -> PathBuf {
        self.path(".config/systemd/user/botferry.service")
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = botferry();
        command.current_dir(self.folder()).env("HOME", self.path("")).env("PATH", self.path(""));
        command.env_remove("XDG_CONFIG_HOME").env_remove("SUDO_USER").arg("service").args(arguments.split(' '));
        command
    }

    /// What the command printed. It must exit with `code`.
    fn run(&self, arguments: &str, code: i32) -> String {
        said(self.command(arguments).output().unwrap(), code)
    }
}

fn said(output: Output, code: i32) -> String {
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{said}");
    said
}

#[test]
fn a_unit_is_installed_as_the_dry_run_said_and_removed_again() {
    let home = Home::new();
    let plan = home.run("install --user --dry-run", 0);
    assert!(!home.unit().exists() && !home.path("calls").exists());
    assert!(home.run("status --user", 1).contains("is not installed"));

    home.run("install --user", 0);
    let unit = fs::read_to_string(home.unit()).unwrap();
    let start = format!(" run --config \"{}/config.toml\" --lang en\n", home.path("麦麦 100%% $$x").display());
    assert!(unit.contains(&start) && plan.contains(&unit) && !unit.contains("User="), "{unit}");
    let calls = fs::read_to_string(home.path("calls")).unwrap();
    assert_eq!(calls, "--user daemon-reload\n--user enable botferry.service\n--user restart botferry.service\n");
    assert!(calls.lines().all(|call| plan.contains(&format!("Would run: systemctl {call}\n"))), "{plan}");

    fs::write(home.path("LoadState"), "loaded\n").unwrap();
    fs::write(home.path("ActiveState"), "failed\n").unwrap();
    assert!(home.run("status --user", 1).contains("not running (failed)"));
    fs::write(home.path("ActiveState"), "active\n").unwrap();
    assert!(home.run("status --user", 0).contains("is running"));

    home.run("uninstall --user", 0);
    assert!(!home.unit().exists());
    let calls = fs::read_to_string(home.path("calls")).unwrap();
    assert!(calls.ends_with("--user disable --now botferry.service\n--user daemon-reload\n"), "{calls}");
}

#[test]
fn under_sudo_the_unit_runs_as_the_user_who_asked_and_in_their_language() {
    let home = Home::new();
    let mut command = home.command("install --dry-run --name second-ferry");
    command.env("USER", "root").env("SUDO_USER", "mai").env("BOTFERRY_LANG", "zh");
    let plan = said(command.output().unwrap(), 0);
    for part in ["将写入 /etc/systemd/system/second-ferry.service", "\nUser=mai\n", " --lang zh\n"] {
        assert!(plan.contains(part), "{plan}");
    }
}

#[test]
fn the_dry_run_for_windows_gives_the_command() {
    let home = Home::new();
    let plan = home.run("install --dry-run --platform windows", 0);
    let command = format!(" service run --name botferry --config \"{}/config.toml\"", home.folder().display());
    assert!(plan.contains(&command), "{plan}");
}

#[test]
fn nothing_is_written_with_a_bad_name_no_systemd_or_no_valid_config() {
    let home = Home::new();
    assert!(home.run("install --user --name ../x", 2).contains("not a usable name"));
    fs::remove_file(home.path("systemctl")).unwrap();
    assert!(home.run("install --user", 1).contains("needs systemd"));
    fs::write(home.folder().join("config.toml"), "nonsense = 1").unwrap();
    assert!(home.run("install --user", 2).contains("nonsense"));
    fs::remove_file(home.folder().join("config.toml")).unwrap();
    assert!(home.run("install --user", 2).contains("botferry init"));
    assert!(!home.path(".config").exists());
}

#[test]
fn a_unit_that_someone_else_wrote_is_left_alone() {
    let home = Home::new();
    fs::create_dir_all(home.unit().parent().unwrap()).unwrap();
    fs::write(home.unit(), "[Unit]\n").unwrap();
    for action in ["install --user", "uninstall --user"] {
        assert!(home.run(action, 1).contains("left alone"));
    }
    assert_eq!(fs::read_to_string(home.unit()).unwrap(), "[Unit]\n");
}
