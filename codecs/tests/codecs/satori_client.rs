//! Satori events and results to the model, and actions to Satori calls.

use botferry_codecs::{
    Action, ActionResult, Body, Chat, Event, Format, Id, Kind, NoticeKind, Role, Segment, onebot11,
    satori::client::{self, Amendment, Dialect, Frame, Login, MethodCall, Proxy, ResultReader},
};
use serde_json::{Value, json};

const EVENTS: &str = include_str!("../../../fixtures/satori/events.jsonl");

/// The sample with this `sn`.
fn sample(sn: usize) -> Event {
    client::decode_event(EVENTS.lines().nth(sn - 1).unwrap().into()).unwrap()
}

fn as_onebot(event: &Event) -> Value {
    serde_json::from_slice(&onebot11::encode_event(event, onebot11::Style::default()).unwrap()).unwrap()
}

fn login(platform: &str) -> Login {
    let frame = json!({"op": 4, "body": {"logins": [{"platform": platform, "user": {"id": "1"}}]}});
    let Ok(Frame::Ready { mut logins, .. }) = client::decode_frame(&frame.to_string().into()) else { panic!() };
    logins.remove(0)
}

fn proxy() -> Proxy {
    Proxy::new("http://server/v1/proxy/".into(), vec!["https://cdn/".into()])
}

fn result(platform: &str, action: Action, body: &str) -> ActionResult {
    ResultReader::new(&login(platform), &"1".into(), &proxy()).result(&action, body.as_bytes()).unwrap()
}

#[test]
fn every_sample_keeps_its_bytes_and_has_a_body_of_its_kind() {
    for line in EVENTS.lines() {
        let event = client::decode_event(line.into()).unwrap();
        assert_eq!((event.format(), &**event.bytes()), (Format::Satori, line.as_bytes()));
        match (event.header().kind, event.body().unwrap()) {
            (Kind::Message | Kind::MessageSent, Body::Message(message)) => assert!(!message.segments.is_empty()),
            (Kind::Notice, Body::Notice(_)) | (Kind::Request, Body::Request(_)) | (Kind::Other, Body::Other) => {}
            other => panic!("{other:?} for {line}"),
        }
    }
}

#[test]
fn samples_mean_what_onebot_calls_them() {
    let alice = json!({"user_id": 20002, "nickname": "Alice", "card": "Ali", "role": "admin"});
    for (sn, expected) in [
        (1, json!({"self_id": 10001, "group_id": 30003, "group_name": "测试群", "sender": alice, "time": 1790000000})),
        (10, json!({"post_type": "message_sent"})),
        (11, json!({"message_type": "private", "sub_type": "friend", "user_id": 20002})),
        (12, json!({"message_type": "private", "sub_type": "group", "group_id": 30003})),
        (15, json!({"self_id": 555, "group_id": -1001})),
        (17, json!({"notice_type": "group_recall", "user_id": 20002, "operator_id": 20003})),
        (18, json!({"notice_type": "friend_recall", "user_id": 20002})),
        (19, json!({"notice_type": "group_msg_emoji_like", "is_add": true, "user_id": 20003})),
        (20, json!({"is_add": false, "likes": [{"emoji_id": "128077", "count": 1}]})),
        (21, json!({"notice_type": "group_increase", "user_id": 20003, "operator_id": 20002})),
        (23, json!({"notice_type": "group_decrease", "sub_type": "kick", "user_id": 20003})),
        (24, json!({"sub_type": "leave", "user_id": 20003, "group_id": 30003})),
        (26, json!({"notice_type": "group_increase", "user_id": 10001})),
        (28, json!({"sub_type": "kick_me"})),
        (29, json!({"request_type": "friend", "flag": "u_invented|0", "comment": "a<b &amp; c"})),
        (30, json!({"notice_type": "friend_add", "user_id": 20003})),
        (31, json!({"request_type": "group", "sub_type": "add", "group_id": 30003})),
        (32, json!({"sub_type": "invite", "group_id": 30004, "user_id": 20002})),
        (44, json!({"sub_type": "poke", "group_id": 30003, "user_id": 20002, "target_id": 10001})),
        (45, json!({"notice_type": "group_ban", "user_id": 20003, "duration": 60})),
    ] {
        let actual = as_onebot(&sample(sn));
        for (key, value) in expected.as_object().unwrap() {
            assert_eq!(actual[key], *value, "`{key}` of sample {sn}: {actual}");
        }
    }
}

#[test]
fn a_recall_and_a_quote_name_the_message_as_it_was_named() {
    let id = as_onebot(&sample(1))["message_id"].take();
    assert_eq!(as_onebot(&sample(17))["message_id"], id);
    assert_eq!(as_onebot(&sample(3))["message"][0], json!({"type": "reply", "data": {"id": id.to_string()}}));
}

#[test]
fn an_own_message_in_a_qq_direct_channel_is_in_the_other_persons_chat() {
    for channel in ["private:7", "private:temp_7", "temporary:7"] {
        let event = json!({
            "type": "message-created", "login": {"platform": "qq", "user": {"id": 1}},
            "message": {"id": 5, "content": "x", "channel": {"id": channel}, "user": {"id": "1"}},
        });
        let event = client::decode_event(event.to_string().into()).unwrap();
        assert_eq!((event.header().kind, &event.header().chat), (Kind::MessageSent, &Some(Chat::Private("7".into()))));
    }
}

#[test]
fn an_amended_event_reads_the_same_once_it_is_stored() {
    let frame = format!(r#"{{"op":0,"body":{}}}"#, EVENTS.lines().nth(25).unwrap());
    let Ok(Frame::Event(outline)) = client::decode_frame(&frame.into()) else { panic!() };
    let mut amendment = Amendment::default();
    amendment.account = Some("qq:10001".into());
    amendment.chat = Some(Chat::Group("room".into()));
    let bytes = outline.into_event(&amendment).unwrap().bytes().clone();

    let stored = Event::restore(Format::Satori.code(), &Id::default(), bytes).unwrap();
    assert_eq!((Some(&stored.header().account), &stored.header().chat), (amendment.account.as_ref(), &amendment.chat));
    let Ok(Body::Notice(notice)) = stored.body() else { panic!() };
    assert_eq!((notice.kind, notice.subject.map(|it| it.id)), (NoticeKind::Join { invited: false }, amendment.account));
}

#[test]
fn markup_beyond_the_limits_stays_as_text() {
    let mut event: Value = serde_json::from_str(EVENTS.lines().next().unwrap()).unwrap();
    let content = "<b>".repeat(100);
    event["message"]["content"] = json!(content);
    let Ok(Body::Message(message)) = client::decode_event(event.to_string().into()).unwrap().body() else { panic!() };
    assert_eq!(message.segments, [Segment::Text(content.into())]);
}

#[test]
fn a_numbered_role_is_a_rank_only_on_llonebot() {
    let member = r#"{"user":{"id":"2","name":"name","nick":"nick"},"roles":[{"id":"3","name":"owner"}]}"#;
    for (platform, role, nickname) in [("llonebot", Some(Role::Admin), "name"), ("kook", None, "nick")] {
        let action = Action::GetPerson { group: Some("5".into()), user: "2".into() };
        let ActionResult::Person { person, .. } = result(platform, action, member) else { panic!() };
        assert_eq!((person.role, person.name()), (role, nickname));
    }
}

#[test]
fn a_login_names_the_account() {
    let body = r#"{"sn":0,"platform":"qq","user":{"id":"1","name":"Bot"}}"#;
    let ActionResult::Account(account) = result("qq", Action::GetAccount, body) else { panic!() };
    assert_eq!((account.id.as_str(), account.name()), ("1", "Bot"));
}

#[test]
fn friends_are_read_in_both_generations() {
    let body = r#"{"data":[{"id":"2","name":"Old"},{"user":{"id":"3","name":"New"},"nick":"my friend"},7]}"#;
    let ActionResult::People { people, .. } = result("qq", Action::ListFriends { fresh: false }, body) else {
        panic!()
    };
    assert_eq!(people.iter().map(|person| person.name()).collect::<Vec<_>>(), ["Old", "New"]);
    assert_eq!(people[1].details.as_ref().unwrap().remark.as_deref(), Some("my friend"));
}

#[test]
fn a_quote_beside_the_content_of_a_result_is_kept() {
    let id = Id::from("5").scoped_to(&Chat::Group("g".into()));
    let body = r#"{"id":"5","content":"yes","user":{"id":"2"},"quote":{"id":"4"}}"#;
    let ActionResult::Message { message, .. } = result("discord", Action::GetMessage { id }, body) else { panic!() };
    assert_eq!(message.segments, [Segment::Quote { id: "4".into(), message: None }, Segment::Text("yes".into())]);
}

#[test]
fn only_qq_takes_an_emoji_as_a_number() {
    for (dialect, emoji) in [(Dialect::Qq, "128077"), (Dialect::Other, "👍")] {
        let call = MethodCall::react(&1.into(), &2.into(), &128077.into(), true, dialect);
        let expected = json!({"channel_id": "1", "message_id": "2", "emoji_id": emoji, "emoji": emoji});
        assert_eq!(serde_json::from_str::<Value>(&call.params).unwrap(), expected);
    }
}

#[test]
fn a_method_name_leads_to_no_other_route() {
    assert!(["message.create", "guild.member.role.set"].into_iter().all(client::is_method_name));
    for name in ["", "meta", "..", "a..b", ".a", "internal/a.b", "meta/webhook.create", "a.b?c", "a.%2f", "a.b\n"] {
        assert!(!client::is_method_name(name), "{name}");
    }
}

#[test]
fn the_proxy_serves_media_and_neither_files_nor_the_platforms_api() {
    for source in ["internal:qq/1/_tmp/a b.png", "internal:lark/1/im/v1/images/k?type=image", "https://cdn/a.png"] {
        assert!(proxy().serves(source), "{source}");
        assert_eq!(proxy().source_of(&format!("http://server/v1/proxy/{}", Proxy::escape(source))), source);
    }
    let paths =
        ["_api/x", "%5Fapi/x", "_tmp/../x", "_tmp/%2e%2e/x", "_tmp//x", "_tmpX/x", "_tmp/C:x", "_tmp/a\\b", "_a\tpi/x"];
    for path in paths {
        assert!(!proxy().serves(&format!("internal:qq/1/{path}")), "{path}");
    }
    assert!(!proxy().serves("https://other/a.png") && !proxy().serves("https://cdn/../../internal/x"));
}
