//! From the core.

use crate::support::*;
use botferry_codecs::{
    Action, Chat,
    maim::{self, Frame, Reply, Step},
    onebot11,
};
use serde_json::{Value, json};

fn reply(frame: &Value) -> Option<Reply> {
    match maim::decode(&frame.to_string().into()).unwrap() {
        Frame::Message { payload, .. } => Some(payload.reply().unwrap()),
        _ => None,
    }
}

/// Each step as `[action, params]`, or as its error.
fn actions(segment: Value) -> Value {
    let reply = reply(&json!({"message_info": {"group_info": {"group_id": "3"}}, "message_segment": segment})).unwrap();
    let wire = |action: Action| {
        let call = value(onebot11::encode_call(&action, None, None));
        json!([call["action"], call["params"]])
    };
    let step = |step| match step {
        Step::Send(segments) => wire(Action::Send { chat: reply.chat.clone(), via_group: None, segments }),
        Step::Command { action, .. } => action.map_or_else(Value::from, wire),
        other => format!("{other:?}").into(),
    };
    reply.steps.clone().into_iter().map(step).collect()
}

#[test]
fn every_recorded_reply_goes_to_the_person_or_group_and_never_to_the_bot() {
    for (file, count) in [("core-1.3.15-replies", 29), ("core-0.12.2-replies", 10), ("core-1.3.15-api-server", 3)] {
        let lines = fixture(&format!("maim/{file}.jsonl")).into_iter().map(value);
        let replies: Vec<_> =
            lines.filter(|line| line["dir"] == "from_core").filter_map(|line| reply(&line["frame"])).collect();
        assert_eq!(replies.len(), count, "{file}");
        assert_eq!([&replies[0].chat, &replies[1].chat], [&Chat::Private(20002.into()), &Chat::Group(30003.into())]);
        assert!(replies.iter().all(|reply| reply.chat.id().as_str() != "10001"), "{file}");
    }
}

#[test]
fn every_segment_maps_bare_and_wrapped() {
    let file = |file: &str, name: &str| json!({"type": "file", "data": {"file": file, "name": name}});
    let cases = [
        ("text", json!("[CQ:at,qq=all]"), json!({"type": "text", "data": {"text": "[CQ:at,qq=all]"}})),
        ("at", json!("2"), json!({"type": "at", "data": {"qq": "2"}})),
        ("image", json!("AAAA"), json!({"type": "image", "data": {"file": "base64://AAAA", "sub_type": 0}})),
        (
            "emoji",
            json!("base64://AAAA"),
            json!({"type": "image", "data": {"file": "base64://AAAA", "sub_type": 1, "subType": 1, "summary": "[动画表情]"}}),
        ),
        ("voice", json!("AAAA"), json!({"type": "record", "data": {"file": "base64://AAAA"}})),
        ("video", json!("AAAA"), json!({"type": "video", "data": {"file": "base64://AAAA"}})),
        ("imageurl", json!("http://h/a"), json!({"type": "image", "data": {"file": "http://h/a", "sub_type": 0}})),
        ("voiceurl", json!("http://h/a"), json!({"type": "record", "data": {"file": "http://h/a"}})),
        ("videourl", json!("http://h/a"), json!({"type": "video", "data": {"file": "http://h/a"}})),
        ("face", json!(14), json!({"type": "face", "data": {"id": "14"}})),
        ("music", json!("1"), json!({"type": "music", "data": {"type": "163", "id": "1"}})),
        ("music", json!({"type": "qq", "id": 2}), json!({"type": "music", "data": {"type": "qq", "id": "2"}})),
        ("file", json!("/srv/a.txt"), file("file:///srv/a.txt", "a.txt")),
        ("file", json!({"name": r"C:\a.txt"}), file("file:///C:/a.txt", "a.txt")),
        ("file", json!({"name": "a.txt", "url": "http://h/a", "base64": "YWJj"}), file("base64://YWJj", "a.txt")),
        ("file", json!({"name": "b", "path": "/a", "url": "http://h/a"}), file("file:///a", "b")),
    ];
    for (kind, data, expected) in cases {
        let bare = json!({"type": kind, "data": data});
        let wrapped = json!({"type": "seglist", "data": [{"type": "dict", "data": bare}]});
        for segment in [bare, wrapped] {
            assert_eq!(actions(segment), json!([["send_group_msg", {"group_id": 3, "message": [expected]}]]));
        }
    }
}

#[test]
fn a_mixed_reply_is_split_and_loses_nothing() {
    let node = json!({"message_info": {"user_info": {"user_id": "2", "user_nickname": "A"}}, "message_segment": {"type": "text", "data": "n"}});
    let list = json!({"type": "seglist", "data": [
        {"type": "text", "data": "a"}, {"type": "reply", "data": "8"}, {"type": "reply", "data": "9"}, {"type": "text", "data": ""},
        {"type": "forward", "data": [node, {"message_info": {}, "message_segment": {"type": "id", "data": "123"}}]},
        {"type": "dict", "data": {"k": "v"}}, {"type": "text", "data": "b"},
    ]});
    let text = |text| json!({"type": "text", "data": {"text": text}});
    let expected = json!([
        ["send_group_msg", {"group_id": 3, "message": [{"type": "reply", "data": {"id": "9"}}, text("a")]}],
        ["send_group_forward_msg", {"group_id": 3, "messages": [
            {"type": "node", "data": {"user_id": "2", "uin": "2", "nickname": "A", "name": "A", "content": [text("n")]}},
            {"type": "node", "data": {"id": "123"}},
        ]}],
        r#"Unsupported("dict")"#,
        ["send_group_msg", {"group_id": 3, "message": [text("b")]}],
    ]);
    assert_eq!(actions(list), expected);
    assert_eq!(actions(json!({"type": "seglist", "data": []})), json!([]));
}

#[test]
fn every_command_maps() {
    let cases = json!([
        ["GROUP_BAN", {"qq_id": "2", "duration": "60"}, ["set_group_ban", {"group_id": 3, "user_id": 2, "duration": 60}]],
        ["GROUP_BAN", {"qq_id": 2, "duration": 2592001}, "`duration` must be 0 to 2592000 seconds"],
        ["GROUP_WHOLE_BAN", {"enable": false}, ["set_group_whole_ban", {"group_id": 3, "enable": false}]],
        ["GROUP_KICK", {"user_id": 2, "group_id": "7"}, ["set_group_kick", {"group_id": 7, "user_id": 2, "reject_add_request": false}]],
        ["GROUP_KICK_MEMBERS", {"user_id": ["2", 4], "reject_add_request": true}, ["set_group_kick_members", {"group_id": 3, "user_id": [2, 4], "reject_add_request": true}]],
        ["SET_GROUP_NAME", {"group_name": "n"}, ["set_group_name", {"group_id": 3, "group_name": "n"}]],
        ["SEND_POKE", {"qq_id": 2}, ["send_poke", {"group_id": 3, "user_id": 2}]],
        ["SEND_POKE", {}, "`qq_id` must be an id"],
        ["DELETE_MSG", {"message_id": "-5"}, ["delete_msg", {"message_id": -5}]],
        ["AI_VOICE_SEND", {"character": "c", "text": "t"}, ["send_group_ai_record", {"group_id": 3, "character": "c", "text": "t"}]],
        ["SET_MSG_EMOJI_LIKE", {"message_id": 5, "emoji_id": 76}, ["set_msg_emoji_like", {"message_id": 5, "emoji_id": 76, "set": true}]],
        ["MESSAGE_LIKE", {"message_id": 5, "emoji_id": 76}, ["set_msg_emoji_like", {"message_id": 5, "emoji_id": 76, "set": true}]],
        ["SET_QQ_PROFILE", {"nickname": "n", "sex": "female"}, ["set_qq_profile", {"nickname": "n", "sex": 2}]],
        ["GET_LOGIN_INFO", null, ["get_login_info", {}]],
        ["GET_STRANGER_INFO", {"user_id": 2}, ["get_stranger_info", {"user_id": 2}]],
        ["GET_FRIEND_LIST", {"no_cache": true}, ["get_friend_list", {"no_cache": true}]],
        ["GET_GROUP_LIST", {}, ["get_group_list", {}]],
        ["GET_GROUP_INFO", {}, ["get_group_info", {"group_id": 3}]],
        ["GET_GROUP_DETAIL_INFO", {"group_id": 7}, ["get_group_detail_info", {"group_id": 7}]],
        ["GET_GROUP_AT_ALL_REMAIN", {}, ["get_group_at_all_remain", {"group_id": 3}]],
        ["GET_GROUP_MEMBER_INFO", {"user_id": 2}, ["get_group_member_info", {"group_id": 3, "user_id": 2}]],
        ["GET_GROUP_MEMBER_LIST", {}, ["get_group_member_list", {"group_id": 3}]],
        ["GET_MSG", {"message_id": "5"}, ["get_msg", {"message_id": 5}]],
        ["GET_FORWARD_MSG", {"message_id": 5}, ["get_forward_msg", {"message_id": "5", "id": "5"}]],
        ["GET_COOKIES", {}, "unknown command"],
    ]);
    for case in cases.as_array().unwrap() {
        assert_eq!(actions(json!({"type": "command", "data": {"name": case[0], "args": case[1]}}))[0], case[2]);
    }
}

#[test]
fn a_command_may_be_a_bare_name_or_a_python_repr() {
    let command = |data: &str| actions(json!({"type": "dict", "data": {"type": "command", "data": data}}))[0].take();
    assert_eq!(command("GET_LOGIN_INFO"), json!(["get_login_info", {}]));
    assert_eq!(
        command(
            r#"{'name': 'SET_GROUP_NAME', 'args': {'group_name': "it's \"True\"\u200b", 'x': None, 'y': (True, 1)}}"#
        ),
        json!(["set_group_name", {"group_id": 3, "group_name": "it's \"True\"\u{200b}"}])
    );
}

/// The one segment that is sent for it.
fn sent(kind: &str, data: Value) -> Value {
    actions(json!({"type": kind, "data": data}))[0][1]["message"][0].take()
}

#[test]
fn a_path_becomes_the_uri_that_napcat_decodes_back_to_it() {
    for (path, uri, name) in [
        ("/data/涨幅5% #1?.txt", "file:///data/涨幅5%25%20%231%3F.txt", "涨幅5% #1?.txt"),
        ("/a%20b.txt", "file:///a%2520b.txt", "a%20b.txt"),
        (r"D:\my files\a.txt", "file:///D:/my%20files/a.txt", "a.txt"),
        (r"\\nas\share\a.txt", "file://///nas/share/a.txt", "a.txt"),
        ("file:///a%20b.txt", "file:///a%20b.txt", "a b.txt"),
        ("file:///5%.txt", "file:///5%25.txt", "5%.txt"),
        ("https://h/x/%E6%8A%A5%20a.pdf?to=/b.c#d", "https://h/x/%E6%8A%A5%20a.pdf?to=/b.c#d", "报 a.pdf"),
        ("https://h/..%2F..%2Fa.pdf", "https://h/..%2F..%2Fa.pdf", "a.pdf"),
    ] {
        for data in [json!(path), json!({"name": path}), json!({"url": path})] {
            assert_eq!(sent("file", data)["data"], json!({"file": uri, "name": name}));
        }
        for kind in ["image", "emoji", "voice", "video", "imageurl", "voiceurl", "videourl"] {
            assert_eq!(sent(kind, json!(path))["data"]["file"], uri, "{kind}");
        }
    }
    assert_eq!(sent("image", json!("/9j/4AAQ"))["data"]["file"], "base64:///9j/4AAQ");
    assert_eq!(sent("file", json!("https://h"))["data"], json!({"file": "https://h"}));
}

#[test]
fn a_file_with_only_a_name_is_refused() {
    let file = json!({"type": "file", "data": {"name": "a.pdf", "size": "3", "file_id": "f1", "url": ""}});
    let refusal = r#"FileWithoutSource { name: "a.pdf" }"#;
    assert_eq!(actions(file.clone()), json!([refusal]));
    let forward = actions(json!({"type": "forward", "data": [{"message_segment": file}]}));
    assert_eq!(forward[0], refusal);
    assert_eq!(forward[1][1]["messages"][0]["data"]["content"][0]["data"]["text"], "[文件：a.pdf]");
}

#[test]
fn a_card_is_its_title_and_address_also_in_a_forward() {
    let text = |text: &str| json!({"type": "text", "data": {"text": text}});
    for (kind, data, expected) in [
        ("music_card", json!({"title": "歌", "singer": "人", "jump_url": "http://h/1"}), "歌 - 人\nhttp://h/1"),
        ("miniapp_card", json!({"title": "T", "url": "", "source_url": "http://h/1"}), "T\nhttp://h/1"),
        ("miniapp_card", json!({"title": "T"}), "T"),
        ("share", json!({"url": "http://h/1"}), "http://h/1"),
        ("music", json!({"type": "custom", "title": "T", "url": "http://h/1"}), "T\nhttp://h/1"),
    ] {
        assert_eq!(sent(kind, data.clone()), text(expected));
        let forward = json!({"type": "forward", "data": [{"message_segment": {"type": kind, "data": data}}]});
        assert_eq!(actions(forward)[0][1]["messages"][0]["data"]["content"], json!([text(expected)]));
    }
}
