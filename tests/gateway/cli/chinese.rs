//! The commands in Chinese, and how the language is chosen.

use crate::support::*;
use std::{fs, path::Path};

/// What a command writes to stdout and then stderr, on an English system unless `variables` say otherwise.
async fn said(directory: &Path, arguments: &str, variables: &[(&str, &str)]) -> String {
    let mut command = tokio::process::Command::from(botferry());
    command.env_remove("BOTFERRY_LANG").env("LANGUAGE", "en").envs(variables.iter().copied());
    let running = command.args(arguments.split(' ')).current_dir(directory).kill_on_drop(true).output();
    let output = soon(arguments, running).await.unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// Fails on three English words in a row outside a command line, and on clap's headings.
#[track_caller]
fn assert_chinese(output: &str) {
    assert!(!output.is_ascii(), "{output}");
    let sentence = regex::Regex::new(r"(^| )[A-Za-z][a-z]*,? [a-z]+,? [a-z]+\b").unwrap();
    let command_line = regex::Regex::new(r"botferry( [a-z-]+)+").unwrap();
    let heading =
        regex::Regex::new(r"(?i)\b(usage|options|commands|examples|default|values|alias|error|fix):").unwrap();
    for line in output.lines() {
        let prose = command_line.replace_all(line, "");
        assert!(!sentence.is_match(&prose) && !heading.is_match(&prose), "English in {line:?} of\n{output}");
    }
}

#[tokio::test]
async fn the_help_of_every_command_is_chinese() {
    let site = Site::new();
    let mut unvisited = vec!["--lang zh".to_owned()];
    let mut visited = 0;
    while let Some(command) = unvisited.pop() {
        assert_chinese(&said(site.0.path(), &format!("{command} -h"), &[]).await);
        let help = said(site.0.path(), &format!("{command} --help"), &[]).await;
        assert_chinese(&help);
        let listed = help.lines().skip_while(|line| *line != "命令：").skip(1).take_while(|line| !line.is_empty());
        let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
        unvisited.extend(names.map(|name| format!("{command} {name}")));
        visited += 1;
    }
    assert!(visited > 20, "only {visited} commands were found");
}

#[tokio::test]
async fn mistakes_on_the_command_line_are_explained_in_chinese() {
    let site = Site::new();
    for (arguments, expected) in [
        ("statsu", "你是不是想输入 status？"),
        ("status --jsno", "你是不是想输入 --json？"),
        ("tail --chat", "`--chat <ID>` 后面需要跟一个值"),
        ("tail -n x", "请填写整数"),
        ("doctor --wait 99999", "请填写整数"),
        ("check --log-level loud", "可选：error、warn、info、debug"),
        ("replay --to bot", "缺少必填参数：--since <TIME>"),
        ("replay --to bot --since soon", "请写多久以前"),
        ("dead-letters purge 1 --all", "同时使用"),
        ("status --json --json", "只能出现一次"),
        ("alert", "发送测试消息"),
        ("help tail", "［默认：10］"),
        ("init --bot x -h", "［别名：--bot］"),
    ] {
        let output = said(site.0.path(), arguments, &[("BOTFERRY_LANG", "zh")]).await;
        assert!(output.contains(expected), "{arguments}: {output}");
        assert_chinese(&output);
    }
    assert_eq!(botferry().args(["--lang", "zh", "statsu"]).output().unwrap().status.code(), Some(2));
}

#[tokio::test]
async fn the_flag_outranks_the_variable_which_outranks_the_key_which_outranks_the_system() {
    let site = Site::new();
    let is_chinese = async |arguments: &str, variables: &[(&str, &str)]| {
        said(site.0.path(), arguments, variables).await.contains("用法：")
    };
    #[cfg(target_os = "linux")]
    {
        assert!(!is_chinese("--help", &[]).await);
        assert!(is_chinese("--help", &[("LANGUAGE", "zh_TW.UTF-8")]).await);
    }
    fs::write(site.0.path().join("config.toml"), "language = 'zh-CN'\n[broken").unwrap();
    fs::write(site.0.path().join("other.toml"), "language = 'en'").unwrap();
    assert!(is_chinese("--help", &[]).await);
    for arguments in ["--help -c other.toml", "-cother.toml --help", "status --config=other.toml -h"] {
        assert!(!is_chinese(arguments, &[("LANGUAGE", "zh_CN")]).await, "{arguments}");
    }
    assert!(!is_chinese("--help", &[("BOTFERRY_LANG", "en")]).await);
    assert!(is_chinese("--help --lang zh_TW", &[("BOTFERRY_LANG", "en")]).await);
    let error = said(site.0.path(), "check --lang=zh-CN", &[]).await;
    assert!(error.starts_with("错误：config.toml"), "{error}");
}

#[tokio::test]
async fn status_doctor_and_tail_are_chinese_and_their_json_is_not() {
    let site = Site::new();
    let directory = site.0.path();
    let bot = Table::downstream("bot", "onebot-ws").set("listen = '127.0.0.1:0'");
    let gateway = site.run([NAPCAT, bot]).await;
    let mut napcat = gateway.napcat(10001).await;
    napcat.send(group_message(30003, "你好"));
    until("the message to show", async || said(directory, "tail --no-follow", &[]).await.contains("你好")).await;

    let status = said(directory, "status --lang zh", &[]).await;
    let doctor = said(directory, "doctor --lang zh", &[]).await;
    let tail = said(directory, "tail --no-follow --lang zh", &[]).await;
    for output in [&status, &doctor, &tail] {
        assert_chinese(output);
    }
    assert!(status.contains("\n账号   连接    状态") && status.contains("\n10001  已连接  "), "{status}");
    assert!(doctor.contains("\n正常 napcat：已连接"), "{doctor}");
    assert!(tail.contains("消息（群 30003）"), "{tail}");

    let in_english = said(directory, "tail --no-follow --json --lang en", &[]).await;
    assert_eq!(said(directory, "tail --no-follow --json --lang zh", &[]).await, in_english);
    // Its clocks move between two calls, so the two cannot be compared whole.
    let status = said(directory, "status --json --lang zh", &[]).await;
    assert!(status.is_ascii() && status.contains(r#""socket":"connected""#), "{status}");
}

#[tokio::test]
async fn doctor_names_the_config_and_an_error_ends_with_its_code() {
    let site = Site::new();
    fs::write(site.0.path().join("config.toml"), NAPCAT.to_string()).unwrap();
    let report = said(site.0.path(), "doctor --lang en", &[]).await;
    let named = report.lines().next().unwrap().strip_prefix("Checking the config ").unwrap();
    assert!(Path::new(named).is_absolute(), "{report}");
    assert_eq!(fs::read_to_string(named).unwrap(), NAPCAT.to_string());

    let error = said(site.0.path(), "status --lang zh", &[]).await;
    assert!(error.ends_with("\n  错误码：command-never-run\n"), "{error}");
    assert_chinese(&error);
}
