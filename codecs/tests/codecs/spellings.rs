//! The spellings of LLOneBot, SnowLuma, Lagrange and go-cqhttp. The frames are model-written from their source.

use crate::support::*;
use botferry_codecs::{
    Action, Body, Segment,
    describe::{Description, describe_notice},
    onebot11::{self, QuickAnswer},
};
use serde_json::{Value, json};

fn opaque(name: &str, params: &Value) -> Action {
    Action::Opaque { name: name.into(), params: params.to_string().into() }
}

fn segment(kind: &str, data: Value) -> Value {
    json!({"type": kind, "data": data})
}

fn merged(mut base: Value, more: &Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

#[test]
fn each_implementations_segments_are_understood() {
    let cases = [
        ("file", json!({"file_name": "a.pdf", "file_id": "/0a", "file_hash": "", "url": ""}), "[文件：a.pdf]"),
        ("file", json!({"path": "/0a", "name": "a.pdf", "size": "12", "busid": "102"}), "[文件：a.pdf，12 B]"),
        ("file", json!({"file": "a.pdf", "file_id": "/0a", "file_size": 12, "name": "a.pdf"}), "[文件：a.pdf，12 B]"),
        ("flash_file", json!({"title": "photos", "file_set_id": "s", "scene_type": 1}), "[闪传文件：photos]"),
        ("dice", json!({"value": "4"}), "[骰子：4]"),
        ("rps", json!({"value": "0"}), "[猜拳：石头]"),
        ("rps", json!({"value": "2"}), "[猜拳：布]"),
    ];
    for (kind, data, words) in cases {
        assert_eq!(Description::of(&segments(&group_message(json!([segment(kind, data)])))).text, words);
    }

    let rows = json!({"rows": [{"buttons": [{"id": "1", "render_data": {"label": "Go"}}]}]});
    let [lagrange, llonebot] =
        [json!({"content": rows}), rows].map(|data| segments(&group_message(json!([segment("keyboard", data)]))));
    assert!(matches!(&*lagrange, [Segment::Keyboard(rows)] if rows.len() == 1));
    assert_eq!(lagrange, llonebot);
}

#[test]
fn go_cqhttps_nested_forward_keeps_its_messages() {
    let node = |name: &str, content: Value| json!({"sender": {"user_id": 2, "nickname": name}, "content": content});
    let nested = node("Outer", json!([node("A", "one".into()), node("B", "two".into())]));
    let read = segments(&group_message(json!([segment("forward", json!({"id": "f", "content": [nested]}))])));
    let [Segment::Forward { nodes, .. }] = &*read else { panic!("{read:?}") };
    let [Segment::Forward { nodes: inner, .. }] = &*nodes[0].segments else { panic!("{nodes:?}") };
    let said: Vec<_> = inner.iter().map(|node| (node.sender.name(), Description::of(&node.segments).text)).collect();
    assert_eq!(said, [("A", "one".to_owned()), ("B", "two".to_owned())]);
}

#[test]
fn each_implementations_notices_are_understood() {
    let likes = json!([{"emoji_id": "128077", "count": 1}]);
    let cases = [
        (
            json!({"notice_type": "group_msg_emoji_like", "sub_type": "remove", "user_id": 2, "likes": likes}),
            "2 取消了回应 👍",
        ),
        (
            json!({"notice_type": "group_msg_emoji_like", "sub_type": "add", "user_id": 2, "likes": likes}),
            "2 用 👍 回应了一条消息",
        ),
        (
            json!({"notice_type": "reaction", "sub_type": "remove", "operator_id": 2, "code": "128077"}),
            "2 取消了回应 👍",
        ),
        (json!({"notice_type": "group_name_change", "name": "N"}), "管理员 将群名改为了“N”"),
        (
            json!({"notice_type": "notify", "sub_type": "poke", "user_id": 2, "target_id": 4, "action": "拍了拍", "suffix": "的头"}),
            "2 拍了拍 4的头",
        ),
    ];
    for (fields, words) in cases {
        let frame = merged(json!({"self_id": 1, "post_type": "notice", "group_id": 3}), &fields);
        let Body::Notice(notice) = event(frame).body().unwrap() else { panic!("{fields}") };
        assert_eq!(describe_notice(&notice).unwrap(), format!("[通知] {words}"));
    }
}

#[test]
fn each_action_for_a_reaction_is_the_same_action() {
    let cases = [
        ("set_group_reaction", json!({"group_id": 3, "message_id": 7, "code": "76"}), true),
        ("set_group_reaction", json!({"group_id": 3, "message_id": 7, "code": "76", "is_add": false}), false),
        ("set_group_reaction", json!({"message_id": 7, "code": "76", "is_set": false}), false),
        ("unset_msg_emoji_like", json!({"message_id": 7, "emoji_id": 76}), false),
    ];
    for (name, params, added) in cases {
        let typed = opaque(name, &params).into_typed().unwrap();
        assert_eq!(typed, Action::React { message: 7.into(), emoji: 76.into(), added }, "{params}");
    }
}

#[test]
fn a_send_gets_time_for_whatever_the_upstream_must_fetch() {
    let url = "https://example.invalid/a";
    let node = |content: Value| json!([segment("node", json!({"user_id": "2", "content": content}))]);
    let picture = json!([segment("image", json!({"file": url}))]);
    let cases = [
        (picture.clone(), 300),
        (segment("record", json!({"url": url})), 300),
        (json!(format!("see [CQ:image,file={url}]")), 300),
        (node(picture.clone()), 300),
        (node(node(json!(format!("[CQ:record,file={url}]")))), 300),
        (node(json!([segment("video", json!({"file": url}))])), 1800),
        (json!([segment("music", json!({"type": "163", "id": "1"}))]), 300),
        (json!([segment("image", json!({"file": "base64://AAAA"}))]), 0),
        (json!([segment("text", json!({"text": format!("an image file: {url}")}))]), 0),
    ];
    for (message, seconds) in cases {
        let call = opaque("send_group_msg", &json!({"group_id": 3, "message": message}));
        assert_eq!(onebot11::patience(&call, 0).as_secs(), seconds, "{message}");
        assert_eq!(onebot11::patience(&call.into_typed().unwrap(), 0).as_secs(), seconds, "typed {message}");
    }

    let only_opaque = [
        ("send_msg_async", json!({"message": picture.to_string()}), 300),
        ("send_msg", json!({"message": picture, "timeout": 1000}), 301),
        ("send_msg", json!({"message": segment("image", json!({"file": "base64://AAAA", "url": url}))}), 300),
        ("send_group_forward_msg", json!({"messages": node(picture)}), 300),
        ("_send_group_notice", json!({"content": "hi", "image": url}), 300),
        ("_send_group_notice", json!({"content": "hi"}), 0),
        ("set_qq_avatar", json!({"file": url}), 300),
    ];
    for (name, params, seconds) in only_opaque {
        assert_eq!(onebot11::patience(&opaque(name, &params), 0).as_secs(), seconds, "{name} {params}");
    }
}

#[test]
fn a_quick_reply_loses_its_own_quote_only_where_the_upstream_adds_one() {
    let napcat = json!({"message_format": "array", "real_id": 4});
    let llonebot = json!({"message_format": "array"});
    let words = segment("text", json!({"text": "hi"}));
    let cases = [
        ("group", &napcat, true),
        ("private", &napcat, false),
        ("group", &llonebot, true),
        ("private", &llonebot, true),
        // go-cqhttp and SnowLuma.
        ("group", &json!({"anonymous": null}), false),
        ("private", &json!({}), false),
    ];
    for (kind, marks, adds_quote) in cases {
        let chat = json!({"message_type": kind, "group_id": 3, "user_id": 2});
        let common = json!({"self_id": 1, "post_type": "message", "message_id": 4, "message": []});
        let posted = event(merged(merged(common, &chat), marks));
        for message in [json!([segment("reply", json!({"id": "4"})), words]), json!("[CQ:reply,id=4]hi")] {
            let mut answer = QuickAnswer::new(&posted).unwrap();
            assert!(answer.absorb(&opaque("send_msg", &merged(json!({"message": message}), &chat))));
            let expected = if adds_quote { json!([words]) } else { message };
            assert_eq!(value(answer.encode())["reply"], expected, "{kind} {marks}");
        }
    }

    let mut answer = QuickAnswer::new(&group_message("[]")).unwrap();
    let literal = json!({"group_id": 3, "message": "[CQ:reply,id=4]hi", "auto_escape": true});
    assert!(answer.absorb(&opaque("send_group_msg", &literal)));
    assert_eq!(value(answer.encode())["reply"], literal["message"]);
}
