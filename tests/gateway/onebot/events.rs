//! What a OneBot consumer on a WebSocket hears.

use crate::support::*;

#[tokio::test]
async fn every_client_gets_every_event_byte_for_byte_and_in_order() {
    let Sidecar { gateway, mut napcat, bot } =
        Sidecar::start("", "native = true\nfilter.kinds = ['message', 'message_sent', 'notice', 'request', 'other']")
            .await;
    let second = gateway.bot("bot").await;
    let fixtures = include_str!("../../../fixtures/onebot11/events.jsonl").replace("3100000001", "10001");
    let is_passed_as_is =
        |line: &&str| !line.contains(r#""meta_event""#) && !line.contains(r#""message_format":"string""#);
    let like_a_response = r#"{"status":"ok","retcode":0,"data":{},"echo":"x","self_id":10001,"post_type":"novel"}"#;
    let events: Vec<_> = fixtures.lines().filter(is_passed_as_is).chain([FRAGILE, like_a_response]).collect();
    assert!(events.len() > 60);
    events.iter().for_each(|event| napcat.send(event));
    for mut client in [bot, second] {
        for event in &events {
            assert_eq!(client.text().await, *event);
        }
    }
}

#[tokio::test]
async fn own_messages_and_native_data_are_opt_in() {
    let all = listener("all", "onebot-ws").set("native = true\nfilter.kinds = ['message', 'message_sent']");
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", all).await;
    let mut all = gateway.bot("all").await;
    let own = with(numbered(1, 1), json!({"post_type": "message_sent"}));
    let native = with(numbered(1, 2), json!({"raw": {"msgId": "7"}}));
    napcat.send(&own);
    napcat.send(&native);
    assert_eq!(bot.json().await, numbered(1, 2));
    assert_eq!([all.json().await, all.json().await], [own, native]);
}

#[tokio::test]
async fn a_group_id_does_not_make_a_group_chat() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "filter.groups.allow = []").await;
    napcat.send(numbered(7, 1));
    for event in [
        with(private_message(20002, [text("hi")]), json!({"sub_type": "group", "group_id": 7})),
        json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "notify", "sub_type": "input_status", "user_id": 2, "group_id": 0}),
        json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "notify", "sub_type": "profile_like", "operator_id": 2}),
    ] {
        napcat.send(&event);
        assert_eq!(bot.json().await, event);
    }
}

#[tokio::test]
async fn message_format_converts_events_and_results_and_nothing_else() {
    let Sidecar { gateway, mut napcat, bot: mut strings } =
        Sidecar::start_with("", "message_format = 'string'", listener("arrays", "onebot-ws")).await;
    let mut arrays = gateway.bot("arrays").await;
    let array = json!([text("a&[b]"), {"type": "image", "data": {"file": "x,y"}}]);
    let string = json!("a&amp;&#91;b&#93;[CQ:image,file=x&#44;y]");
    let event = |message: &Value, format| with(group_message(1, message.clone()), json!({"message_format": format}));
    for sent in [event(&array, "array"), event(&string, "string")] {
        napcat.send(sent);
        assert_eq!([strings.json().await, arrays.json().await], [event(&string, "string"), event(&array, "array")]);
    }

    let history = |message: &Value| json!({"messages": [{"message": message}, {"message": message}]});
    let recent = |message: &Value| json!([{"lastestMsg": {"message": message}}, {"peerUin": "1"}]);
    let results = [
        ("get_msg", json!({"message": array}), json!({"message": string})),
        ("get_msg_async", json!({"message": array}), json!({"message": string})),
        ("get_group_msg_history", history(&array), history(&string)),
        ("get_friend_msg_history", history(&array), history(&string)),
        ("get_recent_contact", recent(&array), recent(&string)),
        ("get_forward_msg", history(&array), history(&array)),
        (
            "get_essence_msg_list",
            json!([{"content": array}]),
            json!([{"content": [{"type": "text", "data": {"text": string}}]}]),
        ),
        ("get_group_info", json!({"message": array}), json!({"message": array})),
    ];
    for (action, given, converted) in results {
        strings.ask(action, json!({}));
        napcat.serve(action, given.clone()).await;
        assert_has(&strings.json().await, json!({"data": converted, "message": ""}));
        arrays.ask(action, json!({}));
        napcat.serve(action, given.clone()).await;
        assert_eq!(arrays.json().await["data"], given, "{action}");
    }
    arrays.ask("get_msg", json!({}));
    napcat.serve("get_msg", json!({"message": string})).await;
    assert_eq!(arrays.json().await["data"]["message"], array);
}

#[tokio::test]
async fn heartbeats_show_the_real_state_and_the_consumer_outlives_a_restart() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws").set("heartbeat_interval = '50ms'")]);
    let early = gateway.dial("bot", "/").await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = early.greeted(ACCOUNT).await;
    for _ in 0..2 {
        assert_has(
            &bot.heartbeat(true).await,
            json!({"self_id": ACCOUNT, "interval": 50, "status": {"online": true, "good": true}}),
        );
    }
    for online in [false, true] {
        napcat.send(json!({"self_id": ACCOUNT, "post_type": "meta_event", "meta_event_type": "heartbeat", "status": {"online": online}, "interval": 60000}));
        assert_eq!(bot.heartbeat(online).await["interval"], 50);
    }
    drop(napcat);
    bot.heartbeat(false).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    bot.heartbeat(true).await;
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn dialling_opens_a_socket_for_each_account_and_keeps_it_while_napcat_is_away() {
    let server = Server::bind().await;
    let gateway = Gateway::run([NAPCAT, dialler("bot", server.address).set("heartbeat_interval = '1h'\ntoken = 'tk'")]);
    let mut pairs = Vec::new();
    for account in [1, 2] {
        let (napcat, bot) = (gateway.napcat(account).await, server.accept().await.greeted(account).await);
        let expected = json!({"uri": "/ws", "x-self-id": account.to_string(), "x-client-role": "Universal", "authorization": "Bearer tk"});
        assert_has(&json!(bot.request), expected);
        assert!(bot.request.contains_key("user-agent"));
        pairs.push((account, napcat, bot));
    }
    for (account, mut napcat, mut bot) in pairs {
        napcat.send(with(numbered(1, 1), json!({"self_id": account})));
        assert_eq!(bot.news().await["self_id"], account);
        drop(napcat);
        bot.heartbeat(false).await;
        bot.round_trip(&mut gateway.napcat(account).await).await;
    }
}

#[tokio::test]
async fn split_paths_carry_only_calls_or_only_events() {
    let Sidecar { gateway, mut napcat, .. } = Sidecar::start_with("", "", listener("split", "onebot-ws")).await;
    let mut api = gateway.dial("split", "/onebot/api/").await;
    let mut events = gateway.dial("split", "/event").await.greeted(ACCOUNT).await;
    napcat.send(numbered(1, 1));
    assert_eq!(events.json().await, numbered(1, 1));
    events.ask("get_msg", json!({}));
    assert_has(&events.json().await, json!({"retcode": 1403, "echo": "get_msg"}));
    api.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn events_wait_for_an_absent_consumer_and_unconfirmed_ones_come_again() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", listener("late", "onebot-ws")).await;
    napcat.send(numbered(1, 1));
    bot.json().await;
    // Read as plain bytes, so that no ping is answered.
    let mut dying = Client::connect(&gateway.address("late").await).await;
    dying.send("GET /", UPGRADE, "").await;
    dying.read_until(r#""message_id":1"#).await;
    drop(dying);
    napcat.send(numbered(1, 2));
    let mut late = gateway.bot("late").await;
    assert_eq!([late.json().await, late.json().await], [numbered(1, 1), numbered(1, 2)]);
}

#[tokio::test]
async fn the_socket_for_calls_may_have_its_own_address() {
    let (events, api) = (Server::bind().await, Server::bind().await);
    let bot = dialler("bot", events.address).set(format!("connect_api = 'ws://{}/'", api.address));
    let gateway = Gateway::run([NAPCAT, bot]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let (events, mut api) = (events.accept().await.greeted(ACCOUNT).await, api.accept().await);
    assert_eq!([&events.request["x-client-role"], &api.request["x-client-role"]], ["Event", "API"]);
    api.round_trip(&mut napcat).await;
}
