//! From adapters. The frames are model-written, after the Telegram, Discord and standalone NapCat adapters' source.
//!
//! OneBot consumers know message 8 of group 3 as 7245739668818716, the alias of `group/3/8` by Python's hashlib.

use crate::support::*;
use botferry_codecs::{
    Event, Kind, Segment,
    maim::{self, Frame},
    onebot11::{self, Style},
};
use serde_json::{Value, json};

/// A message from user 5 in group 3. `pieces` is a list of `[type, data]`.
fn frame(pieces: Value, config: Value) -> Value {
    let list: Value = pieces.as_array().unwrap().iter().map(|p| json!({"type": p[0], "data": p[1]})).collect();
    json!({
        "message_info": {
            "platform": "tg", "message_id": "9", "time": 1786700014.5, "additional_config": config,
            "user_info": {"user_id": "5", "user_nickname": "Ann"}, "group_info": {"group_id": "3", "group_name": "G"},
        },
        "message_segment": {"type": "seglist", "data": list},
    })
}

/// As account 1 gets it. The journal must give the same back.
fn received(frame: &Value) -> Event {
    let Frame::Message { payload, .. } = maim::decode(&frame.to_string().into()).unwrap() else { panic!() };
    let event = payload.event(Some(&"1".into())).unwrap();
    let restored = Event::restore(event.format().code(), &event.header().account, event.bytes().clone()).unwrap();
    assert_eq!((restored.header(), restored.body().unwrap()), (event.header(), event.body().unwrap()));
    event
}

fn as_onebot(frame: &Value) -> Value {
    value(onebot11::encode_event(&received(frame), Style::default()).unwrap())
}

/// The author's id and name, and the content, of the message that is quoted.
fn quoted(frame: &Value) -> Option<(String, String, Vec<Segment>)> {
    let Segment::Quote { message: Some(quoted), .. } = segments(&received(frame)).remove(0) else { return None };
    Some((quoted.sender.id.to_string(), quoted.sender.name().to_owned(), quoted.segments))
}

#[test]
fn a_marked_message_mentions_the_account_in_the_place_of_its_handle() {
    for (typed, expected) in [
        ("@some_bot /help", "[CQ:at,qq=1] /help"),
        ("/help@Some_Bot me", "[CQ:at,qq=1]/help me"),
        ("@ann ask @some_bot", "@ann ask [CQ:at,qq=1]"),
        ("@helper hi", "[CQ:at,qq=1] hi"),
        ("@<Bot:1> hi", "[CQ:at,qq=1] hi"),
        ("@a_bot or @b_bot", "[CQ:at,qq=1]@a_bot or @b_bot"),
        ("mail a@robot", "[CQ:at,qq=1]mail a@robot"),
    ] {
        for marked in [
            frame(json!([["mention_bot", "1"], ["text", typed]]), json!({})),
            frame(json!([["text", typed]]), json!({"at_bot": true})),
            frame(json!([["text", typed]]), json!({"is_mentioned": 1.0})),
        ] {
            assert_eq!(as_onebot(&marked)["raw_message"], expected);
        }
        let unmarked = frame(json!([["text", typed]]), json!({"at_bot": false, "is_mentioned": 0.3}));
        assert_eq!(as_onebot(&unmarked)["raw_message"], typed);
    }
}

#[test]
fn telegrams_quote_is_a_quote_only_with_its_id() {
    let pieces =
        json!([["text", "[回复<B:7>：:1>："], ["text", "old"], ["text", "]，说："], ["text", "@other_bot new"]]);
    let real = frame(pieces.clone(), json!({"reply_message_id": 8, "at_bot": true}));
    assert_eq!(as_onebot(&real)["raw_message"], "[CQ:reply,id=7245739668818716][CQ:at,qq=1]@other_bot new");
    assert_eq!(quoted(&real), Some(("1".into(), "B:7>：".into(), vec![Segment::Text("old".into())])));
    assert_eq!(quoted(&frame(pieces, json!({}))), None);
    let typed = frame(json!([["reply", "8"], ["text", "[回复<用户B:1>：old]，说："]]), json!({}));
    assert_eq!(quoted(&typed), None);
}

#[test]
fn discords_mentions_and_quotes_take_the_place_of_their_words() {
    let users = json!([
        {"user_id": "1", "display_name": "Mai"}, {"user_id": "6", "display_name": "x", "server_nickname": "Maize"},
        {"user_id": "7", "display_name": "Pinged"},
    ]);
    let message = |wording: &str| {
        let pieces = json!([
            ["text", wording], ["mention", {"users": users, "everyone": true}], ["text", "@Mai hug @Maize @everyone"],
            ["reply", "8"], ["thread_context", {"original_thread_id": "4"}],
        ]);
        frame(pieces, json!(null))
    };
    for (wording, expected) in [
        ("[回复<用户Bo:7>：a\nb]，说：", Some(("7".into(), "Bo".into(), vec![Segment::Text("a\nb".into())]))),
        ("[回复<用户Bo:1>：:7>：a]，说：", None),
        ("[回复消息8]，说：", None),
    ] {
        assert_eq!(quoted(&message(wording)), expected);
        assert_eq!(
            as_onebot(&message(wording))["raw_message"],
            "[CQ:reply,id=7245739668818716][CQ:at,qq=1] hug [CQ:at,qq=6,name=Maize] [CQ:at,qq=all][CQ:at,qq=7,name=Pinged]"
        );
    }
}

#[test]
fn a_written_mention_counts_on_qq_unless_it_was_typed() {
    for (platform, raw, expected) in
        [("qq", "[CQ:at,qq=1]", "[CQ:at,qq=1,name=Bot]"), ("qq", "@<Bot:1>", "@<Bot:1>"), ("tg", "", "@<Bot:1>")]
    {
        let mut message = frame(json!([["text", "@<Bot:1>"]]), json!({}));
        message["message_info"]["platform"] = platform.into();
        message["raw_message"] = raw.into();
        assert_eq!(as_onebot(&message)["raw_message"], expected);
    }
}

#[test]
fn a_video_card_keeps_its_address() {
    let message = frame(json!([["video_card", {"file": "a.mp4", "file_size": "3", "url": "http://h/v"}]]), json!({}));
    let expected = json!({"file": "a.mp4", "name": "a.mp4", "file_size": "3", "url": "http://h/v"});
    assert_eq!(as_onebot(&message)["message"], json!([{"type": "video", "data": expected}]));
}

#[test]
fn notices_are_notices() {
    let cases = json!([
        ["notify", {"sub_type": "ban", "duration": 60, "banned_user_info": {"user_id": 1}},
            {"notice_type": "group_ban", "sub_type": "ban", "user_id": 1, "operator_id": 5, "duration": 60}],
        ["notify", {"sub_type": "group_recall", "message_id": 8, "recalled_user_info": null},
            {"notice_type": "group_recall", "user_id": 5, "message_id": 7245739668818716_i64}],
        ["notify", {"sub_type": "group_decrease", "decrease_type": "kick", "operator_id": 6},
            {"notice_type": "group_decrease", "sub_type": "kick", "user_id": 5, "operator_id": 6}],
        ["notify", {"type": "reaction", "action": "remove", "message_id": "8", "emoji": "👍"},
            {"notice_type": "group_msg_emoji_like", "is_add": false, "message_id": 7245739668818716_i64, "likes": [{"emoji_id": "👍", "count": 1}]}],
        ["text", "戳了戳Bot", {"sub_type": "poke", "user_id": 5, "target_id": 1}],
    ]);
    for case in cases.as_array().unwrap() {
        let mut notice = frame(json!([]), json!({"target_id": 1}));
        notice["message_info"]["message_id"] = "notice".into();
        notice["message_segment"] = json!({"type": case[0], "data": case[1]});
        assert_eq!(received(&notice).header().kind, Kind::Notice);
        let event = as_onebot(&notice);
        for (key, expected) in case[2].as_object().unwrap() {
            assert_eq!(&event[key], expected, "{event}");
        }
    }
}

#[test]
fn only_what_a_1x_core_keeps_passes_unchanged() {
    let pieces = json!([["text", "a"], ["image", "AAAA"], ["at", "1"], ["reply", "8"], ["file", {"name": "a"}]]);
    let mut good = frame(pieces, json!({"self_id": "1"}));
    good["account_id"] = "1".into();
    assert!(maim::passes_unchanged(&received(&good), "tg"));
    for (place, fault) in [
        ("/account_id", json!(1)),
        ("/message_info/time", json!(0)),
        ("/message_info/time", json!(1786700014000_i64)),
        ("/message_info/time", json!("1786700014")),
        ("/message_info/user_info/user_nickname", json!(null)),
        ("/message_info/group_info/group_name", json!(null)),
        ("/message_info/group_info", json!({})),
        ("/message_segment/data/0", json!({"type": "mention_bot", "data": "1"})),
        ("/message_segment/data/0", json!({"type": "seglist", "data": []})),
        ("/message_segment/data/0", json!({"type": "dict", "data": {}})),
        ("/message_segment/data/1/data", json!("base64://AAAA")),
        ("/message_segment/data/2/data", json!(1)),
        ("/message_segment/data/3/data", json!(8)),
        ("/message_segment/data/4/data", json!("/a")),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(place).unwrap() = fault;
        assert!(!maim::passes_unchanged(&received(&bad), "tg"), "{bad}");
    }
}
