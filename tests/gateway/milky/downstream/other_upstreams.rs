//! Milky bots on upstreams whose ids are not OneBot's.

use crate::support::{
    milky_bot::*,
    milky_implementation::{self, MilkyImplementation, Response},
    satori_server::{SatoriServer, qq_login, qq_message},
    *,
};

#[tokio::test]
async fn an_adapters_string_ids_and_inline_media_go_there_and_back() {
    let upstream = MAIM.set("account = 'ferry'\necho_wait = '10ms'");
    let gateway = Gateway::run([upstream, milky_listener("bot").set("token = 'tk'")]);
    let address = gateway.address("bot").await;
    let mut adapter = gateway.adapter().await;
    let mut events = gateway.dial("bot", "/event?access_token=tk").await;
    let mut message = adapter_message("5", "room", "alice", "");
    message["message_segment"] = json!({"type": "seglist", "data": [{"type": "image", "data": "R0lGODlh"}]});
    adapter.send(message);
    let event = events.json().await;
    let data = &event["data"];
    for number in [&event["self_id"], &data["peer_id"], &data["sender_id"]] {
        assert!((10001..=4294967295).contains(&number.as_u64().unwrap()), "{event}");
    }

    let image = &data["segments"][0]["data"];
    let path = image["temp_url"].as_str().unwrap().strip_prefix(&format!("http://{address}")).unwrap();
    let mut download = Client::connect(&address).await;
    download.send(&format!("GET {path}"), "", "").await;
    assert_eq!(download.reply().await.body, "GIF89a");
    let renewal = json!({"resource_id": image["resource_id"]});
    let call = MilkyCall::post(&address, "get_resource_temp_url?access_token=tk", renewal).await;
    assert_eq!(call.data().await["url"], image["temp_url"]);

    let segments = json!([
        {"type": "reply", "data": {"message_seq": data["message_seq"]}},
        {"type": "image", "data": with(image.clone(), json!({"uri": image["temp_url"]}))},
    ]);
    let answer = json!({"group_id": data["peer_id"], "message": segments});
    let call = MilkyCall::post(&address, "send_group_message?access_token=tk", answer).await;
    let sent = adapter.json().await;
    assert_eq!(sent["message_info"]["group_info"]["group_id"], "room");
    assert_eq!(
        sent["message_segment"]["data"],
        json!([{"type": "reply", "data": "5"}, {"type": "image", "data": "R0lGODlh"}])
    );
    assert!(call.data().await["message_seq"].as_u64().unwrap() > 0);
}

#[tokio::test]
async fn an_adapters_message_is_quoted_and_fetched_by_its_sequence() {
    let gateway = Gateway::run([MAIM.set("account = 10001"), milky_listener("bot")]);
    let mut adapter = gateway.adapter().await;
    let mut bot = gateway.milky_bot("bot").await;
    adapter.send(adapter_message("5", "-1001", "20002", "first"));
    let first = bot.message().await;
    adapter.send(adapter_message("5", "-1002", "20002", "elsewhere"));
    assert_ne!(bot.message().await["message_seq"], first["message_seq"]);

    let mut quoting = adapter_message("6", "-1001", "20002", "");
    quoting["message_segment"]["data"] = json!([{"type": "reply", "data": "5"}, {"type": "text", "data": "again"}]);
    adapter.send(quoting);
    let expected = json!({"message_seq": first["message_seq"], "sender_id": 20002, "segments": [text("first")]});
    assert_has(&bot.message().await["segments"][0]["data"], expected.clone());
    assert_has(&bot.start("get_message", first).await.data().await["message"], expected);
}

#[tokio::test]
async fn a_satori_servers_message_is_answered_with_a_quote_and_the_answer_recalled() {
    let mut server = SatoriServer::bind().await;
    let gateway = Gateway::run([server.upstream(), milky_listener("bot")]);
    let mut socket = server.accept([qq_login()]).await;
    let mut bot = gateway.milky_bot("bot").await;
    socket.send(qq_message(1, "30003", "a &lt; b"));
    let message = bot.message().await;
    assert_has(&message, json!({"peer_id": 30003, "sender_id": 20002, "segments": [text("a < b")]}));

    let segments = json!([{"type": "reply", "data": {"message_seq": message["message_seq"]}}, text("<at/>")]);
    let call = bot.start("send_group_message", json!({"group_id": 30003, "message": segments})).await;
    let sent = server.serve("message.create", json!([{"id": "m-2"}])).await;
    assert_has(&sent, json!({"channel_id": "30003", "content": r#"<quote id="1"/>&lt;at/&gt;"#}));
    let recall = json!({"group_id": 30003, "message_seq": call.data().await["message_seq"]});
    let _call = bot.start("recall_group_message", recall).await;
    assert_has(&server.call("message.delete").await.json(), json!({"channel_id": "30003", "message_id": "m-2"}));
}

#[tokio::test]
async fn a_milky_upstreams_events_calls_and_answers_pass_as_they_came_also_after_a_restart() {
    let implementation = MilkyImplementation::bind().await;
    let site = Site::new();
    let config = Config::from([implementation.upstream(), milky_listener("bot").set("filter.groups.allow = [30003]")]);
    let gateway = site.run(&config).await;
    implementation.connected(1).await;
    let mut bot = gateway.milky_bot("bot").await;
    let event = milky_implementation::message("group", 30003, 7, [json!({"type": "newer", "data": {}})]);
    // After the restart, the filter asks where the message is.
    implementation.respond("get_message", Response::Data(json!({"message": event["data"]})));
    let event = serde_json::to_string_pretty(&event).unwrap();
    implementation.emit(&event);
    assert_eq!(bot.events.text().await, event);
    assert_eq!(bot.start("get_impl_info", json!({})).await.data().await["impl_name"], "Simulated");
    gateway.stop().await;

    let gateway = site.run(&config).await;
    implementation.connected(2).await;
    gateway.logged("connected: account 10001").await;
    let bot = gateway.milky_bot("bot").await;
    let calls = [
        ("send_group_message", json!({"group_id": 30003, "message": [{"type": "newer", "data": {"a": 1}}], "b": 2})),
        ("set_group_member_special_title", json!({"group_id": 30003, "user_id": 20002, "special_title": "T"})),
        ("recall_group_message", json!({"group_id": 30003, "message_seq": 7})),
    ];
    for (name, params) in calls {
        implementation.respond(name, Response::Data(json!({"extra": 1})));
        assert_eq!(bot.start(name, params.clone()).await.data().await, json!({"extra": 1}), "{name}");
        assert_eq!(implementation.call(name).await, params);
    }
    let asked = implementation.call("get_message").await;
    assert_eq!(asked, json!({"message_scene": "group", "peer_id": 30003, "message_seq": 7}));
    let other_chat = milky_implementation::message("group", 30004, 7, [text("hi")]);
    implementation.respond("get_message", Response::Data(json!({"message": other_chat["data"]})));
    let elsewhere = json!({"group_id": 30004, "message_seq": 7});
    assert_eq!(bot.call("recall_group_message", elsewhere).await["retcode"], -405);
    assert_eq!(implementation.count("recall_group_message"), 0);
}
