//! Calls from a OneBot consumer on a WebSocket.

use crate::support::*;
use tokio_tungstenite::tungstenite::Message;

#[tokio::test]
async fn any_echo_returns_unchanged_to_its_caller_alone() {
    let Sidecar { gateway, mut napcat, bot } = Sidecar::start_with("", "", listener("other", "onebot-ws")).await;
    let mut bots = [bot, gateway.bot("bot").await, gateway.bot("other").await];
    for echo in ["0", r#""1""#, r#"{"seq": 1}"#, "9007199254740993", "1.0", r#""\ud83c""#, r#""""#, ""] {
        let member = if echo.is_empty() { String::new() } else { format!(r#","echo":{echo}"#) };
        let mut calls = Vec::new();
        for (index, bot) in bots.iter_mut().enumerate() {
            bot.send(format!(r#"{{"action":"get_x","params":{{"caller":{index}}}{member}}}"#));
            calls.push(napcat.call("get_x").await);
        }
        calls.iter().rev().for_each(|call| napcat.answer(call, call["params"].clone()));
        for (index, bot) in bots.iter_mut().enumerate() {
            let answer = bot.text().await;
            let rest: Value = serde_json::from_str(&answer.replacen(&member, "", 1)).unwrap();
            assert!(answer.contains(&member) && rest.get("echo").is_none(), "{echo}: {answer}");
            assert_eq!(rest["data"], json!({"caller": index}));
        }
    }
}

#[tokio::test]
async fn parameters_and_results_keep_their_bytes() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    bot.send_message(Message::binary(format!(r#"{{"action":"novel","params":{FRAGILE},"echo":1}}"#)));
    let call = napcat.text().await;
    let echo = &serde_json::from_str::<Value>(&call.replace(FRAGILE, "0")).unwrap()["echo"];
    // The `post_type` inside does not make it an event.
    napcat.send(format!(r#"{{"status":"ok","retcode":0,"data":{FRAGILE},"extra":1.0,"echo":{echo}}}"#));
    assert_eq!(bot.text().await, format!(r#"{{"status":"ok","retcode":0,"data":{FRAGILE},"extra":1.0,"echo":1}}"#));
}

#[tokio::test]
async fn a_call_is_answered_once_and_an_answer_without_its_echo_is_not_guessed_at() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    bot.ask("get_msg", json!({}));
    let call = napcat.call("get_msg").await;
    napcat.send(r#"{"status":"ok","retcode":0,"data":"no echo"}"#);
    for echo in [json!(null), json!(""), json!("get_msg")] {
        napcat.fail(&json!({"echo": echo}), 1404);
    }
    napcat.fail(&call, 1200);
    napcat.answer(&call, json!("again"));
    assert_has(&bot.json().await, json!({"status": "failed", "retcode": 1200, "wording": "不行", "echo": "get_msg"}));
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn a_download_streams_and_ends_once_but_an_upload_has_one_answer() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    for (action, passed) in [("download_file_stream", 3), ("upload_file_stream", 1)] {
        bot.ask(action, json!({}));
        let call = napcat.call(action).await;
        let frames = ["stream", "stream", "response", "stream"].into_iter().enumerate().map(|(index, kind)| {
            json!({"status": "ok", "retcode": 0, "data": {"type": kind, "index": index}, "echo": action, "stream": "stream-action"})
        });
        frames.clone().for_each(|frame| napcat.send(with(frame, json!({"echo": call["echo"]}))));
        for frame in frames.take(passed) {
            assert_eq!(bot.json().await, frame);
        }
        bot.round_trip(&mut napcat).await;
    }
}

#[tokio::test]
async fn when_the_link_drops_pending_calls_fail_at_once_and_are_not_repeated() {
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start("call_timeout = '1h'", "").await;
    bot.ask("send_msg", json!({"user_id": 1, "message": "once"}));
    napcat.call("send_msg").await;
    bot.ask("download_file_stream", json!({}));
    napcat.serve("download_file_stream", json!({"type": "stream"})).await;
    assert_eq!(bot.json().await["data"]["type"], "stream");
    drop(napcat);
    let mut failures = [bot.news().await, bot.news().await];
    failures.sort_by_key(|failure| failure["echo"].to_string());
    assert_has(&failures[0], json!({"status": "failed", "retcode": 1504, "echo": "download_file_stream"}));
    assert_has(&failures[1], json!({"status": "failed", "retcode": 1504, "echo": "send_msg"}));
    bot.round_trip(&mut gateway.napcat(ACCOUNT).await).await;
}

#[tokio::test]
async fn an_upload_outlasts_the_deadline_of_an_ordinary_call() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("call_timeout = '100ms'", "").await;
    let image = format!("[CQ:image,file=base64://{}]", "A".repeat(4 << 20));
    let mut slow = Vec::new();
    for (action, params) in [("upload_group_file", json!({"file": "a"})), ("send_msg", json!({"message": image}))] {
        bot.ask(action, params);
        slow.push(napcat.call(action).await);
    }
    bot.ask("get_msg", json!({}));
    let late = napcat.call("get_msg").await;
    assert_has(&bot.json().await, json!({"retcode": 1504, "echo": "get_msg"}));
    napcat.answer(&late, json!("late"));
    for call in slow {
        napcat.answer(&call, json!({}));
        assert_has(&bot.json().await, json!({"retcode": 0, "echo": call["action"]}));
    }
}

#[tokio::test]
async fn an_action_too_large_for_napcat_fails_alone() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("max_action_size = '1KiB'", "").await;
    bot.ask("get_msg", json!({}));
    let pending = napcat.call("get_msg").await;
    bot.ask("send_msg", json!({"message": "x".repeat(2000)}));
    assert_has(&bot.json().await, json!({"retcode": 1413, "echo": "send_msg"}));
    napcat.answer(&pending, json!({}));
    assert_has(&bot.json().await, json!({"retcode": 0, "echo": "get_msg"}));
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn with_several_accounts_a_call_goes_to_the_bound_or_named_one() {
    let Sidecar { gateway, napcat: mut first, bot } = Sidecar::start("", "").await;
    let mut second = gateway.napcat(2).await;
    let mut unbound = bot.greeted(2).await;
    unbound.ask("get_x", json!({}));
    let failure = unbound.json().await;
    assert_has(&failure, json!({"status": "failed", "retcode": 1400, "message": failure["wording"]}));
    assert!(failure["message"].as_str().unwrap().contains("self_id"), "{failure}");
    unbound.send(json!({"action": "get_a", "self_id": 2}));
    second.call("get_a").await;
    unbound.ask("get_b", json!({"self_id": "10001"}));
    first.call("get_b").await;

    let url = format!("ws://{}/", gateway.address("bot").await);
    for bound in [Peer::dial(&url, &[("x-self-id", "2")]).await.unwrap(), gateway.dial("bot", "/?self_id=2").await] {
        let mut bound = bound.greeted(2).await;
        first.send(numbered(1, 1));
        assert_eq!(unbound.json().await, numbered(1, 1));
        bound.ask("get_x", json!({"self_id": ACCOUNT}));
        assert_eq!(bound.json().await["retcode"], 1403);
        bound.round_trip(&mut second).await;
    }
}

#[tokio::test]
async fn a_call_made_before_any_account_is_known_waits_for_the_first() {
    let gateway = Gateway::run([NAPCAT, listener("bot", "onebot-ws")]);
    let mut bot = gateway.dial("bot", "/api").await;
    bot.ask("get_login_info", json!({}));
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.serve("get_login_info", json!({"user_id": ACCOUNT})).await;
    assert_eq!(bot.json().await["data"]["user_id"], ACCOUNT);
}

#[tokio::test]
async fn frames_without_an_action_get_no_answer_and_no_failure_has_a_null_echo() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    for frame in ["{", "null", "[]", r#"{"error":"no post_type"}"#, r#"{"echo":1}"#] {
        bot.send(frame);
    }
    bot.round_trip(&mut napcat).await;
    bot.send(r#"{"action":"nope","echo":null}"#);
    let call = napcat.call("nope").await;
    napcat.fail(&call, 1404);
    let failure = bot.json().await;
    assert_eq!((&failure["retcode"], failure.get("echo")), (&json!(1404), None));
}

#[tokio::test]
async fn a_consumer_that_takes_every_frame_for_an_event_can_go_without_answers() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "answer_without_echo = false").await;
    bot.send(json!({"action": "send_group_msg", "params": {"group_id": 1, "message": "a"}}));
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    bot.send(json!({"action": "nope"}));
    let call = napcat.call("nope").await;
    napcat.fail(&call, 1404);
    bot.round_trip(&mut napcat).await;
}

#[tokio::test]
async fn large_calls_answers_and_events_arrive_whole_and_are_not_overtaken() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    let content = "0123456".repeat(450_000);
    bot.ask("get_large", json!({"content": content}));
    bot.ask("get_small", json!({}));
    let large = napcat.call("get_large").await;
    assert!(large["params"]["content"] == content);
    napcat.call("get_small").await;

    napcat.answer(&large, json!({"content": content}));
    let answer = bot.json().await;
    assert!(answer["echo"] == "get_large" && answer["data"]["content"] == content);

    for (id, words) in [(1, &*content), (2, "small"), (3, &*content)] {
        napcat.send(with(group_message(1, [text(words)]), json!({"message_id": id})).to_string());
    }
    bot.hears([1, 2, 3]).await;
}
