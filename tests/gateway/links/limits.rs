//! Each limit of docs/reference/limits.md refuses clearly, and the gateway goes on.

use crate::support::{
    milky_bot::milky_listener,
    satori_bot::{SatoriSidecar, satori_listener},
    satori_server::SatoriServer,
    *,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

#[tokio::test]
async fn a_frame_over_the_limit_closes_its_socket_with_1009() {
    let core = Server::bind().await;
    let satori = SatoriServer::bind().await;
    let links = [NAPCAT, NATIVE, MAIM, satori.upstream(), listener("bot", "onebot-ws"), maim_core("maibot", &core)];
    let gateway = Gateway::run(links.map(|link| link.set("max_frame_size = '4KiB'")));
    let peers = [
        ("satori", satori.accept([]).await),
        ("napcat", gateway.napcat(ACCOUNT).await),
        ("native", gateway.dial("native", "/").await),
        ("adapters", gateway.adapter().await),
        ("bot", gateway.dial("bot", "/api").await),
        ("maibot", core.accept().await),
    ];
    for (link, mut peer) in peers {
        peer.send("x".repeat(4097));
        assert_eq!(peer.closed().await, Some(1009), "{link}");
        let explains = |line: &str| line.contains(&format!("[{link}]")) && line.contains("Raise `max_frame_size`");
        until(link, async || gateway.log().lines().any(explains)).await;
    }
}

#[tokio::test]
async fn a_body_over_the_limit_is_refused_before_it_is_sent() {
    let webhook = Table::upstream("webhook", "milky").set("listen = '127.0.0.1:0'");
    let gateway = Gateway::run([
        POSTS,
        NATIVE,
        webhook,
        listener("api", "onebot-http"),
        milky_listener("milky"),
        satori_listener("satori"),
    ]);
    for (link, path, key) in [
        ("napcat", "/send_msg", "max_body_size"),
        ("api", "/send_msg", "max_body_size"),
        ("native", "/send_msg", "max_frame_size"),
        ("webhook", "/", "max_frame_size"),
        ("milky", "/api/send_group_message", "max_body_size"),
        ("satori", "/v1/message.create", "max_body_size"),
    ] {
        let address = gateway.address(link).await;
        let (mut client, length) = (Client::connect(&address).await, (64 << 20) + 1);
        client.write(format!("POST {path} HTTP/1.1\r\nhost: {address}\r\ncontent-length: {length}\r\n\r\n")).await;
        let reply = client.reply().await;
        assert!(reply.status == 413 && reply.body.contains("64MiB") && reply.body.contains(key), "{}", reply.body);
    }
}

#[tokio::test]
async fn a_chunked_body_is_refused_once_it_passes_the_limit() {
    let gateway = Gateway::run([POSTS.set("max_body_size = '1KiB'"), listener("bot", "onebot-ws")]);
    let address = gateway.address("napcat").await;
    let (mut client, chunks) = (Client::connect(&address).await, format!("200\r\n{:512}\r\n", "").repeat(3));
    client.write(format!("POST / HTTP/1.1\r\nhost: {address}\r\ntransfer-encoding: chunked\r\n\r\n{chunks}")).await;
    assert_eq!(client.reply().await.status, 413);
}

#[tokio::test]
async fn json_may_be_128_levels_deep() {
    let nested =
        |levels: usize| format!(r#"{{"deep":{}{},{}"#, "[".repeat(levels - 1), "]".repeat(levels - 1), &FRAGILE[1..]);
    let others = [POSTS.named("posts"), listener("api", "onebot-http")];
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", others).await;
    for levels in [129, 100_000] {
        napcat.send(nested(levels));
        for link in ["posts", "api"] {
            let reply = post(&gateway.address(link).await, "/send_msg", "", nested(levels)).await.reply().await;
            assert!(reply.status == 400 && reply.body.contains("more than 128 levels"), "{link}: {}", reply.body);
        }
    }
    napcat.send(nested(128));
    assert_eq!(bot.text().await, nested(128));
    assert!(gateway.logged("[napcat] dropped a frame").await.contains("more than 128 levels"));
}

#[tokio::test]
async fn markup_may_be_64_levels_deep() {
    let SatoriSidecar { gateway: _gateway, mut napcat, bot } = SatoriSidecar::start("").await;
    let refusal = bot.say("1", &format!("{}a", "<b>".repeat(65))).await.reply().await;
    assert!(refusal.status == 400 && refusal.body.contains("nested too deeply"), "{}", refusal.body);
    let _call = bot.say("1", &format!("{}b", "<b>".repeat(64))).await;
    assert_eq!(napcat.call("send_group_msg").await["params"]["message"], json!([text("b")]));
}

#[tokio::test]
async fn forwards_are_converted_eight_deep_and_passed_on_whole() {
    let mut hook = HttpServer::bind().await;
    let Sidecar { gateway: _gateway, mut napcat, mut bot } =
        Sidecar::start_with("", "", webhook("hook", &hook).set("format = 'event'")).await;
    let wrap = |inner: Value, level: usize| {
        let node = group_message(1, [text(&format!("level {level}.")), inner]);
        json!({"type": "forward", "data": {"id": level.to_string(), "content": [node]}})
    };
    let event = group_message(1, [(1..=12).rev().fold(text("core"), wrap)]);
    napcat.send(&event);
    assert_eq!(bot.news().await, event);
    let converted = hook.next().await.body;
    assert!(converted.contains("level 8.") && !converted.contains("level 9."), "{converted}");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_listener_takes_4096_connections() {
    // Many systems allow a process 1024 open files unless it asks. The gateway inherits this.
    let own = format!("--pid={}", std::process::id());
    assert!(std::process::Command::new("prlimit").args([&own, "--nofile=8192:"]).status().unwrap().success());
    let gateway = Gateway::run(posts_to_bot(""));
    let (address, mut open) = (gateway.address("admin").await, Vec::new());
    for _ in 0..4096 {
        let mut client = Client::connect(&address).await;
        client.send("GET /healthz", "", "").await;
        assert_eq!(client.reply().await.status, 200);
        open.push(client);
    }
    assert_eq!(Client::connect(&address).await.reply().await.status, 503);
    gateway.logged("4096 connections are open").await;
    gateway.accepts([1]).await;
    drop(open);
    let is_served = async || {
        let (mut tcp, mut reply) = (TcpStream::connect(&address).await.unwrap(), String::new());
        _ = tcp.write_all(b"GET /healthz HTTP/1.0\r\n\r\n").await;
        tcp.read_to_string(&mut reply).await.is_ok() && reply.ends_with("ok\n")
    };
    until("room for a connection", is_served).await;
}

#[tokio::test]
async fn a_handshake_that_stalls_is_given_up_in_both_directions() {
    let mute = Server::bind().await;
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws"), dialler("dials", mute.address)]);
    let _napcat = gateway.napcat(ACCOUNT).await;
    let mut stalled = vec![mute.tcp().await];
    for (link, opening) in [("napcat", ""), ("bot", "GET / HTTP/1.1\r\n")] {
        let mut tcp = TcpStream::connect(gateway.address(link).await).await.unwrap();
        tcp.write_all(opening.as_bytes()).await.unwrap();
        stalled.push(tcp);
    }
    for mut tcp in stalled {
        soon("the connection to end", tcp.read_to_end(&mut Vec::new())).await.unwrap();
    }
    for link in ["napcat", "bot"] {
        gateway.logged(&format!("[{link}] refused 127.0.0.1: it did not finish its handshake within 10s")).await;
    }
    assert!(gateway.logged("[dials] cannot reach").await.contains("did not answer in time"));
}

#[tokio::test]
async fn a_socket_may_have_1024_calls_unanswered() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    (0..=1024).for_each(|echo| bot.send(json!({"action": "get_msg", "echo": echo})));
    let refusal = bot.news().await;
    assert_fails(&refusal, 1503, "too many calls");
    assert_eq!(refusal["echo"], 1024);
    let first = napcat.call("get_msg").await;
    for _ in 1..1024 {
        napcat.call("get_msg").await;
    }
    gateway.bot("bot").await.round_trip(&mut napcat).await;
    napcat.answer(&first, json!(null));
    assert_has(&bot.news().await, json!({"retcode": 0, "echo": 0}));
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn large_bodies_wait_their_turn_and_small_ones_pass_them() {
    const SIZE: usize = 60 << 20;
    let gateway = Gateway::run([POSTS.set("quick_wait = '0s'"), NATIVE, listener("api", "onebot-http")]);
    let mut clients = Vec::new();
    for link in ["napcat", "api", "native"].repeat(4) {
        let address = gateway.address(link).await;
        let mut client = Client::connect(&address).await;
        client.write(format!("POST /send_msg HTTP/1.1\r\nhost: {address}\r\ncontent-length: {SIZE}\r\n\r\n")).await;
        client.write(vec![b'!'; 80 << 10]).await;
        clients.push(client);
    }
    assert_eq!(gateway.offer(group_message(1, "x".repeat(2 << 20))).await, 204);
    // The bodies are no JSON, so nothing but their requests holds them.
    let rest = &vec![b'!'; SIZE - (80 << 10)];
    let finish = async |mut client: Client| {
        client.write(rest).await;
        client.reply().await.status
    };
    assert_eq!(futures_util::future::join_all(clients.into_iter().map(finish)).await, [400; 12]);
    #[cfg(target_os = "linux")]
    assert!(gateway.peak_memory() < 3 * SIZE, "{} MiB", gateway.peak_memory() >> 20);
}
