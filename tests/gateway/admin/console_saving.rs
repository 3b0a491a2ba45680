//! What a save from the console does to the file and to the running gateway.

use crate::support::*;
use std::fs;

const FILE: &str = r#"# My gateway.
[admin]
listen   =   '127.0.0.1:0'   # any port

[upstream.napcat]
type = 'onebot-ws'
listen = "${LISTEN:-127.0.0.1:0}"
# Gently.
send_rate = "5/s" # for now
# send_burst = 2

# The script.
[downstream.script]
type = "onebot-http"
# Local.
listen = "127.0.0.1:0"
trigger = { mention = true, prefix = ["/"] }
filter.groups.allow = [
  1, # family
  # Work:
  2,
]

[downstream.script.filter.users]
deny = [9]

# The end.
"#;

#[tokio::test]
async fn a_change_touches_only_its_own_lines() {
    let console = Console::start(FILE).await;
    let script = &FILE[FILE.find("[downstream.script]").unwrap()..FILE.find("# The end").unwrap()];
    let hook =
        json!({"url": "http://127.0.0.1:1/", "type": "webhook", "enabled": false, "filter": {"kinds": ["notice"]}});
    let added = "end.\n\n[downstream.hook]\ntype = \"webhook\"\nenabled = false\nfilter.kinds = [\"notice\"]\nurl = \"http://127.0.0.1:1/\"\n";
    let napcat = json!({"type": "onebot-ws", "listen": "${LISTEN:-127.0.0.1:0}"});
    for (path, value, old, new) in [
        ("upstream.napcat.send_rate", json!("9/s"), "\"5/s\"", "\"9/s\""),
        ("upstream.napcat.send_rate", json!(null), "send_rate = \"5/s\" # for now\n", ""),
        ("upstream.napcat", napcat, "send_rate = \"5/s\" # for now\n", ""),
        ("upstream.napcat.send_burst", json!(3), "now\n", "now\nsend_burst = 3\n"),
        ("upstream.napcat.tls.ca", json!(null), "", ""),
        ("downstream.script.trigger.mention", json!(false), "true", "false"),
        ("downstream.script.trigger.mention", json!(null), " mention = true,", ""),
        ("downstream.script.trigger.force.x", json!("/"), "[\"/\"] }", "[\"/\"], force = { x = \"/\" } }"),
        ("downstream.script.filter.groups.allow", json!([1, 2, 3]), "  2,\n", "  2,\n  3,\n"),
        ("downstream.script.filter.groups.allow", json!([2]), "  1, # family\n", ""),
        ("downstream.script.filter.private.deny", json!([4]), "  2,\n]\n", "  2,\n]\nfilter.private.deny = [4]\n"),
        ("downstream.script.filter.users.deny", json!([9, 8]), "[9]", "[9, 8]"),
        ("downstream.script.filter.users", json!(null), "[downstream.script.filter.users]\ndeny = [9]\n\n", ""),
        ("downstream.script", json!(null), script, "\n"),
        ("downstream.hook", hook, "end.\n", added),
        ("log.level", json!("info"), "end.\n", "end.\n\n[log]\nlevel = \"info\"\n"),
    ] {
        fs::write(console.path(), FILE).unwrap();
        console.saves(json!({"changes": [{"path": path.split('.').collect::<Vec<_>>(), "value": value}]})).await;
        assert_eq!(console.file(), FILE.replacen(old, new, 1), "{path} = {value}");
    }
}

#[tokio::test]
async fn line_endings_and_the_byte_order_mark_are_kept() {
    let console = Console::start(FILE).await;
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    fs::write(console.path(), windows(FILE)).unwrap();
    assert_eq!(console.text().await, FILE);
    console.saves(json!({"changes": [{"path": ["upstream", "napcat", "send_rate"], "value": "6/s"}]})).await;
    assert_eq!(console.file(), windows(&FILE.replace("5/s", "6/s")));
    console.saves(json!({"text": FILE.replacen('\n', "\r\n", 2)})).await;
    assert_eq!(console.file(), windows(FILE));
}

#[tokio::test]
async fn errors_are_those_of_check_and_save_nothing() {
    let console = Console::start(FILE).await;
    for (old, new, line) in [("send_rate", "send_rat", 9), ("'onebot-ws'", "'onebot'", 6), ("[9]", "[9]]", 25)] {
        let (text, other) = (FILE.replace(old, new), console.site.0.path().join("other.toml"));
        fs::write(&other, &text).unwrap();
        let checked =
            String::from_utf8(botferry().args(["check", "--config"]).arg(other).output().unwrap().stderr).unwrap();
        for dry_run in [true, false] {
            let (status, body) = console.save(json!({"text": text, "dry_run": dry_run})).await;
            let [cause, fix] = ["cause", "fix"].map(|key| body["invalid"][key].as_str().unwrap());
            assert_eq!((status, &body["invalid"]["line"]), (422, &json!(line)));
            assert!(checked.contains(&format!(":{line}: {cause}\n  fix: {fix}")), "{checked} {body}");
        }
    }
    for change in
        [json!({"path": []}), json!({"path": ["a"], "value": [null]}), json!({"path": vec!["a"; 50_000], "value": 1})]
    {
        assert_eq!(console.save(json!({"changes": [change]})).await.0, 400);
    }
    console.saves(json!({"text": FILE.replace("script", "other"), "dry_run": true})).await;
    assert_eq!(console.get("status").await["downstreams"][0]["name"], "script");
    assert_eq!(console.file(), FILE);

    // The line is the editor's, where a hidden value takes one.
    let text = "[upstream.napcat]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\ntoken = '''\nhush'''\nsend_rate = 1\n";
    fs::write(console.path(), text).unwrap();
    assert_eq!(console.get("config").await["invalid"]["line"], 5);
    assert_eq!(console.save(json!({"text": console.text().await})).await.1["invalid"]["line"], 5);
}

#[tokio::test]
async fn a_file_that_changed_meanwhile_is_not_overwritten() {
    let console = Console::start(FILE).await;
    let (version, changed) = (console.get("config").await["version"].clone(), format!("{FILE}# Mine.\n"));
    fs::write(console.path(), &changed).unwrap();
    assert_eq!(console.save(json!({"version": version, "text": FILE})).await.0, 409);
    assert_eq!(console.file(), changed);
}

#[tokio::test]
async fn a_save_takes_effect_unless_a_port_is_taken() {
    let (console, mut server) = (Console::start(FILE).await, HttpServer::bind().await);
    let taken = json!({"path": ["downstream", "script", "listen"], "value": server.address.to_string()});
    let (status, body) = console.save(json!({"changes": [taken]})).await;
    assert!(status == 422 && body["error"].as_str().unwrap().contains(&server.address.to_string()), "{body}");
    assert_eq!(body["invalid"]["path"], json!(["downstream", "script", "listen"]));
    assert_eq!(console.file(), FILE);

    let hook = json!({"type": "webhook", "url": format!("http://{}/", server.address), "token": "hush"});
    let changes =
        json!([{"path": ["downstream", "hook"], "value": hook}, {"path": ["journal", "sync"], "value": "always"}]);
    assert_eq!(console.saves(json!({"changes": changes})).await["needs_restart"], json!(["journal"]));
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 7));
    let post = server.next().await;
    assert_eq!((&*post.headers["authorization"], &post.json()["message_id"]), ("Bearer hush", &json!(7)));

    // The log is in order, so a restart after the refused save would stand before this connection's line.
    let log = console.gateway.log();
    assert_eq!(log.matches("[script] listening on").count(), 1, "the refused save restarted the link: {log}");
}

#[cfg(unix)]
#[tokio::test]
async fn the_file_is_replaced_whole_and_keeps_its_link_and_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let console = Console::start(FILE).await;
    let real = console.site.0.path().join("elsewhere/real.toml");
    fs::create_dir(real.parent().unwrap()).unwrap();
    fs::rename(console.path(), &real).unwrap();
    symlink(&real, console.path()).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    let (before, text) = (real.metadata().unwrap(), FILE.replace("5/s", "6/s"));
    console.saves(json!({"text": text})).await;
    let after = real.metadata().unwrap();
    assert!(console.path().is_symlink() && after.ino() != before.ino());
    assert_eq!(
        (console.file(), after.mode(), everything_in(real.parent().unwrap())),
        (text, before.mode(), vec![real])
    );
}

#[tokio::test]
async fn without_a_file_the_running_config_is_saved_to_a_new_one() {
    let console = Console::start(FILE).await;
    fs::remove_file(console.path()).unwrap();
    assert_eq!(console.get("config").await["exists"], false);
    assert_eq!(console.saves(json!({})).await["exists"], true);
    assert_eq!(console.file(), FILE);
}
