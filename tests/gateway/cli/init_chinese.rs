//! `botferry init` and `botferry import` leave a Chinese user no English to read, on the screen or in the config.

use super::init_recipes::presets;
use crate::support::*;
use regex::Regex;
use std::{fs, path::Path, process::Output};

/// The lines with three English words in a row, other than in a command or a key between backticks.
fn english_lines(text: &str) -> Vec<&str> {
    let code = Regex::new("`[^`]*`").unwrap();
    let sentence = Regex::new("[A-Za-z]+,? [A-Za-z']+,? [a-z]+").unwrap();
    text.lines().filter(|line| sentence.is_match(&code.replace_all(line, "_"))).collect()
}

/// Checks what a command printed, and the config that it left in `directory`.
fn assert_chinese(directory: &Path, output: &Output) {
    let printed = String::from_utf8([&*output.stdout, &*output.stderr].concat()).unwrap();
    let config = fs::read_to_string(directory.join("config.toml")).unwrap_or_default();
    assert!(!printed.is_ascii(), "{printed}");
    assert_eq!(config.is_ascii(), !output.status.success(), "{printed}{config}");
    let all = printed + &config;
    assert!(english_lines(&all).is_empty(), "{:#?} in\n{all}", english_lines(&all));
}

/// Runs a command that is to end with `code`, and checks its language.
fn run_in_chinese(arguments: &[&str], code: i32) {
    let directory = tempfile::tempdir().unwrap();
    let output = botferry().current_dir(&directory).env("BOTFERRY_LANG", "zh").args(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{arguments:?}: {output:?}");
    assert_chinese(directory.path(), &output);
}

/// A directory that holds one `file`.
fn directory_with(file: &str, content: &str) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join(file);
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, content).unwrap();
    directory
}

#[test]
fn english_is_told_from_commands_and_names() {
    let text = "运行 `botferry init --force now`\n在 NapCat WebUI 里\n待办：stop the adapter\nIn Karin's config";
    assert_eq!(english_lines(text), ["待办：stop the adapter", "In Karin's config"]);
}

#[test]
fn every_preset_is_in_chinese() {
    for preset in presets() {
        run_in_chinese(&["init", "--preset", &preset], 0);
        run_in_chinese(&["init", "--preset", &preset, "--token", "given", "--listen", "0.0.0.0:8095"], 0);
    }
}

#[test]
fn an_installation_and_its_faults_are_in_chinese() {
    let bot_of_14 = format!("bots/{}/config/bot_config.toml", maibot_files::FRESH_ID);
    for (file, content, code) in [
        ("config/bot_config.toml", "[maim_message]\nws_server_port = 8000\nauth_token = ['listed']", 0),
        (&bot_of_14, "[maim_message]\nauth_token = []", 0),
        ("config/bot_config.toml", "[maim_message]\nws_server_port = 'none'", 2),
        ("config/bot_config.toml", "[maim_message", 2),
        ("config/bot_config.toml", "", 2),
        ("other.txt", "", 2),
    ] {
        let maibot = directory_with(file, content);
        run_in_chinese(&["init", "--maibot", maibot.path().to_str().unwrap()], code);
    }
    run_in_chinese(&["init", "--maibot", "missing"], 2);
    run_in_chinese(&["init", "--preset", "maibot", "--connect", "http://127.0.0.1:8001/"], 2);
    run_in_chinese(&["init"], 2);
}

#[cfg(target_os = "linux")]
#[test]
fn the_questions_and_their_complaints_are_in_chinese() {
    for answers in ["9\n1\n?\n是\nmissing\nftp://a:1\n\n\nsome\n\n", "2\n\n\n11\n", "3\n\n\n\n"] {
        let directory = tempfile::tempdir().unwrap();
        let output = commands::init_on_terminal(directory.path(), "zh_CN.UTF-8", answers);
        assert!(output.status.success(), "{output:?}");
        assert_chinese(directory.path(), &output);
    }
}

#[test]
fn every_import_and_its_faults_are_in_chinese() {
    for source in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/import")).unwrap() {
        run_in_chinese(&["import", source.unwrap().path().to_str().unwrap(), "--output", "config.toml"], 0);
    }
    for content in ["", "[upstream.napcat]", "[maim_message]", "[napcat_server", "[napcat_server]\nport = 70000"] {
        let directory = directory_with("old.toml", content);
        run_in_chinese(&["import", directory.path().join("old.toml").to_str().unwrap()], 2);
    }
}
