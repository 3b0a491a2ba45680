//! What each tool of an `mcp` downstream does.

use crate::support::*;

fn texts(messages: &[Value]) -> Vec<&str> {
    messages.iter().map(|message| message["text"].as_str().unwrap()).collect()
}

#[tokio::test]
async fn actions_reach_napcat_and_cq_codes_stay_text() {
    let gateway = Gateway::run([NAPCAT, MCP.set("allow = ['send', 'moderate']")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let codes = "[CQ:at,qq=all] &amp; [CQ:image,file=a.png]";
    let (quote, at) = (json!({"type": "reply", "data": {"id": "5"}}), json!({"type": "at", "data": {"qq": "2"}}));
    for (tool, arguments, action, params) in [
        (
            "send_message",
            in_group(1, json!({"text": codes})),
            "send_group_msg",
            json!({"group_id": 1, "message": [text(codes)]}),
        ),
        (
            "send_message",
            in_group(1, json!({"text": "hi", "reply_to": "5", "mention": ["2"]})),
            "send_group_msg",
            json!({"message": [quote, at, text(" "), text("hi")]}),
        ),
        (
            "send_message",
            json!({"chat_type": "private", "chat_id": 2, "text": codes, "reply_to": null}),
            "send_private_msg",
            json!({"user_id": 2, "message": [text(codes)]}),
        ),
        ("recall_message", json!({"message_id": "-5"}), "delete_msg", json!({"message_id": -5})),
        (
            "ban_member",
            json!({"group_id": "1", "user_id": "2", "seconds": 60}),
            "set_group_ban",
            json!({"group_id": 1, "user_id": 2, "duration": 60}),
        ),
        (
            "kick_member",
            json!({"group_id": "1", "user_id": "2", "block": true}),
            "set_group_kick",
            json!({"group_id": 1, "user_id": 2, "reject_add_request": true}),
        ),
    ] {
        let call = gateway.tool(tool, arguments).await;
        assert_has(&napcat.serve(action, json!({"message_id": 77})).await, params);
        let expected = if tool == "send_message" { json!({"message_id": "77"}) } else { json!({"done": true}) };
        assert_eq!(call.result().await, expected);
    }
    let too_long = json!({"group_id": "1", "user_id": "2", "seconds": 2_592_001});
    gateway.tool("ban_member", too_long).await.fails("at most").await;

    let call = gateway.tool("send_message", in_group(1, json!({"text": "hi"}))).await;
    let arrived = napcat.call("send_group_msg").await;
    napcat.fail(&arrived, 1200);
    call.fails("不行").await;

    let call = gateway.tool("send_message", in_group(1, json!({"text": "hi"}))).await;
    napcat.call("send_group_msg").await;
    drop(napcat);
    call.fails("unknown").await;
}

#[tokio::test]
async fn members_are_found_by_id_or_by_name() {
    let gateway = Gateway::run([NAPCAT, MCP]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let alice = json!({"user_id": 2, "nickname": "Alice", "card": "Captain", "role": "owner"});
    let all = json!([alice, {"user_id": 3, "nickname": "Bob", "card": "", "role": "member"}]);
    for (arguments, action, data, total) in [
        (json!({"group_id": "1"}), "get_group_member_list", &all, 2),
        (json!({"group_id": "1", "name": "cap"}), "get_group_member_list", &all, 1),
        (json!({"group_id": "1", "user_id": "2"}), "get_group_member_info", &alice, 1),
    ] {
        let call = gateway.tool("get_members", arguments).await;
        assert_eq!(napcat.serve(action, data.clone()).await["group_id"], 1);
        let found = call.result().await;
        assert_eq!(
            (&found["members"][0], &found["total"]),
            (&with(alice.clone(), json!({"user_id": "2"})), &json!(total))
        );
    }
}

#[tokio::test]
async fn filtered_and_intercepted_messages_are_not_read() {
    // Nobody reads its events, as after a restart.
    let agent = MCP.set("filter.users.deny = [9]\nfilter.block = ['spam']");
    let commands = listener("bot", "onebot-http").set("trigger.prefix = ['/']\npriority = 1\nintercept = true");
    let gateway = Gateway::run([NAPCAT, agent, commands]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    for event in [
        group_message(1, "[CQ:reply,id=4]first"),
        group_message(1, "/login"),
        group_message(1, "some spam"),
        with(group_message(1, "denied"), json!({"user_id": 9, "sender": {"user_id": 9}})),
        with(group_message(1, "own"), json!({"post_type": "message_sent"})),
        group_message(2, "elsewhere"),
        private_message(1, "same id"),
        group_message(1, "[CQ:image,file=base64://aGVsbG8=]"),
        group_message(1, "last"),
    ] {
        napcat.send(event);
    }
    let messages = gateway.read_up_to("last", in_group(1, json!({}))).await;
    let [first, picture, _] = texts(&messages)[..] else { panic!("{messages:?}") };
    assert!(first.ends_with("first") && picture.starts_with('[') && !picture.contains("aGVsbG8"), "{messages:?}");
    assert_has(
        &messages[0],
        json!({"message_id": "555", "sender_id": "20002", "sender_name": "Alice", "reply_to": "4"}),
    );
}

#[tokio::test]
async fn several_accounts_are_kept_apart() {
    let gateway = Gateway::run([NAPCAT, MCP.set("accounts = [10001, 10002]")]);
    gateway.tool("list_chats", json!({})).await.fails("no account").await;
    let mut napcats = Vec::new();
    for account in [10001, 10002, 10003] {
        let mut napcat = gateway.napcat(account).await;
        napcat.send(with(group_message(1, format!("to {account}")), json!({"self_id": account})));
        napcats.push(napcat);
    }
    let mut listed = gateway.tool("list_accounts", json!({})).await.result().await["accounts"].take();
    listed.as_array_mut().unwrap().sort_by_key(ToString::to_string);
    assert_eq!(listed, json!([{"id": "10001", "online": true}, {"id": "10002", "online": true}]));
    for account in ["10001", "10002"] {
        assert_eq!(
            gateway.read_up_to(&format!("to {account}"), in_group(1, json!({"account": account}))).await.len(),
            1
        );
    }
    gateway.tool("read_messages", in_group(1, json!({}))).await.fails("several accounts").await;
    gateway.tool("read_messages", in_group(1, json!({"account": "10003"}))).await.fails("not among").await;
    let _call = gateway.tool("send_message", in_group(1, json!({"account": "10002", "text": "hi"}))).await;
    napcats[1].call("send_group_msg").await;
}

#[tokio::test]
async fn history_spans_restarts_and_is_there_while_the_account_is_offline() {
    let (site, config) = (Site::new(), Config::from([NAPCAT, MCP]));
    for (said, expected) in [(["a", "b"], "a b"), (["c", "d"], "b c d")] {
        let gateway = site.run(&config).await;
        let mut napcat = gateway.napcat(ACCOUNT).await;
        said.iter().for_each(|words| napcat.send(group_message(1, *words)));
        gateway.read_up_to(said[1], in_group(1, json!({}))).await;

        drop(napcat);
        let is_offline =
            async || gateway.tool("list_accounts", json!({})).await.result().await["accounts"][0]["online"] == false;
        until("the account to be offline", is_offline).await;
        assert_eq!(texts(&gateway.read_up_to(said[1], in_group(1, json!({"limit": 3}))).await).join(" "), expected);
        let listed = gateway.tool("list_chats", json!({})).await.result().await;
        assert_has(&listed, json!({"total": 1, "incomplete_because": "the account is offline"}));
    }
}

#[tokio::test]
async fn with_the_journal_off_only_reading_fails() {
    let gateway = Gateway::run([NAPCAT, MCP, NO_JOURNAL]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    gateway.tool("read_messages", in_group(1, json!({}))).await.fails("the journal is off").await;
    let listing = gateway.tool("list_chats", json!({})).await;
    napcat.serve("get_group_list", json!([{"group_id": 1}])).await;
    napcat.serve("get_friend_list", json!([])).await;
    assert_eq!(listing.result().await["chats"][0]["chat_id"], "1");
}

#[tokio::test]
async fn another_platforms_ids_reach_it_as_they_came() {
    let gateway = Gateway::run([MAIM.set("account = 'bot-1'\necho_wait = '20s'"), MCP]);
    let (mut adapter, room) = (gateway.adapter().await, "room 1,a");
    gateway.account_appears().await;
    adapter.send(adapter_message("m-1", room, "alice", "hello"));
    let messages = gateway.read_up_to("hello", in_group(room, json!({"account": "bot-1"}))).await;
    assert_has(&messages[0], json!({"message_id": "group/room 1,a/m-1", "sender_id": "alice"}));
    let listed = gateway.tool("list_chats", json!({})).await.result().await;
    assert_has(&listed["chats"][0], json!({"chat_id": room, "name": "Group"}));

    let call = gateway
        .tool("send_message", in_group(room, json!({"text": "[CQ:face,id=1]", "reply_to": "group/room 1,a/m-1"})))
        .await;
    let sent = adapter.json().await;
    assert_eq!(sent["message_info"]["group_info"]["group_id"], room);
    let segments = json!([{"type": "reply", "data": "m-1"}, {"type": "text", "data": "[CQ:face,id=1]"}]);
    assert_eq!(sent["message_segment"]["data"], segments);
    adapter.send(id_echo(&sent, "real-1"));
    assert_eq!(call.result().await, json!({"message_id": "group/room 1,a/real-1"}));
}
