//! Transports, tokens, the account's state, and `doctor`.

use super::{Rig, assert_failed};
use crate::support::{milky_implementation::*, *};

fn hello(sequence: i64) -> Value {
    message("group", 30003, sequence, [text(&format!("hello {sequence}"))])
}

async fn bind(flavour: Flavour) -> MilkyImplementation {
    MilkyImplementation::bind_as(Setup { flavour, token: "hunter2", prefix: "/milky" }).await
}

#[tokio::test]
async fn events_come_by_each_stream_and_it_is_opened_again() {
    for (flavour, keys, way) in [
        (Flavour::Lagrange, "", "WebSocket"),
        (Flavour::LlOneBot, "", "WebSocket"),
        (Flavour::LlOneBot, "sse = true", "SSE"),
        (Flavour::NoWebSocket, "", "SSE"),
    ] {
        let mut rig = Rig::on(bind(flavour).await, keys).await;
        rig.gateway.logged(&format!("with events by {way}")).await;
        for bad in ["{", "[]", r#"{"self_id":10001}"#, r#"{"self_id":10001,"event_type":"message_receive","data":{}}"#]
        {
            rig.milky.emit(bad);
        }
        assert_eq!(rig.hear(format!("{:#}", hello(1))).await["raw_message"], "hello 1");
        rig.milky.cut_stream();
        rig.milky.connected(2).await;
        assert_eq!(rig.hear(hello(2)).await["raw_message"], "hello 2");
        assert!(!rig.gateway.log().contains("hunter2"));
    }
}

#[tokio::test]
async fn with_a_webhook_the_api_serves_only_calls() {
    let milky = bind(Flavour::LlOneBot).await;
    let gateway = Gateway::run([milky.upstream().set("listen = '127.0.0.1:0'"), listener("bot", "onebot-ws")]);
    gateway.logged("with events by webhook").await;
    let mut bot = gateway.bot("bot").await;
    let address = gateway.address("milky").await;
    let token = "authorization: Bearer hunter2\r\n";
    for (headers, body, status) in [("", hello(1), 401), (token, json!({}), 400), (token, hello(2), 204)] {
        assert_eq!(post(&address, "/any", headers, body).await.reply().await.status, status);
    }
    gateway.logged("Lagrange, which sends none").await;
    assert_eq!(bot.news().await["raw_message"], "hello 2");
    assert_eq!(bot.asked("send_group_msg", json!({"group_id": 30003, "message": "hi"})).await["status"], "ok");
    assert_eq!(milky.streams_opened(), 0);
}

#[tokio::test]
async fn a_webhook_alone_brings_events_and_may_have_no_token() {
    let upstream = Table::upstream("milky", "milky").set("listen = '127.0.0.1:0'\ntoken = 't'\nwebhook_token = ''");
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run([upstream, webhook("hook", &hook)]);
    assert_eq!(post(&gateway.address("milky").await, "/", "", hello(1)).await.reply().await.status, 204);
    assert!(hook.next().await.body.contains("hello 1"));
}

#[tokio::test]
async fn it_waits_for_the_sign_in_and_follows_a_change_of_account() {
    let milky = MilkyImplementation::bind().await;
    milky.respond("get_login_info", Response::Failed(-403));
    let gateway = Gateway::run([milky.upstream().set("status_interval = '50ms'"), listener("bot", "onebot-ws")]);
    gateway.logged("is not signed in to QQ").await;
    for account in [10001, 10002] {
        milky.respond("get_login_info", Response::Data(json!({"uin": account, "nickname": "Bot"})));
        gateway.logged(&format!("connected: account {account}")).await;
    }
}

async fn is_online(rig: &mut Rig) -> bool {
    rig.bot.asked("get_status", json!({})).await["data"]["online"].as_bool().unwrap()
}

#[tokio::test]
async fn a_signed_out_account_is_back_with_its_next_event_or_send() {
    let mut rig = Rig::start("status_interval = '1h'").await;
    assert!(is_online(&mut rig).await);
    let notice = rig.hear(event("bot_offline", json!({"reason": "kicked"}))).await;
    assert_has(&notice, json!({"notice_type": "bot_offline", "message": "kicked", "user_id": ACCOUNT}));
    assert!(!is_online(&mut rig).await);
    rig.hear(hello(1)).await;
    assert!(is_online(&mut rig).await);

    rig.milky.respond("send_group_message", Response::Failed(-403));
    assert_failed(&rig.say("hi").await, "-403");
    assert!(!is_online(&mut rig).await);
    rig.bot.asked("send_private_msg", json!({"user_id": 20002, "message": "hi"})).await;
    assert!(is_online(&mut rig).await);
}

#[tokio::test]
async fn a_quiet_account_is_found_to_be_back_only_when_it_reaches_qq() {
    let mut rig = Rig::start("status_interval = '50ms'").await;
    rig.milky.respond("get_user_profile", Response::Failed(500));
    rig.hear(event("bot_offline", json!({"reason": "kicked"}))).await;
    for _ in 0..2 {
        assert_eq!(rig.milky.call("get_user_profile").await, json!({"user_id": ACCOUNT}));
    }
    assert!(!is_online(&mut rig).await);
    rig.milky.respond("get_user_profile", Response::Data(json!({"nickname": "Bot"})));
    until("it to be back", async || is_online(&mut rig).await).await;

    rig.milky.respond("get_user_profile", Response::Failed(500));
    rig.milky.respond("get_login_info", Response::Failed(-403));
    until("it to be gone", async || !is_online(&mut rig).await).await;
    rig.milky.respond("get_login_info", Response::Data(json!({"uin": ACCOUNT, "nickname": "Bot"})));
    until("it to be back", async || is_online(&mut rig).await).await;
}

#[tokio::test]
async fn a_failing_api_ends_sse_but_not_a_live_websocket() {
    let mut rig = Rig::start("status_interval = '50ms'").await;
    rig.milky.respond("get_login_info", Response::Status(502));
    for _ in 0..5 {
        rig.milky.call("get_login_info").await;
    }
    assert_eq!(rig.hear(hello(1)).await["raw_message"], "hello 1");
    assert_eq!(rig.milky.streams_opened(), 1);

    let rig = Rig::on(bind(Flavour::NoWebSocket).await, "status_interval = '50ms'").await;
    rig.milky.respond("get_login_info", Response::Status(502));
    for _ in 0..4 {
        rig.milky.call("get_login_info").await;
    }
    rig.milky.respond("get_login_info", Response::Data(json!({"uin": ACCOUNT, "nickname": "Bot"})));
    rig.milky.connected(2).await;
}

#[tokio::test]
async fn close_code_1008_is_a_refused_token() {
    let server = Server::bind().await;
    let upstream = Table::upstream("milky", "milky").set(format!("connect = 'http://{}'", server.address));
    let gateway = Gateway::run([upstream, listener("bot", "onebot-ws")]);
    let body = r#"{"status":"ok","retcode":0,"data":{"uin":10001}}"#;
    let mut login = server.tcp().await;
    assert!(tokio::io::AsyncReadExt::read(&mut login, &mut [0; 4096]).await.unwrap() > 0);
    let response = format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n{body}", body.len());
    tokio::io::AsyncWriteExt::write_all(&mut login, response.as_bytes()).await.unwrap();
    let mut socket = server.accept().await;
    socket.close(1008, "invalid access token");
    gateway.logged("refused our token").await;
}

async fn doctor(upstream: Table) -> String {
    let directory = tempfile::tempdir().unwrap();
    let config = Config::from([upstream, listener("bot", "onebot-ws")]);
    std::fs::write(directory.path().join("config.toml"), config.file_text()).unwrap();
    let mut command = tokio::process::Command::from(botferry());
    let output = soon("doctor", command.arg("doctor").current_dir(&directory).output()).await.unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!said.contains("hunter"), "{said}");
    said.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn doctor_names_what_is_wrong() {
    let milky = bind(Flavour::Lagrange).await;
    for (keys, finding) in [
        (String::new(), "answers as Milky, for account 10001"),
        ("token = 'hunter3'".to_owned(), "refused our token (HTTP 401)"),
        ("sse = true".to_owned(), "Lagrange, which has no SSE"),
        (format!("connect = 'http://{}'", milky.address), "with its path prefix"),
        (format!("connect = 'ws://{}/event'", milky.address), "HTTP address without /event"),
    ] {
        let said = doctor(milky.upstream().set(keys)).await;
        assert!(said.contains(finding), "no {finding:?} in {said}");
    }
    milky.respond("get_login_info", Response::Data(json!({"user_id": ACCOUNT})));
    assert!(doctor(milky.upstream()).await.contains("If it is a OneBot port"));
}
