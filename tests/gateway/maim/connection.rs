//! The link to the core: dialects, refusals, absence and shutdown.

use crate::support::{
    core_frames::{reply, say},
    *,
};
use std::time::Duration;

/// A config whose core is at `path`, in which `ID` stands for a bot id.
fn config_at(core: &Server, path: &str, keys: &str) -> Config {
    let path = path.replace("ID", BOT_ID);
    Config::from([NAPCAT, maim_core_at("maibot", core, &path).set(keys)])
}

/// Proves that the gateway has read everything that NapCat sent so far.
async fn barrier(gateway: &Gateway, napcat: &mut Peer) {
    napcat.send("[]");
    gateway.logged("expected a JSON object").await;
}

#[tokio::test]
async fn events_wait_for_an_absent_core_and_unconfirmed_ones_are_sent_again() {
    let core = Server::bind().await;
    let gateway = Bridge::gateway(&core, "token = 'core-secret'");
    let mut napcat = gateway.napcat(ACCOUNT).await;
    (0..50).for_each(|n| napcat.send(group_message(1, n.to_string())));
    barrier(&gateway, &mut napcat).await;

    // A core that answers the first ping, takes one message and dies.
    let mut dying = tokio_tungstenite::accept_async(core.tcp().await).await.unwrap();
    while !futures_util::StreamExt::next(&mut dying).await.unwrap().unwrap().is_text() {}
    drop(dying);

    let mut restarted = core.accept().await;
    assert_eq!((&*restarted.request["authorization"], &*restarted.request["platform"]), ("core-secret", "qq"));
    for n in 0..50 {
        assert_eq!(restarted.json().await["raw_message"], n.to_string());
    }
}

#[tokio::test]
async fn a_full_queue_drops_its_oldest_events_and_says_so_unless_the_journal_has_them() {
    for (journal, oldest_kept) in [(NO_JOURNAL, 13), (JOURNAL, 0)] {
        let core = Server::bind().await;
        let gateway =
            Gateway::run([NAPCAT, maim_core("maibot", &core).set("max_text = 0\nqueue_size = '64KiB'"), journal]);
        let mut napcat = gateway.napcat(ACCOUNT).await;
        (0..20).for_each(|n| napcat.send(group_message(1, format!("{n:<10000}"))));
        barrier(&gateway, &mut napcat).await;
        if oldest_kept > 0 {
            gateway.logged("the oldest events were dropped").await;
        }
        let mut core = core.accept().await;
        for n in oldest_kept..20 {
            assert_eq!(core.json().await["raw_message"].as_str().unwrap().trim(), n.to_string());
        }
    }
}

#[tokio::test]
async fn stale_events_are_skipped() {
    let core = Server::bind().await;
    let gateway = Bridge::gateway(&core, "max_age = '1s'");
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(group_message(1, "stale"));
    gateway.logged("expired: 1 so far").await;
    let mut core = core.accept().await;
    gateway.logged("[maibot] connected").await;
    napcat.send(group_message(1, "fresh"));
    assert_eq!(core.json().await["raw_message"], "fresh");
}

#[tokio::test]
async fn refusal_and_replacement_are_explained_and_start_no_fight() {
    let cases = [
        (1008, "无效的令牌", "refused our token (close code 1008)"),
        (1000, "Authentication failed: core-secret", "refused our token"),
        (1000, "新的连接已建立", "replaced our connection with another client"),
    ];
    let run = async |(code, reason, explanation)| {
        let mut bridge = Bridge::start("token = 'core-secret'").await;
        bridge.core.close(code, reason);
        assert!(bridge.gateway.logged(explanation).await.contains("Next try in"));
        assert!(tokio::time::timeout(Duration::from_secs(1), bridge.core_server.tcp()).await.is_err());
        assert!(!bridge.gateway.log().contains("core-secret"));
    };
    futures_util::future::join_all(cases.map(run)).await;
}

#[tokio::test]
async fn only_the_api_path_of_a_host_implies_the_api_server() {
    for (path, header) in [
        ("/maim/ID/api", "x-apikey"),
        ("/proxy/maim/ID/api/", "x-apikey"),
        ("/maim/ID/ws", "authorization"),
        ("/bot/api", "authorization"),
    ] {
        let server = Server::bind().await;
        let _gateway = Gateway::run(config_at(&server, path, "token = 'key'"));
        let core = server.accept().await;
        assert_eq!(core.request[header], "key", "{path}");
        assert_eq!(core.request["uri"], path.replace("ID", BOT_ID).trim_end_matches('/'));
    }
}

#[tokio::test]
async fn events_that_a_relay_confirmed_before_the_token_was_refused_are_sent_again() {
    let run = async |(path, code, lag_millis)| {
        let directory = std::sync::Arc::new(tempfile::tempdir().unwrap());
        let server = Server::bind().await;
        let mut gateway = Gateway::run_in(directory.clone(), config_at(&server, path, "token = 'wrong'"));
        let mut napcat = gateway.napcat(ACCOUNT).await;
        napcat.send(group_message(1, "kept"));
        barrier(&gateway, &mut napcat).await;
        let mut relay = server.accept().await;
        assert_eq!(relay.json().await["raw_message"], "kept");
        tokio::time::sleep(Duration::from_millis(lag_millis)).await;
        relay.close(code, "");
        gateway.logged(&format!("code {code}")).await;
        gateway.signal("TERM");
        gateway.exit_code().await;

        let server = Server::bind().await;
        let _gateway = Gateway::run_in(directory, config_at(&server, path, "token = 'right'"));
        assert_eq!(server.accept().await.json().await["raw_message"], "kept", "{path} {code}");
    };
    let cases = [("/maim/ID/ws", 1008, 3000), ("/maim/ID/ws", 1001, 200), ("/proxied", 1008, 3000), ("/ws", 1008, 200)];
    futures_util::future::join_all(cases.map(run)).await;
}

#[tokio::test]
async fn a_reply_proves_the_token_and_nothing_is_sent_twice() {
    let server = Server::bind().await;
    let gateway = Gateway::run(config_at(&server, "/maim/ID/ws", ""));
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut core = server.accept().await;
    napcat.send(group_message(1, "first"));
    core.json().await;
    // Lets the ping that covers the event be answered.
    tokio::time::sleep(Duration::from_millis(500)).await;
    core.send(reply("group", "1", say("yo")));
    napcat.call("send_group_msg").await;
    core.close(1001, "");
    let mut core = server.accept().await;
    napcat.send(group_message(1, "second"));
    assert_eq!(core.json().await["raw_message"], "second");
}

#[tokio::test]
async fn a_close_without_a_reason_starts_no_fight() {
    let run = async |(path, closes)| {
        let server = Server::bind().await;
        let gateway = Gateway::run(config_at(&server, path, ""));
        for _ in 0..closes {
            let mut core = server.accept().await;
            core.close(1000, "");
            core.closed().await;
        }
        assert!(gateway.logged("probably replaced our connection").await.contains("Next try in"));
        assert!(tokio::time::timeout(Duration::from_secs(1), server.tcp()).await.is_err());
    };
    futures_util::future::join_all([("/maim/ID/ws", 1), ("/proxied", 1), ("/ws", 2)].map(run)).await;
}

#[tokio::test]
async fn one_private_message_raises_the_qq_account_hint_until_the_core_has_answered_once() {
    let mut bridge = Bridge::start("answer_wait = '50ms'").await;
    bridge.napcat.send(private_message(20002, "hi"));
    assert!(bridge.gateway.logged("`qq_account`").await.contains("适配器名单禁止创建聊天运行实例"));
    bridge.core.send(reply("user", "20002", say("yo")));
    bridge.napcat.call("send_private_msg").await;
    bridge.core.close(1012, "");

    let mut core = bridge.core_server.accept().await;
    bridge.napcat.send(private_message(20002, "bye"));
    while core.json().await["raw_message"] != "bye" {}
    tokio::time::sleep(Duration::from_millis(300)).await;
    assert_eq!(bridge.gateway.log().matches("qq_account").count(), 1);
}

#[tokio::test]
async fn what_a_peer_says_cannot_leak_a_token_or_forge_a_log_line() {
    let mut bridge = Bridge::start("token = 'core-secret'").await;
    bridge.core.close(1012, "core-secret\nINFO fake\u{1b}[0m");
    bridge.gateway.logged(r"(code 1012, ***\nINFO fake\u{1b}[0m)").await;
    bridge.core_server.accept().await;
}

#[tokio::test]
async fn auto_finds_socket_io() {
    let server = Server::bind().await;
    let gateway = Bridge::gateway(&server, "");
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(group_message(1, "hi"));
    server.refuse(403).await;
    let mut core = server.accept().await;
    assert_eq!(core.request["uri"], "/ws/?EIO=4&transport=websocket");
    core.send(r#"0{"sid":"a","upgrades":[],"pingTimeout":20000,"pingInterval":25000}"#);
    assert_eq!(core.text().await, "40");
    core.send(r#"40{"sid":"b"}"#);
    let event: Value = serde_json::from_str(core.text().await.strip_prefix("42").unwrap()).unwrap();
    assert_eq!((&event[0], &event[1]["raw_message"]), (&json!("message"), &json!("hi")));
    core.send("2");
    assert_eq!(core.text().await, "3");
    core.send(format!(r#"42["message",{}]"#, reply("group", "1", say("yo"))));
    napcat.call("send_group_msg").await;
}

#[tokio::test]
async fn the_api_server_gets_unacknowledged_envelopes_again_under_the_same_id() {
    let mut bridge = Bridge::start("dialect = 'api-server'\ntoken = 'key'").await;
    assert_eq!((&*bridge.core.request["x-apikey"], &*bridge.core.request["x-platform"]), ("key", "qq"));
    ["acknowledged", "not"].iter().for_each(|words| bridge.napcat.send(group_message(1, *words)));
    let (first, second) = (bridge.core.json().await, bridge.core.json().await);
    bridge.core.send(json!({"ver": 1, "msg_id": "a", "type": "sys_ack", "meta": {"acked_msg_id": first["msg_id"]}}));
    bridge.core.send(json!({"ver": 1, "msg_id": "r", "type": "sys_std", "payload": reply("user", "2", say("yo"))}));
    assert_eq!(bridge.core.json().await["meta"]["acked_msg_id"], "r");
    bridge.napcat.call("send_private_msg").await;
    bridge.core.close(1012, "");
    assert_eq!(bridge.core_server.accept().await.json().await, second);
}

#[tokio::test]
async fn sigterm_and_ctrl_c_finish_what_is_under_way() {
    for signal in ["TERM", "INT"] {
        let mut bridge = Bridge::start("").await;
        bridge.napcat.send(group_message(1, "[CQ:at,qq=5]"));
        let look_up = bridge.napcat.call("get_group_member_info").await;
        ["one", "two"].iter().for_each(|words| bridge.core.send(reply("group", "1", say(words))));
        let first = bridge.napcat.call("send_group_msg").await;
        bridge.gateway.signal(signal);
        bridge.gateway.logged("stopping").await;
        bridge.napcat.answer(&look_up, json!({"nickname": "Eve"}));
        bridge.napcat.answer(&first, json!({}));
        assert_eq!(bridge.heard().await, "@<Eve:5>");
        assert_eq!(bridge.napcat.serve("send_group_msg", json!({})).await["message"], json!([text("two")]));
        assert_eq!((bridge.napcat.closed().await, bridge.core.closed().await), (Some(1012), Some(1012)));
        assert_eq!(bridge.gateway.exit_code().await, Some(0));
    }
}
