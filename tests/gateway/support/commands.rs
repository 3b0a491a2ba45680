//! Runs the commands that need no gateway: `check`, `convert`, `init` and `import`.

use super::{Gateway, botferry};
use std::{
    path::Path,
    process::{Command, Output},
};

/// How a command ended, and what it printed.
pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// Runs a command whose last argument is the file `name`, which holds `content`.
pub(crate) fn run_on_file(command: &[&str], name: &str, content: impl AsRef<[u8]>) -> Output {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join(name), content).unwrap();
    botferry().current_dir(directory.path()).args(command).arg(name).output().unwrap()
}

/// [`run_on_file`] for a file called `file`, and a command that prints UTF-8.
pub(crate) fn on_file(arguments: &str, content: impl AsRef<[u8]>) -> Ran {
    let arguments: Vec<_> = arguments.split(' ').collect();
    let output = run_on_file(&arguments, "file", content);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// Imports `source`. Gives the config, which has passed `check`, and stderr.
pub(crate) fn import(source: impl AsRef<[u8]>) -> (String, String) {
    let output = run_on_file(&["import"], "source", source);
    let (config, notes) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    assert!(output.status.success(), "{notes}");
    let checked = run_on_file(&["check", "--config"], "config.toml", &config);
    assert!(checked.status.success(), "{checked:?}\n{config}");
    (config, notes)
}

/// Runs the import with each port of the source changed, to a mock's or to 0 for any free one.
pub(crate) fn run_import(source: &str, ports: &[(u16, u16)]) -> (Gateway, toml::Table) {
    let marked = ports.iter().fold(import(source).0, |config, (old, _)| {
        assert!(config.contains(&format!(":{old}")), "no port {old} in {config}");
        config.replace(&format!(":{old}"), &format!(":<{old}>"))
    });
    let config = ports.iter().fold(marked, |config, (old, new)| config.replace(&format!("<{old}>"), &new.to_string()));
    (Gateway::run(&config), config.parse().unwrap())
}

/// `botferry init` in `directory`, in English.
pub(crate) fn init(directory: &Path, arguments: &str) -> Command {
    let mut command = botferry();
    command.current_dir(directory).env_remove("LANGUAGE").env("LC_ALL", "en_US.UTF-8");
    command.arg("init").args(arguments.split_whitespace());
    command
}

/// Runs `init` on a terminal, which util-linux's `script` supplies.
#[cfg(target_os = "linux")]
pub(crate) fn init_on_terminal(directory: &Path, locale: &str, answers: &str) -> Output {
    let file = directory.join("answers");
    std::fs::write(&file, answers).unwrap();
    Command::new("script")
        .args(["-qec", "\"$BOTFERRY\" init", "/dev/null"])
        .envs([("BOTFERRY", env!("CARGO_BIN_EXE_botferry")), ("LC_ALL", locale), ("SHELL", "/bin/sh")])
        .env_remove("LANGUAGE")
        .current_dir(directory)
        .stdin(std::fs::File::open(file).unwrap())
        .output()
        .unwrap()
}
