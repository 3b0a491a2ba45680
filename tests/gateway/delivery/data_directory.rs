//! The lock, the permissions and the format of `data_dir`.

use crate::support::{
    adapter_aliases::{ALICE, BOT, ROOM, UNSCOPED_MESSAGE},
    *,
};
use std::{fs, path::Path};

#[tokio::test]
async fn a_second_process_is_locked_out_until_the_first_is_gone() {
    let (site, config) = (Site::new(), posts_to_bot(""));
    let first = site.run(&config).await;
    first.accepts([1]).await;
    assert!(site.command("run").await.unwrap_err().contains("another botferry is using the data directory"));
    // The second has not taken over the files by which commands find the first.
    assert_eq!(site.command("dead-letters list").await.as_deref(), Ok(""));
    first.accepts([2]).await;
    drop(first);
    site.run(&config).await.bot("bot").await.hears([1, 2]).await;
}

#[cfg(unix)]
#[tokio::test]
async fn everything_in_it_is_for_the_owner_only() {
    use std::os::unix::fs::PermissionsExt;
    let (site, mut hook, mut lax) = (Site::new(), HttpServer::bind().await, std::process::Command::new("sh"));
    lax.args(["-c", r#"umask 0; exec "$0" "$@""#, env!("CARGO_BIN_EXE_botferry")]);
    let gateway = Gateway::run_by(lax, site.0.clone(), [MAIM.set("account = 'bot-1'"), webhook("hook", &hook)]);
    let mut adapter = gateway.adapter().await;
    adapter.send(adapter_message("m-1", "room-1", "alice", "hello"));
    hook.next().await.answer(400, "", "");
    until("the dead letter", async || site.bytes_in("dead-letters") > 0).await;
    let all = [everything_in(&site.data("")), vec![site.data("")]].concat();
    for name in ["admin.token", "ids/parties.jsonl", "journal/0000000001.log"] {
        assert!(all.contains(&site.data(name)), "{name} in {all:?}");
    }
    for path in all {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
}

#[tokio::test]
async fn a_newer_or_foreign_format_is_refused_untouched() {
    for (format, said) in [("2\n", "has format 2, and this botferry reads format 1"), ("ext4", "is not a botferry")] {
        let site = Site::new();
        fs::create_dir_all(site.data("journal")).unwrap();
        fs::write(site.data("format"), format).unwrap();
        fs::write(site.data("journal/0000000001.log"), "from the future").unwrap();
        let state = || -> Vec<_> {
            let look =
                |path: std::path::PathBuf| (fs::read(&path).ok(), path.metadata().unwrap().modified().ok(), path);
            everything_in(&site.data("")).into_iter().map(look).collect()
        };
        let before = state();
        let mut gateway = Gateway::run_in(site.0.clone(), posts_to_bot(""));
        assert_eq!(gateway.exit_code().await, Some(1));
        gateway.logged(said).await;
        assert_eq!(state(), before);
    }
}

#[tokio::test]
async fn a_directory_of_format_1_opens() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/data-format-1");
    // Retention goes by a file's time, which is new when it is written and not copied. `max_age` is turned off.
    for file in everything_in(&fixture).into_iter().filter(|path| path.is_file()) {
        let copy = site.data("").join(file.strip_prefix(&fixture).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, fs::read(file).unwrap()).unwrap();
    }
    let downstreams = posts_to_bot("max_age = '0s'").and(webhook("hook", &hook).set("max_age = '0s'"));
    let gateway = site.run(Config::from(MAIM.set("account = 'bot-1'")).and(downstreams)).await;
    site.counts(&gateway, "bot", json!({"received": 4, "pending": 4})).await;
    site.counts(&gateway, "hook", json!({"received": 4, "delivered": 3, "dead_lettered": 1})).await;

    let mut bot = gateway.dial("bot", "/?self_id=10001").await.greeted(ACCOUNT).await;
    for (id, message) in [(1, "refused"), (2, "from OneBot"), (3, "from native")] {
        assert_has(&bot.news().await, json!({"message_id": id, "group_id": 1, "message": [text(message)]}));
    }
    let mut adapter = gateway.adapter().await;
    let mut bot = gateway.dial("bot", &format!("/?self_id={BOT}")).await.greeted(BOT).await;
    assert_has(&bot.news().await, json!({"user_id": ALICE, "group_id": ROOM, "message": [text("from maim")]}));
    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": format!("[CQ:reply,id={UNSCOPED_MESSAGE}]hi")}));
    let sent = adapter.json().await;
    assert_eq!(sent["message_info"]["group_info"]["group_id"], "room-1");
    assert_eq!(sent["message_segment"]["data"][0], json!({"type": "reply", "data": "m-1"}));

    let [letter] = site.dead_letters("").await.try_into().unwrap();
    assert_has(&letter, json!({"downstream": "hook", "reason": "HTTP 400 Bad Request"}));
    site.command("dead-letters retry --all").await.unwrap();
    let retried = hook.next().await;
    assert_eq!(letter["id"], retried.headers["x-event-id"]);
    assert_eq!(retried.json()["message"], json!([text("refused")]));
}
