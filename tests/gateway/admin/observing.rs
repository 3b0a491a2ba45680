//! What an operator sees: metrics, `status`, `tail` and the log.

use crate::support::{
    core_frames::{reply, say},
    *,
};
use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, BufReader};

const HOSTILE: &str = "秘密\u{1b}[2J\nforged\u{9b}\u{202e}";

fn assert_harmless(output: &str) {
    assert!(!output.contains(['\u{1b}', '\u{9b}', '\u{202e}']) && !output.contains("\nforged"), "{output:?}");
}

/// Three events, of which `bot` takes two and the absent `away` none, one bad frame, and three calls.
async fn busy(log: Table) -> (Site, Sidecar) {
    let site = Site::new();
    let bot = listener("bot", "onebot-ws").set("filter.groups.deny = [2]");
    let gateway = site.run([NAPCAT, bot, listener("away", "onebot-ws"), log]).await;
    let (mut napcat, mut bot) = (gateway.napcat(ACCOUNT).await, gateway.bot("bot").await);
    napcat.send(format!("{{\"message\":\"{HOSTILE}"));
    napcat.send(numbered(1, 1));
    napcat.send(numbered(2, 2));
    let sender = json!({"user_id": 20002, "nickname": "Al\u{1b}ice"});
    napcat.send(with(group_message(1, [text(HOSTILE)]), json!({"message_id": 3, "sender": sender})));
    bot.hears([1, 3]).await;
    let mut sidecar = Sidecar { gateway, napcat, bot };
    sidecar.passes("send_group_msg", json!({"group_id": 1, "message": HOSTILE})).await;
    sidecar.refuses("get_cookies", "{}", "").await;
    sidecar.bot.ask("get_group_list", json!({}));
    let call = sidecar.napcat.call("get_group_list").await;
    sidecar.napcat.fail(&call, 1200);
    sidecar.bot.news().await;
    site.counts(&sidecar.gateway, "bot", json!({"delivered": 2})).await;
    (site, sidecar)
}

async fn status(site: &Site) -> Value {
    serde_json::from_str(&site.command("status --json").await.unwrap()).unwrap()
}

#[tokio::test]
async fn metrics_count_what_happened_and_name_no_account_or_action() {
    let (_site, sidecar) = busy(LOG).await;
    let metrics = sidecar.gateway.get("/metrics", "").await.body;
    let value = |series: &str| -> f64 {
        let found = metrics.lines().find_map(|line| line.strip_prefix(&format!("botferry_{series} ")));
        found.unwrap_or_else(|| panic!("no {series} in {metrics}")).parse().unwrap()
    };
    for (series, expected) in [
        (r#"events_received_total{link="napcat"}"#, 3),
        (r#"events_received_total{link="bot"}"#, 3),
        (r#"events_delivered_total{link="bot"}"#, 2),
        (r#"events_filtered_total{link="bot",rule="filter.groups"}"#, 1),
        (r#"events_dropped_total{link="bot",reason="expired"}"#, 0),
        (r#"events_pending{link="away"}"#, 3),
        (r#"lag_seconds{link="bot"}"#, 0),
        (r#"link_drops_total{link="napcat",reason="bad_frame"}"#, 1),
        (r#"link_connects_total{link="bot"}"#, 1),
        (r#"link_connections{link="napcat"}"#, 1),
        (r#"link_connections{link="away"}"#, 0),
        (r#"actions_total{link="bot",result="ok"}"#, 1),
        (r#"actions_total{link="bot",result="failed"}"#, 1),
        (r#"actions_total{link="bot",result="forbidden"}"#, 1),
        (r#"action_duration_seconds_count{link="bot"}"#, 3),
        (r#"accounts{state="online"}"#, 1),
        ("config_valid", 1),
        ("journal_writable", 1),
    ] {
        assert_eq!(value(series), f64::from(expected), "{series}");
    }
    assert!(value(r#"lag_seconds{link="away"}"#) > 0.0);
    assert!(value(r#"last_event_timestamp_seconds{link="napcat"}"#) > 1e9);
    assert!(!metrics.contains("\"10001") && !metrics.contains("send_group_msg"), "{metrics}");
}

#[tokio::test]
async fn status_tells_socket_account_and_last_event_apart() {
    let (site, Sidecar { gateway: _gateway, mut napcat, bot: _bot }) = busy(LOG).await;
    let before = status(&site).await;
    assert_has(&before, json!({"ready": true, "config_error": null}));
    assert_has(&before["upstreams"][0], json!({"socket": "connected", "events": {"received": 3}}));
    assert_has(&before["downstreams"][0], json!({"actions": {"ok": 1, "failed": 1, "forbidden": 1}}));
    assert_has(&before["downstreams"][1], json!({"socket": "listening", "last_event": null}));
    let last_event = before["accounts"][0]["last_event"].as_u64().unwrap();
    assert_has(&before["accounts"][0], json!({"id": "10001", "connected": true, "signed_in": true}));

    napcat.send(json!({
        "time": 1, "self_id": ACCOUNT, "post_type": "meta_event", "meta_event_type": "heartbeat",
        "status": {"online": false, "good": true}, "interval": 30000,
    }));
    until("the sign-out", async || status(&site).await["accounts"][0]["signed_in"] == false).await;
    let shown = site.command("status").await.unwrap();
    let rows: Vec<_> = shown.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for (start, end) in [
        ("napcat onebot-ws 127.0.0.1:", "ago 3"),
        ("10001 connected signed out", "ago"),
        ("bot onebot-ws", "ago 2 1 0 0"),
        ("away onebot-ws", "listening never 0 0 3 0"),
    ] {
        assert!(rows.iter().any(|row| row.starts_with(start) && row.ends_with(end)), "{start} in {shown}");
    }

    drop(napcat);
    until("the disconnection", async || status(&site).await["accounts"][0]["connected"] == false).await;
    let after = status(&site).await;
    assert_has(&after["accounts"][0], json!({"signed_in": null, "last_event": last_event}));
    assert_eq!(after["upstreams"][0]["socket"], "listening");
}

#[tokio::test]
async fn tail_shows_routes_and_calls_with_control_characters_escaped() {
    let (site, _sidecar) = busy(LOG).await;
    let shown = site.command("tail --no-follow").await.unwrap();
    assert_harmless(&shown);
    let expected = [
        "10001 -> [bot, away] message in group 1, Alice: hi",
        "10001 -> [not bot (filter.groups), away] message in group 2, Alice: hi",
        r"Al\u{1b}ice: 秘密\u{1b}[2J\nforged",
        "10001 <- bot calls send_group_msg: ok",
        "10001 <- bot calls get_cookies: ",
        "10001 <- bot calls get_group_list: ",
    ];
    assert!(
        shown.lines().count() == 6 && shown.lines().zip(expected).all(|(line, part)| line.contains(part)),
        "{shown}"
    );
    for (options, lines) in [("--chat 2", 1), ("--account 7", 0), ("--account 10001 -n 4", 4)] {
        assert_eq!(site.command(&format!("tail --no-follow {options}")).await.unwrap().lines().count(), lines);
    }
    let lines = site.command("tail --no-follow --json --chat 1 -n 2").await.unwrap();
    assert_harmless(&lines);
    let items: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_has(&items[0], json!({"kind": "message", "text": HOSTILE}));
    assert_has(&items[1], json!({"kind": "action", "text": HOSTILE}));
}

#[tokio::test]
async fn tail_follows_and_repeats_nothing() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    let mut command = tokio::process::Command::from(botferry());
    let mut tail = command.arg("tail").current_dir(&*site.0).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let mut lines = BufReader::new(tail.stdout.take().unwrap()).lines();
    for words in ["one", "two", "three"] {
        gateway.offer(group_message(1, words)).await;
        let line = soon("a line", lines.next_line()).await.unwrap().unwrap();
        assert!(line.ends_with(words), "{line}");
    }
}

#[tokio::test]
async fn the_log_holds_no_chat_text_by_default_and_no_control_characters_ever() {
    for (log, is_default) in [(LOG, true), (LOG.set("level = 'debug'"), false)] {
        let (_site, mut sidecar) = busy(log).await;
        sidecar.bot.ask("get_friend_list", json!({}));
        let (echo, words) = (sidecar.napcat.json().await["echo"].take(), HOSTILE.replace("秘密", "peer says"));
        sidecar
            .napcat
            .send(json!({"status": "failed", "retcode": 1200, "message": words, "wording": words, "echo": echo}));
        sidecar.bot.news().await;
        sidecar.gateway.signal("TERM");
        sidecar.gateway.logged(" stopped").await;
        let log = sidecar.gateway.log();
        assert_harmless(&log);
        assert_eq!(log.contains("DEBUG"), !is_default, "{log}");
        assert!(!(is_default && log.contains("秘密")), "{log}");
    }
}

#[tokio::test]
async fn every_line_of_a_json_log_is_an_object() {
    let mut command = botferry();
    command.args(["--log-format", "json"]);
    let gateway = Gateway::run_by(command, Site::new().0, [NAPCAT, LOG.set("format = 'text'")]);
    let line: Value = serde_json::from_str(&gateway.logged(r#""link":"napcat""#).await).unwrap();
    assert!(line["message"].as_str().unwrap().starts_with("listening on 127.0.0.1:"), "{line}");
    for line in gateway.log().lines() {
        let line: Value = serde_json::from_str(line).unwrap();
        line["time"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
        assert!(line["level"] == "info" || line["level"] == "warn", "{line}");
    }
}

#[tokio::test]
async fn only_a_core_that_is_addressed_and_never_answers_gets_the_qq_account_hint() {
    let mention = || group_message(1, [json!({"type": "at", "data": {"qq": "10001", "name": "Bot"}})]);
    let site = Site::new();
    let mut config = Config::from(NAPCAT);
    let mut servers = Vec::new();
    // The mute one waits longest, so a wrong hint for another would be there before its own.
    for (name, more) in [
        ("mute", "answer_wait = '300ms'"),
        ("answering", "answer_wait = '1ms'"),
        ("unaddressed", "answer_wait = '1ms'\nfilter.private.allow = [7]"),
        ("off", "answer_wait = '0s'"),
    ] {
        let server = Server::bind().await;
        config = config.and(maim_core(name, &server).set(more));
        servers.push(server);
    }
    let gateway = site.run(&config).await;
    let mut cores = futures_util::future::join_all(servers.iter().map(Server::accept)).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    cores[1].send(reply("group", "1", say("here")));
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    for event in [mention(), mention(), numbered(1, 1), private_message(20002, "hi")] {
        napcat.send(event);
    }
    let hint = gateway.logged("[mute] MaiBot has been addressed").await;
    assert!(hint.contains("set `qq_account` under [bot] to 10001"), "{hint}");
    assert_eq!(gateway.log().matches("qq_account").count(), 1);
    assert!(site.command("status").await.unwrap().contains("mute: MaiBot has been addressed"));
}
