//! Quick operations become ordinary actions.

use crate::support::*;

type Calls = Vec<(&'static str, Value)>;

/// An event, an operation on it, and the calls that must follow.
fn cases() -> Vec<(Value, Value, Calls)> {
    let (group, private) = (numbered(1, 5), private_message(20002, [text("hi")]));
    let temporary = with(private.clone(), json!({"sub_type": "group", "group_id": 1}));
    let request =
        json!({"self_id": ACCOUNT, "post_type": "request", "request_type": "friend", "user_id": 2, "flag": "f"});
    let invite = with(request.clone(), json!({"request_type": "group", "sub_type": "invite", "group_id": 1}));
    let at = json!({"type": "at", "data": {"qq": "20002"}});
    let to_group = |message: Value| ("send_msg", json!({"message_type": "group", "group_id": 1, "message": message}));
    let to_user = ("send_msg", json!({"message_type": "private", "user_id": 20002, "message": [text("a")]}));
    let ban = |duration: u32| ("set_group_ban", json!({"group_id": 1, "user_id": 20002, "duration": duration}));
    let (delete, kick) =
        (("delete_msg", json!({"message_id": 5})), ("set_group_kick", json!({"group_id": 1, "user_id": 20002})));
    vec![
        (group.clone(), json!({"reply": [text("a")]}), vec![to_group(json!([text("a")]))]),
        (
            group.clone(),
            json!({"reply": "[CQ:at,qq=20002]a", "at_sender": true}),
            vec![to_group(json!([at, at, text("a")]))],
        ),
        (group.clone(), json!({"reply": text("a"), "reply_at": true}), vec![to_group(json!([at, text("a")]))]),
        (
            group.clone(),
            json!({"reply": "[CQ:dice]", "auto_escape": true, "at_sender": true}),
            vec![to_group(json!([at, text("[CQ:dice]")]))],
        ),
        (
            private.clone(),
            json!({"reply": [text("a")], "at_sender": true, "kick": true, "ban": true}),
            vec![to_user.clone()],
        ),
        (
            temporary,
            json!({"reply": [text("a")], "kick": true}),
            vec![(to_user.0, with(to_user.1, json!({"group_id": 1})))],
        ),
        (group.clone(), json!({"delete": false, "kick": false, "ban": false, "ban_duration": 5}), vec![]),
        (
            group.clone(),
            json!({"reply": [text("a")], "delete": true, "kick": true}),
            vec![to_group(json!([text("a")])), delete, kick],
        ),
        (group.clone(), json!({"ban": true}), vec![ban(1800)]),
        (group, json!({"ban": true, "ban_duration": 60}), vec![ban(60)]),
        (request.clone(), json!({"remark": "no decision"}), vec![]),
        (
            request,
            json!({"approve": true, "remark": "r"}),
            vec![("set_friend_add_request", json!({"flag": "f", "approve": true, "remark": "r"}))],
        ),
        (
            invite,
            json!({"approve": false, "reason": "r"}),
            vec![(
                "set_group_add_request",
                json!({"flag": "f", "sub_type": "invite", "approve": false, "reason": "r"}),
            )],
        ),
    ]
}

async fn serve_all(napcat: &mut Peer, calls: Calls) {
    for (action, params) in calls {
        assert_has(&napcat.serve(action, json!(null)).await, params);
    }
}

#[tokio::test]
async fn from_a_webhooks_response() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("").await;
    for (event, operation, calls) in cases() {
        napcat.send(event);
        hook.next().await.ok(operation);
        serve_all(&mut napcat, calls).await;
    }
}

#[tokio::test]
async fn from_the_hidden_action_and_its_async_form() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start("", "").await;
    for action in [".handle_quick_operation", ".handle_quick_operation_async"] {
        for (mut context, operation, calls) in cases() {
            // As aiocqhttp does.
            context.as_object_mut().unwrap().retain(|key, _| !["message", "raw_message", "sender"].contains(&&**key));
            bot.ask(action, json!({"context": context, "operation": operation}));
            serve_all(&mut napcat, calls).await;
            assert_has(&bot.json().await, json!({"status": "ok", "retcode": 0, "echo": action}));
        }
    }
}

#[tokio::test]
async fn the_hidden_action_reports_failure_also_over_http() {
    let Sidecar { gateway, mut napcat, .. } = Sidecar::start_with("", "", listener("api", "onebot-http")).await;
    let (address, path) = (gateway.address("api").await, "/.handle_quick_operation");
    assert_eq!(
        post(&address, path, "", json!({"operation": {"reply": "a"}})).await.reply().await.json()["retcode"],
        1400
    );
    let mut client = post(&address, path, "", json!({"context": numbered(1, 5), "operation": {"delete": true}})).await;
    let call = napcat.call("delete_msg").await;
    napcat.fail(&call, 1200);
    assert_has(&client.reply().await.json(), json!({"status": "failed", "retcode": 1200}));
}

#[tokio::test]
async fn a_list_of_actions_runs_in_order_past_a_failure() {
    let Hooked { gateway: _gateway, mut napcat, mut hook } = Hooked::start("").await;
    napcat.send(numbered(1, 1));
    let params = json!({"group_id": 2, "message": [text("a")]});
    hook.next().await.ok(json!({"actions": [{"action": "first"}, {"action": "send_group_msg", "params": params}]}));
    let first = napcat.call("first").await;
    // Another chat's call overtakes the second action, which is waiting for the first.
    napcat.send(numbered(2, 2));
    hook.next().await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
    napcat.fail(&first, 1404);
    assert_eq!(napcat.call("send_group_msg").await["params"], params);
}

#[tokio::test]
async fn a_quick_reply_waits_for_napcat_only_within_its_age() {
    let Hooked { gateway, mut napcat, mut hook } = Hooked::start("quick_max_age = '2s'").await;
    napcat.send(numbered(1, 1));
    let post = hook.next().await;
    drop(napcat);
    gateway.logged("lost account").await;
    post.ok(json!({"reply": "too late"}));
    gateway.logged("a quick action failed: not sent: it was cancelled, or grew too old").await;

    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 2));
    hook.next().await.ok(json!({"delete": true}));
    napcat.call("delete_msg").await;
}
