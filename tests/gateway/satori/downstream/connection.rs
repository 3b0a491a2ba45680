//! Identifying, logins, pings and the ends of a socket.

use crate::support::{satori_bot::*, *};
use std::time::{Duration, Instant};

#[tokio::test]
async fn the_whole_login_is_announced_repeated_and_updated() {
    let mut sidecar = SatoriSidecar::start("platform = 'chat'").await;
    let login = json!({
        "sn": 10001, "platform": "chat", "self_id": "10001", "user": {"id": "10001", "name": "Bot"}, "status": 1,
        "adapter": "botferry", "features": ["guild.plain"],
    });
    assert_eq!(sidecar.bot.ready, json!({"logins": [login], "proxy_urls": []}));
    let message = sidecar.relay(numbered(1, 5)).await;
    assert_has(&message, json!({"login": login, "id": message["sn"], "platform": "chat", "self_id": "10001"}));

    let address = &sidecar.bot.address;
    assert_eq!(post(address, "/v1/meta", "", "").await.reply().await.json(), sidecar.bot.ready);
    let old_headers = "x-platform: chat\r\nx-self-id: 10001\r\n";
    assert_eq!(post(address, "/satori/v1/login.get", old_headers, "").await.reply().await.json(), login);

    drop(sidecar.napcat);
    let offline = sidecar.bot.any_event().await;
    assert_has(&offline, json!({"type": "login-updated", "login": with(login, json!({"status": 0}))}));
    assert!(offline["sn"].as_u64() > message["sn"].as_u64());
}

#[tokio::test]
async fn an_account_that_comes_later_is_announced_before_its_events() {
    let gateway = Gateway::run([NAPCAT, satori_listener("bot")]);
    let mut bot = SatoriBot::connect(&gateway, "bot").await;
    assert_eq!(bot.ready["logins"], json!([]));
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 5));
    let added = bot.any_event().await;
    assert_eq!(added["type"], "login-added");
    assert_has(&added["login"], json!({"platform": "qq", "status": 1}));
    assert_eq!(bot.event().await["login"], added["login"]);

    napcat.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "Bot"})).await;
    let updated = bot.any_event().await;
    assert_eq!([&updated["type"], &updated["login"]["user"]["name"]], ["login-updated", "Bot"]);
}

#[tokio::test]
async fn a_wrong_token_is_closed_with_4004_after_a_delay_and_takes_no_event() {
    let gateway = Gateway::run([NAPCAT, satori_listener("bot").set("token = 'tk'")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 5));
    let refused = async |body: Value| {
        let mut socket = gateway.dial("bot", "/v1/events").await;
        let started = Instant::now();
        socket.send(json!({"op": 3, "body": body}));
        assert_eq!(socket.closed().await, Some(4004));
        assert!(started.elapsed() >= Duration::from_secs(1));
    };
    tokio::join!(refused(json!({"token": "other"})), refused(json!({"token": null})));
    gateway.logged("wrong token").await;

    let mut bot = SatoriBot::identify(&gateway, "bot", json!({"token": "tk", "sn": null})).await;
    assert_eq!(bot.event().await["message"]["id"], "5");
    for (headers, status) in [("", 401), ("authorization: Bearer other\r\n", 403), (&*bot.headers(), 200)] {
        for path in ["/v1/login.get", "/v1/meta"] {
            assert_eq!(post(&bot.address, path, headers, "{}").await.reply().await.status, status, "{path}");
        }
    }
}

#[tokio::test]
async fn a_client_that_only_pings_or_speaks_onebot_is_closed_at_the_time_limit() {
    let gateway = Gateway::run([NAPCAT, satori_listener("bot")]);
    let mut socket = gateway.dial("bot", "/v1/events").await;
    socket.send(json!({"action": "get_status", "echo": 1}));
    socket.send(json!({"op": 1}));
    assert_eq!(socket.json().await["op"], 2);
    assert_eq!(socket.closed().await, Some(1008));
    gateway.logged("speaks OneBot").await;
    gateway.logged("no identify frame").await;
}

#[tokio::test]
async fn pings_are_answered_bad_frames_cost_nothing_and_a_stop_closes_with_1012() {
    let SatoriSidecar { gateway, mut bot, napcat: _napcat } = SatoriSidecar::start("").await;
    for ping in [r#"{"op":1}"#, r#"{"op":1,"body":{}}"#] {
        for frame in ["not json", r#"{"op":9}"#, ping] {
            bot.socket.send(frame);
        }
        assert_eq!(bot.socket.json().await["op"], 2);
    }
    gateway.stop().await;
    assert_eq!(bot.socket.closed().await, Some(1012));
}

#[tokio::test]
async fn with_no_token_a_web_page_gets_no_socket() {
    let gateway = Gateway::run([NAPCAT, satori_listener("bot")]);
    let address = gateway.address("bot").await;
    let from_page = Peer::dial(&format!("ws://{address}/v1/events"), &[("origin", "https://page.example")]).await;
    assert_eq!(from_page.err(), Some(403));
    assert_eq!(Peer::dial(&format!("ws://{address}/"), &[]).await.err(), Some(404));
}

#[tokio::test]
async fn two_clients_get_every_event_with_one_number_and_the_operator_is_warned() {
    let mut sidecar = SatoriSidecar::start("").await;
    let mut second = SatoriBot::connect(&sidecar.gateway, "bot").await;
    assert_eq!(sidecar.relay(numbered(1, 5)).await, second.event().await);
    sidecar.gateway.logged("two clients share this listener").await;
}
