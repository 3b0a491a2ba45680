//! What a Milky server writes and reads. The link's own tests have the calls that need an upstream.

use botferry_codecs::{
    Action, Chat, Id, Segment,
    milky::server::{self, CallFault, EventOptions, Ledger, Numbering, Store, Table},
    onebot11,
};
use bytes::Bytes;
use parking_lot::Mutex;
use serde_json::{Value, json};
use std::collections::HashMap;

/// A store in memory.
#[derive(Default)]
struct Memory(Mutex<HashMap<(Table, String), String>>);

impl Store for Memory {
    fn get(&self, table: Table, key: &str) -> Option<String> {
        self.0.lock().get(&(table, key.to_owned())).cloned()
    }

    fn set(&self, table: Table, key: &str, value: &str) {
        self.0.lock().insert((table, key.to_owned()), value.to_owned());
    }

    fn hold(&self, _: Bytes) -> Option<String> {
        None
    }

    fn held(&self, _: &str) -> Option<Bytes> {
        None
    }
}

impl Memory {
    /// The Milky form of a OneBot event of account 10001, which has `members` and by default is in group 30003.
    fn event(&self, members: Value) -> Option<Value> {
        let mut frame = json!({"self_id": 10001, "time": 1790000000, "group_id": 30003, "user_id": 20002});
        frame.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
        let event = onebot11::decode_event(frame.to_string().into()).unwrap();
        let ledger = Ledger::new(self, &event.header().account);
        ledger.note_event(&event);
        let written = server::translate_event(ledger, event.header(), &event.body().unwrap(), EventOptions::default());
        Some(serde_json::from_slice(&written?).unwrap())
    }

    /// The `data` of a group message with this id and these segments.
    fn message(&self, id: Value, segments: Value) -> Value {
        let members = json!({"post_type": "message", "message_type": "group", "message_id": id, "message": segments});
        self.event(members).unwrap()["data"].take()
    }

    /// The typed actions that a call comes to.
    fn call(&self, name: &str, params: Value) -> Result<Vec<Action>, CallFault> {
        let call = server::decode_call(Ledger::new(self, &10001.into()), name, &params.to_string().into())?;
        Ok(call.actions.iter().map(|action| action.meaning().clone()).collect())
    }

    fn recall(&self, group: i64, sequence: &Value) -> Result<Vec<Action>, CallFault> {
        self.call("recall_group_message", json!({"group_id": group, "message_seq": sequence}))
    }
}

#[test]
fn each_notice_has_every_field_of_its_event() {
    let cases = [
        (
            json!({"notice_type": "group_recall", "operator_id": 20003, "message_id": 7}),
            "message_recall",
            json!({"message_scene": "group", "peer_id": 30003, "message_seq": 7, "sender_id": 20002, "operator_id": 20003, "display_suffix": ""}),
        ),
        (
            json!({"notice_type": "friend_recall", "group_id": null, "message_id": 7}),
            "message_recall",
            json!({"message_scene": "friend", "peer_id": 20002, "message_seq": 7, "sender_id": 20002, "operator_id": 20002, "display_suffix": ""}),
        ),
        (
            json!({"notice_type": "group_increase", "sub_type": "invite", "operator_id": 20003}),
            "group_member_increase",
            json!({"group_id": 30003, "user_id": 20002, "invitor_id": 20003}),
        ),
        (
            json!({"notice_type": "group_decrease", "sub_type": "leave", "operator_id": 0}),
            "group_member_decrease",
            json!({"group_id": 30003, "user_id": 20002}),
        ),
        (
            json!({"notice_type": "group_decrease", "sub_type": "kick", "operator_id": 20003}),
            "group_member_decrease",
            json!({"group_id": 30003, "user_id": 20002, "operator_id": 20003}),
        ),
        (
            json!({"notice_type": "group_ban", "sub_type": "ban", "operator_id": 20003, "duration": 60}),
            "group_mute",
            json!({"group_id": 30003, "user_id": 20002, "operator_id": 20003, "duration": 60}),
        ),
        (
            json!({"notice_type": "group_ban", "sub_type": "ban", "operator_id": 20003, "duration": 1_u64 << 60}),
            "group_mute",
            json!({"group_id": 30003, "user_id": 20002, "operator_id": 20003, "duration": 2147483647}),
        ),
        (
            json!({"notice_type": "group_ban", "sub_type": "lift_ban", "operator_id": 20003}),
            "group_mute",
            json!({"group_id": 30003, "user_id": 20002, "operator_id": 20003, "duration": 0}),
        ),
        (
            json!({"notice_type": "group_ban", "sub_type": "ban", "user_id": 0, "operator_id": 20003, "duration": -1}),
            "group_whole_mute",
            json!({"group_id": 30003, "operator_id": 20003, "is_mute": true}),
        ),
        (
            json!({"notice_type": "essence", "sub_type": "delete", "operator_id": 20003, "message_id": -1}),
            "group_essence_message_change",
            json!({"group_id": 30003, "message_seq": 4294967295_u32, "operator_id": 20003, "is_set": false}),
        ),
        (
            json!({"notice_type": "notify", "sub_type": "group_name", "name_new": "新"}),
            "group_name_change",
            json!({"group_id": 30003, "new_group_name": "新", "operator_id": 20002}),
        ),
        (
            json!({"notice_type": "group_msg_emoji_like", "message_id": 7, "likes": [{"emoji_id": "128077"}]}),
            "group_message_reaction",
            json!({"group_id": 30003, "user_id": 20002, "message_seq": 7, "face_id": "128077", "reaction_type": "emoji", "is_add": true}),
        ),
        (
            json!({"notice_type": "notify", "sub_type": "poke", "target_id": 10001, "action": "拍了拍"}),
            "group_nudge",
            json!({"group_id": 30003, "sender_id": 20002, "receiver_id": 10001, "display_action": "拍了拍", "display_suffix": "", "display_action_img_url": ""}),
        ),
        (
            json!({"notice_type": "notify", "sub_type": "poke", "group_id": null, "target_id": 10001}),
            "friend_nudge",
            json!({"user_id": 20002, "is_self_send": false, "is_self_receive": true, "display_action": "", "display_suffix": "", "display_action_img_url": ""}),
        ),
        (
            json!({"notice_type": "group_upload", "file": {"id": "f1", "name": "a.txt", "size": 3}}),
            "group_file_upload",
            json!({"group_id": 30003, "user_id": 20002, "file_id": "f1", "file_name": "a.txt", "file_size": 3}),
        ),
        (
            json!({"notice_type": "offline_file", "group_id": null, "file": {"id": "f1", "name": "a.txt"}}),
            "friend_file_upload",
            json!({"user_id": 20002, "file_id": "f1", "file_name": "a.txt", "file_size": 0, "file_hash": "", "is_self": false}),
        ),
        (json!({"notice_type": "bot_offline", "message": "踢下线"}), "bot_offline", json!({"reason": "踢下线"})),
    ];
    for (mut notice, event_type, data) in cases {
        notice["post_type"] = "notice".into();
        let expected = json!({"time": 1790000000, "self_id": 10001, "event_type": event_type, "data": data});
        assert_eq!(Memory::default().event(notice), Some(expected));
    }
    assert_eq!(Memory::default().event(json!({"post_type": "notice", "notice_type": "group_card"})), None);
}

#[test]
fn an_operator_whom_nobody_names_is_the_alias_of_zero() {
    let memory = Memory::default();
    let event = memory.event(json!({"post_type": "notice", "notice_type": "group_admin", "sub_type": "set"})).unwrap();
    let zero = Ledger::new(&memory, &10001.into()).party_number(&0.into());
    assert_eq!(event["data"], json!({"group_id": 30003, "user_id": 20002, "operator_id": zero, "is_set": true}));
}

#[test]
fn segments_have_every_field_and_foreign_ones_are_text() {
    let cases = [
        ("at", json!({"qq": "20003"}), "mention", json!({"user_id": 20003, "name": ""})),
        ("at", json!({"qq": "all"}), "mention_all", json!({})),
        ("face", json!({"id": 14}), "face", json!({"face_id": "14", "is_large": false})),
        (
            "image",
            json!({"file": "a.gif", "url": "https://q.example/a", "sub_type": 1}),
            "image",
            json!({"resource_id": "a.gif", "temp_url": "https://q.example/a", "width": 0, "height": 0, "summary": "", "sub_type": "sticker"}),
        ),
        (
            "record",
            json!({"file": "a.amr", "url": "/on/its/host"}),
            "record",
            json!({"resource_id": "a.amr", "temp_url": "", "duration": 0}),
        ),
        (
            "video",
            json!({"file": "a.mp4", "url": "https://q.example/v"}),
            "video",
            json!({"resource_id": "a.mp4", "temp_url": "https://q.example/v", "width": 0, "height": 0, "duration": 0}),
        ),
        (
            "file",
            json!({"file": "a.txt", "file_id": "f1", "file_size": "3"}),
            "file",
            json!({"file_id": "f1", "file_name": "a.txt", "file_size": 3, "file_hash": ""}),
        ),
        (
            "forward",
            json!({"id": "fw"}),
            "forward",
            json!({"forward_id": "fw", "title": "聊天记录", "preview": [], "summary": ""}),
        ),
        (
            "json",
            json!({"data": r#"{"app":"a"}"#}),
            "light_app",
            json!({"app_name": "a", "json_payload": r#"{"app":"a"}"#}),
        ),
        ("xml", json!({"data": "<msg/>"}), "xml", json!({"service_id": 0, "xml_payload": "<msg/>"})),
        ("markdown", json!({"content": "# a"}), "text", json!({"text": "# a"})),
        ("image", json!({}), "text", json!({"text": "[图片]"})),
        ("poke", json!({}), "text", json!({"text": "[戳一戳]"})),
    ];
    for (kind, data, milky_kind, milky_data) in cases {
        let message = Memory::default().message(json!(1), json!([{"type": kind, "data": data}]));
        assert_eq!(message["segments"], json!([{"type": milky_kind, "data": milky_data}]));
    }
}

#[test]
fn every_party_gets_a_number_of_its_own_in_range_and_comes_back() {
    let memory = Memory::default();
    let account = 10001.into();
    let ledger = Ledger::new(&memory, &account);
    let taken = ledger.party_number(&"alice".into());
    let mut ids = vec![Id::from("alice"), taken.into(), 0.into(), 1.into(), (-1001).into(), (1 << 32).into()];
    // So many that some hashes collide.
    ids.extend((0..40_000).map(|index| Id::from(&*format!("user-{index}"))));
    let numbers: Vec<_> = ids.iter().map(|id| ledger.party_number(id)).collect();
    for (id, number) in ids.into_iter().zip(numbers) {
        assert_eq!(ledger.party_number(&id), number);
        assert_eq!(
            memory.call("get_group_info", json!({"group_id": number})),
            Ok(vec![Action::GetGroup { group: id }])
        );
    }
    assert_eq!(ledger.party_number(&20002.into()), 20002);
}

#[test]
fn every_message_id_comes_back_but_only_in_its_own_chat() {
    let memory = Memory::default();
    let ids = [json!(5), json!(-5), json!(4294967291_u32), json!(3000000000_u32), json!(-(1_i64 << 40)), json!("abc")];
    let sequences = ids.clone().map(|id| memory.message(id, json!([]))["message_seq"].take());
    assert_eq!([&sequences[0], &sequences[1], &sequences[3]], [5, 4294967291_u32, 3000000000]);
    for (id, sequence) in ids.iter().zip(&sequences) {
        let message = id.as_i64().map_or_else(|| Id::from("abc"), Id::from);
        assert_eq!(memory.recall(30003, sequence), Ok(vec![Action::Recall { message }]));
        assert_eq!(memory.recall(30004, sequence), Err(CallFault::OtherChat));
    }
    assert_eq!(memory.recall(30003, &json!(1_u64 << 52)), Err(CallFault::Unknown("message_seq")));
}

#[test]
fn an_id_that_comes_in_two_chats_works_in_both() {
    let memory = Memory::default();
    for group in [30003, 30004] {
        memory.event(json!({"post_type": "message", "message_type": "group", "group_id": group, "message_id": 7, "message": "a"}));
    }
    let outcomes = [30003, 30004, 30005].map(|group| memory.recall(group, &json!(7)).is_ok());
    assert_eq!(outcomes, [true, true, false]);
}

#[test]
fn a_milky_upstreams_sequences_are_scoped_to_the_chat_that_the_call_names() {
    let memory = Memory::default();
    Ledger::new(&memory, &10001.into()).set_numbering(Numbering::Upstream);
    assert_eq!(memory.recall(30003, &json!(7)), Ok(vec![Action::Recall { message: "group/30003/7".into() }]));
}

#[test]
fn a_forward_among_other_segments_is_sent_by_itself() {
    let words = json!({"type": "text", "data": {"text": "a"}});
    let node = json!({"user_id": 0, "sender_name": "Bob", "segments": [words], "time": 1});
    let message = json!([words, {"type": "forward", "data": {"messages": [node], "title": null}}]);
    let actions = Memory::default().call("send_group_message", json!({"group_id": 30003, "message": message})).unwrap();
    let first =
        Action::Send { chat: Chat::Group(30003.into()), via_group: None, segments: vec![Segment::Text("a".into())] };
    assert_eq!(actions[0], first);
    assert_eq!(actions[1..].iter().map(Action::name).collect::<Vec<_>>(), ["send_group_forward_msg"]);
}

#[test]
fn bad_parameters_are_named() {
    let send = |message| json!({"group_id": 30003, "message": message});
    let cases = [
        ("get_group_info", json!({}), "`group_id`"),
        ("get_group_info", json!({"group_id": 30003.5}), "`group_id`"),
        ("get_group_info", json!({"group_id": 1_u64 << 32}), "`group_id`"),
        ("get_group_info", json!([]), "object"),
        ("set_group_member_mute", json!({"group_id": 30003, "user_id": 20002, "duration": -1}), "`duration`"),
        ("get_message", json!({"message_scene": "x", "peer_id": 30003, "message_seq": 1}), "`message_scene`"),
        ("send_group_message", send(json!("[CQ:at,qq=all]")), "`message`"),
        ("send_group_message", send(json!([])), "`message`"),
        ("send_group_message", send(json!([{"type": "at", "data": {"qq": "all"}}])), "`type`"),
        ("send_group_message", send(json!([{"type": "image", "data": {"uri": null}}])), "`uri`"),
    ];
    for (name, params, expected) in cases {
        let Err(CallFault::Params(error)) = Memory::default().call(name, params.clone()) else { panic!("{params}") };
        assert!(error.to_string().contains(expected), "{error}");
    }
}
