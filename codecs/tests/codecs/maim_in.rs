//! Towards the core.

use crate::{captured_events, event, group_message, value};
use botferry_codecs::{
    Event, Kind,
    maim::{Envelope, Inbound},
};
use serde_json::{Value, json};

pub(crate) fn encode(event: &Event, api_key: Option<&str>) -> Option<Value> {
    let body = event.body().unwrap();
    Inbound::new(event.header(), &body, None)
        .map(|inbound| value(inbound.encode(&Envelope::new("qq", api_key, "e1", 77)).as_bytes()))
}

#[test]
fn a_message_has_the_shape_that_every_core_accepts() {
    let event = group_message(
        r#"[{"type":"at","data":{"qq":"1","name":"Bot"}},{"type":"text","data":{"text":" a"}},
        {"type":"image","data":{"file":"base64://AAAA"}},{"type":"dice","data":{}}]"#,
    );
    let mut frame = encode(&event, None).unwrap();
    assert!(frame["message_info"]["format_info"].take()["accept_format"].as_array().unwrap().contains(&json!("emoji")));
    let expected = json!({
        "account_id": "1",
        "message_info": {
            "platform": "qq", "message_id": "4", "time": 1786700014, "format_info": null,
            "user_info": {"platform": "qq", "user_id": "2", "user_nickname": "N"},
            "group_info": {"platform": "qq", "group_id": "3", "group_name": "3"},
            "additional_config": {"self_id": "1", "at_bot": true},
        },
        "message_segment": {"type": "seglist", "data": [
            {"type": "text", "data": "@<Bot:1> a"}, {"type": "image", "data": "AAAA"}, {"type": "text", "data": "[骰子]"},
        ]},
        "raw_message": "@<Bot:1> a[骰子]",
    });
    assert_eq!(frame, expected);
}

#[test]
fn the_api_server_dialect_moves_the_sender_and_adds_an_envelope() {
    let private = event(
        r#"{"self_id":1,"user_id":2,"post_type":"message","message_type":"private","sender":{"nickname":""},"message":"x"}"#,
    );
    let frame = encode(&private, Some("key")).unwrap();
    assert_eq!((&frame["type"], &frame["msg_id"]), (&json!("sys_std"), &json!("e1")));
    assert_eq!(frame["payload"]["message_dim"], json!({"api_key": "key", "platform": "qq"}));
    let info = &frame["payload"]["message_info"];
    assert_eq!(info["sender_info"], json!({"user_info": {"platform": "qq", "user_id": "2", "user_nickname": "2"}}));
    assert_eq!(info["time"], 77);
}

#[test]
fn a_mention_inside_a_forward_does_not_call_the_bot() {
    let event = group_message(
        r#"[{"type":"forward","data":{"id":"9","content":[{"sender":{"nickname":"A"},"message":[
        {"type":"forward","data":{"content":[{"sender":{"nickname":"B"},"content":"[CQ:at,qq=1]"}]}}]}]}}]"#,
    );
    let frame = encode(&event, None).unwrap();
    assert_eq!(frame["raw_message"], "[合并转发]\n【A】：[合并转发]\n  【B】：@1\n  [转发结束]\n[转发结束]");
    assert_eq!(frame["message_info"]["additional_config"], json!({"self_id": "1"}));
}

#[test]
fn notices_become_text() {
    let notices = captured_events().into_iter().filter(|event| event.header().kind == Kind::Notice);
    let frames: Vec<_> = notices.filter_map(|event| encode(&event, None)).collect();
    assert!(frames.iter().all(|frame| frame["message_info"]["message_id"] == "notice-e1"));
    let text = frames
        .iter()
        .map(|frame| frame["raw_message"].as_str().unwrap().replace("[通知] ", ""))
        .collect::<Vec<_>>()
        .join("\n");
    let names =
        [("2200000011", "甲"), ("2200000012", "乙"), ("2200000013", "丙"), ("3900000014", "丁"), ("3100000001", "麦")];
    let expected = "乙 上传了文件 第三季度 报告(终版),v2.pdf，470.8 KB\n甲 戳了戳 麦的脑袋\n乙 戳了戳 麦的脑袋\n丙 禁言了 甲 10 分钟\n\
        丙 解除了 甲 的禁言\n丙 开启了全员禁言\n阿澈 完成了今日打卡\n丁 加入了群聊\n甲 加入了群聊\n丁 退出了群聊\n丙 将 甲 移出了群聊\n\
        丙 将 麦 移出了群聊\n丙 解散了群聊\n乙 成为了管理员\n乙 不再是管理员\n甲 的群名片改为了“澈｜下班了🎉”\n丙 撤回了 甲 的一条消息\n\
        乙 撤回了一条消息\n丁 成为了你的好友\n丙 将 甲 的消息设为了精华\n乙 用 👍 回应了一条消息\n乙 取消了回应 [表情：赞]\n\
        丙 将群名改为了“麦田守望者🌾(禁水)”\n甲 获得了头衔“摸鱼王”\nLuna月🌙 赞了你的资料卡 10 次";
    assert_eq!(names.iter().fold(text, |text, (id, name)| text.replace(id, name)), expected);
}

#[test]
fn the_bots_own_poke_and_an_empty_message_are_left_out() {
    let poke = event(
        r#"{"self_id":1,"post_type":"notice","notice_type":"notify","sub_type":"poke","user_id":2,"sender_id":1,"target_id":2}"#,
    );
    assert_eq!(encode(&poke, None), None);
    assert_eq!(encode(&group_message("[]"), None), None);
}
