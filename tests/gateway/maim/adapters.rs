//! We play the core for a maim_message adapter.

use crate::support::{
    adapter_aliases::*,
    core_frames::{reply, say},
    *,
};
use std::sync::Arc;

fn config(upstream: &str, downstream: &str) -> Config {
    Config::from([MAIM.set("account = 'bot-1'").set(upstream), listener("bot", "onebot-ws").set(downstream)])
}

fn hello() -> Value {
    adapter_message("m-1", "room-1", "alice", "hello")
}

async fn connect(gateway: &Gateway) -> (Peer, Peer) {
    (gateway.adapter().await, gateway.dial("bot", "/").await.greeted(BOT).await)
}

/// A gateway, an adapter that has said [`hello`], and a bot that has heard it.
async fn start(upstream: &str, downstream: &str) -> (Gateway, Peer, Peer) {
    let gateway = Gateway::run(config(upstream, downstream));
    let (mut adapter, mut bot) = connect(&gateway).await;
    adapter.send(hello());
    let expected =
        json!({"self_id": BOT, "user_id": ALICE, "group_id": ROOM, "message_id": MESSAGE, "message": [text("hello")]});
    assert_has(&bot.news().await, expected);
    (gateway, adapter, bot)
}

#[tokio::test]
async fn a_reply_goes_back_with_the_platforms_ids_and_its_echo_names_the_message() {
    let (_gateway, mut adapter, mut bot) = start("echo_wait = '20s'", "").await;
    let message = format!("[CQ:reply,id={MESSAGE}][CQ:at,qq={ALICE}]hi[CQ:image,file=base64://aGk=]");
    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": message}));
    let sent = adapter.json().await;
    let segments = json!([
        {"type": "reply", "data": "m-1"}, {"type": "at", "data": "alice"}, {"type": "text", "data": "hi"},
        {"type": "image", "data": "aGk="},
    ]);
    assert_eq!(sent["message_segment"], json!({"type": "seglist", "data": segments}));
    assert_eq!(sent["message_info"]["platform"], "tg");
    for place in
        ["group_info/group_id", "receiver_info/group_info/group_id", "additional_config/platform_io_target_group_id"]
    {
        assert_eq!(sent.pointer(&format!("/message_info/{place}")).unwrap(), "room-1");
    }
    adapter.send(id_echo(&sent, "real-1"));
    assert_eq!(bot.news().await["data"], json!({"message_id": REAL}));

    bot.ask("delete_msg", json!({"message_id": REAL}));
    let expected = json!({"name": "DELETE_MSG", "args": {"message_id": "real-1"}});
    assert_eq!(adapter.json().await["message_segment"]["data"], expected);
}

#[tokio::test]
async fn a_send_succeeds_without_an_echo_and_a_late_one_is_remembered() {
    let (_gateway, mut adapter, mut bot) = start("echo_wait = '10ms'", "").await;
    let id =
        bot.asked("send_private_msg", json!({"user_id": ALICE, "message": "hi"})).await["data"]["message_id"].take();
    let sent = adapter.json().await;
    assert!(id.is_i64() && sent["message_info"]["user_info"]["user_id"] == "alice", "{id} {sent}");
    adapter.send(id_echo(&sent, "real-1"));
    adapter.send(hello());
    bot.news().await;
    bot.ask("delete_msg", json!({"message_id": id}));
    assert_eq!(adapter.json().await["message_segment"]["data"]["args"]["message_id"], "real-1");
}

#[tokio::test]
async fn actions_become_commands_and_get_the_adapters_response() {
    let (_gateway, mut adapter, mut bot) = start("echo_wait = '20s'", "").await;
    for (action, params, name, args) in [
        (
            "set_group_ban",
            json!({"user_id": ALICE, "duration": 60}),
            "GROUP_BAN",
            json!({"qq_id": "alice", "duration": 60}),
        ),
        ("set_group_kick", json!({"user_id": ALICE}), "GROUP_KICK", json!({"user_id": "alice"})),
        (
            "set_group_kick_members",
            json!({"user_id": [ALICE, 7]}),
            "GROUP_KICK_MEMBERS",
            json!({"user_id": ["alice", 7]}),
        ),
        ("group_poke", json!({"user_id": "alice"}), "SEND_POKE", json!({"qq_id": "alice"})),
        ("set_group_whole_ban", json!({"enable": false}), "GROUP_WHOLE_BAN", json!({"enable": false})),
        ("set_group_name", json!({"group_name": "N"}), "SET_GROUP_NAME", json!({"group_name": "N"})),
        ("send_group_ai_record", json!({"character": "c", "text": "t"}), "AI_VOICE_SEND", json!({"text": "t"})),
        (
            "set_msg_emoji_like",
            json!({"message_id": MESSAGE, "emoji_id": 4}),
            "SET_MSG_EMOJI_LIKE",
            json!({"message_id": "m-1"}),
        ),
    ] {
        for success in [true, false] {
            bot.ask(action, with(params.clone(), json!({"group_id": ROOM})));
            let sent = adapter.json().await;
            let segment = &sent["message_segment"];
            assert_eq!([&segment["type"], &segment["data"]["name"]], ["command", name]);
            assert_eq!(sent["message_info"]["group_info"]["group_id"], "room-1");
            assert_has(&segment["data"]["args"], args.clone());
            adapter.send(report(
                "command_response",
                json!({"command_name": name, "success": success, "error": "no rights"}),
            ));
            let answer = bot.news().await;
            assert_eq!(answer["status"] == "ok", success, "{answer}");
            assert_eq!(answer.to_string().contains("no rights"), !success, "{answer}");
        }
    }
}

#[tokio::test]
async fn look_ups_are_answered_from_what_was_seen_and_the_rest_fail() {
    let (_gateway, _adapter, mut bot) = start("", "").await;
    let (alice, room) =
        (json!({"user_id": ALICE, "nickname": "Alice"}), json!({"group_id": ROOM, "group_name": "Group"}));
    for (action, params, place, expected) in [
        ("get_login_info", json!({}), "", json!({"user_id": BOT})),
        ("get_status", json!({}), "", json!({"online": true})),
        ("get_version_info", json!({}), "", json!({"app_name": "botferry"})),
        (
            "get_msg",
            json!({"message_id": MESSAGE}),
            "",
            json!({"message_id": MESSAGE, "group_id": ROOM, "message": [text("hello")]}),
        ),
        (
            "get_group_member_info",
            json!({"group_id": ROOM, "user_id": ALICE}),
            "",
            with(alice.clone(), json!({"card": "Al"})),
        ),
        ("get_group_member_list", json!({"group_id": "room-1"}), "/0", alice.clone()),
        ("get_stranger_info", json!({"user_id": ALICE}), "", alice),
        ("get_group_info", json!({"group_id": ROOM}), "", room.clone()),
        ("get_group_list", json!({}), "/0", room),
    ] {
        assert_has(bot.asked(action, params).await["data"].pointer(place).unwrap(), expected);
    }
    assert_fails(&bot.asked("get_friend_list", json!({})).await, 1404, "get_friend_list");
    for (action, params) in [
        ("get_msg", json!({"message_id": 7})),
        ("get_group_member_info", json!({"group_id": ROOM, "user_id": 7})),
        ("send_group_msg", json!({"group_id": ROOM + 1, "message": "to an alias of nothing"})),
    ] {
        assert_eq!(bot.asked(action, params).await["status"], "failed");
    }
}

#[tokio::test]
async fn aliases_are_still_known_after_the_process_is_killed() {
    let directory = Arc::new(tempfile::tempdir().unwrap());
    let config = config("", "").data_dir("state");
    for is_first_run in [true, false] {
        let gateway = Gateway::run_in(directory.clone(), &config);
        let (mut adapter, mut bot) = connect(&gateway).await;
        if is_first_run {
            adapter.send(hello());
            bot.news().await;
        }
        bot.ask(
            "send_group_msg",
            json!({"group_id": ROOM, "message": format!("[CQ:reply,id={MESSAGE}][CQ:at,qq={ALICE}]")}),
        );
        let sent = adapter.json().await;
        assert_eq!(sent["message_info"]["group_info"]["group_id"], "room-1");
        assert_eq!(
            sent["message_segment"]["data"],
            json!([{"type": "reply", "data": "m-1"}, {"type": "at", "data": "alice"}])
        );
        // Ids are written by a thread of their own, a moment after they are handed out.
        let holds = |file: &str, id| {
            std::fs::read_to_string(directory.path().join("state/ids").join(file)).is_ok_and(|ids| ids.contains(id))
        };
        let all = [("messages.jsonl", "m-1"), ("parties.jsonl", "alice"), ("parties.jsonl", "room-1")];
        until("the ids to be written", async || all.iter().all(|(file, id)| holds(file, *id))).await;
    }
    assert!(directory.path().join("state").is_dir());
}

#[tokio::test]
async fn rules_and_calls_take_either_spelling_of_an_id() {
    for (account, denied) in [("bot-1".to_owned(), "alice".to_owned()), (BOT.to_string(), ALICE.to_string())] {
        let rules = format!("accounts = ['{account}']\nfilter.private.deny = ['{denied}']");
        let (gateway, _adapter, _) = start("", &rules).await;
        let mut bot = gateway.dial("bot", &format!("/api?self_id={account}")).await;
        for user in [json!("alice"), json!(ALICE)] {
            assert_fails(
                &bot.asked("send_private_msg", json!({"user_id": user, "message": "a"})).await,
                1403,
                "filter.private",
            );
        }
        assert_eq!(bot.asked("send_group_msg", json!({"group_id": ROOM, "message": "a"})).await["status"], "ok");
    }
}

#[tokio::test]
async fn the_account_is_the_messages_own_or_else_the_platform() {
    let mut own = hello();
    own["message_info"]["additional_config"] = json!({"self_id": "42"});
    for (message, account) in [(hello(), PLATFORM), (own, 42)] {
        let gateway = Gateway::run([MAIM, listener("bot", "onebot-ws")]);
        let mut adapter = gateway.adapter().await;
        adapter.send("{\"no\": \"message\"}");
        adapter.send(message);
        assert_eq!(gateway.dial("bot", "/").await.greeted(account).await.news().await["self_id"], account);
    }
}

#[tokio::test]
async fn every_dialect_carries_both_directions_and_needs_the_token() {
    for (query, header, scheme) in
        [("", "authorization", ""), ("/?EIO=4&transport=websocket", "authorization", "Bearer "), ("", "x-apikey", "")]
    {
        let gateway = Gateway::run(config("token = 'hunter2'", ""));
        let (url, enveloped) = (format!("ws://{}/ws{query}", gateway.address("adapters").await), header == "x-apikey");
        let platform = (if enveloped { "x-platform" } else { "platform" }, "tg");
        assert_eq!(Peer::dial(&url, &[platform]).await.err(), Some(401));
        assert_eq!(Peer::dial(&url, &[platform, (header, "wrong")]).await.err(), Some(403));
        let mut adapter = Peer::dial(&url, &[platform, (header, &format!("{scheme}hunter2"))]).await.unwrap();
        if enveloped {
            adapter.send(json!({"ver": 1, "msg_id": "e-1", "type": "sys_std", "meta": {}, "payload": hello()}));
            assert_eq!(adapter.json().await["meta"]["acked_msg_id"], "e-1");
        } else if query.is_empty() {
            adapter.send(hello());
        } else {
            assert!(adapter.text().await.starts_with("0{"));
            adapter.send("40");
            assert!(adapter.text().await.starts_with("40{"));
            adapter.send(format!("42{}", json!(["message", hello()])));
        }
        let mut bot = gateway.dial("bot", "/").await.greeted(BOT).await;
        assert_eq!(bot.news().await["group_id"], ROOM);
        bot.ask("send_group_msg", json!({"group_id": ROOM, "message": "hi"}));
        let frame: Value = serde_json::from_str(adapter.text().await.trim_start_matches("42")).unwrap();
        let message = if enveloped {
            &frame["payload"]
        } else if query.is_empty() {
            &frame
        } else {
            &frame[1]
        };
        assert_eq!(message["message_segment"]["data"][0]["data"], "hi", "{frame}");
        assert!(!gateway.log().contains("hunter2"));
    }
}

#[tokio::test]
async fn one_adapter_feeds_several_cores_and_each_gets_its_own_echo() {
    let servers = [Server::bind().await, Server::bind().await];
    let gateway = Gateway::run([
        MAIM.set("echo_wait = '20s'"),
        maim_core("same", &servers[0]).set("platform = 'tg'"),
        maim_core("renamed", &servers[1]).set("platform = 'other'"),
    ]);
    let (mut adapter, mut message) = (gateway.adapter().await, with(hello(), json!({"unknown_member": 1.0})));
    message["message_info"]["additional_config"] = json!({"self_id": "10001"});
    adapter.send(format!("{message:#}"));
    let mut cores = [servers[0].accept().await, servers[1].accept().await];
    assert_eq!(cores[0].text().await, format!("{message:#}"));
    let renamed = cores[1].json().await["message_info"].take();
    assert_eq!(
        [&renamed["platform"], &renamed["message_id"], &renamed["user_info"]["user_id"]],
        ["other", "m-1", "alice"]
    );
    for (core, actual) in cores.iter_mut().zip(["real-1", "real-2"]) {
        core.send(reply("group", "room-1", say("hi")));
        let sent = adapter.json().await;
        assert_eq!(sent["message_info"]["group_info"]["group_id"], "room-1");
        adapter.send(id_echo(&sent, actual));
        assert_has(&core.json().await["content"], json!({"echo": "send_api_1", "actual_id": actual}));
    }
}

#[tokio::test]
async fn a_telegram_mention_sets_off_triggers_and_a_typed_one_does_not() {
    for trigger in ["trigger.mention = true", "trigger.prefix = ['/']"] {
        let gateway = Gateway::run(config("", trigger));
        let (mut adapter, mut bot) = connect(&gateway).await;
        adapter.send(adapter_message("m-0", "room-1", "alice", "@<Bot:bot-1> /typed"));
        let mut marked = hello();
        marked["message_segment"]["data"] =
            json!([{"type": "mention_bot", "data": "1"}, {"type": "text", "data": "@some_bot /help"}]);
        adapter.send(marked);
        let expected = json!([{"type": "at", "data": {"qq": BOT.to_string()}}, text(" /help")]);
        assert_eq!(bot.news().await["message"], expected);
    }
}
