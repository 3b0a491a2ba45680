//! `botferry import`: each result is run, and must treat peers as its source did.

use crate::support::{
    commands::{import, run_import, run_on_file},
    *,
};

const OLD_ADAPTER: &str = include_str!("../../../fixtures/import/adapter-0.2.3.toml");
const ADAPTER: &str = include_str!("../../../fixtures/import/adapter-0.7.0.toml");
const NAPCAT_FILE: &str = include_str!("../../../fixtures/import/onebot11_10001.json");
const FILTER: &str = include_str!("../../../fixtures/import/onebotfilter.yaml");
const SHEPHERD: &str = include_str!("../../../fixtures/import/botshepherd.json");
const ADAPTER_TOKEN: &str = r#"se"cret\${HOME}"#;

async fn dial(gateway: &Gateway, link: &str, token: &str) -> Result<Peer, u16> {
    let headers = [("x-self-id", "10001"), ("authorization", &*format!("Bearer {token}"))];
    Peer::dial(&format!("ws://{}/ws", gateway.address(link).await), &headers).await
}

#[tokio::test]
async fn every_adapter_version_admits_the_same_chats() {
    let without = |source: &str, starts: &[&str]| -> String {
        source.split_inclusive('\n').filter(|line| !starts.iter().any(|start| line.starts_with(start))).collect()
    };
    let v060 = without(ADAPTER, &["enable_api_server", "base_url", "api_key"]);
    let v054 = without(&v060, &["[forward]", "image_threshold"]);
    let v042 = without(&v054, &["token"]);
    let versions = [
        (ADAPTER, ADAPTER_TOKEN, "qq"),
        (&v060, ADAPTER_TOKEN, "qq"),
        (&v054, ADAPTER_TOKEN, "qq"),
        (&v042, "", "qq"),
        (OLD_ADAPTER, "", "qq-old"),
    ];
    for (source, token, platform) in versions {
        let server = Server::bind().await;
        let (gateway, config) = run_import(source, &[(8095, 0), (8000, server.address.port())]);
        assert_eq!(config["downstream"]["maibot"]["forward_images"].as_integer(), Some(2));
        if !token.is_empty() {
            assert_eq!(dial(&gateway, "napcat", "wrong").await.err(), Some(403));
        }
        let mut napcat = dial(&gateway, "napcat", token).await.unwrap();
        let mut core = server.accept().await;
        assert_eq!(core.request["platform"], platform);
        napcat.send(group_message(2, "other group"));
        napcat.send(private_message(30003, "other person"));
        napcat.send(sent_by(40004, group_message(1, "banned")));
        napcat.send(private_message(40004, "banned"));
        for event in [group_message(1, "passes"), private_message(20002, "passes")] {
            napcat.send(event);
            assert_eq!(core.json().await["raw_message"], "passes");
        }
    }
}

#[tokio::test]
async fn the_adapters_api_server_gets_its_key() {
    let server = Server::bind().await;
    let source = ADAPTER.replace("enable_api_server = false", "enable_api_server = true");
    let (gateway, _) = run_import(&source, &[(8095, 0), (18095, server.address.port())]);
    let _napcat = dial(&gateway, "napcat", ADAPTER_TOKEN).await.unwrap();
    assert_eq!(server.accept().await.request["x-apikey"], "secret-key");
}

#[tokio::test]
async fn napcats_peers_keep_their_tokens_and_formats() {
    let (server, mut hook) = (Server::bind().await, HttpServer::bind().await);
    // A peer is on 8095, so NapCat is given 8097.
    let ports = [(8097, 0), (3000, 0), (3001, 0), (8095, server.address.port()), (9000, hook.address.port())];
    let (gateway, config) = run_import(NAPCAT_FILE, &ports);
    assert_eq!(config["downstream"]["unused"]["enabled"].as_bool(), Some(false));
    for link in ["napcat", "正向-ws"] {
        assert_eq!(dial(&gateway, link, "wrong").await.err(), Some(403));
    }
    let mut napcat = dial(&gateway, "napcat", config["upstream"]["napcat"]["token"].as_str().unwrap()).await.unwrap();
    let mut reverse = server.accept().await.greeted(ACCOUNT).await;
    assert_eq!(reverse.request["authorization"], "Bearer secret-reverse");
    let mut forward = dial(&gateway, "正向-ws", "secret-forward").await.unwrap().greeted(ACCOUNT).await;

    napcat.send(with(group_message(1, [text("own")]), json!({"post_type": "message_sent"})));
    assert_eq!(reverse.news().await["message"], json!([text("own")]));
    napcat.send(FRAGILE);
    assert_eq!(hook.next().await.headers["x-signature"], FRAGILE_SIGNATURE);
    assert!(forward.news().await["message"].as_str().unwrap().starts_with('中'));

    let api = gateway.address("api").await;
    assert_eq!(post(&api, "/get_msg", "", "{}").await.reply().await.status, 401);
    let mut caller = post(&api, "/get_msg", "authorization: Bearer secret-api\r\n", r#"{"message_id":5}"#).await;
    napcat.serve("get_msg", json!({"message_id": 5})).await;
    assert_eq!(caller.reply().await.json()["data"]["message_id"], 5);
}

#[tokio::test]
async fn onebotfilters_bots_hear_the_same_messages() {
    let servers = [Server::bind().await, Server::bind().await, Server::bind().await];
    let port = |index: usize| servers[index].address.port();
    let (gateway, _) = run_import(FILTER, &[(3939, 0), (8081, port(0)), (8082, port(1)), (8083, port(2))]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bots = Vec::new();
    for server in &servers {
        bots.push(server.accept().await.greeted(ACCOUNT).await);
    }
    assert_eq!(bots[0].request["authorization"], "Bearer secret-dice");
    let said = |group, words| group_message(group, [text(words)]);
    for event in [
        said(1, "/roll"),
        said(1, "try 2d6"),
        said(1, "dice help"),
        said(1, "#广告"),
        said(1, "看广告"),
        said(2, "/elsewhere"),
        said(3, "/denied"),
        sent_by(40004, said(1, "/banned")),
        private_message(20002, [text("/private")]),
        private_message(20002, [text("hello")]),
        json!({"self_id": ACCOUNT, "time": 1, "post_type": "notice", "notice_type": "group_increase", "group_id": 1, "user_id": 20002}),
    ] {
        napcat.send(event);
    }
    let expected: [&[&str]; 3] =
        [&["/roll", "try 2d6", "/ help", "/private"], &["/roll", "try 2d6", "dice help", "!广告", "/elsewhere"], &[]];
    for (bot, expected) in bots.iter_mut().zip(expected) {
        let mut heard = Vec::new();
        while let Some(words) = bot.news().await["message"][0]["data"]["text"].as_str() {
            heard.push(words.to_owned());
        }
        assert_eq!(heard, expected);
    }
}

#[tokio::test]
async fn botshepherds_targets_all_get_events_and_may_call() {
    let servers = [Server::bind().await, Server::bind().await];
    let (gateway, _) =
        run_import(SHEPHERD, &[(2537, 0), (8081, servers[0].address.port()), (8082, servers[1].address.port())]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(group_message(1, [text("hi")]));
    for (server, uri) in servers.iter().zip(["/OneBotv11", "/ws?access_token=secret-query"]) {
        let mut bot = server.accept().await.greeted(ACCOUNT).await;
        assert_eq!([&bot.request["uri"], &bot.request["x-self-id"]], [uri, "10001"]);
        assert_eq!(bot.news().await["message"], json!([text("hi")]));
        bot.round_trip(&mut napcat).await;
    }
}

#[test]
fn what_differs_is_told_and_kept_as_comments_without_secrets() {
    for (source, expected) in [
        (ADAPTER, "use_tts"),
        (ADAPTER, "/maim/<bot id>/ws"),
        ("[napcat_server]", "admits nobody"),
        ("[napcat_server]\nhost = '0.0.0.0'", "open to other machines"),
        (NAPCAT_FILE, "with reportSelfMessage on: the URL is ws://127.0.0.1:8097"),
        (FILTER, "(?<=a)b"),
        (FILTER, "`bot-apps[2].colour` has no counterpart"),
        (&FILTER.replace("mode: off", "mode: on"), "chat: the text rules for private chats"),
        (SHEPHERD, "NapCat's token"),
    ] {
        let (config, notes) = import(source);
        assert!(notes.contains(expected) && !notes.contains("cret"), "{expected}: {notes}");
        assert!(notes.lines().all(|note| note.starts_with("warning") || config.contains(&format!("# {note}\n"))));
    }
}

#[test]
fn the_encoding_makes_no_difference() {
    let windows = FILTER.replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, encoding_rs::GBK.encode(&windows).0.into_owned()] {
        assert_eq!(import(bytes), import(FILTER));
    }
}

#[test]
fn a_bad_source_gives_a_reason_and_no_config() {
    for (name, source, expected) in [
        ("a.toml", "", "empty"),
        ("a.toml", "[upstream.napcat]", "none of the files"),
        ("a.toml", "[napcat_server]\ntoken = 'secret", "line 2 is not valid TOML"),
        ("a.json", "{\ntoken: secret}", "line 2 is not valid JSON"),
        ("a.yaml", "bot-apps: [secret", "not valid YAML"),
        ("a.json", &"[".repeat(100_000), "more tables and lists"),
        ("a.json", &"[".repeat(1000), "not valid JSON"),
        ("a.toml", "[napcat_server]\nport = 70000", "`napcat_server.port` must be"),
        ("a.toml", "[napcat_server]\nport = 8000", "would dial botferry itself"),
        ("a.yaml", &FILTER.replace("mode: off", "mode: of"), "`bot-apps[1].private-message.mode` must be"),
    ] {
        let output = run_on_file(&["import"], name, source);
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(error.contains(expected) && !error.contains("secret"), "{expected}: {error}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    }
}
