//! Our own event format.

use crate::support::*;
use botferry_codecs::{
    Event, Kind, event_json, maim, native,
    onebot11::{self, Style},
};
use proptest::prelude::*;
use serde_json::{Value, json};

fn as_onebot(event: &Event) -> Value {
    value(onebot11::encode_event(event, Style::default()).unwrap())
}

fn greeting() -> Value {
    json!({"version": 1, "kind": "message", "account": "1", "time": 1786700014, "chat": {"type": "group", "id": "3"},
        "sender_id": "2", "message_id": "4",
        "message": {"id": "4", "sender": {"id": "2", "nickname": "N", "card": "C"}, "group_name": "G",
            "segments": [{"type": "mention", "user": "1"}, {"type": "text", "text": " a&b"}]}})
}

#[test]
fn one_message_is_the_same_from_every_source() {
    let onebot = |message| {
        event(json!({"self_id": 1, "user_id": 2, "group_id": 3, "message_id": 4, "time": 1786700014, "group_name": "G",
            "post_type": "message", "message_type": "group", "sender": {"nickname": "N", "card": "C"}, "message": message}))
    };
    let maim = json!({
        "message_info": {"platform": "qq", "message_id": "4", "time": 1786700014.5, "additional_config": {"self_id": "1"},
            "user_info": {"user_id": "2", "user_nickname": "N", "user_cardname": "C"}, "group_info": {"group_id": 3, "group_name": "G"}},
        "message_segment": {"type": "seglist", "data": [{"type": "at", "data": "1"}, {"type": "text", "data": " a&b"}]}});
    let maim::Frame::Message { payload, .. } = maim::decode(&maim.to_string().into()).unwrap() else { panic!() };
    let raw = json!({"id": 4, "msgTime": "1786700014", "chatType": 2, "senderUin": "2", "peerUin": "3", "peerName": "G",
        "sendNickName": "N", "sendMemberName": "C",
        "elements": [{"textElement": {"content": "@Bot", "atType": 2, "atUid": "1"}}, {"textElement": {"content": " a&b"}}]});
    let sources = [
        onebot(json!([{"type": "at", "data": {"qq": "1"}}, {"type": "text", "data": {"text": " a&b"}}])),
        onebot(json!("[CQ:at,qq=1] a&amp;b")),
        payload.event(None).unwrap(),
        native::decode(raw.to_string().into(), &1.into()).unwrap(),
    ];
    for source in sources {
        assert_eq!(normalised(&source), greeting(), "{:?}", source.format());
    }
}

#[test]
fn every_fixture_round_trips() {
    captured_events().iter().chain(&native_events()).for_each(assert_round_trip);
}

#[test]
fn onebot_notices_and_requests_survive_a_trip_through_it() {
    // The model has no place for these, or holds them in another form.
    let lost = ["raw_info", "content", "busi_id", "busid", "card_old", "status_text", "event_type", "tag"];
    let events: Vec<_> = captured_events().into_iter().filter(|event| !event.header().kind.is_message()).collect();
    assert_eq!(events.len(), 33);
    for original in events {
        let back = as_onebot(&read_normalised(&normalised(&original)));
        assert_eq!(normalised(&event(&back)), normalised(&original));
        let (before, after) = (without(value(original.bytes()), &lost), without(back, &lost));
        // 0 is OneBot's "nobody".
        for (key, member) in
            before.as_object().unwrap().iter().filter(|(key, member)| !key.ends_with("_id") || **member != 0)
        {
            assert_eq!(&after[key], member, "{key} of {before}");
        }
    }
}

#[test]
fn an_unknown_event_travels_whole_but_for_raw() {
    let frame =
        json!({"self_id": 1, "post_type": "message", "message_type": "guild", "channel_id": "c", "raw": {"a": 1}});
    for (native, expected) in [(true, frame.clone()), (false, without(frame.clone(), &["raw"]))] {
        let written = value(event_json::encode(&event(&frame), native).unwrap());
        assert_eq!((&written["kind"], &written["original"]), (&json!("other"), &expected));
        assert_eq!(value(read_normalised(&written).bytes()), expected);
    }
}

#[test]
fn newer_types_are_read_and_broken_events_are_named() {
    let mut newer = greeting();
    newer["message"]["segments"] = json!([{"type": "poll", "options": 2}]);
    let expected = json!([{"type": "other", "name": "poll", "data": {"type": "poll", "options": 2}}]);
    assert_eq!(rewritten(&read_normalised(&newer))["message"]["segments"], expected);
    newer["kind"] = json!("presence");
    assert_eq!(read_normalised(&newer).header().kind, Kind::Other);

    for (key, wrong) in [("version", json!(2)), ("account", Value::Null), ("chat", json!({})), ("message", json!("a"))]
    {
        let mut broken = greeting();
        broken[key] = wrong;
        assert!(event_json::decode(broken.to_string().into()).unwrap_err().to_string().contains(key), "{key}");
    }
}

fn message_of(segment: impl Strategy<Value = Value>) -> impl Strategy<Value = Value> {
    let role = prop::sample::select(&["owner", "admin", "member"][..]);
    (TEXT, TEXT, role, prop::collection::vec(segment, 0..5)).prop_map(|(a, b, role, segments)| {
        json!({"id": a, "sender": {"id": b, "nickname": a, "role": role}, "via_group": b, "segments": segments})
    })
}

fn any_segment() -> impl Strategy<Value = Value> {
    let leaf = (TEXT, TEXT, any::<u32>(), any::<prop::sample::Index>()).prop_map(|(a, b, number, which)| {
        let all = json!([
            {"type": "text", "text": a}, {"type": "mention", "user": a, "name": b}, {"type": "mention_all"},
            {"type": "quote", "id": a}, {"type": "face", "id": a, "name": b}, {"type": "poke"},
            {"type": "image", "url": a, "size": number}, {"type": "sticker", "summary": a}, {"type": "voice", "base64": a},
            {"type": "video", "reference": a}, {"type": "file", "name": a, "reference": b},
            {"type": "dice", "result": number}, {"type": "rps"}, {"type": "card", "json": a}, {"type": "markdown", "text": a},
            {"type": "link", "url": a, "title": b}, {"type": "music", "service": a, "id": b},
            {"type": "location", "title": a, "latitude": b, "longitude": a}, {"type": "red_packet", "title": a},
            {"type": "keyboard", "rows": [{"buttons": [{"id": a, "label": b}, {"data": a}]}]},
            {"type": "other", "name": a, "data": [b, number, null]},
        ]);
        which.get(all.as_array().unwrap()).clone()
    });
    leaf.prop_recursive(3, 16, 3, |inner| {
        prop_oneof![
            message_of(inner.clone()).prop_map(|message| json!({"type": "quote", "id": "1", "message": message})),
            message_of(inner).prop_map(|message| json!({"type": "forward", "messages": [message]})),
        ]
    })
}

proptest! {
    #[test]
    fn any_message_is_written_as_it_was_read(message in message_of(any_segment())) {
        let mut original = greeting();
        (original["message_id"], original["sender_id"]) = (message["id"].clone(), message["sender"]["id"].clone());
        original["message"] = message;
        assert_eq!(rewritten(&read_normalised(&original)), original);
    }
}
