//! The model to Satori events and results, and Satori calls to actions.

use botferry_codecs::{
    Action, Chat, Id, Segment, onebot11,
    satori::server::{self, Addresses, Call, ClientFrame, Fact, Memory, Source},
};
use serde_json::{Value, json};
use std::{collections::HashMap, sync::Mutex};

#[derive(Default)]
struct Notes(Mutex<HashMap<(Fact, String), String>>);

impl Memory for Notes {
    fn recall(&self, fact: Fact, key: &str) -> Option<String> {
        self.0.lock().unwrap().get(&(fact, key.to_owned())).cloned()
    }

    fn remember(&self, fact: Fact, key: &str, value: &str) {
        self.0.lock().unwrap().insert((fact, key.to_owned()), value.to_owned());
    }
}

/// A OneBot notice of account 1 in group 3, with these members, as a Satori event.
fn convert(members: &Value) -> Value {
    let mut frame = json!({"self_id": 1, "time": 5, "post_type": "notice", "group_id": 3, "user_id": 2});
    frame.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    let event = onebot11::decode_event(frame.to_string().into()).unwrap();
    serde_json::from_slice(&server::encode_event(&event, 7).unwrap()[0]).unwrap()
}

/// Each row has a OneBot event, the Satori event's type, and values by their JSON pointers.
fn check(rows: Value) {
    for row in rows.as_array().unwrap() {
        let event = convert(&row[0]);
        assert_eq!([&event["type"], &event["sn"], &event["timestamp"]], [&row[1], &json!(7), &json!(5000)], "{event}");
        for (pointer, value) in row[2].as_object().unwrap() {
            assert_eq!(event.pointer(pointer), Some(value), "{pointer} of {event}");
        }
    }
}

#[test]
fn notices_become_satoris_own_events_where_it_has_them() {
    check(json!([
        [{"notice_type": "group_recall", "operator_id": 4, "message_id": 9}, "message-deleted",
            {"/message": {"id": "9", "content": ""}, "/user/id": "2", "/member/user/id": "2", "/operator/id": "4"}],
        [{"notice_type": "friend_recall", "group_id": null, "message_id": 9}, "message-deleted",
            {"/channel": {"id": "private:2", "type": 1}}],
        [{"notice_type": "group_increase", "operator_id": 4}, "guild-member-added", {"/guild/id": "3", "/user/id": "2"}],
        [{"notice_type": "group_increase", "user_id": 1}, "guild-added", {"/guild/id": "3"}],
        [{"notice_type": "group_decrease", "sub_type": "leave"}, "guild-member-removed", {"/user/id": "2"}],
        [{"notice_type": "group_decrease", "sub_type": "kick", "operator_id": 1}, "guild-member-removed",
            {"/user/id": "2", "/operator/id": "1"}],
        [{"notice_type": "group_decrease", "sub_type": "kick_me", "user_id": 1, "operator_id": 4}, "guild-removed", {}],
        [{"notice_type": "group_decrease", "sub_type": "disband"}, "guild-removed", {}],
        [{"notice_type": "group_card", "card_new": "Al"}, "guild-member-updated", {"/member/nick": "Al"}],
        [{"notice_type": "group_admin", "sub_type": "set"}, "guild-member-updated", {"/member/roles/0/id": "admin"}],
        [{"notice_type": "notify", "sub_type": "group_name", "name_new": "N"}, "guild-updated", {"/guild/name": "N"}],
        [{"notice_type": "group_msg_emoji_like", "message_id": 9, "likes": [{"emoji_id": "76"}]}, "reaction-added",
            {"/emoji/id": "76", "/message/id": "9", "/user/id": "2", "/guild/id": "3"}],
        [{"notice_type": "group_msg_emoji_like", "message_id": 9, "likes": [{"emoji_id": "76"}], "is_add": false},
            "reaction-removed", {}],
    ]));
}

#[test]
fn other_notices_are_internal_and_their_data_names_the_chat() {
    check(json!([
        [{"notice_type": "notify", "sub_type": "poke", "target_id": 1}, "internal",
            {"/_type": "botferry/poke", "/_data/chat/id": "3", "/_data/notice/subject/id": "1", "/operator/id": "2"}],
        [{"notice_type": "group_ban", "sub_type": "ban", "operator_id": 4, "duration": 60}, "internal",
            {"/_type": "botferry/ban", "/_data/notice/seconds": 60, "/user/id": "2"}],
        [{"notice_type": "new_thing", "detail": 8}, "internal", {"/_type": "botferry/other", "/_data/original/detail": 8}],
    ]));
}

#[test]
fn requests_carry_their_flag_and_a_comment_that_stays_text() {
    check(json!([
        [{"post_type": "request", "request_type": "friend", "group_id": null, "flag": "f", "comment": "<at type=\"all\"/>"},
            "friend-request", {"/message": {"id": "f", "content": "&lt;at type=\"all\"/&gt;"}, "/user/id": "2"}],
        [{"post_type": "request", "request_type": "group", "sub_type": "add", "flag": "f"}, "guild-member-request",
            {"/member/user/id": "2", "/guild/id": "3"}],
        [{"post_type": "request", "request_type": "group", "sub_type": "invite", "flag": "f"}, "guild-request", {}],
    ]));
}

#[test]
fn identify_is_read_in_both_generations() {
    for (body, resume_after) in [
        (r#"{"token":"t","sn":22}"#, Some(22)),
        (r#"{"token":"t","sequence":22,"sn":null}"#, Some(22)),
        (r#"{"token":"t","sn":-1}"#, None),
        (r#"{"token":"t"}"#, None),
    ] {
        let frame = server::decode_frame(format!(r#"{{"op":3,"body":{body}}}"#).as_bytes());
        assert_eq!(frame, Ok(ClientFrame::Identify { token: "t".into(), resume_after }));
    }
}

fn actions(method: &str, params: Value, source: Source) -> Vec<Action> {
    let notes = Notes::default();
    let addresses = Addresses::new(&notes);
    addresses.learn_source(source);
    match server::decode_call(method, &params.to_string().into(), addresses, &mut |_| Ok(None)).unwrap() {
        Call::Send(sending) => sending.parts.iter().map(|part| sending.action(part)).collect(),
        Call::Method(method) => vec![method.action],
        Call::Login => Vec::new(),
    }
}

#[test]
fn a_message_id_is_joined_with_its_channel_where_it_is_unique_only_there() {
    for (source, given, unique) in [
        (Source::Other, "7", "7"),
        (Source::Milky, "7", "private/2/7"),
        (Source::Milky, "private/2/7", "private/2/7"),
        (Source::Satori, "7", "private/2/7"),
        (Source::Satori, "group/3/7", "private/2/group/3/7"),
    ] {
        let actions = actions("message.delete", json!({"channel_id": "private:2", "message_id": given}), source);
        assert_eq!(*actions[0].meaning(), Action::Recall { message: unique.into() });
    }
}

#[test]
fn voice_and_files_leave_alone_unless_a_satori_server_will_send_them() {
    let content = r#"<quote id="7"/><audio src="http://a/v"/> <file src="http://a/x%20y.txt?k=1"/>end"#;
    let params = json!({"channel_id": "3", "content": content});
    let parts = actions("message.create", params.clone(), Source::Other);
    let [Action::Send { segments: voice, .. }, Action::Upload { file, .. }, Action::Send { chat, segments, .. }] =
        parts.iter().map(Action::meaning).collect::<Vec<_>>()[..]
    else {
        panic!("{parts:?}");
    };
    assert!(matches!(voice[..], [Segment::Voice(_)]));
    assert_eq!(file.name.as_deref(), Some("x y.txt"));
    assert_eq!((chat, &segments[..]), (&Chat::Group(Id::from(3)), &[Segment::Text("end".into())][..]));
    assert_eq!(actions("message.create", params, Source::Satori).len(), 1);
}

#[test]
fn a_place_that_was_not_read_is_not_passed_on() {
    let params =
        json!({"channel_id": "3", "channelId": "4", "guild_id": "5", "Content": "<x/>", "content": "a", "k": 1});
    let [Action::Original(call)] = &actions("message.create", params, Source::Satori)[..] else { panic!() };
    assert_eq!(
        serde_json::from_str::<Value>(&call.params).unwrap(),
        json!({"channel_id": "3", "k": 1, "content": "a"})
    );
}
