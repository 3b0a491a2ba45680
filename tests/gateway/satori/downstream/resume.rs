//! `sn`, and what a bot gets when it comes back.

use crate::support::{satori_bot::*, *};
use futures_util::SinkExt;
use std::time::Duration;
use tokio::{io::AsyncReadExt, net::TcpStream};
use tokio_tungstenite::{WebSocketStream, tungstenite::Message};

fn sn(event: &Value) -> u64 {
    event["sn"].as_u64().unwrap()
}

fn config(keys: &str) -> Config {
    Config::from([POSTS.set("quick_wait = '0s'"), satori_listener("bot").set(keys)])
}

/// The next events, which must be these messages, with rising numbers.
async fn hears(bot: &mut SatoriBot, ids: impl IntoIterator<Item = usize>) -> Vec<Value> {
    let mut events = Vec::new();
    for id in ids {
        let event = bot.event().await;
        assert_eq!(event["message"]["id"], id.to_string());
        assert!(sn(&event) > events.last().map_or(0, sn));
        events.push(event);
    }
    events
}

/// A client that answers the first ping and no other, so that it confirms none of the events that it gets.
struct Unconfirming(WebSocketStream<TcpStream>);

impl Unconfirming {
    async fn identify(gateway: &Gateway, body: Value) -> Self {
        let url = format!("ws://{}/v1/events", gateway.address("bot").await);
        let mut socket = Peer::dial_mute(&url, &[]).await.unwrap();
        socket.send(Message::text(json!({"op": 3, "body": body}).to_string())).await.unwrap();
        let mut client = Self(socket);
        loop {
            if let (0x89, payload) = client.frame().await {
                client.0.send(Message::Pong(payload.into())).await.unwrap();
                return client;
            }
        }
    }

    /// The first byte and the payload of the next frame. It is read past the library, which would answer a ping.
    async fn frame(&mut self) -> (u8, Vec<u8>) {
        let tcp = self.0.get_mut();
        let [first, length] = soon("a frame", tcp.read_u16()).await.unwrap().to_be_bytes();
        let length = if length == 126 { tcp.read_u16().await.unwrap() } else { length.into() };
        let mut payload = vec![0; length.into()];
        tcp.read_exact(&mut payload).await.unwrap();
        (first, payload)
    }

    /// The next message event, which must have this id.
    async fn hears(&mut self, id: usize) -> Value {
        loop {
            let (_, payload) = self.frame().await;
            let mut frame: Value = serde_json::from_slice(&payload).unwrap_or_default();
            if frame["body"]["type"] == "message-created" {
                assert_eq!(frame["body"]["message"]["id"], id.to_string());
                return frame["body"].take();
            }
        }
    }
}

#[tokio::test]
async fn a_resume_replays_what_follows_it_without_logins_and_a_new_client_gets_only_what_waited() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut bot = SatoriBot::connect(&gateway, "bot").await;
    gateway.accepts([1, 2]).await;
    assert_eq!(gateway.offer(with(numbered(1, 3), json!({"self_id": 10002}))).await, 204);
    let first = hears(&mut bot, 1..=3).await;
    site.counts(&gateway, "bot", json!({"delivered": 3})).await;
    drop(bot);

    for key in ["sn", "sequence"] {
        let mut bot = SatoriBot::identify(&gateway, "bot", json!({key: sn(&first[0])})).await;
        assert_eq!([bot.any_event().await, bot.any_event().await], first[1..]);
    }
    // A number that we never gave out counts as none.
    for (id, identify) in [(4, json!({"sn": null})), (5, json!({"sn": 1_u64 << 52}))] {
        gateway.accepts([id]).await;
        let mut bot = SatoriBot::identify(&gateway, "bot", identify).await;
        hears(&mut bot, [id]).await;
        site.counts(&gateway, "bot", json!({"delivered": id, "pending": 0})).await;
    }
}

#[tokio::test]
async fn what_a_client_had_is_not_sent_again_although_it_was_never_confirmed() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut client = Unconfirming::identify(&gateway, json!({})).await;
    gateway.accepts(1..=3).await;
    let events = [client.hears(1).await, client.hears(2).await, client.hears(3).await];
    drop(client);
    gateway.logged("lost the bot").await;
    site.counts(&gateway, "bot", json!({"delivered": 0, "pending": 3})).await;

    let mut bot = SatoriBot::identify(&gateway, "bot", json!({"sn": sn(&events[1])})).await;
    gateway.accepts([4]).await;
    assert_eq!(hears(&mut bot, [3, 4]).await[0], events[2]);
    site.counts(&gateway, "bot", json!({"delivered": 4, "pending": 0})).await;
}

#[tokio::test]
async fn after_a_kill_the_journal_brings_back_only_what_the_client_lacks() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut client = Unconfirming::identify(&gateway, json!({})).await;
    gateway.accepts(1..=3).await;
    let events = [client.hears(1).await, client.hears(2).await, client.hears(3).await];
    drop(gateway);

    let gateway = site.run(config("")).await;
    let mut bot = SatoriBot::identify(&gateway, "bot", json!({"sn": sn(&events[1])})).await;
    gateway.accepts([4]).await;
    assert!(sn(&hears(&mut bot, [3, 4]).await[0]) > sn(&events[2]));
}

#[tokio::test]
async fn numbers_rise_across_kills_with_the_journal_off() {
    let site = Site::new();
    let mut last = 0;
    for id in 1..=3 {
        let gateway = site.run(config("").and(NO_JOURNAL)).await;
        let mut bot = SatoriBot::identify(&gateway, "bot", json!({"sn": last})).await;
        gateway.accepts([id]).await;
        let next = sn(&hears(&mut bot, [id]).await[0]);
        assert!(next > last);
        last = next;
    }
}

#[tokio::test]
async fn a_resume_reaches_back_no_further_than_max_age_and_resume_size() {
    for (keys, pause) in [("max_age = '2s'", Duration::from_millis(2100)), ("resume_size = '1B'", Duration::ZERO)] {
        let site = Site::new();
        let gateway = site.run(config(keys)).await;
        let mut bot = SatoriBot::connect(&gateway, "bot").await;
        gateway.accepts([1, 2]).await;
        let events = hears(&mut bot, [1, 2]).await;
        site.counts(&gateway, "bot", json!({"delivered": 2})).await;
        drop(bot);
        tokio::time::sleep(pause).await;

        let mut bot = SatoriBot::identify(&gateway, "bot", json!({"sn": sn(&events[0])})).await;
        gateway.accepts([3]).await;
        hears(&mut bot, [3]).await;
        assert_eq!(gateway.log().contains("has missed events"), pause.is_zero());
    }
}

#[tokio::test]
async fn an_event_that_breaks_the_connection_each_time_is_given_up() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    gateway.accepts([1, 2]).await;
    for _ in 0..3 {
        Unconfirming::identify(&gateway, json!({})).await.hears(1).await;
    }
    gateway.logged("gave up event").await;
    hears(&mut SatoriBot::connect(&gateway, "bot").await, [2]).await;
    assert_eq!(site.dead_letters("").await.len(), 1);
}

#[tokio::test]
async fn an_event_that_is_too_large_for_the_client_costs_no_other() {
    let site = Site::new();
    let gateway = site.run(config("")).await;
    let mut client = Unconfirming::identify(&gateway, json!({})).await;
    assert_eq!(gateway.offer(group_message(1, "a".repeat(9000))).await, 204);
    gateway.accepts([2]).await;
    client.hears(555).await;
    let frame = tokio_tungstenite::tungstenite::protocol::CloseFrame { code: 1009.into(), reason: "".into() };
    client.0.close(Some(frame)).await.unwrap();
    gateway.logged("gave up event").await;
    hears(&mut SatoriBot::connect(&gateway, "bot").await, [2]).await;
}
