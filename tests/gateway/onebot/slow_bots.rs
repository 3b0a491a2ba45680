//! Bots that start slowly, stall, never pong, refuse large frames, or share a listener.

use crate::support::*;
use futures_util::{SinkExt, StreamExt};
use std::time::Duration;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::sleep,
};
use tokio_tungstenite::WebSocketStream;

/// Dials the downstream `bot`, answers the first ping, and reads no further.
async fn stalled_bot(gateway: &Gateway) -> WebSocketStream<TcpStream> {
    let mut socket = Peer::dial_mute(&format!("ws://{}/", gateway.address("bot").await), &[]).await.unwrap();
    while !soon("a ping", socket.next()).await.unwrap().unwrap().is_ping() {}
    socket.flush().await.unwrap();
    socket
}

fn large(id: usize, size: usize) -> Value {
    with(group_message(1, [text(&"x".repeat(size))]), json!({"message_id": id}))
}

#[tokio::test]
async fn events_wait_for_ready_delay_on_every_transport_and_calls_do_not() {
    let server = Server::bind().await;
    let [forward, reverse, http] =
        [listener("bot", "onebot-ws"), dialler("dials", server.address), listener("http", "onebot-http")]
            .map(|link| link.set("ready_delay = '2s'"));
    let gateway = Gateway::run([NAPCAT, forward, reverse, http]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bots = [gateway.bot("bot").await, server.accept().await.greeted(ACCOUNT).await];
    let mut sse = Client::connect(&gateway.address("http").await).await.subscribe("/_events", ACCOUNT).await;
    napcat.send(FRAGILE);
    for bot in &mut bots {
        bot.round_trip(&mut napcat).await;
    }
    assert!(tokio::time::timeout(Duration::from_millis(100), sse.record()).await.is_err());
    for bot in &mut bots {
        assert_eq!(bot.text().await, FRAGILE);
    }
    assert_eq!(sse.record().await, FRAGILE);
}

#[tokio::test]
async fn a_bot_that_never_pongs_is_kept_and_gets_no_repeats() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("ping_interval = '100ms'")).await;
    let mut tcp = TcpStream::connect(gateway.address("bot").await).await.unwrap();
    tcp.write_all(format!("GET / HTTP/1.1\r\nhost: localhost\r\n{UPGRADE}\r\n").as_bytes()).await.unwrap();
    gateway.accepts([1]).await;
    let mut wire = Vec::new();
    tokio::select! {
        _ = tcp.read_to_end(&mut wire) => panic!("the bot was cut off"),
        _ = site.counts(&gateway, "bot", json!({"delivered": 1})) => {}
    }
    assert_eq!(String::from_utf8_lossy(&wire).matches(r#""message_id":1,"#).count(), 1);
    drop(tcp);
    let mut bot = gateway.bot("bot").await;
    gateway.accepts([2]).await;
    bot.hears([2]).await;
}

#[tokio::test]
async fn a_blocked_bot_is_kept_and_a_dead_one_is_given_up() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws").set("ping_interval = '250ms'")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let blocked = stalled_bot(&gateway).await;
    napcat.send(numbered(1, 1));
    // Five intervals, which by default are 75 s.
    sleep(Duration::from_millis(1250)).await;
    let mut bot = Peer::new(blocked);
    bot.hears([1]).await;
    bot.round_trip(&mut napcat).await;
    bot.close(1000, "");
    gateway.logged("lost the bot: the peer closed").await;

    let _dead = stalled_bot(&gateway).await;
    napcat.send(numbered(1, 2));
    gateway.logged("lost the bot: the peer went silent").await;
    gateway.bot("bot").await.hears([2]).await;
}

#[tokio::test]
async fn close_1009_gives_up_the_largest_event_alone() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([1]).await;
    let mut socket = stalled_bot(&gateway).await;
    assert_eq!(gateway.offer(large(2, 5000)).await, 204);
    gateway.accepts([3]).await;
    let close = tokio_tungstenite::tungstenite::protocol::CloseFrame { code: 1009.into(), reason: "".into() };
    socket.close(Some(close)).await.unwrap();
    gateway.logged("code 1009").await;
    let mut bot = gateway.bot("bot").await;
    bot.hears([1, 3]).await;
    site.counts(&gateway, "bot", json!({"delivered": 2, "dead_lettered": 1})).await;
}

#[tokio::test]
async fn close_1009_for_an_answer_costs_no_event() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    bot.close(1000, "");
    gateway.logged("code 1000").await;
    let mut socket = stalled_bot(&gateway).await;
    socket.send(r#"{"action":"get_x"}"#.into()).await.unwrap();
    napcat.serve("get_x", json!("x".repeat(5000))).await;
    assert!(soon("the answer", socket.next()).await.unwrap().unwrap().len() > 5000);
    napcat.send(numbered(1, 1));
    assert!(soon("the event", socket.next()).await.unwrap().unwrap().is_text());
    let close = tokio_tungstenite::tungstenite::protocol::CloseFrame { code: 1009.into(), reason: "".into() };
    socket.close(Some(close)).await.unwrap();
    gateway.logged("code 1009").await;
    gateway.bot("bot").await.hears([1]).await;
}

#[tokio::test]
async fn two_live_bots_on_a_listener_are_warned_of_and_a_split_or_reconnected_one_is_not() {
    let links = ["split", "bot", "shared"].map(|name| listener(name, "onebot-ws"));
    let gateway = Gateway::run(Config::from(NAPCAT).and(links));
    let _napcat = gateway.napcat(ACCOUNT).await;
    let _split = [gateway.dial("split", "/event").await, gateway.dial("split", "/api").await];
    let _reconnected = (stalled_bot(&gateway).await, gateway.bot("bot").await);
    let _shared = [gateway.bot("shared").await, gateway.bot("shared").await];
    gateway.logged("[shared] two clients share this listener").await;
    assert_eq!(gateway.log().matches("share this listener").count(), 1);
}

#[tokio::test]
async fn an_answer_beyond_the_budget_for_unread_ones_fails_its_call() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", listener("api", "onebot-http")).await;
    let data = "x".repeat(33 << 20);
    let answer = |call: &Value| format!(r#"{{"status":"ok","retcode":0,"data":"{data}","echo":{}}}"#, call["echo"]);
    // Three of these fill a socket, and a fourth does not fit into a downstream.
    for transport in ["bot", "api"] {
        let mut socket = stalled_bot(&gateway).await;
        let mut clients = Vec::new();
        let mut calls = Vec::new();
        for _ in 0..4 {
            if transport == "bot" {
                socket.send(r#"{"action":"get_x"}"#.into()).await.unwrap();
            } else {
                clients.push(post(&gateway.address("api").await, "/get_x", "", "{}").await);
            }
            calls.push(napcat.call("get_x").await);
        }
        let dropped = format!("[{transport}] a call failed: sent, but its answer was dropped");
        for call in &calls {
            assert!(!gateway.log().contains(&dropped));
            napcat.send(answer(call));
            bot.round_trip(&mut napcat).await;
        }
        gateway.logged(&dropped).await;
    }
}

#[tokio::test]
async fn a_call_is_sent_although_its_caller_hung_up() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws"), listener("api", "onebot-http")]);
    let mut bot = gateway.dial("bot", "/api").await;
    bot.ask("get_early", json!({}));
    bot.close(1000, "");
    gateway.logged("lost the bot").await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.call("get_early").await;
    for _ in 0..20 {
        drop(post(&gateway.address("api").await, "/get_x", "", "{}").await);
        napcat.call("get_x").await;
    }
}

#[tokio::test]
async fn a_pause_of_the_gateway_costs_no_socket() {
    let pings = "ping_interval = '200ms'";
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start(pings, pings).await;
    let blocked = stalled_bot(&gateway).await;
    sleep(Duration::from_millis(400)).await;
    gateway.signal("STOP");
    let mut resumed = Peer::new(blocked);
    sleep(Duration::from_millis(2600)).await;
    gateway.signal("CONT");
    bot.round_trip(&mut napcat).await;
    resumed.round_trip(&mut napcat).await;
}
