//! The link to NapCat.

use crate::support::{
    core_frames::{command, reply, say},
    *,
};
use std::sync::Arc;

#[tokio::test]
async fn a_listener_checks_the_token_and_never_prints_it() {
    let gateway = Gateway::run(NAPCAT.set("token = 'right-token'"));
    let url = format!("ws://{}/", gateway.address("napcat").await);
    assert_eq!(Peer::dial(&url, &[("authorization", "Bearer")]).await.err(), Some(401));
    assert_eq!(Peer::dial(&format!("{url}?access_token=wrong-token"), &[]).await.err(), Some(403));
    assert!(Peer::dial(&url, &[("authorization", "Token right-token")]).await.is_ok());
    gateway.logged("[napcat] refused 127.0.0.1: its token is wrong. Set the same `token` on both sides").await;
    assert!(!gateway.log().contains("-token"));
}

#[tokio::test]
async fn the_close_of_an_old_socket_fails_its_calls_and_does_not_disturb_the_new_one() {
    let mut bridge = Bridge::start("").await;
    bridge.core.send(command("GET_GROUP_LIST", json!({})));
    let stale = bridge.napcat.call("get_group_list").await;
    let mut newer = bridge.gateway.napcat(ACCOUNT).await;
    bridge.gateway.logged("has a new socket").await;
    drop(bridge.napcat);
    assert!(bridge.core.json().await["content"]["error"].as_str().unwrap().starts_with("sent, outcome unknown"));

    bridge.core.send(command("GET_LOGIN_INFO", json!({})));
    let fresh = newer.call("get_login_info").await;
    newer.answer(&stale, json!("for the old call"));
    newer.answer(&fresh, json!("right"));
    assert_eq!(bridge.core.json().await["content"]["data"], "right");
}

#[tokio::test]
async fn a_reply_waits_briefly_for_napcat_to_return() {
    let Bridge { gateway, napcat, mut core, .. } = Bridge::start_with("", LOG.set("level = 'debug'")).await;
    drop(napcat);
    gateway.logged("lost account 10001").await;
    core.send(reply("group", "1", say("late")));
    gateway.logged("calls \"send_group_msg\"").await;
    gateway.napcat(ACCOUNT).await.call("send_group_msg").await;
}

#[tokio::test]
async fn a_reply_waits_for_the_first_account() {
    let server = Server::bind().await;
    let gateway = Bridge::gateway(&server, "");
    let mut core = server.accept().await;
    core.send(reply("group", "1", say("early")));
    // Frames are read in order, so the reply is in once this one has been dropped.
    core.send("{");
    gateway.logged("dropped a frame").await;
    gateway.napcat(ACCOUNT).await.call("send_group_msg").await;
}

#[tokio::test]
async fn what_arrived_while_the_gateway_was_paused_is_read_before_anything_is_called_missing() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("call_timeout = '1s'", "").await;
    napcat.send(heartbeat(200));
    bot.ask("get_msg", json!({}));
    let call = napcat.call("get_msg").await;
    gateway.signal("STOP");
    napcat.answer(&call, json!("in time"));
    napcat.send(numbered(1, 1));
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    gateway.signal("CONT");
    let frames = [bot.news().await, bot.news().await];
    assert!(frames.iter().any(|frame| frame["data"] == "in time"), "{frames:?}");
    assert!(frames.contains(&numbered(1, 1)), "{frames:?}");
}

#[tokio::test]
async fn an_unanswered_call_meets_our_own_deadline() {
    let server = Server::bind().await;
    let gateway = Gateway::run([NAPCAT.set("call_timeout = '200ms'"), maim_core("maibot", &server)]);
    let (_napcat, mut core) = (gateway.napcat(ACCOUNT).await, server.accept().await);
    core.send(command("GET_LOGIN_INFO", json!({})));
    assert_eq!(core.json().await["content"]["error"], "sent, outcome unknown: no answer within 200ms");
}

#[tokio::test]
async fn dialling_asks_who_is_there_and_redials_when_heartbeats_stop() {
    let server = Server::bind().await;
    let gateway = Gateway::run(napcat_at(format!("ws://{}", server.address)).set("token = 'tk'"));
    let mut napcat = server.accept().await;
    assert_eq!(napcat.request["authorization"], "Bearer tk");
    napcat.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "Bot"})).await;
    gateway.logged("connected: account 10001").await;
    napcat.send(json!({"self_id": ACCOUNT, "post_type": "meta_event", "meta_event_type": "heartbeat", "status": {"online": false}, "interval": 50}));
    gateway.logged("account 10001 is offline").await;
    gateway.logged("went silent, with no heartbeat").await;
    server.accept().await;
}

#[tokio::test]
async fn a_half_dead_socket_is_noticed() {
    let gateway = Gateway::run(NAPCAT.set("ping_interval = '100ms'"));
    let _mute = Peer::dial_mute(&format!("ws://{}/", gateway.address("napcat").await), &[("x-self-id", "7")]).await;
    gateway.logged("lost account 7: the peer went silent").await;
}

#[tokio::test]
async fn an_event_socket_that_answers_no_ping_outlasts_a_half_dead_one() {
    let gateway = Gateway::run(NAPCAT.set("ping_interval = '100ms'"));
    let url = format!("ws://{}/", gateway.address("napcat").await);
    let _events = Peer::dial_mute(&url, &[("x-self-id", "6"), ("x-client-role", "Event")]).await.unwrap();
    for account in ["7", "8"] {
        let _mute = Peer::dial_mute(&url, &[("x-self-id", account)]).await;
        gateway.logged(&format!("lost account {account}")).await;
    }
    assert!(!gateway.log().contains("lost account 6"));
}

#[tokio::test]
async fn retcode_1403_after_the_upgrade_is_an_authentication_failure() {
    let server = Server::bind().await;
    let gateway = Gateway::run(napcat_at(format!("ws://{}/?access_token=in-the-url", server.address)));
    let mut napcat = server.accept().await;
    napcat.send(r#"{"status":"failed","retcode":1403,"data":null,"message":"token验证失败","wording":"token验证失败","echo":null,"stream":"normal-action"}"#);
    assert!(gateway.logged("authentication failed, retcode 1403").await.contains("Set `token`"));
    assert!(!gateway.log().contains("connected") && !gateway.log().contains("in-the-url"));
}

#[tokio::test]
async fn tls_works_listening_and_dialling_and_is_verified() {
    let (directory, server) = (Arc::new(tempfile::tempdir().unwrap()), Server::bind().await);
    let (acceptor, connector) = certificate(directory.path());
    let dials = napcat_at(format!("wss://localhost:{}", server.address.port())).named("out");

    let listens = NAPCAT.set("tls.cert = 'cert.pem'\ntls.key = 'key.pem'");
    let gateway = Gateway::run_in(directory, [listens, dials.clone().set("tls.ca = 'cert.pem'")]);
    let mut dialled = Server::upgrade(acceptor.accept(server.tcp().await).await.unwrap()).await;
    let mut dialling = Peer::dial_tls(&gateway.address("napcat").await, &connector).await;
    dialled.send(with(group_message(1, "x"), json!({"self_id": 1})));
    dialling.send(with(group_message(1, "x"), json!({"self_id": 2})));
    gateway.logged("[out] connected: account 1").await;
    gateway.logged("[napcat] connected: account 2").await;
    drop(gateway);

    let distrusting = Gateway::run(dials);
    assert!(acceptor.accept(server.tcp().await).await.is_err());
    assert!(distrusting.logged("TLS failed").await.contains("tls.ca"));
}

#[tokio::test]
async fn a_taken_port_is_a_clear_failure_at_start() {
    let taken = Server::bind().await;
    let mut gateway = Gateway::run(NAPCAT.set(format!("listen = '{}'", taken.address)));
    assert_eq!(gateway.exit_code().await, Some(1));
    gateway.logged("Another program has that port").await;
}
