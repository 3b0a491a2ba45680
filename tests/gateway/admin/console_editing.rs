//! Where comments end up in a save, which key a finding names, and undo.

use crate::support::*;
use std::fs;

const START: &str =
    "[admin]\nlisten = '127.0.0.1:0'\n\n[upstream.napcat]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n";
const FIRST: &str = "\n[downstream.first]\ntype = \"onebot-http\"\nlisten = \"127.0.0.1:0\"\n";
const SECOND: &str = "\n[downstream.second]\ntype = \"onebot-http\"\nlisten = \"127.0.0.1:0\"\n";

fn change(path: &str, value: Value) -> Value {
    json!({"changes": [{"path": path.split('.').collect::<Vec<_>>(), "value": value}]})
}

#[tokio::test]
async fn a_table_that_comes_and_goes_leaves_each_comment_with_its_own() {
    let console = Console::start(format!("{START}{FIRST}").as_str()).await;
    let link = json!({"type": "onebot-http", "listen": "127.0.0.1:0"});
    // What is the first link's, and what follows it.
    for (own, rest) in [
        ("# filter.groups.allow = [1]\n", ""),
        ("\n# 备注\n\n# priority = 1\n", ""),
        ("  # 备注\n", "\n# The log.\n[log]\n"),
        ("\n# 备注\n", "\n[log]\n"),
        ("", "\n# The log.\n[log]\n"),
        ("", "# The log.\n[log]\n"),
        ("# priority = 1\n", "# The log.\n[log]\n"),
        ("\n# priority = 1\n", "[log]\n"),
    ] {
        for ending in ["\n", "\r\n"] {
            let before = format!("{START}{FIRST}{own}{rest}").replace('\n', ending);
            fs::write(console.path(), &before).unwrap();
            console.saves(change("downstream.second", link.clone())).await;
            assert_eq!(console.file(), format!("{START}{FIRST}{own}{SECOND}{rest}").replace('\n', ending));
            console.saves(change("downstream.second", Value::Null)).await;
            let without_blanks = |text: &str| text.replace(&ending.repeat(2), ending);
            assert_eq!(without_blanks(&console.file()), without_blanks(&before));
        }
    }
}

#[tokio::test]
async fn comments_stay_put_for_other_additions_and_go_with_their_own_table() {
    let file = format!("#:schema a.json\n\n{START}# send_burst = 2\n{FIRST}# priority = 1\n");
    let console = Console::start(file.as_str()).await;
    let alert = "= 1\n\n[alert.me]\nprivate = 20002\n";
    let more = json!({"type": "onebot-ws", "listen": "127.0.0.1:0"});
    let first = format!("{FIRST}# priority = 1\n");
    for (path, value, old, new) in [
        ("alert.me", json!({"private": 20002}), "= 1\n", alert),
        ("alert", json!({"me": {"private": 20002}}), "= 1\n", alert),
        ("guard.mute", json!(false), "= 1\n", "= 1\n\n[guard]\nmute = false\n"),
        ("language", json!("en"), "a.json\n", "a.json\nlanguage = \"en\"\n"),
        ("downstream.first.dedupe", json!(true), "# priority", "dedupe = true\n# priority"),
        ("upstream.more", more, "= 2\n", "= 2\n\n[upstream.more]\ntype = \"onebot-ws\"\nlisten = \"127.0.0.1:0\"\n"),
        ("downstream.first", Value::Null, &first, "\n"),
    ] {
        fs::write(console.path(), &file).unwrap();
        console.saves(change(path, value)).await;
        assert_eq!(console.file(), file.replacen(old, new, 1), "{path}");
    }
}

#[tokio::test]
async fn a_finding_names_its_key() {
    let console = Console::start(format!("{START}{FIRST}").as_str()).await;
    for (path, value) in [
        ("upstream.napcat.send_rate", json!("fast")),
        ("upstream.napcat.send_rat", json!("5/s")),
        ("downstream.first.trigger.regex", json!(["a", "("])),
        ("downstream.first.from", json!(["nobody"])),
        ("downstream.first.filter.groups.allow", json!(true)),
        ("journal.retention", json!("long")),
        ("language", json!("fr")),
    ] {
        let (status, body) = console.save(change(path, value)).await;
        assert_eq!((status, &body["invalid"]["path"]), (422, &json!(path.split('.').collect::<Vec<_>>())), "{body}");
    }
    let (_, missing) = console.save(change("downstream.first.listen", Value::Null)).await;
    assert_eq!(missing["invalid"]["path"], json!(["downstream", "first"]));

    let nobody = with(change("downstream.first.filter.groups.allow", json!([])), json!({"dry_run": true}));
    let warned = console.saves(nobody).await;
    assert_eq!(warned["warnings"][0]["path"], json!(["downstream", "first", "filter", "groups", "allow"]));
    let warned = console.saves(change("downstream.first", Value::Null)).await;
    let warning = &warned["warnings"][0];
    assert_eq!((&warning["code"], &warning["path"]), (&json!("config-no-downstream"), &Value::Null));
}

#[tokio::test]
async fn an_undo_restores_every_byte_and_what_runs_once() {
    let file = format!("{START}{FIRST}token = 'hush'\n");
    let console = Console::start(file.as_str()).await;
    // A GBK comment and mixed line endings, which no save would write.
    let bytes = [b"# \xb1\xb8\xd7\xa2\r\n", file.as_bytes()].concat();
    fs::write(console.path(), &bytes).unwrap();
    assert_eq!(console.get("config/undo").await["available"], false);

    console.saves(change("downstream.first", Value::Null)).await;
    assert_eq!(console.save(change("language", json!("fr"))).await.0, 422);
    console.saves(change("log", Value::Null)).await;
    assert_eq!(console.get("status").await["downstreams"], json!([]));
    assert_eq!(console.get("config/undo").await["available"], true);
    assert_eq!(console.ask("POST /api/config/undo", r#"{"version":"stale"}"#).await.0, 409);
    assert_eq!(console.ask("POST /api/config/undo", "").await.0, 200);
    assert_eq!(fs::read(console.path()).unwrap(), bytes);
    assert_eq!(console.get("status").await["downstreams"][0]["name"], "first");

    let (status, body) = console.ask("POST /api/config/undo", "").await;
    assert_eq!((status, &body["code"]), (409, &json!("undo-nothing")));
}

#[tokio::test]
async fn an_undo_is_refused_if_it_would_lose_a_change_or_bring_back_an_error() {
    let file = format!("{START}{FIRST}");
    let console = Console::start(file.as_str()).await;
    console.saves(change("downstream.first.priority", json!(3))).await;
    let theirs = console.file() + "# Mine.\n";
    fs::write(console.path(), &theirs).unwrap();
    assert_eq!(console.get("config/undo").await["available"], false);
    let (status, body) = console.ask("POST /api/config/undo", "").await;
    assert_eq!((status, &body["code"]), (409, &json!("undo-file-changed")));
    assert_eq!(console.file(), theirs);

    fs::write(console.path(), format!("{file}oops = 1\n")).unwrap();
    console.saves(json!({"text": file})).await;
    assert_eq!(console.ask("POST /api/config/undo", "").await.0, 422);
    assert_eq!(console.file(), file);
}
