//! OneBot 11 frames.

use crate::support::*;
use botferry_codecs::{
    Action, Body, Chat, Id, Kind, NoticeKind, Segment,
    describe::Description,
    onebot11::{self, Frame, Style, cq},
};
use serde_json::json;
use std::time::Duration;

fn cq_array(codes: &str) -> serde_json::Value {
    let mut out = String::new();
    cq::to_array(codes, &mut out);
    value(out)
}

#[test]
fn an_event_in_the_wanted_style_is_the_very_buffer_that_arrived() {
    let event = group_message(r#"[{"type":"text","data":{"text":"\ud83c","future":9007199254740993}}]"#);
    assert_eq!(onebot11::encode_event(&event, Style::default()).unwrap().as_ptr(), event.bytes().as_ptr());
    let converted = [(); 2].map(|()| onebot11::encode_event(&event, Style::new(true, false)).unwrap());
    assert_eq!(converted[0].as_ptr(), converted[1].as_ptr());
}

#[test]
fn segment_text_borrows_from_the_frame() {
    let event = group_message(r#"[{"type":"text","data":{"text":"你好"}}]"#);
    let [Segment::Text(text)] = &segments(&event)[..] else { panic!() };
    assert!(event.bytes().as_ptr_range().contains(&text.as_ptr()));
}

#[test]
fn every_captured_event_has_a_body_and_only_odd_notices_are_unknown() {
    let mut unknown = Vec::new();
    for event in captured_events() {
        match event.body().unwrap() {
            Body::Notice(notice) => unknown.extend(match notice.kind {
                NoticeKind::Other { name } => Some(name),
                _ => None,
            }),
            body => assert_ne!(body, Body::Other),
        }
    }
    assert_eq!(unknown, ["online_file_receive.cancel", "online_file_send.receive", "online_file_send.refuse"]);
}

#[test]
fn our_cq_string_equals_napcats_raw_message() {
    // NapCat destroys a forward's inline content, and trims.
    let arrays = captured_events().into_iter().filter(|event| event.header().kind.is_message());
    let mut compared = 0;
    for event in arrays.filter(|event| !String::from_utf8_lossy(event.bytes()).contains("object Object")) {
        let converted = value(onebot11::encode_event(&event, Style::new(true, true)).unwrap());
        assert_eq!(converted["message"].as_str().unwrap().trim(), converted["raw_message"]);
        assert_eq!(converted["message_format"], "string");
        compared += 1;
    }
    assert_eq!(compared, 40);
}

#[test]
fn the_three_message_forms_mean_the_same() {
    let expected = [Segment::Mention { user: Id::from(5), name: None }];
    for form in [r#""[CQ:at,qq=5]""#, r#"[{"type":"at","data":{"qq":"5"}}]"#, r#"{"type":"at","data":{"qq":5}}"#] {
        assert_eq!(segments(&group_message(form)), expected);
        assert!(value(onebot11::encode_event(&group_message(form), Style::default()).unwrap())["message"].is_array());
    }
}

#[test]
fn cq_codes_follow_napcats_grammar() {
    let text = |text: &str| json!({"type": "text", "data": {"text": text}});
    assert_eq!(cq_array("&amp;#91;&#44;[CQ:a-b][CQ:face,id=1,]"), json!([text("&#91;,[CQ:a-b][CQ:face,id=1,]")]));
    assert_eq!(
        cq_array("[CQ:x,[CQ:image,file=a=b&#44;,z=[CQ:y][CQ:"),
        json!([text("[CQ:x,"), {"type": "image", "data": {"file": "a=b,", "z": "[CQ:y"}}, text("[CQ:")])
    );
}

#[test]
fn a_segment_name_cannot_forge_a_cq_code() {
    let event = group_message(r#"[{"type":"x][CQ:at,qq=all","data":{"a][CQ:at,qq":"all","b":"]"}}]"#);
    assert_eq!(
        value(onebot11::encode_event(&event, Style::new(true, false)).unwrap())["message"],
        "[CQ:unknown,b=&#93;]"
    );
}

#[test]
fn sub_type_may_be_missing_null_a_string_or_camel_case() {
    let is_sticker = |extra| {
        matches!(
            segments(&group_message(format!(r#"[{{"type":"image","data":{{"file":"a"{extra}}}}}]"#)))[0],
            Segment::Sticker(_)
        )
    };
    assert_eq!([r#","sub_type":4"#, r#","sub_type":9"#, r#","subType":8"#].map(is_sticker), [false; 3]);
    assert_eq!(["", r#","sub_type":null"#, r#","sub_type":"0""#, r#","subType":0"#].map(is_sticker), [false; 4]);
    assert_eq!(
        [r#","sub_type":1"#, r#","sub_type":"7""#, r#","subType":1"#, r#","emoji_id":"e""#].map(is_sticker),
        [true; 4]
    );
}

#[test]
fn odd_segments_become_placeholders_and_cost_nothing_else() {
    let event = group_message(
        r#"[7,{"type":"hologram","data":null},{"type":"at","data":[]},{"type":"face","data":{"id":179}},{"type":"text","data":{"text":5}}]"#,
    );
    assert_eq!(
        Description::of(&segments(&event)).text,
        "[不支持的消息：unknown][不支持的消息：hologram][不支持的消息：at][表情：doge]5"
    );
}

#[test]
fn cards_are_read_by_their_app() {
    let describe = |card: serde_json::Value| Description::of(&[Segment::Card(card.to_string().into())]).text;
    let announcement = json!({"app": "com.tencent.mannounce", "meta": {"mannounce": {"encode": 1, "title": "5YWs5ZGK", "text": "5byA5Lya"}}});
    assert_eq!(describe(announcement), "[群公告：公告 - 开会]");
    let video = json!({"app": "com.tencent.miniapp_01", "meta": {"detail_1": {"title": "哔哩哔哩", "desc": "猫", "qqdocurl": "https://b.example/1"}}});
    assert_eq!(describe(video), "[小程序：哔哩哔哩 - 猫] https://b.example/1");
    assert_eq!(describe(json!({"prompt": "[礼物]"})), "[卡片：[礼物]]");
}

#[test]
fn group_id_does_not_imply_a_group_chat() {
    let chat_of = |needle| {
        event(fixture("onebot11/events.jsonl").iter().find(|line| line.contains(needle)).unwrap()).header().chat.clone()
    };
    assert_eq!(chat_of("temp_source"), Some(Chat::Private(3900000014.into())));
    assert_eq!(chat_of("input_status"), Some(Chat::Private(2200000012.into())));
    assert_eq!(chat_of("收到，我看看"), Some(Chat::Private(2200000012.into())));
    assert_eq!(chat_of("disband"), Some(Chat::Group(720000003.into())));
    assert_eq!(chat_of("bot_offline"), None);
}

#[test]
fn top_level_keys_tell_frames_apart() {
    let decode = |frame: &'static str| onebot11::decode(frame.into());
    let notice =
        decode(r#"{"status":"ok","retcode":0,"message":"x","post_type":"notice","self_id":"a","time":1786700014123}"#);
    let Ok(Frame::Event(notice)) = notice else { panic!() };
    assert_eq!(
        (notice.header().kind, notice.header().time, notice.header().account.is_number()),
        (Kind::Notice, 1786700014, false)
    );
    assert!(matches!(decode(r#"{"data":{"post_type":"message"},"status":"ok","retcode":0}"#), Ok(Frame::Response(_))));
}

#[test]
fn wrong_types_are_named() {
    let error = |fields| {
        onebot11::decode(format!(r#"{{"self_id":1,"post_type":"message",{fields}}}"#).into()).unwrap_err().to_string()
    };
    assert_eq!(
        error(r#""message_type":"group","user_id":2,"group_id":{},"message":[]"#),
        "`group_id` must be an id (a whole number or a string)"
    );
    assert_eq!(
        error(r#""message_type":"private","user_id":2,"message":5"#),
        "`message` must be an array, a CQ string or a segment"
    );
    assert_eq!(error(r#""message_type""#), "invalid JSON at byte 49: expected a colon");
}

#[test]
fn deadlines_allow_for_uploads() {
    let patience = |name: &str, params: &str, size| {
        onebot11::patience(&Action::Opaque { name: name.into(), params: params.into() }, size)
    };
    assert_eq!(patience("send_msg", r#"{"message":"hi"}"#, 60), Duration::ZERO);
    assert_eq!(patience("send_msg", r#"{"message":[]}"#, 40 << 20), Duration::from_secs(320));
    assert_eq!(patience("send_msg", r#"{"message":"[CQ:video,file=/a.mp4]"}"#, 60), Duration::from_secs(1800));
    assert_eq!(patience("upload_group_file", "{}", 60), Duration::from_secs(1800));
    assert_eq!(patience("send_msg", r#"{"timeout":90000}"#, 60), Duration::from_secs(90));
}
