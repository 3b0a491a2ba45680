//! Events posted to a webhook.

use crate::support::*;
use base64_simd::STANDARD as BASE64;
use ring::hmac;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

async fn expect(hook: &mut HttpServer, id: usize) -> Served {
    let request = hook.next().await;
    assert_eq!(request.json()["message_id"], id);
    request
}

#[tokio::test]
async fn a_post_has_the_events_bytes_their_signature_and_a_separate_token() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } =
        Hooked::start("secret = 'tk'\ntoken = 'bearer'\nheaders.X-Mode = 'actions'").await;
    napcat.send(FRAGILE);
    let request = hook.next().await;
    assert_eq!([&request.method, &request.path, &request.body], ["POST", "/event", FRAGILE]);
    let expected = json!({
        "x-signature": FRAGILE_SIGNATURE, "x-self-id": "10001", "authorization": "Bearer bearer", "x-mode": "actions",
        "content-type": "application/json", "content-length": FRAGILE.len().to_string(),
    });
    assert_has(&json!(request.headers), expected);
}

#[tokio::test]
async fn signatures_cover_the_converted_bytes_with_each_key_of_a_rotation() {
    let keys =
        "standard_secrets = ['whsec_b2xkLW9sZC1vbGQtb2xkLW9sZC1vbGQt', 'whsec_bmV3LW5ldy1uZXctbmV3LW5ldy1uZXct']";
    let Hooked { gateway: _gateway, mut napcat, mut hook } =
        Hooked::start(&format!("message_format = 'string'\nsecret = 'tk'\n{keys}")).await;
    let now = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs();
    let before = now();
    napcat.send(numbered(1, 1));
    let request = hook.next().await;
    let Served { headers, body, .. } = &request;
    assert_eq!((&request.json()["message"], headers.get("authorization")), (&json!("hi"), None));
    let sha1 = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, b"tk"), body.as_bytes());
    let hex: String = sha1.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(headers["x-signature"], format!("sha1={hex}"));

    assert!((before..=now()).contains(&headers["webhook-timestamp"].parse().unwrap()));
    let signed = format!("{}.{}.{body}", headers["webhook-id"], headers["webhook-timestamp"]);
    let signatures = ["old-", "new-"].map(|key| {
        let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key.repeat(6).as_bytes()), signed.as_bytes());
        format!("v1,{}", BASE64.encode_to_string(tag))
    });
    assert_eq!(headers["webhook-signature"], signatures.join(" "));
}

#[tokio::test]
async fn passing_failures_are_retried_under_the_same_id_before_the_chat_goes_on() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("").await;
    let mut ids = std::collections::HashSet::new();
    let failures = [None, Some(500), Some(503), Some(408), Some(429)];
    (0..failures.len()).for_each(|id| napcat.send(numbered(1, id)));
    for (id, status) in failures.into_iter().enumerate() {
        let first = expect(&mut hook, id).await;
        let event_id = first.headers["x-event-id"].clone();
        match status {
            Some(status) => first.answer(status, "", r#"{"reply":"not from a failure"}"#),
            None => drop(first),
        }
        let second = expect(&mut hook, id).await;
        assert_eq!(second.headers["x-event-id"], event_id);
        assert!(ids.insert(event_id));
        second.ok(json!({"delete": true}));
        napcat.serve("delete_msg", json!(null)).await;
    }
}

#[tokio::test]
async fn retries_back_off_and_obey_retry_after() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("").await;
    napcat.send(numbered(1, 1));
    let mut request = hook.next().await;
    // Lower bounds only, which load cannot break.
    for (headers, least) in [("retry-after: 1\r\n", 1000), ("", 200)] {
        let answered = Instant::now();
        request.answer(503, headers, "");
        request = expect(&mut hook, 1).await;
        assert!(answered.elapsed() >= Duration::from_millis(least), "{headers}");
    }
}

#[tokio::test]
async fn a_post_that_hangs_is_tried_again() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("timeout = '300ms'").await;
    napcat.send(numbered(1, 1));
    let _hanging = expect(&mut hook, 1).await;
    expect(&mut hook, 1).await;
}

#[tokio::test]
async fn refusals_and_plain_successes_are_final_and_connections_are_reused() {
    let Hooked { gateway, mut napcat, mut hook } = Hooked::start("").await;
    let answers = [
        (200, ""),
        (204, ""),
        (200, "{}"),
        (200, "ok"),
        (200, "null"),
        (400, ""),
        (401, ""),
        (404, r#"{"kick":true}"#),
        (302, ""),
    ];
    (0..=answers.len()).for_each(|id| napcat.send(numbered(1, id)));
    let mut connections = std::collections::HashSet::new();
    for (id, (status, body)) in answers.into_iter().enumerate() {
        let request = expect(&mut hook, id).await;
        connections.insert(request.client);
        request.answer(status, "location: /elsewhere\r\n", body);
    }
    expect(&mut hook, answers.len()).await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
    assert!(connections.len() < answers.len() / 2, "{connections:?}");
    gateway.logged("HTTP 400").await;
}

#[tokio::test]
async fn chats_go_in_parallel_up_to_the_limit_and_each_in_order() {
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run([NAPCAT, webhook("hook", &hook).set("concurrency = 2"), listener("bot", "onebot-ws")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    let first = expect(&mut hook, 1).await;
    napcat.send(numbered(1, 2));
    napcat.send(numbered(2, 3));
    let other_chat = expect(&mut hook, 3).await;
    napcat.send(numbered(3, 4));
    // Time enough for a third post to arrive, if there were one.
    let mut bot = gateway.dial("bot", "/api").await;
    bot.round_trip(&mut napcat).await;
    assert!(hook.is_untouched());
    other_chat.ok("");
    let _third_chat = expect(&mut hook, 4).await;
    first.ok("");
    expect(&mut hook, 2).await;
}

#[tokio::test]
async fn heartbeats_are_opt_in_and_follow_a_lifecycle_event() {
    let Hooked { gateway: _gateway, napcat: _napcat, mut hook } = Hooked::start("heartbeat_interval = '50ms'").await;
    let lifecycle = hook.next().await;
    assert_has(&lifecycle.json(), json!({"meta_event_type": "lifecycle", "sub_type": "enable", "self_id": ACCOUNT}));
    lifecycle.answer(500, "", "");
    assert_has(
        &hook.next().await.json(),
        json!({"meta_event_type": "heartbeat", "status": {"online": true, "good": true}}),
    );
}

#[tokio::test]
async fn retries_end_at_max_age_and_the_chat_goes_on() {
    for (journal, said) in [(NO_JOURNAL, "waited longer than `max_age`"), (JOURNAL, "dead letter")] {
        let mut hook = HttpServer::bind().await;
        let gateway = Gateway::run([NAPCAT, webhook("hook", &hook).set("max_age = '1s'"), journal]);
        let mut napcat = gateway.napcat(ACCOUNT).await;
        napcat.send(numbered(1, 1));
        expect(&mut hook, 1).await.answer(503, "retry-after: 3600\r\n", "");
        gateway.logged(said).await;
        napcat.send(numbered(1, 2));
        expect(&mut hook, 2).await;
    }
}
