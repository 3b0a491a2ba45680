//! What the targets in fuzz/ found.

use crate::support::*;
use botferry_codecs::{
    Action, Answer, Body, Chat, event_json,
    footprint::Footprint,
    json::MAX_DEPTH,
    maim::{self, Step},
    onebot11::{self, Style},
};
use serde_json::json;

/// Reaches the depth limit when it stands inside `outer` levels.
fn tower(outer: u32) -> String {
    let levels = (MAX_DEPTH - outer) as usize;
    "[".repeat(levels) + &"]".repeat(levels)
}

#[test]
fn a_quick_reply_at_the_depth_limit_hides_no_file_from_permissions() {
    let body = format!(r#"{{"reply":{{"type":"image","data":{{"file":"file:///private"}},"x":{}}}}}"#, tower(2));
    let reaction = onebot11::decode_webhook_response(group_message("[]").bytes(), &body.into());
    let action = &reaction.batches[0][0];
    assert_eq!(Footprint::of(action).sources, ["file:///private"]);
    assert!(onebot11::encode_http_call(action, Some("echo")).contains("file:///private"));
}

#[test]
fn a_message_at_the_depth_limit_can_be_looked_up() {
    let event = group_message(format!(r#"{{"type":"x","data":{{"y":{}}}}}"#, tower(3)));
    let Body::Message(message) = event.body().unwrap() else { panic!("not a message") };
    assert_eq!(Answer::of_message(event.header(), &message).message().unwrap().segments, message.segments);
}

#[test]
fn beside_a_doubtful_group_the_user_counts_as_a_chat() {
    for (group, counts) in [
        (r#""group_id":3"#, false),
        (r#""group_id":[3]"#, true),
        (r#""GROUP_ID":3"#, true),
        (r#""group_id":3,"group_id":0"#, true),
        (r#""group_id":null,"group_id":3"#, true),
    ] {
        for name in ["send_msg", "send_poke"] {
            let params = format!(r#"{{"message_type":"group",{group},"user_id":2,"message":"a"}}"#);
            let chats = Footprint::of(&Action::Opaque { name: name.into(), params: params.into() }).chats;
            assert_eq!(chats.contains(&Chat::Private(2.into())), counts, "{name} {group}");
        }
    }
}

#[test]
fn a_python_tuple_of_one_is_a_list() {
    let command = "{'name': 'GROUP_KICK_MEMBERS', 'args': {'user_id': (2,)}}";
    let frame = json!({"message_info": {"group_info": {"group_id": "3"}}, "message_segment": {"type": "command", "data": command}});
    let maim::Frame::Message { payload, .. } = maim::decode(&frame.to_string().into()).unwrap() else { panic!() };
    let steps = payload.reply().unwrap().steps;
    let [Step::Command { action: Ok(Action::KickMany { users, .. }), .. }] = &*steps else { panic!("{steps:?}") };
    assert_eq!(*users, [2.into()]);
}

#[test]
fn the_event_format_gives_consumers_the_ids_that_filters_saw() {
    let read = |sender_id, message| {
        let event = json!({"version": 1, "kind": "message", "account": "1", "chat": {"type": "group", "id": "3"},
            "sender_id": sender_id, "message_id": "4", "message": message});
        event_json::decode(event.to_string().into())
    };
    for message in [json!({"segments": []}), json!({"id": "8", "sender": {"id": "9"}, "segments": []})] {
        let frame = value(onebot11::encode_event(&read(Some("2"), message).unwrap(), Style::default()).unwrap());
        assert_eq!([&frame["user_id"], &frame["message_id"]], [2, 4]);
    }
    assert!(read(None, json!({"segments": []})).is_err());
}
