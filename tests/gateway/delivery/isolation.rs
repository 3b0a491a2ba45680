//! One bad consumer costs the others nothing.

use crate::support::*;
use tokio::net::TcpStream;
use tokio_tungstenite::WebSocketStream;

const EVENT_SIZE: usize = 64 << 10;
const BATCH: usize = 16;
const TOTAL: usize = 96 << 20;

#[tokio::test]
async fn without_a_journal_stalled_consumers_lose_their_oldest_events() {
    let (gateway, _stalled) = flood_past_stalled_consumers(NO_JOURNAL).await;
    gateway.logged("[stalled] the queue is full").await;
    gateway.logged("[hangs] the queue is full").await;
}

#[tokio::test]
async fn with_a_journal_a_stalled_socket_catches_up_on_everything() {
    let (_gateway, stalled) = flood_past_stalled_consumers(JOURNAL).await;
    let mut stalled = Peer::new(stalled).greeted(ACCOUNT).await;
    for n in 0..TOTAL / EVENT_SIZE {
        assert!(stalled.text().await.starts_with(&format!(r#"{{"n":"{}.{}","#, n / BATCH, n % BATCH)), "event {n}");
    }
}

/// A stalled socket and a hanging webhook must hold up nobody, and take bounded memory.
async fn flood_past_stalled_consumers(journal: Table) -> (Gateway, WebSocketStream<TcpStream>) {
    let (mut hook, hanging) = (HttpServer::bind().await, HttpServer::bind().await);
    let small = "queue_size = '1MiB'";
    let others = [
        webhook("hook", &hook),
        listener("stalled", "onebot-ws").set(small).set("ping_interval = '1h'"),
        webhook("hangs", &hanging).set(small),
        journal,
    ];
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", others).await;
    let stalled = Peer::dial_mute(&format!("ws://{}/", gateway.address("stalled").await), &[]).await.unwrap();
    #[cfg(target_os = "linux")]
    let before = gateway.peak_memory();

    let template = group_message(1, [text(&"x".repeat(EVENT_SIZE))]).to_string();
    for batch in 0..TOTAL / EVENT_SIZE / BATCH {
        let events: Vec<_> = (0..BATCH).map(|index| format!(r#"{{"n":"{batch}.{index}",{}"#, &template[1..])).collect();
        events.iter().for_each(|event| napcat.send(event));
        for event in &events {
            let request = hook.next().await;
            assert!(request.body == *event && bot.text().await == *event, "batch {batch}");
            request.ok("");
        }
    }
    bot.round_trip(&mut napcat).await;
    assert!(!hanging.is_untouched());
    #[cfg(target_os = "linux")]
    assert!(gateway.peak_memory() - before < TOTAL / 2, "from {before} to {} bytes", gateway.peak_memory());
    (gateway, stalled)
}

#[tokio::test]
async fn a_webhook_can_make_calls_while_it_holds_its_post() {
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run([NAPCAT, webhook("hook", &hook), listener("api", "onebot-http")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    (0..100).for_each(|id| napcat.send(numbered(1, id)));
    let _held = hook.next().await;
    let mut client = post(&gateway.address("api").await, "/get_msg", "", "{}").await;
    napcat.serve("get_msg", json!("quoted")).await;
    assert_eq!(client.reply().await.json()["data"], "quoted");
}

#[tokio::test]
async fn an_answer_overtakes_a_backlog_of_events() {
    const EVENTS: usize = 200;
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", listener("behind", "onebot-ws")).await;
    let mut behind = Peer::dial_mute(&format!("ws://{}/", gateway.address("behind").await), &[]).await.unwrap();
    let event = group_message(1, [text(&"x".repeat(64 << 10))]).to_string();
    for _ in 0..EVENTS {
        napcat.send(&event);
        bot.text().await;
    }
    futures_util::SinkExt::send(&mut behind, r#"{"action":"get_msg"}"#.into()).await.unwrap();
    napcat.serve("get_msg", json!("quoted")).await;
    bot.round_trip(&mut napcat).await;
    let mut behind = Peer::new(behind).greeted(ACCOUNT).await;
    for _ in 0..EVENTS {
        if behind.text().await != event {
            return;
        }
    }
    panic!("the answer waited for every event");
}
