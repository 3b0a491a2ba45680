//! An event that keeps failing: whom it holds up, and when it is given up.

use crate::support::*;

#[tokio::test]
async fn an_event_that_fails_while_others_succeed_becomes_a_dead_letter_and_its_chat_goes_on() {
    let site = Site::new();
    let mut hook = HttpServer::bind().await;
    let gateway = site.run([NAPCAT, webhook("hook", &hook).set("max_attempts = 3")]).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    napcat.send(numbered(1, 2));
    napcat.send(numbered(2, 100));
    loop {
        let request = hook.next().await;
        match request.json()["message_id"].as_u64().unwrap() {
            1 => request.answer(500, "", ""),
            2 => break request.ok(""),
            other => {
                request.ok("");
                napcat.send(numbered(2, other as usize + 1));
            }
        }
    }
    site.counts(&gateway, "hook", json!({"dead_lettered": 1})).await;
    let letters = site.dead_letters("").await;
    assert!(letters[0]["reason"].as_str().unwrap().contains("HTTP 500"), "{letters:?}");
    gateway.logged(&format!("gave up event {}", letters[0]["id"].as_str().unwrap())).await;
}

#[tokio::test]
async fn a_receiver_that_fails_everything_gives_up_nothing() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("max_attempts = 1").await;
    napcat.send(numbered(1, 1));
    napcat.send(numbered(2, 2));
    for _ in 0..6 {
        hook.next().await.answer(500, "", "");
    }
    let mut taken = Vec::new();
    for _ in 0..2 {
        let request = hook.next().await;
        taken.push(request.json()["message_id"].as_u64().unwrap());
        request.ok("");
    }
    taken.sort();
    assert_eq!(taken, [1, 2]);
}

#[tokio::test]
async fn more_followers_than_fit_in_memory_hold_up_no_other_chat_and_come_in_order() {
    let site = Site::new();
    let mut hook = HttpServer::bind().await;
    let gateway = site.run([NAPCAT, webhook("hook", &hook)]).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let padding = "x".repeat(100_000);
    for id in 0..150 {
        napcat.send(with(numbered(1, id), json!({"padding": padding})));
        napcat.send(numbered(2, 1000 + id));
    }
    let mut hanging = None;
    let mut others = 0;
    while others < 150 || hanging.is_none() {
        let request = hook.next().await;
        if request.json()["group_id"] == 1 {
            assert!(hanging.replace(request).is_none());
        } else {
            request.ok("");
            others += 1;
        }
    }
    hanging.unwrap().ok("");
    for id in 1..150 {
        let request = hook.next().await;
        assert_eq!(request.json()["message_id"], id);
        request.ok("");
    }
    site.counts(&gateway, "hook", json!({"delivered": 300})).await;
    assert!(!gateway.log().contains("damaged"));
}
