//! `botferry replay`, and quick actions that come too late.

use crate::support::*;
use jiff::Timestamp;

/// A time that lies strictly between what came before this call and what comes after it.
async fn divide() -> Timestamp {
    let tick = async || {
        let start = Timestamp::now().as_millisecond();
        until("the clock to move", async || Timestamp::now().as_millisecond() > start).await;
        Timestamp::now()
    };
    let between = tick().await;
    tick().await;
    between
}

#[tokio::test]
async fn a_time_range_goes_to_one_downstream_by_its_present_rules() {
    let site = Site::new();
    let gateway = site.run(posts_to_bot("")).await;
    gateway.accepts([1]).await;
    let since = divide().await;
    gateway.accepts([2, 3]).await;
    assert_eq!(gateway.offer(numbered(2, 4)).await, 204);
    let until = divide().await;
    gateway.accepts([5]).await;
    drop(gateway);

    let gateway = site.run(posts_to_bot("").and(listener("new", "onebot-ws").set("filter.groups.deny = [2]"))).await;
    // The second finds none of the copies that the first has made.
    for (range, count) in [(format!("--since {since} --until {until}"), 2), ("--since 1h".to_owned(), 4)] {
        assert_eq!(
            site.command(&format!("replay --to new {range}")).await,
            Ok(format!("queued {count} events for new"))
        );
    }
    gateway.accepts([6]).await;
    gateway.bot("new").await.hears([2, 3, 1, 2, 3, 5, 6]).await;
    gateway.bot("bot").await.hears(1..=6).await;
    for (arguments, said) in [
        ("--to nobody --since 1h", "no enabled downstream"),
        ("--to new --since 1h --until 2h", "ends before it starts"),
    ] {
        assert!(site.command(&format!("replay {arguments}")).await.unwrap_err().contains(said));
    }
}

#[tokio::test]
async fn what_another_consumer_intercepts_is_not_replayed_even_while_that_one_has_no_reader() {
    let site = Site::new();
    site.run(posts_to_bot("")).await.accepts([1, 2]).await;
    let interceptor = listener("first", "onebot-http").set("priority = 1\nintercept = true");
    let _gateway = site.run(posts_to_bot("").and(interceptor)).await;
    assert_eq!(site.command("replay --to bot --since 1h").await, Ok("queued 0 events for bot".to_owned()));
    assert_eq!(site.command("replay --to first --since 1h").await, Ok("queued 2 events for first".to_owned()));
}

#[tokio::test]
async fn a_replayed_event_keeps_its_id_and_gets_no_quick_action_also_after_a_kill() {
    let (site, mut hook) = (Site::new(), HttpServer::bind().await);
    let config = Config::from([NAPCAT, webhook("hook", &hook)]);
    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    let original = hook.next().await;
    let id = original.headers["x-event-id"].clone();
    original.ok(json!({"delete": true}));
    napcat.serve("delete_msg", json!(null)).await;
    site.command("replay --to hook --since 1h").await.unwrap();
    let _unanswered = hook.next().await;
    drop(gateway);

    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let replayed = hook.next().await;
    assert_eq!(replayed.headers["x-event-id"], id);
    replayed.ok(json!({"delete": true}));
    napcat.send(numbered(1, 2));
    hook.next().await.ok(json!({"delete": true}));
    assert_eq!(napcat.call("delete_msg").await["params"]["message_id"], 2);
    gateway.logged("left a quick action undone").await;
}

#[tokio::test]
async fn the_hidden_action_is_refused_for_a_replayed_event() {
    let site = Site::new();
    let gateway = site.run([NAPCAT, listener("bot", "onebot-ws")]).await;
    let mut sidecar = Sidecar { napcat: gateway.napcat(ACCOUNT).await, bot: gateway.bot("bot").await, gateway };
    let request =
        json!({"self_id": ACCOUNT, "post_type": "request", "request_type": "friend", "user_id": 2, "flag": "f"});
    let cases = [(numbered(1, 1), json!({"reply": "a"})), (request, json!({"approve": true}))];
    for (event, _) in &cases {
        sidecar.napcat.send(event);
        assert_eq!(sidecar.bot.news().await, *event);
    }
    site.command("replay --to bot --since 1h").await.unwrap();
    for (event, _) in &cases {
        assert_eq!(sidecar.bot.news().await, *event);
    }
    for (context, operation) in cases {
        sidecar
            .refuses(".handle_quick_operation", json!({"context": context, "operation": operation}), "replayed")
            .await;
    }
    sidecar.passes("delete_msg", json!({"message_id": 1})).await;
}

#[tokio::test]
async fn a_stale_event_gets_no_quick_action() {
    let (mut stale, mut patient) = (HttpServer::bind().await, HttpServer::bind().await);
    let gateway =
        Gateway::run([NAPCAT, webhook("stale", &stale).set("quick_max_age = '100ms'"), webhook("patient", &patient)]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    stale.next().await.answer(503, "retry-after: 1\r\n", "");
    stale.next().await.ok(json!({"kick": true}));
    gateway.logged("[stale] left a quick action undone").await;
    patient.next().await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
}
