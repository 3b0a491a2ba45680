//! NapCat's events as a Milky bot gets them, and what the bot can then ask about them.

use crate::support::{milky_bot::*, *};

fn quoting(group: i64, id: i64) -> Value {
    group_message(group, [json!({"type": "reply", "data": {"id": id.to_string()}})])
}

#[tokio::test]
async fn messages_have_every_field() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    napcat.send(group_message(30003, "hi"));
    let expected = json!({"time": 1786700014, "self_id": 10001, "event_type": "message_receive", "data": {
        "message_scene": "group", "peer_id": 30003, "message_seq": 555, "sender_id": 20002, "time": 1786700014,
        "segments": [{"type": "text", "data": {"text": "hi"}}],
        "group": {
            "group_id": 30003, "group_name": "Group", "member_count": 0, "max_member_count": 0, "remark": "",
            "created_time": 0, "description": "", "question": "", "announcement": "",
        },
        "group_member": {
            "user_id": 20002, "nickname": "Alice", "sex": "unknown", "group_id": 30003, "card": "", "title": "",
            "level": 0, "role": "member", "join_time": 0, "last_sent_time": 0,
        },
    }});
    assert_eq!(bot.events.json().await, expected);

    napcat.send(private_message(20002, "hi"));
    let friend = json!({
        "user_id": 20002, "nickname": "Alice", "sex": "unknown", "qid": "", "remark": "",
        "category": {"category_id": 0, "category_name": ""},
    });
    assert_has(&bot.message().await, json!({"message_scene": "friend", "peer_id": 20002, "friend": friend}));
}

#[tokio::test]
async fn a_quote_is_looked_up_and_holds_up_only_its_own_chat() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    napcat.send(quoting(30003, 7));
    napcat.send(numbered(30003, 2));
    napcat.send(numbered(30004, 3));
    let look_up = napcat.call("get_msg").await;
    assert_eq!(bot.message().await["message_seq"], 3);
    napcat.answer(&look_up, with(numbered(30003, 7), json!({"time": 1786700000})));
    let quote = json!({"message_seq": 7, "sender_id": 20002, "sender_name": "Alice", "time": 1786700000, "segments": [text("hi")]});
    assert_eq!(bot.message().await["segments"], json!([{"type": "reply", "data": quote}]));
    assert_eq!(bot.message().await["message_seq"], 2);
}

#[tokio::test]
async fn a_quote_that_is_not_found_in_time_has_fillers_and_its_known_author() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    let call = bot.start("send_group_message", json!({"group_id": 30003, "message": [text("a")]})).await;
    napcat.serve("send_group_msg", json!({"message_id": 7})).await;
    let time = call.data().await["time"].take();
    napcat.send(quoting(30003, 7));
    let quote = json!({"message_seq": 7, "sender_id": ACCOUNT, "time": time, "segments": []});
    assert_eq!(bot.message().await["segments"][0]["data"], quote);
}

#[tokio::test]
async fn a_temporary_chat_is_a_friends_by_default_and_its_answer_names_the_group() {
    for (keys, scene) in [("", "friend"), ("temp_scene = true", "temp")] {
        let (_gateway, mut napcat, mut bot) = on_napcat(keys).await;
        let answer = json!({"user_id": 20002, "message": [text("a")]});
        napcat.send(with(private_message(20002, "hi"), json!({"sub_type": "group", "group_id": 30003})));
        assert_eq!(bot.message().await["message_scene"], scene);
        let _call = bot.start("send_private_message", answer.clone()).await;
        let sent = napcat.serve("send_private_msg", json!({"message_id": 1})).await;
        assert_has(&sent, json!({"user_id": 20002, "group_id": 30003}));

        napcat.send(with(private_message(20002, "friends now"), json!({"message_id": 557})));
        assert_eq!(bot.message().await["message_scene"], "friend");
        let _call = bot.start("send_private_message", answer.clone()).await;
        assert_eq!(napcat.serve("send_private_msg", json!({"message_id": 2})).await, answer);
    }
}

#[tokio::test]
async fn a_resource_id_is_renewed_and_resolved() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    let image = json!({"type": "image", "data": {"file": "a.png", "url": "https://q.example/old"}});
    let file = json!({"type": "file", "data": {"file": "a.txt", "file_id": "f1", "url": "https://q.example/f"}});
    napcat.send(group_message(30003, [image, file]));
    let id = bot.message().await["segments"][0]["data"]["resource_id"].take();

    let call = bot.start("get_resource_temp_url", json!({"resource_id": id})).await;
    napcat.serve("get_image", json!({"url": "https://q.example/new"})).await;
    assert_eq!(call.data().await, json!({"url": "https://q.example/new"}));
    let call = bot.start("get_resource_temp_url", json!({"resource_id": id})).await;
    let asked = napcat.call("get_image").await;
    napcat.fail(&asked, 1200);
    assert_eq!(call.data().await, json!({"url": "https://q.example/old"}));
    assert_fails(&bot.call("get_resource_temp_url", json!({"resource_id": "/a/path"})).await, -404, "resource_id");
    let call = bot.start("get_group_file_download_url", json!({"group_id": 30003, "file_id": "f1"})).await;
    assert_eq!(call.data().await, json!({"download_url": "https://q.example/f"}));

    let resent = json!({"group_id": 30003, "message": [{"type": "image", "data": {"uri": id}}]});
    let _call = bot.start("send_group_message", resent).await;
    let sent = napcat.call("send_group_msg").await;
    assert_eq!(sent["params"]["message"][0]["data"]["file"], "https://q.example/old");
}

#[tokio::test]
async fn a_forward_is_an_id_whether_or_not_its_content_came_with_it() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    let node = json!({"type": "node", "data": {"user_id": 20003, "nickname": "Bob", "content": [text("inner")]}});
    let expected = json!({"messages": [
        {"message_seq": 0, "sender_name": "Bob", "avatar_url": "", "time": 0, "segments": [text("inner")]},
    ]});
    napcat.send(group_message(30003, [node.clone()]));
    let forward = bot.message().await["segments"][0]["data"].take();
    assert_eq!(forward["preview"], json!(["Bob: inner"]));
    let call = bot.start("get_forwarded_messages", json!({"forward_id": forward["forward_id"]})).await;
    assert_eq!(call.data().await, expected);

    let call = bot.start("get_forwarded_messages", json!({"forward_id": "fw"})).await;
    assert_eq!(napcat.serve("get_forward_msg", json!({"messages": [node]})).await["id"], "fw");
    assert_eq!(call.data().await, expected);
}

#[tokio::test]
async fn sequences_aliases_and_flags_come_back_after_a_restart() {
    let site = Site::new();
    let config = Config::from([NAPCAT, milky_listener("bot")]);
    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.milky_bot("bot").await;
    let request = |members| with(json!({"self_id": ACCOUNT, "post_type": "request", "user_id": 20002}), members);
    napcat.send(with(group_message(7, "hi"), json!({"message_id": -5})));
    let message = bot.message().await;
    napcat.send(request(json!({"request_type": "friend", "flag": "f|1", "comment": "hello"})));
    let friend = bot.event("friend_request").await;
    assert_eq!(friend, json!({"initiator_id": 20002, "initiator_uid": "u_20002", "comment": "hello", "via": ""}));
    napcat.send(request(json!({"request_type": "group", "sub_type": "add", "group_id": 30003, "flag": "f|2"})));
    let join = bot.event("group_join_request").await;
    napcat.send(request(json!({"request_type": "group", "sub_type": "invite", "group_id": 30003, "flag": "3"})));
    let invitation = bot.event("group_invitation").await;
    assert_eq!(invitation, json!({"group_id": 30003, "invitation_seq": 3, "initiator_id": 20002}));
    gateway.stop().await;

    let gateway = site.run(&config).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let bot = gateway.milky_bot("bot").await;
    let recall = json!({"group_id": message["peer_id"], "message_seq": message["message_seq"]});
    let elsewhere = with(recall.clone(), json!({"group_id": 30003}));
    assert_fails(&bot.call("recall_group_message", elsewhere).await, -400, "not in the chat");
    let elsewhere = with(join.clone(), json!({"group_id": 30004}));
    assert_fails(&bot.call("accept_group_request", elsewhere).await, -404, "notification_seq");
    let cases = [
        ("recall_group_message", recall.clone(), "delete_msg", json!({"message_id": -5})),
        ("quit_group", recall, "set_group_leave", json!({"group_id": 7, "is_dismiss": false})),
        ("accept_friend_request", friend, "set_friend_add_request", json!({"flag": "f|1", "approve": true})),
        (
            "reject_group_request",
            with(join, json!({"notification_type": "join_request", "reason": "no"})),
            "set_group_add_request",
            json!({"flag": "f|2", "approve": false, "sub_type": "add", "reason": "no"}),
        ),
        (
            "accept_group_invitation",
            invitation,
            "set_group_add_request",
            json!({"flag": "3", "approve": true, "sub_type": "invite"}),
        ),
    ];
    for (name, params, action, expected) in cases {
        let call = bot.start(name, params).await;
        assert_eq!(napcat.serve(action, Value::Null).await, expected);
        assert_eq!(call.data().await, json!({}));
    }
}
