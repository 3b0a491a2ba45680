//! A link that is aimed at the wrong kind of peer says so, in the log and in `doctor`, and cuts nothing.

use crate::support::*;

const EVENT: &str =
    r#"{"time":1,"self_id":10001,"post_type":"meta_event","meta_event_type":"lifecycle","sub_type":"connect"}"#;
const CALL: &str = r#"{"action":"get_login_info","params":{},"echo":"1"}"#;
const MAIM_MESSAGE: &str = r#"{"message_info":{"platform":"qq"},"message_segment":{"type":"text","data":"hi"}}"#;
const MAIBOT_PATH: &str = "/maim/0123456789abcdef0123456789abcdef/ws";

const LIKE_NAPCAT: &str = "talks like NapCat";
const LIKE_A_BOT: &str = "talks like a OneBot bot";
const LIKE_MAIBOT: &str = "talks like MaiBot";

/// What `doctor` prints for `config`.
async fn doctor(config: impl Into<Config>) -> String {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("config.toml"), config.into().file_text()).unwrap();
    let mut command = tokio::process::Command::from(botferry());
    let running =
        command.args(["doctor", "--config", "config.toml"]).current_dir(&directory).kill_on_drop(true).output();
    let output = soon("doctor", running).await.unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// Asserts that `doctor` and the log both have `words`, while `peer` plays the other side.
async fn both_say(config: impl Fn() -> Config, words: &str, peer: impl Future<Output = ()>) {
    let asserting = async {
        let said = doctor(config()).await;
        assert!(said.contains(words), "{words}: {said}");
        let gateway = Gateway::run(config());
        // A downstream is dialled only once there is an account.
        let _napcat =
            if config().file_text().contains("[downstream") { Some(gateway.napcat(10001).await) } else { None };
        gateway.logged(words).await;
    };
    tokio::select! {
        () = asserting => {}
        () = peer => unreachable!(),
    }
}

/// Sends `frame` on every connection.
async fn greet_with(server: &Server, frame: &str) {
    let mut held = Vec::new();
    loop {
        let mut peer = server.accept().await;
        peer.send(frame);
        held.push(peer);
    }
}

#[tokio::test]
async fn a_maim_link_that_dials_napcat_or_a_bot_says_so() {
    for (frame, words) in [(EVENT, LIKE_NAPCAT), (CALL, LIKE_A_BOT)] {
        let server = Server::bind().await;
        both_say(|| [NAPCAT, maim_core("it", &server)].into(), words, greet_with(&server, frame)).await;
    }
}

#[tokio::test]
async fn a_maim_link_that_a_bot_turns_away_says_so() {
    let server = Server::bind().await;
    let closing = async {
        let mut held = Vec::new();
        loop {
            let mut peer = server.accept().await;
            peer.close(1008, "invalid x-client-role");
            held.push(peer);
        }
    };
    both_say(|| [NAPCAT, maim_core("it", &server)].into(), LIKE_A_BOT, closing).await;

    let server = HttpServer::bind().await;
    let link = Table::downstream("it", "maim").set(format!("connect = 'ws://{}/onebot/v11/ws'", server.address));
    both_say(|| [NAPCAT, link.clone()].into(), LIKE_A_BOT, answer_with(server, 403)).await;
}

/// Answers every request with `status`.
async fn answer_with(mut server: HttpServer, status: u16) {
    loop {
        server.whenever().await.answer(status, "", "");
    }
}

#[tokio::test]
async fn a_onebot_link_that_dials_another_kind_of_peer_says_so() {
    for (path, frame, words) in
        [("/ws", MAIM_MESSAGE, LIKE_MAIBOT), (MAIBOT_PATH, "{}", LIKE_MAIBOT), ("/", EVENT, LIKE_NAPCAT)]
    {
        let server = Server::bind().await;
        let link = Table::downstream("it", "onebot-ws").set(format!("connect = 'ws://{}{path}'", server.address));
        both_say(|| [NAPCAT, link.clone()].into(), words, greet_with(&server, frame)).await;
    }
    let server = Server::bind().await;
    let link = Table::upstream("it", "onebot-ws").set(format!("connect = 'ws://{}'", server.address));
    both_say(|| link.clone().into(), LIKE_A_BOT, greet_with(&server, CALL)).await;
}

#[tokio::test]
async fn http_at_a_websocket_port_and_the_reverse_name_the_right_type() {
    for (kind, scheme, status, words) in [
        ("onebot-http", "http", 426, r#"Set type = "onebot-ws""#),
        ("onebot-ws", "ws", 200, r#"set type = "onebot-http""#),
    ] {
        let server = HttpServer::bind().await;
        let link = Table::upstream("it", kind).set(format!("connect = '{scheme}://{}'", server.address));
        both_say(|| link.clone().into(), words, answer_with(server, status)).await;
    }
}

#[tokio::test]
async fn a_milky_or_satori_link_that_dials_napcat_says_so() {
    let server = Server::bind().await;
    let link = Table::upstream("it", "satori").set(format!("connect = 'http://{}'", server.address));
    both_say(|| link.clone().into(), "another protocol than Satori", greet_with(&server, EVENT)).await;

    let mut api = HttpServer::bind().await;
    let link = Table::upstream("it", "milky").set(format!("connect = 'http://{}'", api.address));
    let answering = async {
        loop {
            api.whenever().await.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"})));
        }
    };
    both_say(|| link.clone().into(), "as Milky does", answering).await;
}

#[tokio::test]
async fn a_caller_at_the_wrong_port_is_named_and_not_cut() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws")]);
    let url = format!("ws://{}/ws", gateway.address("napcat").await);
    let _adapter = Peer::dial(&url, &[("platform", "qq")]).await.unwrap();
    gateway.logged(LIKE_MAIBOT).await;

    let mut napcat = gateway.napcat(10001).await;
    let mut bot = gateway.bot("bot").await;
    napcat.send(CALL);
    assert!(gateway.logged(LIKE_A_BOT).await.contains("[napcat]"));
    bot.send(EVENT);
    assert!(gateway.logged(LIKE_NAPCAT).await.contains("[bot]"));
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn napcat_s_http_and_websocket_clients_are_told_apart_before_the_token_is_checked() {
    let gateway = Gateway::run(NAPCAT.set("token = 'hunter2'"));
    let mut client = post(&gateway.address("napcat").await, "/", "x-self-id: 10001\r\n", EVENT).await;
    assert_eq!(client.reply().await.status, 426);
    gateway.logged("replace the HTTP client with a WebSocket client").await;

    let gateway = Gateway::run(POSTS.set("secret = 'hunter2'"));
    let url = format!("ws://{}/", gateway.address("napcat").await);
    assert_eq!(Peer::dial(&url, &[("x-self-id", "10001")]).await.err(), Some(405));
    gateway.logged(r#"For NapCat's WebSocket client, set type = "onebot-ws""#).await;
}
