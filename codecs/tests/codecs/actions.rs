//! Typed actions and results, at the OneBot edge and in permissions.

use botferry_codecs::{
    Action, ActionResult, Answer, Chat, Group, Id, Media, Message, Person, Segment,
    footprint::Footprint,
    onebot11::{self, Style},
};
use serde_json::{Value, json};

fn opaque(name: &str, params: &Value) -> Action {
    Action::Opaque { name: name.into(), params: params.to_string().into() }
}

/// A call for each typed action, as an implementation takes it.
fn calls() -> Vec<(&'static str, Value)> {
    let picture = json!({"type": "image", "data": {"file": "/etc/a.png", "sub_type": 0}});
    let node = json!({"type": "node", "data": {"id": "7"}});
    vec![
        ("send_group_msg", json!({"group_id": 3, "message": [picture]})),
        ("send_private_msg", json!({"group_id": 3, "user_id": 2, "message_type": "private", "message": [picture]})),
        ("send_group_forward_msg", json!({"group_id": 3, "messages": [node]})),
        ("send_group_ai_record", json!({"group_id": 3, "character": "c", "text": "t"})),
        ("upload_group_file", json!({"group_id": 3, "file": "/data/a", "name": "a", "folder": "f"})),
        ("upload_private_file", json!({"user_id": 2, "file": "base64://AAAA", "name": "a"})),
        ("delete_msg", json!({"message_id": 7})),
        ("set_msg_emoji_like", json!({"message_id": 7, "emoji_id": 76, "set": false})),
        ("send_poke", json!({"user_id": 2})),
        ("send_poke", json!({"group_id": 3, "user_id": 2})),
        ("set_group_ban", json!({"group_id": 3, "user_id": 2, "duration": 60})),
        ("set_group_whole_ban", json!({"group_id": 3, "enable": false})),
        ("set_group_kick", json!({"group_id": 3, "user_id": 2, "reject_add_request": true})),
        ("set_group_kick_members", json!({"group_id": 3, "user_id": [2, 4], "reject_add_request": false})),
        ("set_group_card", json!({"group_id": 3, "user_id": 2, "card": ""})),
        ("set_group_admin", json!({"group_id": 3, "user_id": 2, "enable": true})),
        ("set_group_name", json!({"group_id": 3, "group_name": "n"})),
        ("set_group_leave", json!({"group_id": 3, "is_dismiss": false})),
        ("set_qq_profile", json!({"nickname": "n", "personal_note": "p", "sex": 2})),
        ("set_friend_add_request", json!({"flag": "f", "approve": true, "remark": "r"})),
        ("set_group_add_request", json!({"flag": "f", "approve": false, "sub_type": "invite", "reason": "r"})),
        ("get_login_info", json!({})),
        ("get_status", json!({})),
        ("get_version_info", json!({})),
        ("get_stranger_info", json!({"user_id": 2})),
        ("get_group_member_info", json!({"group_id": 3, "user_id": 2, "no_cache": true})),
        ("get_group_info", json!({"group_id": 3, "no_cache": true})),
        ("get_group_detail_info", json!({"group_id": 3})),
        ("get_group_at_all_remain", json!({"group_id": 3})),
        ("get_friend_list", json!({"no_cache": true})),
        ("get_group_list", json!({})),
        ("get_group_member_list", json!({"group_id": 3})),
        ("get_msg", json!({"message_id": 7})),
        ("get_forward_msg", json!({"message_id": "7673501206775246775", "id": "7673501206775246775"})),
        ("get_image", json!({"file": "a.png"})),
        ("download_file_record_stream", json!({"file": "a.amr", "out_format": "wav"})),
    ]
}

#[test]
fn each_shared_action_is_typed_and_is_written_as_it_was_read() {
    for (name, params) in calls() {
        let typed = opaque(name, &params).into_typed().unwrap();
        assert!(typed.kind().is_some() && typed.protocol().is_none(), "{name}");
        let written: Value = serde_json::from_str(&onebot11::encode_call(&typed, None, None)).unwrap();
        assert_eq!(written, json!({"action": name, "params": params}));
    }
}

#[test]
fn a_typed_action_needs_the_same_permissions_as_its_onebot_call() {
    for (name, params) in calls() {
        let call = opaque(name, &params);
        assert_eq!(Footprint::of(&call.clone().into_typed().unwrap()), Footprint::of(&call), "{name}");
    }
}

#[test]
fn a_typed_action_cannot_slip_an_odd_id_or_an_unknown_segment_past_the_rules() {
    for id in ["1e3", "0x9", "09", "0", ""] {
        assert!(Footprint::of(&Action::BanAll { group: id.into(), enabled: true }).open_ended, "{id:?}");
    }
    let unknown = Segment::Other { kind: "node".into(), data: r#"{"id":7,"content":"[CQ:image,file=/a]"}"#.into() };
    let footprint =
        Footprint::of(&Action::Send { chat: Chat::Group(3.into()), via_group: None, segments: vec![unknown] });
    assert_eq!((footprint.messages, footprint.sources), (vec![7.into()], vec!["/a".into()]));

    let scoped = Id::from(7).scoped_to(&Chat::Group((-1_001_234_567_890).into()));
    assert_eq!(Footprint::of(&Action::GetForward { id: scoped.clone() }).messages, [scoped]);
}

#[test]
fn a_scoped_id_gives_back_its_chat_whatever_the_ids_hold() {
    for (chat, message) in [(Chat::Group("a/b%2F".into()), "c/d"), (Chat::Private("甲".into()), "7")] {
        assert_eq!(Id::from(message).scoped_to(&chat).unscoped(), Some((chat, message.into())));
    }
    assert_eq!(Id::from(7).scoped_to(&Chat::Group((-1001).into())).as_str(), "group/-1001/7");
    assert_eq!(Id::from("a/b/c").on_platform().as_str(), "a/b/c");
}

#[test]
fn a_typed_result_becomes_onebot_json_with_integer_ids_only_at_the_edge() {
    const ALICE: i64 = 5_274_908_856_152_288;
    let at_edge = |result: ActionResult| -> Value {
        serde_json::from_slice(&onebot11::encode_answer(&result.into(), "", Some("1"), Style::default())).unwrap()
    };
    let alice = || Person::new("alice".into());
    let mut link = Media::default();
    link.url = Some("https://a.example/1".into());
    for (result, data) in [
        (ActionResult::Done, Value::Null),
        (ActionResult::Sent { ids: vec!["alice".into()], time: Some(5) }, json!({"message_id": ALICE, "time": 5})),
        (
            ActionResult::People { people: vec![alice()], group: None },
            json!([{"user_id": ALICE, "nickname": "", "card": ""}]),
        ),
        (ActionResult::Groups(vec![Group::new("alice".into(), None)]), json!([{"group_id": ALICE, "group_name": ""}])),
        (ActionResult::Media(link), json!({"file": "https://a.example/1", "url": "https://a.example/1"})),
    ] {
        let expected = json!({"status": "ok", "retcode": 0, "data": data, "message": "", "wording": "", "echo": 1});
        assert_eq!(at_edge(result), expected);
    }
    let nodes = at_edge(ActionResult::Nodes(vec![Message::new(None, alice(), vec![Segment::Text("hi".into())])]));
    assert_eq!(nodes["data"]["messages"][0]["sender"]["user_id"], ALICE);
    let failure = at_edge(ActionResult::Failure { reason: "no".into() });
    assert_eq!((&failure["retcode"], &failure["message"]), (&json!(1200), &json!("no")));

    assert_eq!(Answer::of_person(&alice(), None).person(), Some(alice()));
}
