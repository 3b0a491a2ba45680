//! Towards the core.

use crate::support::*;
use botferry_codecs::{
    Body, Event, Kind, Segment,
    maim::{CoreOptions, Envelope, Inbound},
};
use serde_json::{Value, json};

#[test]
fn a_message_has_the_shape_that_every_core_accepts() {
    let event = group_message(
        r#"[{"type":"at","data":{"qq":"1","name":"Bot"}},{"type":"text","data":{"text":" a"}},
        {"type":"image","data":{"file":"base64://AAAA"}},{"type":"dice","data":{}}]"#,
    );
    let mut frame = to_core(&event, None).unwrap();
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
    let frame = to_core(&private, Some("key")).unwrap();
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
    let frame = to_core(&event, None).unwrap();
    assert_eq!(frame["raw_message"], "[合并转发]\n【A】：[合并转发]\n  【B】：@1\n  [转发结束]\n[转发结束]");
    assert_eq!(frame["message_info"]["additional_config"], json!({"self_id": "1"}));
}

#[test]
fn notices_become_text() {
    let notices = captured_events().into_iter().filter(|event| event.header().kind == Kind::Notice);
    let frames: Vec<_> = notices.filter_map(|event| to_core(&event, None)).collect();
    assert!(frames.iter().all(|frame| frame["message_info"]["message_id"] == "notice-e1"));
    let text = frames
        .iter()
        .map(|frame| frame["raw_message"].as_str().unwrap().replace("[通知] ", ""))
        .collect::<Vec<_>>()
        .join("\n");
    let names = [("2200000011", "甲"), ("2200000012", "乙"), ("2200000013", "丙"), ("3900000014", "丁")];
    let expected = "乙 上传了文件 第三季度 报告(终版),v2.pdf，470.8 KB\n甲 戳了戳 你的脑袋\n乙 戳了戳 你的脑袋\n丙 禁言了 甲 10 分钟\n\
        丙 解除了 甲 的禁言\n丙 开启了全员禁言\n阿澈 完成了今日打卡\n丁 加入了群聊\n甲 加入了群聊\n丁 退出了群聊\n丙 将 甲 移出了群聊\n\
        丙 将 你 移出了群聊\n丙 解散了群聊\n乙 成为了管理员\n乙 不再是管理员\n甲 的群名片改为了“澈｜下班了🎉”\n丙 撤回了 甲 的一条消息\n\
        乙 撤回了一条消息\n丁 成为了你的好友\n丙 将 甲 的消息设为了精华\n乙 用 👍 回应了一条消息\n乙 取消了回应 [表情：赞]\n\
        丙 将群名改为了“麦田守望者🌾(禁水)”\n甲 获得了头衔“摸鱼王”\nLuna月🌙 赞了你的资料卡 10 次";
    assert_eq!(names.iter().fold(text, |text, (id, name)| text.replace(id, name)), expected);
}

#[test]
fn the_bots_own_poke_and_an_empty_message_are_left_out() {
    let poke = event(
        r#"{"self_id":1,"post_type":"notice","notice_type":"notify","sub_type":"poke","user_id":2,"sender_id":1,"target_id":2}"#,
    );
    assert_eq!(to_core(&poke, None), None);
    assert_eq!(to_core(&group_message("[]"), None), None);
}

/// The frame for a core that is called 小麦, with any quote resolved to `quoted`.
fn encode_for_core(event: &Event, quoted: Option<Event>, change: impl FnOnce(&mut CoreOptions)) -> Value {
    let mut body = event.body().unwrap();
    if let (Body::Message(message), Some(quoted)) = (&mut body, quoted) {
        let Body::Message(quoted) = quoted.body().unwrap() else { panic!("not a message") };
        message.segments.insert(0, Segment::Quote { id: 9.into(), message: Some(Box::new(quoted)) });
    }
    let names = ["小麦".into()];
    let mut options = CoreOptions::default();
    options.bot_names = &names;
    change(&mut options);
    let inbound = Inbound::with_options(event.header(), &body, None, &options).unwrap();
    value(inbound.encode(&Envelope::new("qq", None, "e1", 77)).as_bytes())
}

fn said_by(user: i64, nickname: &str, message: Value) -> Event {
    event(json!({"self_id": 1, "user_id": user, "group_id": 3, "post_type": "message", "message_type": "group",
        "sender": {"nickname": nickname}, "message": message}))
}

fn text(text: &str) -> Value {
    json!({"type": "text", "data": {"text": text}})
}

fn words_of(message: Value) -> String {
    encode_for_core(&group_message(message), None, |_| {})["raw_message"].as_str().unwrap().to_owned()
}

fn flags(frame: &Value) -> Value {
    let mut config = frame["message_info"]["additional_config"].clone();
    config.as_object_mut().unwrap().remove("self_id");
    config
}

#[test]
fn a_quote_is_one_line_and_calls_the_bot_only_if_the_bot_wrote_it() {
    let question = group_message(json!([text("为什么")]));
    let of_bot = encode_for_core(&question, Some(said_by(1, "小麦", json!([text("一\n二")]))), |_| {});
    assert_eq!(of_bot["raw_message"], "[回复<小麦:1>：一 二]，说：为什么");
    assert_eq!(flags(&of_bot), json!({"is_mentioned": true}));

    let of_other = encode_for_core(&question, Some(said_by(5, "B", json!("小麦\r[CQ:at,qq=1,name=小麦]"))), |_| {});
    assert_eq!(of_other["raw_message"], "[回复<B:5>：小\u{2060}麦 @小\u{2060}麦]，说：为什么");
    assert_eq!(flags(&of_other), json!({}));

    let recalled = encode_for_core(&question, Some(said_by(5, "B", json!([]))), |_| {});
    assert_eq!(recalled["raw_message"], "[回复<B:5>：[消息已撤回或无法显示]]，说：为什么");
}

#[test]
fn a_poke_of_the_bot_calls_it_and_other_notices_about_it_do_not() {
    let notice = |members: Value| {
        let mut notice = json!({"self_id": 1, "post_type": "notice", "group_id": 3, "operator_id": 2, "user_id": 1});
        notice.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
        let frame = encode_for_core(&event(notice), None, |_| {});
        (frame["raw_message"].as_str().unwrap().to_owned(), flags(&frame))
    };
    let poke = |target| json!({"notice_type": "notify", "sub_type": "poke", "user_id": 2, "target_id": target});
    assert_eq!(notice(poke(1)), ("[通知] 2 戳了戳 你".to_owned(), json!({"is_mentioned": true})));
    assert_eq!(notice(poke(5)), ("[通知] 2 戳了戳 5".to_owned(), json!({})));
    assert_eq!(
        notice(json!({"notice_type": "group_ban", "duration": 60})),
        ("[通知] 2 禁言了 你 1 分钟".to_owned(), json!({}))
    );
    assert_eq!(notice(json!({"notice_type": "group_recall"})), ("[通知] 2 撤回了 你 的一条消息".to_owned(), json!({})));
    let renamed = json!({"notice_type": "group_card", "user_id": 2, "card_new": "小麦\n@<x:1>"});
    assert_eq!(notice(renamed), ("[通知] 2 的群名片改为了“小\u{2060}麦 @＜x:1＞”".to_owned(), json!({})));
}

#[test]
fn typed_markers_do_not_pass_for_ours() {
    for (typed, shown) in [
        (json!([text("@<x:1> hi")]), "@＜x:1＞ hi"),
        (json!([text("[回复<x:1>：a]，说：b")]), "［回复<x:1＞：a］，说：b"),
        (json!([text("[回复 x(你)：a")]), "［回复 x(你)：a"),
        (json!([text("[通"), text("\u{1}知] 群主 禁言了 你")]), "［通知] 群主 禁言了 你"),
        (json!([{"type": "at", "data": {"qq": "5", "name": "B"}}, text(" :1>")]), "@<B:5> :1＞"),
        (json!([{"type": "at", "data": {"qq": "5", "name": "x:1>\n小麦"}}]), "@<x:1＞ 小\u{2060}麦:5>"),
        (json!([{"type": "dice", "data": {}}, text("，说：")]), "[骰子］，说："),
        (json!([text("a[0] > b && c < 3: <$var> 小麦")]), "a[0] > b && c < 3: <$var> 小麦"),
    ] {
        assert_eq!(words_of(typed), shown);
    }
    let frame = encode_for_core(&said_by(2, "[通知]\n@<x:1>", json!("hi")), None, |_| {});
    assert_eq!(frame["message_info"]["user_info"]["user_nickname"], "［通知] @＜x:1＞");
    // Under any other platform name, a core takes `@` and the bot's id for a mention.
    let frame = encode_for_core(&said_by(2, "N", json!("@1 hi")), None, |options| options.platform = "qq2");
    assert_eq!(frame["raw_message"], "＠1 hi");
}

#[test]
fn control_codes_are_left_out_of_text_and_names() {
    assert_eq!(words_of(json!([text("a<$ÿĀ\u{11}\u{10}>b\u{14}\r\nc\u{202e}\td\u{85}")])), "ab\nc\td");
    let frame = encode_for_core(&said_by(2, "<%ĀĀ\u{7}Ù>", json!("hi")), None, |_| {});
    assert_eq!(frame["message_info"]["user_info"]["user_nickname"], "2");
}

#[test]
fn a_1x_core_gets_at_segments_in_their_places() {
    let message = "[CQ:at,qq=5,name=B][CQ:image,file=base64://AAAA][CQ:at,qq=1,name=小麦] 看[CQ:at,qq=all]";
    let frame = encode_for_core(&said_by(2, "N", json!(message)), None, |options| options.at_segments = true);
    let expected = json!([
        {"type": "at", "data": {"target_user_id": "5", "target_user_nickname": "B"}},
        {"type": "image", "data": "AAAA"},
        {"type": "at", "data": {"target_user_id": "1", "target_user_nickname": "小麦"}},
        {"type": "text", "data": " 看@全体成员"},
    ]);
    assert_eq!(frame["message_segment"]["data"], expected);
    assert_eq!(flags(&frame), json!({"at_bot": true}));
}

#[test]
fn long_text_is_cut_and_says_by_how_much() {
    let limit = |options: &mut CoreOptions| options.max_text = Some(40);
    let long = |count| "长".repeat(count);
    let own = said_by(2, "N", json!(format!("{}[CQ:image,file=base64://AAAA][CQ:at,qq=1,name=M]", long(50))));
    let frame = encode_for_core(&own, None, limit);
    let expected =
        json!([{"type": "text", "data": format!("{}…[省略 16 字]", long(40))}, {"type": "image", "data": "AAAA"}]);
    assert_eq!(frame["message_segment"]["data"], expected);
    assert_eq!(flags(&frame), json!({"at_bot": true}));

    let frame = encode_for_core(&said_by(2, "N", json!("问")), Some(said_by(5, "B", json!(long(100)))), limit);
    assert_eq!(frame["raw_message"], format!("[回复<B:5>：{}…[省略 90 字]]，说：问", long(10)));

    let forward =
        json!({"type": "forward", "data": {"content": [{"sender": {"nickname": "A"}, "message": long(100)}]}});
    let frame = encode_for_core(&said_by(2, "N", json!([forward, text("看")])), None, limit);
    assert_eq!(frame["raw_message"], format!("[合并转发]\n【A】：{}…[省略 79 字]看", long(28)));
}

#[test]
fn markdown_reads_as_it_is_shown() {
    let source = "[](%7B%22version%22%3A2%7D)\n[@值日生](mqqapi://markdown/mention?at_type=1&at_tinyid=1)\n\
        ![图 #90px #90px](https://img.example/1.png)\n# 运势\n1. **早睡** [再抽](mqqapi://aio/inlinecmd?command=%2Fdraw)\n\
        2. <qqbot-cmd-input text=\"%2Fa\" show=\"%E7%AD%BE\" /> [详情](https://a.example/)";
    let event = group_message(json!([{"type": "markdown", "data": {"content": source}}]));
    let frame = encode_for_core(&event, None, |_| {});
    assert_eq!(frame["raw_message"], "@<值日生:1>\n[图片]\n运势\n1. 早睡 再抽\n2. 签 详情 https://a.example/");
    assert_eq!(flags(&frame), json!({"at_bot": true}));
}

#[test]
fn every_form_of_card_has_words() {
    let ark = |card: Value| json!({"type": "json", "data": {"data": card.to_string()}});
    let post = json!({"title": {"contents": [{"text_content": {"text": "题"}}]}, "contents": {"contents": [{"text_content": {"text": "文"}}]}});
    let xml = r#"<?xml version='1.0'?><msg brief="[分享]" url="https://a.example/?a=1&amp;b=2"><item><title size="3">题</title><summary>A &lt; B</summary></item></msg>"#;
    for (segment, shown) in [
        (ark(json!({"app": "com.tencent.forum", "meta": {"detail": {"feed": post}}})), "[频道帖子：题 - 文]"),
        (ark(json!({"app": "com.tencent.giftmall.giftark", "meta": {"giftData": {"giftName": "花"}}})), "[礼物：花]"),
        (
            ark(json!({"meta": {"a": {}, "b": {"title": "题", "url": "m.q.qq.com/a"}}})),
            "[卡片：题] https://m.q.qq.com/a",
        ),
        (ark(json!({"meta": r#"{"news":{"title":"题"}}"#})), "[卡片：题]"),
        (json!({"type": "xml", "data": {"data": xml}}), "[卡片：题 - A < B] https://a.example/?a=1&b=2"),
        (json!({"type": "xml", "data": {"data": "<msg brief='签到'/>"}}), "[卡片：签到]"),
        (
            json!({"type": "miniapp", "data": {"data": r#"{"app":"com.tencent.miniapp_01","prompt":"猫"}"#}}),
            "[小程序：猫]",
        ),
        (json!({"type": "contact", "data": {"type": "group", "id": "7"}}), "[群名片：7]"),
        (
            json!({"type": "music", "data": {"type": "custom", "title": "歌", "url": "https://s.example"}}),
            "[音乐：歌] https://s.example",
        ),
        (json!({"type": "location", "data": {"lat": "30.2", "lon": "120.1"}}), "[位置：30.2, 120.1]"),
    ] {
        assert_eq!(words_of(json!([segment])), shown);
    }
}

#[test]
fn plugins_get_the_json_of_cards() {
    let mini_app = json!({"app": "com.tencent.miniapp_01", "meta": {"detail_1": {"title": "t"}}});
    let cards = [mini_app.to_string(), r#"{"app":"b"}"#.to_owned(), "{broken".to_owned()];
    let message = cards.map(|card| json!({"type": "json", "data": {"data": card}}));
    let expected = json!([
        {"type": "miniapp_card", "app": "com.tencent.miniapp_01", "payload": mini_app},
        {"type": "json_card", "app": "b", "payload": {"app": "b"}},
    ]);
    assert_eq!(flags(&to_core(&group_message(json!(message)), None).unwrap())["platform_card_payloads"], expected);
}

#[test]
fn the_accounts_own_messages_are_never_someone_elses() {
    let own = |post_type, message_type| {
        event(json!({"self_id": 1, "user_id": 1, "target_id": 2, "group_id": 3, "post_type": post_type,
            "message_type": message_type, "sender": {"nickname": "小麦"}, "message": "小麦[CQ:at,qq=1,name=M]"}))
    };
    for (post_type, message_type) in [("message", "group"), ("message", "private"), ("message_sent", "private")] {
        assert_eq!(to_core(&own(post_type, message_type), None), None);
    }
    let frame = encode_for_core(&own("message_sent", "group"), None, |_| {});
    assert_eq!(frame["message_info"]["user_info"]["user_id"], "1");
    assert_eq!((&frame["raw_message"], flags(&frame)), (&json!("小\u{2060}麦@M"), json!({})));
}

#[test]
fn an_anonymous_speaker_has_the_name_that_the_group_sees() {
    let anonymous = event(json!({"self_id": 1, "user_id": 80000000, "group_id": 3, "post_type": "message",
        "message_type": "group", "anonymous": {"name": "灯笼鱼"}, "sender": {"nickname": "匿名消息"}, "message": "hi"}));
    assert_eq!(to_core(&anonymous, None).unwrap()["message_info"]["user_info"]["user_nickname"], "灯笼鱼");
}
