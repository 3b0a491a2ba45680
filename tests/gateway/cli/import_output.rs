//! `botferry import --output`: the file is UTF-8 and private, and replaces nothing by mistake.

use crate::support::*;
use std::{fs, path::Path, process::Output};

const SOURCE: &str = "server: {host: 127.0.0.1, port: 3939}
bot-apps:
  - name: sign
    uri: ws://127.0.0.1:8081/ws
    message: {mode: whitelist, filters: [签到]}
";

fn import(directory: &Path, language: &str, flags: &[&str]) -> Output {
    let mut command = botferry();
    command.current_dir(directory).env("BOTFERRY_LANG", language);
    command.args(["import", "old.yaml"]).args(flags).output().unwrap()
}

#[test]
fn the_file_has_the_users_language_and_stdout_is_the_same_for_everybody() {
    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path();
    fs::write(directory.join("old.yaml"), SOURCE).unwrap();
    let printed = String::from_utf8(import(directory, "en", &[]).stdout).unwrap();
    assert_eq!(import(directory, "zh", &[]).stdout, printed.as_bytes());

    for language in ["en", "zh"] {
        let output = import(directory, language, &["--output", language]);
        assert!(output.status.success() && output.stdout.is_empty(), "{output:?}");
    }
    assert_eq!(fs::read_to_string(directory.join("en")).unwrap(), printed);
    let chinese = fs::read_to_string(directory.join("zh")).unwrap();
    assert!(
        chinese.contains("# 待办：停止 OneBotFilter") && chinese.contains("trigger.regex = [\"签到\"]"),
        "{chinese}"
    );
    assert_eq!(chinese.parse::<toml::Table>().unwrap(), printed.parse().unwrap());
}

#[test]
fn only_force_replaces_a_file_and_never_the_source() {
    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path();
    let source = directory.join("old.yaml");
    let file = directory.join("config.toml");
    let mine = "mine\n".repeat(1000);
    fs::write(&file, &mine).unwrap();
    let refuses = |flags: &[&str], reason: &str| {
        let output = import(directory, "en", flags);
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{output:?}");
        assert_eq!(output.status.code(), Some(2));
    };
    fs::write(&source, "bot-apps: [").unwrap();
    refuses(&["--output", "config.toml", "--force"], "not valid YAML");
    fs::write(&source, SOURCE).unwrap();
    refuses(&["--output", "config.toml"], "--force");
    refuses(&["--output", "./old.yaml", "--force"], "being imported");
    assert_eq!(fs::read_to_string(&file).unwrap(), mine);
    assert_eq!(fs::read_to_string(&source).unwrap(), SOURCE);

    assert!(import(directory, "en", &["--output", "config.toml", "--force"]).status.success());
    assert!(botferry().args(["check", "--config"]).arg(&file).output().unwrap().status.success());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&file.metadata().unwrap()) & 0o777, 0o600);
}
