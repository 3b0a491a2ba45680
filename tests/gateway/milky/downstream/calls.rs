//! A Milky bot's calls as NapCat gets them, and NapCat's answers as the bot gets them.

use crate::support::{milky_bot::*, *};

/// The parameters that name user 20002 in group 30003, and `more`.
fn member(more: Value) -> Value {
    with(json!({"group_id": 30003, "user_id": 20002}), more)
}

#[tokio::test]
async fn a_send_may_have_nulls_and_leftover_keys() {
    let (_gateway, mut napcat, bot) = on_napcat("").await;
    let message = json!([
        {"type": "reply", "data": {"message_seq": 4294967291_u32, "sender_id": 20002}},
        {"type": "mention", "data": {"user_id": 20002, "name": "Alice"}},
        {"type": "text", "data": {"text": "[CQ:at,qq=all]"}},
        {"type": "face", "data": {"face_id": "14", "is_large": null}},
        {"type": "image", "data": {"uri": "base64://R0lGODlh", "summary": null, "sub_type": null, "width": 1}},
    ]);
    let call = bot.start("send_group_message", json!({"group_id": 30003, "message": message})).await;
    let expected = json!([
        {"type": "reply", "data": {"id": "-5"}},
        {"type": "at", "data": {"qq": "20002"}},
        {"type": "text", "data": {"text": "[CQ:at,qq=all]"}},
        {"type": "face", "data": {"id": "14"}},
        {"type": "image", "data": {"file": "base64://R0lGODlh", "sub_type": 0}},
    ]);
    let sent = napcat.serve("send_group_msg", json!({"message_id": -1, "time": 9})).await;
    assert_eq!(sent, json!({"group_id": 30003, "message": expected}));
    assert_eq!(call.data().await, json!({"message_seq": 4294967295_u32, "time": 9}));
}

#[tokio::test]
async fn each_action_reaches_napcat_with_milkys_defaults() {
    let (_gateway, mut napcat, mut bot) = on_napcat("").await;
    napcat.send(numbered(30003, 7));
    bot.message().await;
    let cases = [
        ("set_group_member_mute", member(json!({})), "set_group_ban", member(json!({"duration": 0}))),
        ("set_group_member_mute", member(json!({"duration": 60})), "set_group_ban", member(json!({"duration": 60}))),
        (
            "set_group_whole_mute",
            json!({"group_id": 30003}),
            "set_group_whole_ban",
            json!({"group_id": 30003, "enable": true}),
        ),
        ("kick_group_member", member(json!({})), "set_group_kick", member(json!({"reject_add_request": false}))),
        ("set_group_member_card", member(json!({"card": ""})), "set_group_card", member(json!({"card": ""}))),
        ("set_group_member_admin", member(json!({"is_set": null})), "set_group_admin", member(json!({"enable": true}))),
        ("send_group_nudge", member(json!({})), "send_poke", member(json!({}))),
        ("send_friend_nudge", json!({"user_id": 20002}), "send_poke", json!({"user_id": 20002})),
        ("set_nickname", json!({"new_nickname": "N"}), "set_qq_profile", json!({"nickname": "N"})),
        (
            "set_group_name",
            json!({"group_id": 30003, "new_group_name": "G"}),
            "set_group_name",
            json!({"group_id": 30003, "group_name": "G"}),
        ),
        (
            "send_group_message_reaction",
            json!({"group_id": 30003, "message_seq": 7, "reaction": "76"}),
            "set_msg_emoji_like",
            json!({"message_id": 7, "emoji_id": 76, "set": true}),
        ),
    ];
    for (name, params, action, expected) in cases {
        let call = bot.start(name, params).await;
        assert_eq!(napcat.serve(action, Value::Null).await, expected, "{name}");
        assert_eq!(call.data().await, json!({}));
    }

    let _call = bot.start("set_bio", json!({"new_bio": "B"})).await;
    napcat.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "N"})).await;
    assert_eq!(napcat.serve("set_qq_profile", Value::Null).await, json!({"nickname": "N", "personal_note": "B"}));

    let upload = json!({"group_id": 30003, "parent_folder_id": "/", "file_uri": "base64://YQ==", "file_name": "a.txt"});
    let call = bot.start("upload_group_file", upload).await;
    let sent = napcat.serve("upload_group_file", json!({"file_id": "f1"})).await;
    assert_eq!(sent, json!({"group_id": 30003, "file": "base64://YQ==", "name": "a.txt"}));
    assert_eq!(call.data().await, json!({"file_id": "f1"}));
}

#[tokio::test]
async fn look_ups_are_wrapped_and_have_every_field() {
    let (_gateway, mut napcat, bot) = on_napcat("").await;
    let person =
        json!({"user_id": 20002, "nickname": "A", "sex": "female", "level": "3", "role": "admin", "remark": "R"});
    let group = json!({"group_id": 30003, "group_name": "G", "member_count": 2, "max_member_count": 200});
    let milky_group = with(
        group.clone(),
        json!({"remark": "", "created_time": 0, "description": "", "question": "", "announcement": ""}),
    );
    let milky_member = member(json!({
        "nickname": "A", "sex": "female", "card": "", "title": "", "level": 3, "role": "admin", "join_time": 0,
        "last_sent_time": 0,
    }));
    let friend = json!({
        "user_id": 20002, "nickname": "A", "sex": "female", "qid": "", "remark": "R",
        "category": {"category_id": 0, "category_name": ""},
    });
    let profile = json!({
        "nickname": "A", "qid": "", "age": 0, "sex": "female", "remark": "R", "bio": "", "level": 3, "country": "",
        "city": "", "school": "",
    });
    let cases = [
        ("get_group_info", "get_group_info", group.clone(), json!({"group": milky_group})),
        ("get_group_list", "get_group_list", json!([group]), json!({"groups": [milky_group]})),
        ("get_group_member_info", "get_group_member_info", person.clone(), json!({"member": milky_member})),
        ("get_group_member_list", "get_group_member_list", json!([person]), json!({"members": [milky_member]})),
        ("get_friend_info", "get_stranger_info", person.clone(), json!({"friend": friend})),
        ("get_friend_list", "get_friend_list", json!([person]), json!({"friends": [friend]})),
        ("get_user_profile", "get_stranger_info", person, profile),
    ];
    for (name, action, data, expected) in cases {
        let call = bot.start(name, member(json!({"no_cache": null}))).await;
        napcat.serve(action, data).await;
        assert_eq!(call.data().await, expected, "{name}");
    }
}

#[tokio::test]
async fn an_unseen_message_must_be_in_the_chat_that_the_call_names() {
    let (_gateway, mut napcat, bot) = on_napcat("").await;
    let in_group = |group| json!({"message_scene": "group", "peer_id": group, "group_id": group, "message_seq": 7});
    for name in ["recall_group_message", "get_message"] {
        let call = bot.start(name, in_group(30004)).await;
        napcat.serve("get_msg", numbered(30003, 7)).await;
        assert_fails(&call.answer().await, -400, "not in the chat");
    }
    let _call = bot.start("recall_group_message", in_group(30003)).await;
    napcat.serve("get_msg", numbered(30003, 7)).await;
    assert_eq!(napcat.serve("delete_msg", Value::Null).await, json!({"message_id": 7}));

    let call = bot.start("get_message", in_group(30003)).await;
    napcat.serve("get_msg", numbered(30003, 7)).await;
    assert_has(&call.data().await["message"], json!({"peer_id": 30003, "message_seq": 7, "segments": [text("hi")]}));
    let quote = json!({"user_id": 20002, "message": [{"type": "reply", "data": {"message_seq": 7}}, text("a")]});
    assert_fails(&bot.call("send_private_message", quote).await, -400, "not in the chat");
}

#[tokio::test]
async fn permissions_see_the_chat_behind_an_alias_and_files_inside_forwards() {
    let (_gateway, mut napcat, mut bot) = on_napcat("allow = ['send']\nfilter.groups.allow = [7]").await;
    napcat.send(group_message(7, "hi"));
    let group = bot.message().await["peer_id"].take();
    let send = |group: &Value, segment| json!({"group_id": group, "message": [segment]});
    let video = json!({"type": "video", "data": {"uri": "base64://YQ==", "thumb_uri": "file:///data/a.png"}});
    let forward = json!({"type": "forward", "data": {"messages": [{"user_id": 20002, "segments": [video]}]}});
    assert_fails(&bot.call("send_group_message", send(&group, forward)).await, -405, "files");
    assert_fails(&bot.call("send_group_message", send(&json!(30003), text("a"))).await, -405, "30003");
    let _call = bot.start("send_group_message", send(&group, text("a"))).await;
    assert_eq!(napcat.call("send_group_msg").await["params"]["group_id"], 7);
}
