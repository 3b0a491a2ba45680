//! `botferry import` on the files of MaiBot's adapter plugins, and the way from any adapter's file to MaiBot 1.4.

use crate::support::{
    commands::{import, run_import, run_on_file},
    maibot_files::*,
    *,
};
use std::collections::BTreeSet;

const NAPCAT_PLUGIN: &str = include_str!("../../../fixtures/import/plugin-napcat.toml");
const QQ_PLUGIN: &str = include_str!("../../../fixtures/import/plugin-qq.toml");
const STANDALONE: &str = include_str!("../../../fixtures/import/adapter-0.7.0.toml");

#[tokio::test]
async fn napcat_is_dialled_and_the_same_messages_pass() {
    let lists_off = NAPCAT_PLUGIN.replace("enable_chat_list_filter = true", "enable_chat_list_filter = false");
    let whitelist = QQ_PLUGIN.replace("regex_filter_enabled = false", "regex_filter_enabled = true");
    let stale_lists = format!("{QQ_PLUGIN}[chat]\ngroup_list = []\n");
    let cases: [(&str, &[&str]); 5] = [
        (NAPCAT_PLUGIN, &["listed"]),
        (&lists_off, &["listed", "unlisted", "denied"]),
        (QQ_PLUGIN, &["listed", "unlisted", "denied", "广告"]),
        (&stale_lists, &["listed", "unlisted", "denied", "广告"]),
        (&whitelist, &["广告"]),
    ];
    for (source, expected) in cases {
        let napcat_server = Server::bind().await;
        let core_server = Server::bind().await;
        let _gateway = run_import(source, &[(3001, napcat_server.address.port()), (8000, core_server.address.port())]);
        let mut napcat = napcat_server.accept().await;
        assert_eq!(napcat.request["authorization"], "Bearer secret-napcat");
        let mut core = core_server.accept().await;
        napcat.send(sent_by(40004, group_message(1, "广告 banned")));
        napcat.send(group_message(1, "listed"));
        napcat.send(group_message(2, "unlisted"));
        napcat.send(private_message(30003, "denied"));
        napcat.send(group_message(1, "广告"));
        // Every filter here passes one of these two.
        napcat.send(group_message(1, "end"));
        napcat.send(group_message(1, "广告 end"));
        // Only messages of one chat keep their order.
        let mut heard = BTreeSet::new();
        let mut has_ended = false;
        while !has_ended || heard.len() < expected.len() {
            let words = core.json().await["raw_message"].as_str().unwrap().to_owned();
            if words.ends_with("end") {
                has_ended = true;
            } else {
                heard.insert(words);
            }
        }
        assert_eq!(heard, expected.iter().map(|words| (*words).to_owned()).collect());
    }
}

#[test]
fn switches_and_notes_follow_the_plugin() {
    for (source, lines, note) in [
        (NAPCAT_PLUGIN, ["notices.poke = false", "notices.recall = true", "notices.card = false"], "(?<=a)b"),
        (QQ_PLUGIN, ["notices.poke = false", "notices.ban = false", "core_version = \"1.x\""], "connection_id"),
        (
            "[plugin]\n[connection]\nws_url = 'ws://napcat:3002/path'\naccess_token = 'old'",
            ["connect = \"ws://napcat:3002\"", "token = \"old\"", "filter.groups.allow = []"],
            "admits nobody",
        ),
    ] {
        let (config, notes) = import(source);
        assert!(lines.iter().all(|line| config.lines().any(|written| written == *line)), "{config}");
        assert!([note, "plugin off", "/maim/<bot id>/ws"].iter().all(|words| notes.contains(words)), "{notes}");
        assert!(!notes.contains("no counterpart") && !notes.contains("secret"), "{notes}");
    }
}

#[test]
fn an_installation_gives_every_adapters_import_the_address_of_14() {
    let setup = Setup::new().with_fresh_bot(bot_config("", "auth_token = ['hunter2']"));
    let directory = setup.path().join("MaiBot");
    for source in [NAPCAT_PLUGIN, QQ_PLUGIN, STANDALONE] {
        let output = run_on_file(&["import", "--maibot", directory.to_str().unwrap()], "config.toml", source);
        let config: toml::Table = String::from_utf8(output.stdout).unwrap().parse().unwrap();
        let link = &config["downstream"]["maibot"];
        assert_eq!(link["connect"].as_str().unwrap(), format!("ws://127.0.0.1:8001/maim/{FRESH_ID}/ws"));
        assert_eq!(link["token"].as_str(), Some("hunter2"));
        assert!(!String::from_utf8(output.stderr).unwrap().contains("hunter2"));
    }
}
