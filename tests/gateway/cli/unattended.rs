//! A gateway that nobody watches: its log file, and a start from another directory.

use crate::support::{Gateway, botferry, soon};
use std::{fs, path::Path, process::Command, sync::Arc, time::Duration};
use tempfile::TempDir;

const LINKS: &str = "[upstream.a]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n\
                     [downstream.b]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n";

async fn file_says(path: &Path, needle: &str) {
    let found = async {
        while !fs::read_to_string(path).unwrap_or_default().contains(needle) {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    soon(needle, found).await;
}

#[tokio::test]
async fn the_log_file_lies_beside_the_config_and_follows_a_reload() {
    let directory = Arc::new(TempDir::new().unwrap());
    let gateway = Gateway::run_in(directory.clone(), &format!("[log]\nfile = '日志/one.log'\n{LINKS}"));
    let line = gateway.logged("[a] listening on").await;
    file_says(&directory.path().join("日志/one.log"), &line).await;

    let config = directory.path().join("config.toml");
    let change = |from, to| fs::write(&config, fs::read_to_string(&config).unwrap().replace(from, to)).unwrap();
    change("日志/one.log", "日志");
    gateway.logged("[log-file-unwritable]").await;
    change("'日志'", "'two.log'");
    file_says(&directory.path().join("two.log"), "reloaded the config").await;
}

#[test]
fn the_log_file_is_told_why_a_start_failed() {
    let other = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = LINKS.replacen("127.0.0.1:0", &other.local_addr().unwrap().to_string(), 1);
    for (links, reason) in [(taken, "cannot listen on"), (LINKS.replace("listen", "lisen"), "lisen")] {
        let directory = TempDir::new().unwrap();
        let config = directory.path().join("config.toml");
        fs::write(&config, format!("admin.enabled = false\nlog.file = 'a.log'\n{links}")).unwrap();
        assert!(!botferry().arg("--config").arg(config).output().unwrap().status.success());
        let log = fs::read_to_string(directory.path().join("a.log")).unwrap();
        let last = log.lines().last().unwrap();
        assert!(last.contains(" ERROR ") && last.contains(reason), "{log}");
    }
}

#[test]
fn a_config_beside_the_program_is_found_unless_the_working_directory_has_one() {
    let beside = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let elsewhere = TempDir::new().unwrap();
    let program = beside.path().join("botferry.exe");
    fs::hard_link(env!("CARGO_BIN_EXE_botferry"), &program).unwrap();
    let check = || {
        let output = Command::new(&program).arg("check").current_dir(&elsewhere).output().unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    fs::write(beside.path().join("config.toml"), "of_another_program = 1").unwrap();
    assert!(!check().contains("of_another_program"));
    fs::write(beside.path().join("config.toml"), format!("from_beside = 1\n{LINKS}")).unwrap();
    assert!(check().contains("from_beside"));
    fs::write(elsewhere.path().join("config.toml"), format!("from_here = 1\n{LINKS}")).unwrap();
    assert!(check().contains("from_here"));
}
