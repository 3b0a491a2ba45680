//! Copies of an event: from two accounts in one group, over two links, or repeated.

use crate::support::*;

#[tokio::test]
async fn what_two_accounts_see_passes_once_and_a_real_repeat_passes_again() {
    let Sidecar { gateway, napcat, mut bot } =
        Sidecar::start_with("", "dedupe = true", listener("all", "onebot-ws")).await;
    let (mut all, mut napcats) = (gateway.bot("all").await, [napcat, gateway.napcat(10002).await]);
    let said = |words: &str| group_message(1, [text(words)]);
    let picture = |url: &str| group_message(1, [json!({"type": "image", "data": {"file": "A1.png", "url": url}})]);
    let joined = json!({"time": 1786700014, "post_type": "notice", "notice_type": "group_increase", "group_id": 1, "user_id": 7});
    // The account, its event, and whether that passes.
    let cases = [
        (0, said("+1"), true),
        (1, said("+1"), false),
        (1, said("+1"), true),
        (1, said("+1"), true),
        (0, said("+1"), false),
        (0, group_message(1, "+1"), false),
        (0, said("a"), true),
        (1, with(said("a"), json!({"group_id": 2})), true),
        (1, with(said("a"), json!({"user_id": 7, "sender": {"user_id": 7}})), true),
        (1, said("b"), true),
        (0, picture("https://example.invalid/?rkey=0"), true),
        (1, picture("https://example.invalid/?rkey=1"), false),
        (0, joined.clone(), true),
        (1, joined, false),
        (0, private_message(2, "hi"), true),
        (1, private_message(2, "hi"), true),
    ];
    for (index, (account, event, passes)) in cases.into_iter().enumerate() {
        // Each account has its own id for a message.
        let id = if event["post_type"] == "message" { json!({"message_id": index + 1}) } else { json!({}) };
        napcats[account].send(with(with(event, id), json!({"self_id": 10001 + account, "case": index})));
        assert_eq!(next_case(&mut all).await, index);
        if passes {
            assert_eq!(next_case(&mut bot).await, index);
        }
    }
}

#[tokio::test]
async fn what_two_links_bring_or_one_repeats_passes_once() {
    let others = Config::from([listener("all", "onebot-ws"), NAPCAT.named("second")]);
    let Sidecar { gateway, napcat, mut bot } = Sidecar::start_with("", "dedupe = true", others).await;
    let mut all = gateway.bot("all").await;
    let url = format!("ws://{}/", gateway.address("second").await);
    let mut links = [napcat, Peer::dial(&url, &[("x-self-id", "10001")]).await.unwrap()];
    let notice = |kind: &str, sub_type: &str, time: i64| {
        json!({
            "self_id": ACCOUNT, "time": time, "post_type": "notice", "notice_type": kind, "sub_type": sub_type,
            "group_id": 1, "user_id": 7,
        })
    };
    let request = json!({"self_id": ACCOUNT, "time": 1, "post_type": "request", "request_type": "friend", "user_id": 7, "flag": "f"});
    // The link, its event, and whether that passes.
    let cases = [
        (0, numbered(1, 1), true),
        (1, with(numbered(1, 1), json!({"message": "hi"})), false),
        (0, numbered(1, 1), false),
        // The same words again, which only the other link brings.
        (1, numbered(1, 2), true),
        (0, numbered(1, 3), true),
        (0, private_message(2, "hi"), true),
        (1, private_message(2, "hi"), false),
        (1, request.clone(), true),
        (0, request, false),
        (0, notice("group_decrease", "leave", 1), true),
        (0, notice("group_decrease", "leave", 1), false),
        (1, notice("group_decrease", "leave", 1), false),
        (0, notice("notify", "poke", 1), true),
        (1, notice("notify", "poke", 2), true),
        (0, notice("notify", "poke", 2), false),
        (0, notice("notify", "poke", 3), true),
        (0, notice("group_ban", "ban", 1), true),
        (0, notice("group_ban", "lift_ban", 1), true),
        (0, notice("group_ban", "ban", 1), true),
        (1, notice("group_ban", "ban", 1), false),
        (1, notice("group_ban", "lift_ban", 1), false),
        (1, notice("group_ban", "ban", 1), false),
        (0, numbered(1, 4), true),
    ];
    for (index, (link, event, passes)) in cases.into_iter().enumerate() {
        links[link].send(&event);
        let delivered = all.news().await;
        if passes {
            assert_eq!(bot.news().await, delivered, "case {index}");
        }
    }
}

async fn next_case(bot: &mut Peer) -> Value {
    loop {
        let mut event = bot.json().await;
        if event["post_type"] != "meta_event" {
            return event["case"].take();
        }
    }
}
