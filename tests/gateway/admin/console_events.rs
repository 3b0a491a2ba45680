//! What the console is told about each event and action.

use crate::support::*;

fn route<'a>(item: &'a Value, downstream: &str) -> &'a Value {
    let mut routes = item["routes"].as_array().into_iter().flatten();
    routes.find(|route| route["downstream"] == downstream).unwrap_or(&Value::Null)
}

fn sent(item: &Value, downstream: &str) -> Value {
    serde_json::from_str(route(item, downstream)["sent"]["text"].as_str().unwrap()).unwrap()
}

#[tokio::test]
async fn an_event_shows_its_fate_and_form_for_each_downstream() {
    let (core_server, mut hook, mut picky) = (Server::bind().await, HttpServer::bind().await, HttpServer::bind().await);
    let console = Console::start([
        NAPCAT,
        listener("bot", "onebot-ws").set("message_format = 'string'"),
        listener("other", "onebot-ws").set("filter.groups.allow = [2]"),
        listener("absent", "onebot-ws"),
        webhook("hook", &hook).set("format = 'event'\ntoken = 'hush-hook'"),
        webhook("picky", &picky),
        maim_core("core", &core_server),
    ])
    .await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let (mut bot, mut core) = (console.gateway.bot("bot").await, core_server.accept().await);
    let event = group_message(1, json!([text("<b>hi</b>")]));
    napcat.send(&event);
    let (to_bot, to_core, post) = (bot.news().await, core.json().await, hook.next().await);
    let to_hook = post.json();
    assert_eq!(route(&console.get("events/1").await, "hook")["state"], "waiting");
    post.answer(204, "", "");
    picky.next().await.answer(400, "", "");

    let states = [
        ("bot", "delivered"),
        ("core", "delivered"),
        ("hook", "delivered"),
        ("picky", "dropped"),
        ("absent", "waiting"),
    ];
    let item =
        console.once("events/1", |item| states.iter().all(|(name, state)| route(item, name)["state"] == *state)).await;
    assert_has(&item, json!({"kind": "message", "upstream": "napcat", "sender_name": "Alice", "text": "<b>hi</b>"}));
    assert_has(&item["content"], json!({"text": event.to_string(), "whole": true}));
    assert_has(route(&item, "other"), json!({"state": "filtered", "reason": "filter.groups", "sent": null}));
    assert!(route(&item, "picky")["reason"].as_str().unwrap().contains("400"));
    assert_eq!(["bot", "core", "hook"].map(|name| sent(&item, name)), [to_bot, to_core, to_hook]);
    assert_eq!(route(&console.get("events").await["items"][0], "bot")["state"], "delivered");

    // What waited for an absent consumer is read back from the journal.
    let mut late = console.gateway.bot("absent").await;
    assert_eq!(late.news().await, event);
    let item = console.once("events/1", |item| route(item, "absent")["state"] == "delivered").await;
    assert_eq!(sent(&item, "absent"), event);
}

#[tokio::test]
async fn an_event_that_grew_too_old_is_dropped() {
    let console = Console::start(posts_to_bot("max_age = '1ms'")).await;
    console.gateway.accepts([1]).await;
    let item = console.once("events/1", |item| route(item, "bot")["state"] == "dropped").await;
    assert!(route(&item, "bot")["reason"].as_str().unwrap().contains("max_age"));
}

#[tokio::test]
async fn a_frame_shows_no_key_even_after_the_key_has_changed() {
    let server = Server::bind().await;
    let core = maim_core("core", &server).set("dialect = 'api-server'\ntoken = 'hush'");
    let console = Console::start([NAPCAT, core, listener("bot", "onebot-ws").set("token = 'hush-bot'")]).await;
    let (mut napcat, mut core) = (console.gateway.napcat(ACCOUNT).await, server.accept().await);
    napcat.send(group_message(1, "token:hush-bot"));
    assert_eq!(core.json().await["payload"]["message_dim"]["api_key"], "hush");
    drop((core, server));
    console.saves(json!({"changes": [{"path": ["downstream", "core"]}]})).await;
    let item = console.get("events/1").await;
    assert_eq!(
        (&sent(&item, "core")["payload"]["message_dim"]["api_key"], &item["text"]),
        (&json!("***"), &json!("token:***"))
    );
}

#[tokio::test]
async fn an_action_shows_its_caller_result_and_time() {
    let console = Console::start([NAPCAT, listener("bot", "onebot-ws")]).await;
    let (mut napcat, mut bot) = (console.gateway.napcat(ACCOUNT).await, console.gateway.bot("bot").await);
    bot.ask("get_group_list", json!({}));
    napcat.serve("get_group_list", json!([])).await;
    let done = console.once("events/1", |item| item["kind"] == "action").await;
    assert_has(&done, json!({"caller": "bot", "account": "10001", "action": "get_group_list", "failure": null}));
    assert!(done["milliseconds"].as_f64().unwrap() > 0.0 && done["time"].as_u64().unwrap() > 0);

    bot.ask("get_cookies", json!({}));
    let refused = console.once("events/2", |item| item["kind"] == "action").await;
    assert!(refused["failure"].as_str().unwrap().contains("credentials"), "{refused}");

    bot.ask("get_friend_list", json!({}));
    let call = napcat.call("get_friend_list").await;
    napcat.fail(&call, 1404);
    let failed = console.once("events/3", |item| item["kind"] == "action").await;
    assert!(failed["failure"].is_string(), "{failed}");
}

#[tokio::test]
async fn a_flood_leaves_the_trace_bounded() {
    let console = Console::start([NAPCAT, NO_JOURNAL]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let seen =
        |count: u64| move |list: &Value| list["last"].as_u64().unwrap() + list["left_out"].as_u64().unwrap() == count;
    let large = group_message(1, "x".repeat(40_000)).to_string();
    (0..150).for_each(|_| napcat.send(&large));
    let list = console.once("events?limit=1000", seen(150)).await;
    assert_eq!(list["items"].as_array().unwrap().len(), 127, "4 MiB, at just over 32 KiB each");
    assert_eq!(console.ask("GET /api/events/1", "").await.0, 404);
    let content = console.get("events/150").await["content"].clone();
    assert_eq!(content, json!({"text": large[..32 << 10], "size": large.len(), "whole": false}));

    // Only so many are taken each second, so one flood may not fill a page.
    let (mut sent, mut last) = (150, 150);
    while last < 350 {
        (0..2000).for_each(|id| napcat.send(numbered(1, id)));
        sent += 2000;
        last = console.once("events?limit=0", seen(sent)).await["last"].as_u64().unwrap();
    }
    assert_eq!(console.get("events?limit=1000").await["items"].as_array().unwrap().len(), 200);
    assert_eq!(console.get(&format!("events?after={}", last - 1)).await["items"][0]["number"], last);
}
