//! Milky as a client sees it: events and results to the model, and actions to calls.

use crate::support::fixture;
use botferry_codecs::{
    Action, ActionResult, Body, Chat, Event, Id, Kind, Segment, Sex,
    milky::client::{self, Caller, Loss, Plan, Response, Unsendable},
    onebot11::{self, Style},
};
use serde_json::{Value, json};

fn decode(event: impl ToString) -> Event {
    client::decode_event(event.to_string().into()).unwrap()
}

fn as_onebot(event: &Event) -> Value {
    serde_json::from_slice(&onebot11::encode_event(event, Style::default()).unwrap()).unwrap()
}

/// The sample events of this type, as a OneBot bot gets them.
fn samples(event_type: &str) -> Vec<Value> {
    let marker = format!(r#""event_type":"{event_type}""#);
    let lines = fixture("milky/events.jsonl");
    lines.iter().filter(|line| line.contains(&marker)).map(|line| as_onebot(&decode(line))).collect()
}

/// Each of `actual` has the members of its counterpart in `expected`.
#[track_caller]
fn assert_each_has(actual: &[Value], expected: &Value) {
    let expected = expected.as_array().unwrap();
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        for (key, value) in expected.as_object().unwrap() {
            assert_eq!(actual[key], *value, "`{key}` of {actual}");
        }
    }
}

fn alias(scoped: &str) -> i64 {
    Id::from(scoped).alias().as_integer().unwrap()
}

#[test]
fn every_scene_and_segment_is_read() {
    let person = |card: &str| json!({"user_id": 20002, "nickname": "Alice", "card": card});
    let mut member = person("小爱");
    member["role"] = json!("member");
    let url = |name: &str| format!("https://media.example/download?fileid={name}");
    let one = |kind: &str, data: Value| json!({"message": [{"type": kind, "data": data}]});
    let quote = alias("group/30003/104");
    let expected = json!([
        {"post_type": "message", "group_id": 30003, "group_name": "测试群", "sender": member, "time": 1790000000,
         "message_id": alias("group/30003/101"), "raw_message": "今天天气怎么样？ &#91;a&#93;&amp;b"},
        {"message_type": "private", "sub_type": "friend", "sender": person(""), "message_id": alias("private/20002/102")},
        {"message_type": "private", "sub_type": "group", "group_id": 30003, "group_name": null},
        {"post_type": "message_sent", "user_id": 10001},
        {"post_type": "message_sent", "target_id": 20002, "sender": {"user_id": 10001, "nickname": "", "card": ""}},
        {"raw_message": format!("[CQ:reply,id={quote}][CQ:at,qq=10001,name=Bot] 看这个[CQ:face,id=14]")},
        {"raw_message": "[CQ:at,qq=all] 开会"},
        one("image", json!({"file": "EhQpicture", "url": url("picture"), "sub_type": 0})),
        one("image", json!({"file": "EhQsticker", "url": url("sticker"), "summary": "[动画表情]", "sub_type": 1, "subType": 1})),
        one("record", json!({"file": "EhQvoice", "url": url("voice")})),
        one("video", json!({"file": "EhQvideo", "url": url("video")})),
        one("file", json!({"file": "笔记.txt", "file_id": "/5d1c0a52-group", "file_size": "2048"})),
        one("file", json!({"file": "a.zip", "file_id": "9f2e-private", "file_size": "4096"})),
        one("forward", json!({"id": "Zm9yd2FyZA"})),
        one("image", json!({
            "file": "https://media.example/market/ab12.gif", "url": "https://media.example/market/ab12.gif",
            "summary": "[贴贴]", "sub_type": 1, "subType": 1,
        })),
        one("json", json!({"data": r#"{"app":"com.tencent.structmsg","prompt":"[分享]新闻"}"#})),
        one("xml", json!({"data": r#"<msg brief="分享"><item><title>标题</title></item></msg>"#, "resid": 1})),
    ]);
    assert_each_has(&samples("message_receive"), &expected);
}

#[test]
fn every_notice_and_request_is_read() {
    let expected = json!({
        "message_recall": [
            {"notice_type": "group_recall", "user_id": 20002, "operator_id": 20003, "message_id": alias("group/30003/101")},
            {"notice_type": "friend_recall", "user_id": 20002, "message_id": alias("private/20002/102")},
        ],
        "group_member_increase": [
            {"notice_type": "group_increase", "sub_type": "approve", "user_id": 20004, "operator_id": 20003},
            {"sub_type": "invite", "user_id": 20005, "operator_id": 20002},
        ],
        "group_member_decrease": [
            {"notice_type": "group_decrease", "sub_type": "leave", "user_id": 20004},
            {"sub_type": "kick", "user_id": 20005, "operator_id": 20003},
        ],
        "group_mute": [{"sub_type": "ban", "user_id": 20002, "duration": 600}, {"sub_type": "lift_ban", "duration": 0}],
        "group_whole_mute": [{"sub_type": "ban", "user_id": 0, "operator_id": 20003}, {"sub_type": "lift_ban"}],
        "group_admin_change": [{"notice_type": "group_admin", "sub_type": "set", "user_id": 20002}],
        "group_essence_message_change": [{"sub_type": "add", "message_id": alias("group/30003/106")}],
        "group_name_change": [{"sub_type": "group_name", "name_new": "新群名", "user_id": 20003}],
        "group_message_reaction": [
            {"likes": [{"emoji_id": "76", "count": 1}], "is_add": true, "message_id": alias("group/30003/104")},
        ],
        "group_nudge": [{"sub_type": "poke", "group_id": 30003, "user_id": 20002, "target_id": 10001}],
        "friend_nudge": [{"sub_type": "poke", "group_id": null, "sender_id": 20002, "target_id": 10001}],
        "group_file_upload": [{"file": {"id": "/5d1c0a52-group", "name": "笔记.txt", "size": 2048, "busid": 0}}],
        "friend_file_upload": [{"notice_type": "offline_file", "user_id": 20002}],
        "peer_pin_change": [{"notice_type": "peer_pin_change", "group_id": 30003}],
        "bot_offline": [{"notice_type": "bot_offline", "message": "账号在另一台设备登录"}],
        "friend_request": [{"request_type": "friend", "user_id": 20006, "flag": "friend/0/u_Zk3-a", "comment": "加个好友"}],
        "group_join_request": [{"sub_type": "add", "user_id": 20006, "flag": "join/1/30003/1790000000123456"}],
        "group_invited_join_request": [{"sub_type": "add", "user_id": 20007, "flag": "invited/0/30003/1790000000123457"}],
        "group_invitation": [{"sub_type": "invite", "user_id": 20002, "flag": "invitation/0/30004/1790000000123458"}],
    });
    for (event_type, expected) in expected.as_object().unwrap() {
        assert_each_has(&samples(event_type), expected);
    }
}

#[test]
fn the_odd_cases_of_notices() {
    let read =
        |kind: &str, data: Value| as_onebot(&decode(json!({"self_id": 10001, "event_type": kind, "data": data})));
    let decrease = |user: i64, by: i64| {
        read("group_member_decrease", json!({"group_id": 30003, "user_id": user, "operator_id": by}))
    };
    let actual = [
        decrease(20002, 20002),
        decrease(20002, 0),
        decrease(10001, 20002),
        read("friend_nudge", json!({"user_id": 20002, "is_self_send": true, "is_self_receive": false})),
        read("group_disband", json!({"group_id": 30003, "operator_id": 20002})),
        read("of_the_future", json!(null)),
    ];
    let expected = json!([
        {"sub_type": "leave"}, {"sub_type": "kick"}, {"sub_type": "kick_me"},
        {"user_id": 20002, "sender_id": 10001, "target_id": 20002}, {"sub_type": "disband"}, {"notice_type": "of_the_future"},
    ]);
    assert_each_has(&actual, &expected);
}

#[test]
fn a_sparse_message_is_read_and_a_broken_one_is_named() {
    let event = |data: Value| json!({"self_id": "10001", "event_type": "message_receive", "data": data}).to_string();
    let segments = json!([{"type": "markdown", "data": {"content": "# a"}}, {"type": "hologram"}, {"type": "mention"}]);
    let sparse = json!({"message_scene": "group", "peer_id": 30003, "sender_id": 20002, "segments": segments});
    let read = decode(event(sparse.clone()));
    assert_eq!((read.header().kind, &read.header().chat), (Kind::Message, &Some(Chat::Group(30003.into()))));
    let Body::Message(message) = read.body().unwrap() else { panic!("no message") };
    let other = |kind: &str| Segment::Other { kind: kind.into(), data: "{}".into() };
    assert_eq!(message.segments, [Segment::Markdown("# a".into()), other("hologram"), other("mention")]);

    for key in ["message_scene", "peer_id", "sender_id", "segments"] {
        let mut broken = sparse.clone();
        broken[key] = Value::Null;
        assert!(client::decode_event(event(broken).into()).unwrap_err().to_string().contains(key));
    }
}

fn typed(name: &str, params: &Value) -> Action {
    Action::Opaque { name: name.into(), params: params.to_string().into() }.into_typed().unwrap()
}

fn plan(name: &str, params: &Value) -> Result<Plan, Unsendable> {
    client::encode_action(&typed(name, params), Caller { account: &10001.into(), is_stranger: &|_| false })
}

fn calls_of(plan: &Plan) -> Value {
    let params = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    plan.calls.iter().map(|call| json!({"name": call.name, "params": params(&call.params)})).collect()
}

#[test]
fn every_action_becomes_its_calls() {
    for line in fixture("milky/calls.jsonl") {
        let sample: Value = serde_json::from_str(&line).unwrap();
        let plan = plan(sample["onebot"]["action"].as_str().unwrap(), &sample["onebot"]["params"]).unwrap();
        assert_eq!(calls_of(&plan), sample["milky"]);
        assert_eq!(plan.losses, [], "{line}");
    }
}

#[test]
fn what_is_left_out_is_named() {
    let message = "[CQ:reply,id=group/30003/7][CQ:at,qq=20002][CQ:markdown,content=# a]";
    let private = plan("send_private_msg", &json!({"user_id": 20002, "message": message})).unwrap();
    assert_eq!(calls_of(&private)[0]["params"]["message"], json!([{"type": "text", "data": {"text": "# a"}}]));
    assert_eq!(private.losses, [Loss::Quote, Loss::Mention, Loss::AsText("markdown".into())]);

    let file = json!({"group_id": 30003, "message": "[CQ:reply,id=7] [CQ:file,file=/a.txt]"});
    let file = plan("send_group_msg", &file).unwrap();
    assert_eq!((file.calls.len(), file.losses), (1, vec![Loss::Quote]));

    let node = json!({"type": "node", "data": {"content": "[CQ:at,qq=20002,name=Al][CQ:dice]"}});
    let forward = plan("send_group_forward_msg", &json!({"group_id": 30003, "messages": [node]})).unwrap();
    let inside = calls_of(&forward)[0]["params"]["message"][0]["data"]["messages"][0]["segments"].take();
    assert_eq!((&inside[0]["data"]["text"], &inside[1]["type"]), (&json!("@Al"), &json!("text")));
    assert_eq!(forward.losses, [Loss::AsText("dice".into())]);

    let friend = plan("set_friend_add_request", &json!({"flag": "friend/0/u_1", "remark": "Al"})).unwrap();
    assert_eq!(friend.losses, [Loss::Remark]);
}

#[test]
fn what_milky_cannot_take_is_refused() {
    let send = |message: &str| ("send_group_msg", json!({"group_id": 30003, "message": message}));
    for ((name, params), error) in [
        (send("a[CQ:dice]"), Unsendable::Segment("dice".into())),
        (send("[CQ:xml,data=a]"), Unsendable::Segment("xml".into())),
        (send("[CQ:at,qq=5]"), Unsendable::NotQqNumber(5.into())),
        (send("[CQ:image,file=a.png]"), Unsendable::NoSource),
        (send("[CQ:reply,id=-5]"), Unsendable::Empty),
        (("set_group_leave", json!({"group_id": 30003, "is_dismiss": true})), Unsendable::Disband),
        (("set_group_leave", json!({"group_id": 1_i64 << 32})), Unsendable::NotQqNumber((1 << 32).into())),
        (("delete_msg", json!({"message_id": 7})), Unsendable::UnknownMessage(7.into())),
        (("set_msg_emoji_like", json!({"message_id": "private/20002/7", "emoji_id": 1})), Unsendable::PrivateReaction),
        (("set_friend_add_request", json!({"flag": "join/0/30003/1"})), Unsendable::UnknownFlag),
        (("set_group_add_request", json!({"flag": "1790000000"})), Unsendable::UnknownFlag),
        (("get_group_at_all_remain", json!({"group_id": 30003})), Unsendable::Action),
    ] {
        assert_eq!(plan(name, &params), Err(error), "{name} {params}");
    }
}

fn result(name: &str, params: Value, data: Value) -> Option<ActionResult> {
    let body = json!({"status": "ok", "retcode": 0, "data": data}).to_string();
    Response::decode(&body.into()).unwrap().result(&typed(name, &params), &10001.into())
}

#[test]
fn results_are_unwrapped() {
    let sent =
        result("send_private_msg", json!({"user_id": 20002, "message": "a"}), json!({"message_seq": 8, "time": 1}));
    assert_eq!(sent, Some(ActionResult::Sent { ids: vec!["private/20002/8".into()], time: Some(1) }));
    let version = result("get_version_info", json!({}), json!({"impl_name": "L", "impl_version": "2"}));
    assert_eq!(version, Some(ActionResult::Version { name: "L".into(), version: "2".into() }));

    let member = json!({"user_id": 20002, "card": "Al", "sex": "male", "role": "admin", "shut_up_end_time": 99});
    let members = result("get_group_member_list", json!({"group_id": 30003}), json!({"members": [member, {}]}));
    let Some(ActionResult::People { people, .. }) = members else { panic!("{members:?}") };
    let details = people[0].details.as_ref().unwrap();
    assert_eq!(
        (people.len(), people[0].name(), details.sex, details.muted_until),
        (1, "Al", Some(Sex::Male), Some(99))
    );

    let groups = result("get_group_list", json!({}), json!({"groups": [{"group_id": 30003, "member_count": 3}]}));
    assert!(matches!(groups, Some(ActionResult::Groups(groups)) if groups[0].member_count == Some(3)));
    let friends = result("get_friend_list", json!({}), json!({"friends": [{"user_id": 20002, "nickname": "Alice"}]}));
    assert!(matches!(friends, Some(ActionResult::People { people, group: None }) if people[0].name() == "Alice"));
    assert_eq!(result("get_group_info", json!({"group_id": 30003}), json!({})), None);
}

#[test]
fn a_failure_is_any_retcode_but_0() {
    let decode = |body: &'static str| Response::decode(&body.into());
    let positive = decode(r#"{"status":"failed","retcode":500,"message":"no"}"#).unwrap();
    assert_eq!((positive.failure(), positive.is_signed_out()), (Some("no (Milky retcode 500)".into()), false));
    assert!(decode(r#"{"status":"failed","retcode":-403}"#).unwrap().is_signed_out());
    assert!(decode(r#"{"hello":1}"#).is_err());
}
