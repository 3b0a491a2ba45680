//! What MaiBot says.

use crate::support::{
    core_frames::{command, reply, say},
    *,
};

#[tokio::test]
async fn replies_to_one_chat_go_in_order_and_other_chats_do_not_wait() {
    let mut bridge = Bridge::start("").await;
    for (group, words) in [("1", "first"), ("1", "second"), ("2", "other")] {
        bridge.core.send(reply("group", group, say(words)));
    }
    let first = bridge.napcat.call("send_group_msg").await;
    assert_eq!(first["params"], json!({"group_id": 1, "message": [text("first")]}));
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["group_id"], 2);
    bridge.napcat.fail(&first, 1200);
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["message"], json!([text("second")]));
    bridge.gateway.logged("a reply to group 1 failed: the upstream answered retcode 1200: 不行").await;
}

#[tokio::test]
async fn the_real_id_is_echoed_and_used_for_later_quotes() {
    let mut bridge = Bridge::start("").await;
    bridge.core.send(reply("user", "20002", say("hi")));
    assert_eq!(bridge.napcat.serve("send_private_msg", json!({"message_id": 900})).await["user_id"], 20002);
    let echo = bridge.core.json().await;
    assert_eq!((&echo["is_custom_message"], &echo["message_type_name"]), (&json!(true), &json!("message_id_echo")));
    assert_eq!(echo["content"], json!({"type": "echo", "echo": "send_api_1", "actual_id": "900"}));

    let quote = |id: &str| json!({"type": "reply", "data": {"id": id}});
    for (quoted, expected) in [
        ("send_api_1", Some("900")),
        ("555", Some("555")),
        ("send_api_2", None),
        ("notice-a-1", None),
        ("notice", None),
    ] {
        bridge.core.send(reply(
            "user",
            "20002",
            json!([{"type": "reply", "data": quoted}, {"type": "text", "data": "x"}]),
        ));
        let expected: Value = expected.map(quote).into_iter().chain([text("x")]).collect();
        assert_eq!(bridge.napcat.serve("send_private_msg", json!({})).await["message"], expected);
    }
}

#[tokio::test]
async fn an_old_cores_reply_reaches_a_temporary_chat_and_never_the_bot_itself() {
    let mut bridge = Bridge::start("").await;
    bridge.napcat.send(with(private_message(7, "hi"), json!({"sub_type": "group", "group_id": 3})));
    bridge.heard().await;
    for user in ["10001", "7"] {
        bridge.core.send(json!({"message_info": {"user_info": {"user_id": user}}, "message_segment": {"type": "text", "data": "yo"}}));
    }
    let expected = json!({"user_id": 7, "group_id": 3, "message_type": "private", "message": [text("yo")]});
    assert_eq!(bridge.napcat.call("send_private_msg").await["params"], expected);
    bridge.gateway.logged("addressed to the bot's own number").await;
}

#[tokio::test]
async fn commands_are_answered() {
    let mut bridge = Bridge::start("").await;
    bridge.core.send(command("GET_LOGIN_INFO", json!({})));
    bridge.core.send(command("GROUP_BAN", json!({"qq_id": 2})));
    bridge.napcat.serve("get_login_info", json!({"user_id": ACCOUNT})).await;
    for expected in [
        json!({"command_name": "GET_LOGIN_INFO", "success": true, "data": {"user_id": ACCOUNT}, "timestamp": null}),
        json!({"command_name": "GROUP_BAN", "success": false, "error": "`duration` must be 0 to 2592000 seconds", "timestamp": null}),
    ] {
        let mut response = bridge.core.json().await;
        assert!(response["content"]["timestamp"].take().is_number());
        assert_eq!((&response["message_type_name"], &response["content"]), (&json!("command_response"), &expected));
    }
}

#[tokio::test]
async fn each_account_has_its_own_platform_and_connection() {
    let mut bridge = Bridge::start("platform = { 10001 = 'qq', 10002 = 'qq2' }").await;
    let mut second_core = bridge.core_server.accept().await;
    if bridge.core.request["platform"] == "qq2" {
        std::mem::swap(&mut bridge.core, &mut second_core);
    }
    let (mut second, _third) = (bridge.gateway.napcat(10002).await, bridge.gateway.napcat(10003).await);
    second.send(with(group_message(1, "two"), json!({"self_id": 10002})));
    bridge.napcat.send(group_message(1, "one"));
    assert_eq!(bridge.heard().await, "one");
    let heard = second_core.json().await;
    assert_eq!((&heard["account_id"], &heard["message_info"]["platform"]), (&json!("10002"), &json!("qq2")));
    second_core.send(
        json!({"message_info": {"group_info": {"group_id": 1}}, "message_segment": {"type": "text", "data": "yo"}}),
    );
    second.call("send_group_msg").await;
    bridge.gateway.logged("account 10003 has no platform name").await;
}

#[tokio::test]
async fn the_cores_own_id_works_from_another_chat_while_its_send_is_under_way() {
    let mut bridge = Bridge::start("").await;
    let node = |id: &str| json!({"message_info": {}, "message_segment": {"type": "id", "data": id}});
    bridge.core.send(reply("group", "2", say("hi")));
    for name in ["SET_MSG_EMOJI_LIKE", "DELETE_MSG", "GET_MSG", "GET_FORWARD_MSG"] {
        bridge.core.send(command(name, json!({"message_id": "send_api_1", "emoji_id": 76})));
    }
    bridge.core.send(reply(
        "group",
        "1",
        json!([{"type": "forward", "data": [node("send_api_1"), node("send_api_9")]}]),
    ));
    let mut last = reply("group", "3", say("all have arrived"));
    last["message_info"]["message_id"] = "send_api_2".into();
    bridge.core.send(last);
    let send = bridge.napcat.call("send_group_msg").await;
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["group_id"], 3);
    bridge.napcat.send(json!({"status": "ok", "retcode": 0, "data": {"message_id": 900}, "echo": send["echo"]}));
    for action in ["set_msg_emoji_like", "delete_msg", "get_msg"] {
        assert_eq!(bridge.napcat.serve(action, json!({})).await["message_id"], 900);
    }
    assert_eq!(bridge.napcat.serve("get_forward_msg", json!({})).await["message_id"], "900");
    let forward = bridge.napcat.serve("send_group_forward_msg", json!({})).await;
    assert_eq!(forward["messages"], json!([{"type": "node", "data": {"id": "900"}}]));
    bridge.gateway.logged("out of a forward to group 1").await;
}

#[tokio::test]
async fn an_own_id_that_two_other_chats_share_recalls_nothing() {
    let mut bridge = Bridge::start("").await;
    for (group, id) in [("2", 902), ("3", 903)] {
        bridge.core.send(reply("group", group, say("hi")));
        bridge.napcat.serve("send_group_msg", json!({"message_id": id})).await;
    }
    bridge.core.send(command("DELETE_MSG", json!({"message_id": "send_api_1"})));
    bridge.gateway.logged("names no one message that was sent").await;
}

#[tokio::test]
async fn a_file_without_a_source_is_refused_and_the_words_beside_it_are_sent() {
    let mut bridge = Bridge::start("").await;
    let segments = json!([{"type": "file", "data": {"name": "a.pdf"}}, {"type": "text", "data": "here"}]);
    bridge.core.send(reply("group", "1", segments));
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["message"], json!([text("here")]));
    bridge.gateway.logged("it has neither content nor a source").await;
}

#[tokio::test]
async fn a_reaction_is_sent_in_lagranges_spelling_if_the_usual_one_is_unknown() {
    let mut bridge = Bridge::start("").await;
    for retcode in [1200, 404] {
        bridge.core.send(command("SET_MSG_EMOJI_LIKE", json!({"message_id": retcode, "emoji_id": 76})));
        let usual = bridge.napcat.call("set_msg_emoji_like").await;
        bridge.napcat.fail(&usual, retcode);
    }
    assert_eq!(
        bridge.napcat.serve("set_group_reaction", Value::Null).await,
        json!({"group_id": 1, "message_id": 404, "code": "76", "is_add": true})
    );
}
