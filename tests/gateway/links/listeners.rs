//! What every listener has: a token, the browser guard and TLS.

use crate::support::{milky_bot::milky_listener, satori_bot::satori_listener, *};
use std::sync::Arc;

/// The upstream `posts` and the downstreams `ws`, `http`, `milky` and `satori`, each continued by `keys`.
fn config(keys: &str) -> Config {
    let posts = POSTS.named("posts").set("quick_wait = '1ms'");
    let links = [
        posts,
        listener("ws", "onebot-ws"),
        listener("http", "onebot-http"),
        milky_listener("milky"),
        satori_listener("satori"),
    ];
    Config::from(links.map(|link| link.set(keys)))
}

async fn status(gateway: &Gateway, link: &str, request: &str, headers: &str, body: &str) -> u16 {
    let mut client = Client::connect(&gateway.address(link).await).await;
    client.send(request, headers, body).await;
    client.head().await.0
}

#[tokio::test]
async fn every_form_of_token_is_accepted() {
    let gateway = Gateway::run([
        NAPCAT,
        listener("ws", "onebot-ws").set("token = 'tk'"),
        listener("http", "onebot-http").set("token = 'tk'"),
    ]);
    let cases = [
        ("", "authorization: Bearer tk\r\n", None),
        ("", "authorization: Token tk\r\n", None),
        ("", "authorization: tk\r\n", None),
        ("?access_token=tk", "authorization: Bearer\r\n", None),
        ("?access_token=tk", "origin: https://page.example\r\n", None),
        ("", "", Some(401)),
        ("", "authorization: Bearer\r\n", Some(401)),
        ("?access_token=no", "", Some(403)),
    ];
    for (query, headers, refusal) in cases {
        for (link, path, upgrade, admitted) in
            [("ws", "/", UPGRADE, 101), ("http", "/", "", 200), ("http", "/_events", "", 200)]
        {
            let status =
                status(&gateway, link, &format!("GET {path}{query}"), &format!("{upgrade}{headers}"), "").await;
            assert_eq!(status, refusal.unwrap_or(admitted), "{link} {path}{query} {headers}");
        }
    }
}

#[tokio::test]
async fn without_a_token_web_pages_are_refused_and_programs_admitted() {
    let gateway = Gateway::run(Config::from(NAPCAT).and(config("")));
    let doors = [
        ("napcat", "GET /", UPGRADE, "", 101),
        ("posts", "POST /", "", FRAGILE, 204),
        ("ws", "GET /", UPGRADE, "", 101),
        ("http", "GET /", "", "", 200),
        ("http", "GET /_events", "", "", 200),
        ("milky", "GET /event", UPGRADE, "", 101),
        ("milky", "POST /api/get_impl_info", "content-type: application/json\r\n", "{}", 200),
        ("satori", "GET /v1/events", UPGRADE, "", 101),
        ("satori", "POST /v1/meta", "", "{}", 200),
    ];
    let visitors = [
        ("origin: https://page.example\r\n", false),
        ("origin: null\r\n", false),
        ("sec-fetch-site: cross-site\r\n", false),
        ("user-agent: Mozilla/5.0 AppleWebKit/537.36\r\n", false),
        ("", true),
        ("authorization: Bearer\r\nuser-agent: OneBot/11\r\n", true),
        ("user-agent: node\r\nsec-fetch-mode: cors\r\n", true),
    ];
    for (link, request, upgrade, body, admitted) in doors {
        for (headers, is_program) in visitors {
            let status = status(&gateway, link, request, &format!("{upgrade}{headers}"), body).await;
            assert_eq!(status, if is_program { admitted } else { 403 }, "{link} {request} {headers}");
        }
    }
}

#[tokio::test]
async fn napcats_roles_are_compared_ignoring_case() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws")]);
    let (url, mut sockets) = (format!("ws://{}/", gateway.address("napcat").await), Vec::new());
    for role in ["Api", "EVENT"] {
        sockets.push(Peer::dial(&url, &[("x-self-id", "10001"), ("x-client-role", role)]).await.unwrap());
        gateway.logged_times("connected: account 10001", sockets.len()).await;
    }
    gateway.bot("bot").await.round_trip(&mut sockets[0]).await;
}

#[tokio::test]
async fn each_listener_speaks_tls() {
    let directory = Arc::new(tempfile::tempdir().unwrap());
    let (_, connector) = certificate(directory.path());
    let gateway = Gateway::run_in(directory, config("tls.cert = 'cert.pem'\ntls.key = 'key.pem'"));
    let mut posts = Client::connect_tls(&gateway.address("posts").await, &connector).await;
    posts.send("POST /", "", FRAGILE).await;
    assert_eq!(posts.reply().await.status, 204);
    let mut bot = Peer::dial_tls(&gateway.address("ws").await, &connector).await.greeted(ACCOUNT).await;
    assert_eq!(bot.text().await, FRAGILE);
    Client::connect_tls(&gateway.address("http").await, &connector).await.subscribe("/_events", ACCOUNT).await;
    for (link, request) in [("milky", "GET /event"), ("satori", "GET /v1/events")] {
        let mut client = Client::connect_tls(&gateway.address(link).await, &connector).await;
        client.send(request, UPGRADE, "").await;
        assert_eq!(client.head().await.0, 101, "{link}");
    }
}
