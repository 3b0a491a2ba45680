//! What MaiBot is told.

use crate::support::*;
use tokio_tungstenite::tungstenite::Message;

#[tokio::test]
async fn names_and_quotes_are_looked_up_once_and_not_when_they_are_known() {
    let mut bridge = Bridge::start("").await;
    for _ in 0..2 {
        bridge
            .napcat
            .send(group_message(1, "[CQ:reply,id=7][CQ:at,qq=5][CQ:at,qq=5][CQ:at,qq=20002][CQ:at,qq=6,name=Six]"));
    }
    let quoted = json!({"sender": {"user_id": 8, "nickname": "Bob"}, "message": "hi[CQ:video,file=a.mp4]"});
    assert_eq!(bridge.napcat.serve("get_msg", quoted).await, json!({"message_id": 7}));
    let member = json!({"user_id": 5, "nickname": "Eve", "card": "E"});
    assert_eq!(bridge.napcat.serve("get_group_member_info", member).await, json!({"group_id": 1, "user_id": 5}));
    for _ in 0..2 {
        assert_eq!(bridge.heard().await, "[回复<Bob:8>：hi[视频]]，说：@<E:5>@<E:5>@<Alice:20002>@<Six:6>");
    }
    bridge.napcat.send(group_message(1, "[CQ:reply,id=9]"));
    assert_eq!(bridge.napcat.call("get_msg").await["params"]["message_id"], 9);
}

#[tokio::test]
async fn failed_look_ups_cost_only_the_detail() {
    let mut bridge = Bridge::start("").await;
    bridge.napcat.send(group_message(1, "[CQ:reply,id=7][CQ:forward,id=8][CQ:at,qq=5] hi"));
    for action in ["get_login_info", "get_msg", "get_forward_msg", "get_group_member_info", "get_stranger_info"] {
        let call = bridge.napcat.call(action).await;
        bridge.napcat.fail(&call, 1200);
    }
    assert_eq!(bridge.heard().await, "[回复一条消息]，说：[合并转发]@<5:5> hi");
}

#[tokio::test]
async fn notices_have_names_unique_ids_and_switches() {
    let mut bridge = Bridge::start("notices.ban = false").await;
    let notice = json!({"self_id": ACCOUNT, "time": 5, "post_type": "notice", "group_id": 1, "user_id": 20002, "operator_id": 20002});
    bridge.napcat.send(group_message(1, "hello"));
    for kind in ["group_ban", "group_recall", "group_recall"] {
        bridge.napcat.send(with(notice.clone(), json!({"notice_type": kind, "message_id": 555})));
    }
    assert_eq!(bridge.heard().await, "hello");
    bridge.napcat.serve("get_login_info", json!({"nickname": "Bot"})).await;
    let (first, second) = (bridge.core.json().await, bridge.core.json().await);
    assert_eq!(first["raw_message"], "[通知] Alice 撤回了一条消息");
    assert_eq!(first["message_info"]["group_info"]["group_name"], "Group");
    assert_eq!(first["message_info"]["user_info"]["user_nickname"], "Alice");
    assert_ne!(first["message_info"]["message_id"], second["message_info"]["message_id"]);
}

#[tokio::test]
async fn filters_cover_messages_temporary_chats_and_notices() {
    let mut bridge =
        Bridge::start("filter.groups.allow = ['1']\nfilter.private.deny = [7]\nfilter.users.deny = [9]").await;
    let notice = json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "group_recall", "user_id": 20002});
    for kept_back in [
        group_message(2, "other group"),
        private_message(7, "denied chat"),
        with(private_message(7, "denied temporary chat"), json!({"group_id": 1, "sub_type": "group"})),
        with(group_message(1, "denied user"), json!({"user_id": 9})),
        with(group_message(1, "own message"), json!({"post_type": "message_sent", "user_id": ACCOUNT})),
        with(notice.clone(), json!({"group_id": 2})),
        with(notice, json!({"group_id": 1, "operator_id": 9})),
    ] {
        bridge.napcat.send(kept_back);
    }
    bridge.napcat.send(group_message(1, "group"));
    bridge.napcat.send(with(private_message(8, "temporary"), json!({"group_id": 2, "sub_type": "group"})));
    assert_eq!(bridge.heard().await, "group");
    let temporary = bridge.core.json().await;
    assert_eq!((&temporary["raw_message"], temporary["message_info"].get("group_info")), (&json!("temporary"), None));
}

#[tokio::test]
async fn official_bots_can_be_ignored() {
    let mut bridge = Bridge::start("ignore_official_bots = true").await;
    for (user, words) in [(3889000001_i64, "beep"), (3889000001, "boop"), (20002, "human")] {
        bridge.napcat.send(with(group_message(1, words), json!({"user_id": user})));
    }
    bridge.napcat.serve("get_group_member_info", json!({"is_robot": true})).await;
    assert_eq!(bridge.napcat.serve("get_group_member_info", json!({"is_robot": false})).await["user_id"], 20002);
    assert_eq!(bridge.heard().await, "human");
}

#[tokio::test]
async fn bad_input_costs_only_its_frame_on_either_side() {
    let mut bridge = Bridge::start("").await;
    let wrong_type = with(group_message(1, "x"), json!({"user_id": []})).to_string();
    for bad in ["{not json", "[]", &"[".repeat(100_000), &wrong_type] {
        bridge.napcat.send(bad);
        bridge.core.send(bad);
    }
    bridge.napcat.send_message(Message::binary(vec![0xff, 0xfe]));
    bridge.napcat.send(group_message(1, "cut HERE").to_string().replace("HERE", r"\ud83c"));
    assert_eq!(bridge.heard().await, "cut \u{fffd}");
    bridge.gateway.logged("[napcat] dropped a frame of 9 bytes: invalid JSON at byte 1").await;
    let line = bridge.gateway.logged("(bad_frame: 4 so far)").await;
    assert!(line.contains("`user_id` must be an id (a whole number or a string). "), "{line}");
    bridge.gateway.logged("[maibot] dropped a frame of 100000 bytes: JSON nested more than 128 levels deep").await;
}

#[tokio::test]
async fn a_flood_of_bad_frames_does_not_flood_the_log() {
    let mut bridge = Bridge::start("").await;
    (0..500).for_each(|n| bridge.napcat.send(format!("junk {n}")));
    bridge.napcat.send("[]");
    bridge.gateway.logged("bad_frame: 501 so far").await;
    assert_eq!(bridge.gateway.log().matches("bad_frame").count(), 3);
}

fn group_notice(members: Value) -> Value {
    with(json!({"self_id": ACCOUNT, "time": 5, "post_type": "notice", "group_id": 1, "user_id": 20002}), members)
}

#[tokio::test]
async fn a_reaction_shows_its_message_without_the_names_that_would_wake_the_bot() {
    let mut bridge = Bridge::start("bot_names = ['阿麦']").await;
    bridge.napcat.send(group_message(1, "hello"));
    bridge.heard().await;
    let likes = json!([{"emoji_id": "128077"}]);
    bridge.napcat.send(group_notice(json!({"notice_type": "group_msg_emoji_like", "message_id": 7, "likes": likes})));
    bridge.napcat.serve("get_login_info", json!({"nickname": "Bot"})).await;
    bridge.napcat.serve("get_msg", json!({"sender": {"user_id": ACCOUNT}, "message": "Bot 就是阿麦"})).await;
    let frame = bridge.core.json().await;
    assert_eq!(frame["raw_message"], "[通知] Alice 用 👍 回应了 你 的消息“B\u{2060}ot 就是阿\u{2060}麦”");
    assert_eq!(frame["message_info"]["additional_config"], json!({"self_id": "10001"}));
}

#[tokio::test]
async fn a_quote_does_not_bring_a_recalled_message_back() {
    let mut bridge = Bridge::start("notices.recall = false").await;
    bridge.napcat.send(group_message(1, "[CQ:reply,id=7]before"));
    bridge.napcat.serve("get_msg", group_message(1, "secret")).await;
    assert_eq!(bridge.heard().await, "[回复<Alice:20002>：secret]，说：before");
    bridge.napcat.send(group_notice(json!({"notice_type": "group_recall", "message_id": 7})));
    bridge.napcat.send(group_message(1, "[CQ:reply,id=7]after"));
    assert_eq!(bridge.heard().await, "[回复<Alice:20002>：[消息已撤回或无法显示]]，说：after");
}

#[tokio::test]
async fn a_quote_of_the_bot_calls_it_even_if_napcat_has_lost_the_message() {
    let mut bridge = Bridge::start("").await;
    bridge.core.send(json!({
        "message_info": {"message_id": "send_api_1", "group_info": {"group_id": "1"}, "additional_config": {"self_id": "10001"}},
        "message_segment": {"type": "text", "data": "mine"},
    }));
    bridge.napcat.serve("send_group_msg", json!({"message_id": 7})).await;
    assert_eq!(bridge.core.json().await["message_type_name"], "message_id_echo");
    bridge.napcat.send(group_message(1, "[CQ:reply,id=7]why"));
    let call = bridge.napcat.call("get_msg").await;
    bridge.napcat.fail(&call, 1200);
    bridge.napcat.serve("get_group_member_info", json!({"nickname": "Bot"})).await;
    assert_eq!(bridge.core.json().await["message_info"]["additional_config"]["is_mentioned"], true);
}

#[tokio::test]
async fn a_quoted_picture_is_fetched_and_stands_inside_the_quote() {
    let mut bridge = Bridge::start("core_version = '1.x'").await;
    bridge.napcat.send(group_message(1, "[CQ:reply,id=7][CQ:at,qq=10001,name=Bot]"));
    bridge.napcat.serve("get_msg", group_message(1, "[CQ:image,file=a.jpg]")).await;
    bridge.napcat.serve("download_file_image_stream", json!({"type": "response", "data": "AAAA"})).await;
    let expected = json!([
        {"type": "text", "data": "[回复<Alice:20002>："}, {"type": "image", "data": "AAAA"}, {"type": "text", "data": "]，说："},
        {"type": "at", "data": {"target_user_id": "10001", "target_user_nickname": "Bot"}},
    ]);
    assert_eq!(bridge.core.json().await["message_segment"]["data"], expected);
}

#[tokio::test]
async fn the_sender_of_a_temporary_chat_is_looked_up() {
    let mut bridge = Bridge::start("").await;
    let temporary = json!({"group_id": 2, "sub_type": "group", "sender": {"user_id": 8, "nickname": "临时会话"}});
    bridge.napcat.send(with(private_message(8, "hi"), temporary));
    assert_eq!(bridge.napcat.serve("get_stranger_info", json!({"nickname": "Eve"})).await["user_id"], 8);
    assert_eq!(bridge.core.json().await["message_info"]["user_info"]["user_nickname"], "Eve");
}
