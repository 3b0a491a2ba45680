//! QQ's `RawMessage`. Results are spelt in the event format, which shows the whole model.

use crate::support::*;
use botferry_codecs::{
    Event, Kind, event_json,
    native::Memory,
    onebot11::{self, Style},
};
use proptest::prelude::*;
use serde_json::{Value, json};

/// From user 2 in group 3.
fn raw(elements: Value) -> Value {
    json!({"msgId": "70", "msgSeq": "9", "msgTime": "1786700014", "chatType": 2, "msgType": 2, "senderUin": "2",
        "senderUid": "u_two", "peerUin": "3", "peerUid": "3", "elements": elements})
}

fn alone(raw: Value) -> Value {
    normalised(&read_native(&mut Memory::default(), raw).unwrap())
}

#[test]
fn every_message_equals_its_onebot_twin_but_for_the_look_ups() {
    let twins = captured_events();
    let messages: Vec<_> = native_events().into_iter().filter(|event| event.header().kind.is_message()).collect();
    assert_eq!(messages.len(), 30);
    for message in messages {
        let twin = twins.iter().find(|twin| twin.header().message_id == message.header().message_id).unwrap();
        let mut twin = value(twin.bytes());
        // With `raw`, so that what NapCat drops is on both sides.
        twin["raw"] = value(message.bytes());
        let [mut ours, mut theirs] = [normalised(&message), normalised(&event(&twin))];
        // Only a RawMessage has a copy of what it quotes.
        ours["message"]["segments"] = without(ours["message"]["segments"].take(), &["message"]);
        if twin["message_type"] == "private" {
            // QQ leaves this name empty, and NapCat looks it up.
            theirs["message"]["sender"].as_object_mut().unwrap().remove("nickname");
        }
        assert_eq!(without(ours, &["url"]), without(theirs, &["url", "role", "via_group"]));
    }
}

#[test]
fn grey_tips_equal_napcats_notices() {
    let notices: Vec<_> = native_events().into_iter().filter(|event| event.header().kind == Kind::Notice).collect();
    let lines = fixture("onebot11/events.jsonl");
    for (notice, line) in notices.iter().zip([44, 45, 46, 49]) {
        let twin = normalised(&event(&lines[line - 1]));
        assert_eq!(without(normalised(notice), &["time", "nickname"]), without(twin, &["time"]));
    }
    let [_, _, _, _, recall] = &notices[..] else { panic!("{notices:?}") };
    let recall = normalised(recall);
    let expected =
        json!({"type": "recall", "actor": {"id": "2200000011", "nickname": "阿澈"}, "subject": {"id": "2200000011"}});
    assert_eq!((&recall["notice"], &recall["message_id"]), (&expected, &json!("804841345")));
}

#[test]
fn grey_tips_that_the_fixtures_lack() {
    let (two, stranger) = (json!({"id": "2"}), json!({"id": "u_new"}));
    let ban = |duration, member| json!({"groupElement": {"type": 8, "shutUp": {"duration": duration, "admin": {"uid": "u_two"}, "member": {"uid": member}}}});
    let cases = [
        (
            json!({"groupElement": {"type": 1, "adminUid": "u_two", "memberUid": "u_new"}}),
            json!({"type": "join", "invited": false, "actor": two, "subject": stranger}),
        ),
        (json!({"groupElement": {"type": 2, "adminUid": "u_two"}}), json!({"type": "disband", "actor": two})),
        (
            json!({"groupElement": {"type": 5, "memberUid": "u_two", "groupName": "G"}}),
            json!({"type": "group_name", "name": "G", "actor": two}),
        ),
        (ban("0", "u_new"), json!({"type": "unban", "actor": two, "subject": stranger})),
        (ban("268435455", ""), json!({"type": "ban", "actor": two})),
        (json!({"groupElement": {"type": 99}}), json!({"type": "other", "name": "notify.group_tip"})),
        (
            json!({"jsonGrayTipElement": {"busiId": 2401, "jsonStr": r#"{"items":[{"uid":"u_two"}]}"#}}),
            json!({"type": "essence", "added": true, "subject": two}),
        ),
        (
            json!({"xmlElement": {"content": r#"<gtip><nor txt="a&amp;lt;"/><nor txt="&quot;b"/></gtip>"#}}),
            json!({"type": "tip", "text": "a&lt;\"b", "actor": two}),
        ),
        (json!({"revokeElement": null}), json!({"type": "other", "name": "notify.unknown_tip", "actor": two})),
    ];
    for (tip, expected) in cases {
        let event = alone(raw(json!([{"grayTipElement": tip}])));
        assert_eq!(event["notice"], expected);
        assert_eq!(event.get("message_id").is_some(), expected["type"] == "tip", "{event}");
    }
}

#[test]
fn every_element_has_its_segment() {
    let rows = json!([{"buttons": [{"id": "1", "label": "Go", "data": "/go"}]}]);
    let cases = json!([
        [{"picElement": null, "textElement": {"content": "a", "atType": 0}}, {"type": "text", "text": "a"}],
        [{"textElement": {"content": "@all", "atType": 1}}, {"type": "mention_all"}],
        [{"textElement": {"content": "@N", "atType": 2, "atUid": "-394967282"}}, {"type": "mention", "user": "3900000014"}],
        [{"textElement": {"content": "@N", "atType": 2, "atUid": "0", "atNtUid": "u_new"}}, {"type": "mention", "user": "u_new"}],
        [{"textElement": {"content": "@N", "atType": 2, "atUid": "0", "atNtUid": ""}}, {"type": "text", "text": "@N"}],
        [{"picElement": {"fileName": "a.png", "fileSize": "5", "sourcePath": "/host"}}, {"type": "image", "reference": "a.png", "size": 5}],
        [{"picElement": {"fileName": "a.gif", "picSubType": 1, "summary": "[s]"}}, {"type": "sticker", "reference": "a.gif", "summary": "[s]"}],
        [{"elementType": 3, "fileElement": {"fileName": "f", "fileUuid": "/u"}}, {"type": "file", "name": "f", "reference": "/u"}],
        [{"elementType": 23, "fileElement": {"fileName": "f", "fileUuid": "/u"}}, {"type": "file", "name": "f"}],
        [{"elementType": 30, "fileElement": {"fileName": "d"}}, {"type": "file", "name": "d"}],
        [{"pttElement": {"fileName": "v.amr", "filePath": "/host"}}, {"type": "voice", "reference": "v.amr"}],
        [{"videoElement": {"fileName": "v.mp4"}}, {"type": "video", "reference": "v.mp4"}],
        [{"faceElement": {"faceIndex": 14, "faceText": "/微笑"}}, {"type": "face", "id": "14", "name": "微笑"}],
        [{"faceElement": {"faceIndex": 1, "faceType": 5}}, {"type": "poke"}],
        [{"faceElement": {"faceIndex": 358, "resultId": "5"}}, {"type": "dice", "result": 5}],
        [{"faceElement": {"faceIndex": 359, "resultId": "2"}}, {"type": "rps", "result": 2}],
        [{"arkElement": {"bytesData": "{}"}}, {"type": "card", "json": "{}"}],
        [{"marketFaceElement": {"emojiId": "e167", "faceName": "[s]"}},
            {"type": "sticker", "reference": "e1-e167.gif", "summary": "[s]", "url": "https://gxh.vip.qq.com/club/item/parcel/item/e1/e167/raw300.gif"}],
        [{"marketFaceElement": {"emojiId": "图/../x"}}, {"type": "sticker"}],
        [{"markdownElement": {"content": "# a"}}, {"type": "markdown", "text": "# a"}],
        [{"markdownElement": {"mdExtInfo": {"flashTransferInfo": {"filesetId": "s"}}}}, {"type": "other", "name": "flashtransfer", "data": {"fileSetId": "s"}}],
        [{"multiForwardMsgElement": {"resId": "r"}}, {"type": "forward", "id": "70", "messages": []}],
        [{"walletElement": {"receiver": {"title": "恭喜"}}}, {"type": "red_packet", "title": "恭喜"}],
        [{"shareLocationElement": {"text": "西湖"}}, {"type": "location", "title": "西湖"}],
        [{"inlineKeyboardElement": {"rows": rows}}, {"type": "keyboard", "rows": rows}],
        [{"avRecordElement": {"path": "/host"}}, {"type": "other", "name": "avRecord", "data": {}}],
        [{"structLongMsgElement": {"resId": "r"}}, {"type": "other", "name": "structLongMsg", "data": {}}],
    ]);
    for case in cases.as_array().unwrap() {
        assert_eq!(alone(raw(json!([case[0]])))["message"]["segments"], json!([case[1]]));
    }
}

#[test]
fn a_quote_has_its_content_always_and_its_id_once_the_message_was_seen() {
    let quote = |event: &Event| normalised(event)["message"]["segments"][0].take();
    let seen = quote(&native_events()[9]);
    let unseen = quote(&read_native(&mut Memory::default(), &fixture("native/messages.jsonl")[9]).unwrap());
    assert_eq!(seen["id"], "1665434267");
    assert_ne!(unseen["id"], seen["id"]);
    for quote in [seen, unseen] {
        assert_eq!(quote["message"]["segments"], json!([{"type": "text", "text": "早上好呀～今天吃什么？🍜"}]));
    }
}

#[test]
fn what_is_no_chat_message_is_other_or_an_error() {
    let with = |key: &str, changed: Value| {
        let mut message = raw(json!([]));
        message[key] = changed;
        read_native(&mut Memory::default(), message).map(|event| event.header().kind).map_err(|error| error.to_string())
    };
    assert_eq!([with("chatType", json!(4)), with("msgType", json!(1))], [Ok(Kind::Other), Ok(Kind::Other)]);
    for key in ["elements", "chatType", "peerUin"] {
        assert!(with(key, Value::Null).unwrap_err().contains(key), "{key}");
    }
}

#[test]
fn dropped_elements_are_recovered_from_raw_for_the_model_only() {
    let mut frame = json!({"self_id": 1, "user_id": 2, "group_id": 3, "message_id": 4, "post_type": "message",
        "message_type": "group", "message": [{"type": "text", "data": {"text": "a"}}]});
    let plain = frame.clone();
    frame["raw"] = raw(json!([
        {"walletElement": {"title": "恭喜"}}, {"textElement": {"content": "a"}}, {"shareLocationElement": {"text": "西湖"}},
        {"inlineKeyboardElement": {"rows": [{"buttons": [{"label": "A"}, {"label": "B"}]}]}},
    ]));
    let with_raw = event(&frame);
    assert_eq!(to_core(&with_raw, None).unwrap()["raw_message"], "a[红包：恭喜][位置：西湖][按钮：A | B]");
    for (native, expected) in [(false, &plain), (true, &frame)] {
        assert_eq!(&value(onebot11::encode_event(&with_raw, Style::new(false, native)).unwrap()), expected);
        assert_eq!(value(event_json::encode(&with_raw, native).unwrap()).get("native"), expected.get("raw"));
    }

    frame["message"] = json!([{"type": "location", "data": {"title": "converted already"}}]);
    assert_eq!(
        to_core(&event(&frame), None).unwrap()["raw_message"],
        "[位置：converted already][红包：恭喜][按钮：A | B]"
    );
}

proptest! {
    #[test]
    fn a_wrong_type_anywhere_is_an_error_or_harmless(line in prop::sample::select(fixture("native/messages.jsonl")), mut index in 0..60_usize, scion in any_json()) {
        let mut frame = value(line);
        graft(&mut frame, &mut index, &scion);
        match read_native(&mut Memory::default(), frame) {
            Ok(event) if event.header().kind == Kind::Other => assert_round_trip(&event),
            Ok(event) => convert_every_way(&event),
            Err(_) => {}
        }
    }
}
