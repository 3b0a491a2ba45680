//! What a bot gets of NapCat's events.

use crate::support::{satori_bot::*, *};

fn quoting(group: i64, quoted: &str) -> Value {
    group_message(group, [text("yes"), json!({"type": "reply", "data": {"id": quoted}})])
}

#[tokio::test]
async fn messages_have_what_every_client_requires_and_typed_text_stays_text() {
    let mut sidecar = SatoriSidecar::start("").await;
    let mention = json!({"type": "at", "data": {"qq": "10001"}});
    let event =
        sidecar.relay(group_message(30003, [mention, text(r#"<at type="all"/> & <img src="file:///a"/>"#)])).await;
    let channel = json!({"id": "30003", "type": 0, "name": "Group"});
    assert_has(&event, json!({"type": "message-created", "timestamp": 1_786_700_014_000_u64, "channel": channel}));
    assert_has(&event["user"], json!({"id": "20002", "name": "Alice"}));
    assert_eq!([&event["guild"]["id"], &event["member"]["roles"][0]["id"]], ["30003", "member"]);
    let content = r#"<at id="10001"/>&lt;at type="all"/&gt; &amp; &lt;img src="file:///a"/&gt;"#;
    assert_has(&event["message"], json!({"id": "555", "content": content}));

    let event = sidecar.relay(private_message(30003, "hi")).await;
    assert_eq!(event["channel"], json!({"id": "private:30003", "type": 1}));
    assert!(event["guild"].is_null() && event["member"].is_null());
}

#[tokio::test]
async fn a_quote_gets_its_author_and_content_and_holds_up_only_its_own_chat() {
    let SatoriSidecar { gateway: _gateway, mut napcat, mut bot } = SatoriSidecar::start("").await;
    for event in [quoting(1, "7"), numbered(1, 2), numbered(2, 3)] {
        napcat.send(event);
    }
    let look_up = napcat.call("get_msg").await;
    let other_chat = bot.event().await;
    assert_eq!(other_chat["message"]["id"], "3");

    let picture = json!({"type": "image", "data": {"file": "a.png", "url": "http://127.0.0.1:1/a.png"}});
    napcat.answer(&look_up, sent_by(20003, with(group_message(1, [text("a<b"), picture]), json!({"message_id": 7}))));
    let quoting = bot.event().await;
    let content =
        r#"<quote id="7"><author id="20003" name="Bob"/>a&lt;b<img src="http://127.0.0.1:1/a.png"/></quote>yes"#;
    assert_eq!(quoting["message"]["content"], content);
    assert!(quoting["sn"].as_u64() > other_chat["sn"].as_u64());
    assert_eq!(bot.event().await["message"]["id"], "2");
}

#[tokio::test]
async fn a_quote_that_cannot_be_looked_up_still_has_an_author() {
    let SatoriSidecar { gateway: _gateway, mut napcat, mut bot } = SatoriSidecar::start("").await;
    let mut sending = bot.say("1", "mine").await;
    napcat.serve("send_group_msg", json!({"message_id": 8})).await;
    sending.reply().await.json();
    for (quoted, author) in [("7", "0"), ("8", "10001")] {
        napcat.send(quoting(1, quoted));
        let look_up = napcat.call("get_msg").await;
        napcat.fail(&look_up, 1200);
        let content = format!(r#"<quote id="{quoted}"><author id="{author}"/></quote>yes"#);
        assert_eq!(bot.event().await["message"]["content"], content);
    }
}

#[tokio::test]
async fn a_request_is_answered_by_its_message_id() {
    let mut sidecar = SatoriSidecar::start("filter.groups.allow = [1]").await;
    let request = json!({
        "self_id": ACCOUNT, "time": 1, "post_type": "request", "request_type": "group", "sub_type": "add",
        "group_id": 1, "user_id": 20002, "flag": "f|1", "comment": "let me in",
    });
    let event = sidecar.relay(request).await;
    assert_has(&event, json!({"type": "guild-member-request", "message": {"id": "f|1", "content": "let me in"}}));

    let _call = sidecar.bot.call("guild.member.approve", json!({"message_id": "f|1", "approve": true})).await;
    let params = sidecar.napcat.serve("set_group_add_request", Value::Null).await;
    assert_eq!(params, json!({"flag": "f|1", "approve": true, "sub_type": "add"}));
    sidecar.refuses("guild.member.approve", json!({"message_id": "unseen", "approve": true}), 403, "request").await;
}

#[tokio::test]
async fn a_reply_to_a_stranger_goes_through_their_group_until_they_are_a_friend() {
    let mut sidecar = SatoriSidecar::start("").await;
    for (changes, group) in [(json!({"sub_type": "group", "group_id": 1}), json!(1)), (json!({}), Value::Null)] {
        let event = sidecar.relay(with(private_message(20002, "hi"), changes)).await;
        let _call = sidecar.bot.say(event["channel"]["id"].as_str().unwrap(), "hello").await;
        let params = sidecar.napcat.serve("send_private_msg", json!({"message_id": 1})).await;
        assert_eq!([&params["user_id"], &params["group_id"]], [&json!(20002), &group]);
    }
}
