//! A consumer that sees only some chats can act only on those.

use crate::support::*;

/// Both admit group 1 and user 2, and neither group 9 nor user 8.
const RULES: [&str; 2] =
    ["filter.groups.allow = [1]\nfilter.private.allow = [2]", "filter.groups.deny = [9]\nfilter.private.deny = [8]"];

#[tokio::test]
async fn every_id_in_a_call_is_checked() {
    for rules in RULES {
        let mut sidecar = Sidecar::start("", rules).await;
        for (action, params) in [
            ("send_group_msg", r#"{"group_id":9}"#),
            ("send_private_msg", r#"{"user_id":"8"}"#),
            ("get_group_msg_history", r#"{"group_id":9}"#),
            ("get_friend_msg_history", r#"{"user_id":8}"#),
            ("next_years_action", r#"{"group_id":9}"#),
            // The name does not fix the target.
            ("send_msg", r#"{"group_id":9,"user_id":2}"#),
            ("send_msg", r#"{"group_id":1,"user_id":8}"#),
            ("send_group_forward_msg", r#"{"message_type":"private","group_id":1,"user_id":8}"#),
            ("send_private_msg", r#"{"group_id":9,"user_id":2}"#),
            ("forward_group_single_msg", r#"{"group_id":1,"user_id":8}"#),
            ("friend_poke", r#"{"group_id":9,"user_id":2}"#),
            // Parsers differ.
            ("send_group_msg", r#"{"group_id":1,"group_id":9}"#),
            ("send_group_msg", r#"{"group_id":9,"group_id":1}"#),
            ("send_group_msg", r#"{"group_id":1,"group\u005fid":9}"#),
            ("send_group_msg", r#"{"group_id":9.0}"#),
            ("send_group_msg", r#"{"group_id":0.9e1}"#),
            ("send_group_msg", r#"{"group_id":"09"}"#),
            ("send_group_msg", r#"{"group_id":" 9"}"#),
            ("send_group_msg", r#"{"group_id":"0x9"}"#),
            ("send_group_msg", r#"{"group_id":[9]}"#),
            // These span chats.
            ("_mark_all_as_read", "{}"),
            ("send_guild_channel_msg", "{}"),
            ("next_years_action", "{}"),
        ] {
            sidecar.refuses(action, params, "").await;
        }
        for (action, params) in [
            ("send_private_msg", json!({"user_id": "2"})),
            ("send_msg", json!({"message_type": "group", "group_id": 1, "user_id": 8})),
            ("set_group_ban", json!({"group_id": 1, "user_id": 8})),
            ("get_stranger_info", json!({"user_id": 8})),
            ("get_forward_msg", json!({"id": "7673500048271009871"})),
            ("get_login_info", json!({})),
        ] {
            sidecar.passes(action, params).await;
        }
    }
}

#[tokio::test]
async fn a_message_that_it_saw_or_sent_needs_no_look_up() {
    let mut sidecar = Sidecar::start("", RULES[0]).await;
    sidecar.napcat.send(numbered(1, 5));
    sidecar.bot.json().await;
    sidecar.bot.ask("send_group_msg", json!({"group_id": 1, "message": "a"}));
    sidecar.napcat.serve("send_group_msg", json!({"message_id": 6})).await;
    sidecar.bot.json().await;
    for id in [json!(5), json!("6")] {
        sidecar.passes("delete_msg", json!({"message_id": id})).await;
    }
}

#[tokio::test]
async fn any_other_message_is_looked_up_first() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", RULES[0]).await;
    let forward = |id: &str| json!({"group_id": 1, "messages": [{"type": "node", "data": {"id": id}}]});
    for (action, params, found) in [
        ("delete_msg", json!({"message_id": 11}), numbered(9, 11)),
        ("get_msg", json!({"message_id": 12}), private_message(8, "a")),
        ("set_msg_emoji_like", json!({"message_id": 13}), Value::Null),
        ("forward_group_single_msg", json!({"group_id": 1, "message_id": 14}), numbered(9, 14)),
        ("get_forward_msg", json!({"id": "15"}), numbered(9, 15)),
        ("send_group_forward_msg", forward("16"), numbered(9, 16)),
        ("send_group_msg", json!({"group_id": 1, "message": "[CQ:node,id=17]"}), numbered(9, 17)),
        // JavaScript's parseInt reads these as 18 and 19.
        ("send_group_forward_msg", forward("18-padded-to-look-like-a-long-id"), numbered(9, 18)),
        ("get_forward_msg", json!({"id": "19-padded-to-look-like-a-long-id"}), numbered(9, 19)),
    ] {
        bot.ask(action, params);
        napcat.serve("get_msg", found).await;
        assert_has(&bot.json().await, json!({"retcode": 1403, "echo": action}));
    }
    assert_fails(&bot.asked("send_group_forward_msg", forward("00000000000000000020")).await, 1403, "");
    bot.ask("delete_msg", json!({"message_id": 21}));
    assert_eq!(napcat.serve("get_msg", numbered(1, 21)).await["message_id"], 21);
    napcat.call("delete_msg").await;
}

#[tokio::test]
async fn it_answers_only_requests_that_it_saw() {
    let mut sidecar = Sidecar::start("", RULES[0]).await;
    for (group, flag) in [(9, "theirs"), (1, "ours")] {
        sidecar.napcat.send(json!({
            "self_id": ACCOUNT, "post_type": "request", "request_type": "group", "sub_type": "add", "group_id": group,
            "user_id": 7, "flag": flag,
        }));
    }
    assert_eq!(sidecar.bot.json().await["flag"], "ours");
    sidecar.refuses("set_group_add_request", json!({"flag": "theirs", "group_id": 1}), "").await;
    sidecar.passes("set_group_add_request", json!({"flag": "ours"})).await;
}

#[tokio::test]
async fn a_temporary_chat_that_it_was_passed_can_be_answered_but_its_group_stays_shut() {
    for rules in RULES {
        let mut sidecar = Sidecar::start("", rules).await;
        // The second is NapCat's stand-in for a group that it does not know.
        for group in [9, 284840486] {
            sidecar.napcat.send(with(private_message(2, "hi"), json!({"sub_type": "group", "group_id": group})));
            sidecar.bot.json().await;
            let answer = json!({"message_type": "private", "user_id": 2, "message": "a"});
            for action in ["send_msg", "send_private_msg"] {
                assert_eq!(sidecar.forwarded(action, with(answer.clone(), json!({"group_id": group}))).await, answer);
            }
        }
        for (action, params) in [
            ("send_msg", json!({"group_id": 9, "user_id": 2})),
            ("send_group_msg", json!({"message_type": "private", "group_id": 9, "user_id": 2})),
            ("send_private_msg", json!({"group_id": 9, "user_id": 8})),
            ("friend_poke", json!({"group_id": 9, "user_id": 2})),
        ] {
            sidecar.refuses(action, params, "").await;
        }
    }
}
