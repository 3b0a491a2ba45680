//! What permissions see in Milky and Satori calls, and what becomes of their words and answers.

use botferry_codecs::{
    Action, ActionResult, Answer, Chat, Group, OriginalAnswer, Protocol, Segment, Sex,
    footprint::{ChatList, Class, Footprint},
};

fn untyped(name: &str, params: &str) -> Footprint {
    let protocol = if name.contains('.') { Protocol::Satori } else { Protocol::Milky };
    Footprint::of(&Action::original(protocol, name, params.into(), None))
}

fn send() -> Action {
    Action::Send { chat: Chat::Group(1.into()), via_group: None, segments: vec![Segment::Text("hi".into())] }
}

#[test]
fn a_call_with_no_typed_action_names_its_chat() {
    let group = Chat::Group(30003.into());
    let private = Chat::Private(20002.into());
    for (name, params, chat) in [
        ("get_history_messages", r#"{"message_scene":"group","peer_id":30003}"#, &group),
        ("get_history_messages", r#"{"message_scene":"temp","peer_id":20002}"#, &private),
        ("get_group_files", r#"{"group_id":30003}"#, &group),
        ("get_private_file_download_url", r#"{"group_id":1,"user_id":20002}"#, &private),
        ("message.list", r#"{"channel_id":"30003"}"#, &group),
        ("message.list", r#"{"channel_id":"private:20002"}"#, &private),
        ("guild.role.list", r#"{"guild_id":"30003"}"#, &group),
    ] {
        let footprint = untyped(name, params);
        assert!(footprint.chats.contains(chat) && !footprint.open_ended, "{name} {params}: {footprint:?}");
    }
}

#[test]
fn a_call_whose_reach_is_unclear_is_open_ended() {
    for (name, params) in [
        ("get_group_notifications", r#"{"group_id":30003}"#),
        ("get_history_messages", r#"{"message_scene":"guild","peer_id":30003}"#),
        ("get_group_files", r#"{"group_id":30004,"group_id":30003}"#),
        ("message.list", r#"{"guild_id":"30003","channelId":"30004"}"#),
        ("message.update", r#"{"channel_id":"30003","content":"<message id=\"7\" forward/>"}"#),
        ("something_new", r#"{"group_id":30003}"#),
    ] {
        assert!(untyped(name, params).open_ended, "{name} {params}");
    }
    assert!(!untyped("set_bio", r#"{"new_bio":"hi"}"#).open_ended);
}

#[test]
fn a_file_that_the_typed_action_leaves_out_is_still_seen() {
    let milky =
        r#"{"message":[{"type":"forward","data":{"messages":[{"segments":[{"data":{"thumb_uri":"file:///a"}}]}]}}]}"#;
    let satori = r#"{"content":"<video src=\"data:,\" poster=\"file:///a\"/>"}"#;
    for (protocol, params) in [(Protocol::Milky, milky), (Protocol::Satori, satori)] {
        let footprint = Footprint::of(&Action::original(protocol, "any", params.into(), Some(send())));
        assert_eq!(footprint.sources, ["file:///a"], "{params}");
    }
}

#[test]
fn a_typed_call_goes_by_both_of_its_names() {
    let footprint = Footprint::of(&Action::original(Protocol::Milky, "send_group_message", "{}".into(), Some(send())));
    assert_eq!(footprint.class, Class::Send);
    for name in ["send_group_message", "send_group_msg"] {
        assert!(footprint.names.contains(&name.into()), "{name}");
    }
}

#[test]
fn a_filtered_list_loses_the_original_answer_that_shows_every_chat() {
    let groups = ActionResult::Groups(vec![Group::new(1.into(), None), Group::new(2.into(), None)]);
    let original = OriginalAnswer { protocol: Protocol::Milky, status: 200, body: "{}".into() };
    let answer = Answer::from(groups).with_original(original);
    assert!(answer.original(Protocol::Milky).is_some() && answer.original(Protocol::Satori).is_none());

    let filtered = ChatList::Groups.filter(answer, &|chat| chat.id().as_str() == "2").answer;
    assert_eq!(filtered.groups(), Some(vec![Group::new(2.into(), None)]));
    assert!(filtered.original(Protocol::Milky).is_none());
}

#[test]
fn a_onebot_answer_becomes_the_result_of_its_action() {
    let ask = Action::GetPerson { group: Some(1.into()), user: 2.into() };
    let member = Answer::ok(r#"{"user_id":2,"sex":"female","level":"7","join_time":1790000000}"#);
    let ActionResult::Person { person, .. } = member.to_result(&ask, &9.into()) else { panic!("no person") };
    let details = person.details.unwrap();
    assert_eq!((details.sex, details.level, details.joined), (Some(Sex::Female), Some(7), Some(1_790_000_000)));

    assert!(matches!(Answer::ok("null").to_result(&ask, &9.into()), ActionResult::Failure { .. }));
    let sent = Answer::ok(r#"{"message_id":-5}"#).to_result(&send(), &9.into());
    assert_eq!(sent, ActionResult::Sent { ids: vec![(-5).into()], time: None });
}
