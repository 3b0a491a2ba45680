//! Troubles start and end with their causes, for everything that shows them.

use crate::support::*;

/// Waits until the troubles are these, each written as its kind and subject. Gives the status.
async fn troubles_are(console: &Console, expected: &[&str]) -> Value {
    let name =
        |trouble: &Value| format!("{} {}", trouble["kind"].as_str().unwrap(), trouble["subject"].as_str().unwrap());
    let matches = |status: &Value| {
        let mut names: Vec<_> = status["troubles"].as_array().unwrap().iter().map(name).collect();
        names.sort();
        names == expected
    };
    console.once("status", matches).await
}

async fn doctor(console: &Console) -> (i32, String) {
    let mut command = tokio::process::Command::from(botferry());
    let output = soon("doctor", command.arg("doctor").current_dir(&*console.site.0).output()).await.unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

async fn has_metric(console: &Console, line: &str) -> bool {
    let token = std::fs::read_to_string(console.site.data("admin.token")).unwrap();
    let reply = console.gateway.get("/metrics", &format!("authorization: Bearer {}\r\n", token.trim())).await;
    reply.body.lines().any(|shown| shown == line)
}

async fn linked() -> (Console, Peer, Peer) {
    let console = Console::start([ADMIN, NAPCAT, listener("bot", "onebot-ws")]).await;
    troubles_are(&console, &["downstream bot", "upstream napcat"]).await;
    let napcat = console.gateway.napcat(ACCOUNT).await;
    let bot = console.gateway.bot("bot").await;
    troubles_are(&console, &[]).await;
    (console, napcat, bot)
}

#[tokio::test]
async fn a_sign_out_shows_everywhere_until_the_account_is_back() {
    let (console, mut napcat, _bot) = linked().await;
    napcat.send(with(heartbeat(60_000), json!({"status": {"online": false}})));
    let since = troubles_are(&console, &["account 10001"]).await["troubles"][0]["since"].clone();
    let (code, report) = doctor(&console).await;
    assert!(code == 1 && report.contains("FAIL 10001: account 10001 is signed out"), "{report}");
    assert!(console.site.command("status").await.unwrap().contains("account 10001 is signed out"));
    assert!(has_metric(&console, r#"botferry_troubles{kind="account"} 1"#).await);

    napcat.send(heartbeat(60_000));
    let status = troubles_are(&console, &[]).await;
    assert_eq!(status["upstreams"][0]["problem"], Value::Null);
    assert_has(&status["past_troubles"][0], json!({"kind": "account", "subject": "10001", "since": since}));
    assert!(status["past_troubles"][0]["ended"].as_u64().unwrap() > since.as_u64().unwrap());
    assert_eq!(doctor(&console).await.0, 0);
    assert!(has_metric(&console, r#"botferry_troubles{kind="account"} 0"#).await);
    assert!(has_metric(&console, r#"botferry_troubles_started_total{kind="account"} 1"#).await);
}

#[tokio::test]
async fn doctor_fails_while_every_send_does() {
    let (console, mut napcat, mut bot) = linked().await;
    let send = json!({"group_id": 30003, "message": "hi"});
    for failures in 1..=3 {
        bot.ask("send_group_msg", send.clone());
        let call = napcat.call("send_group_msg").await;
        napcat.fail(&call, 1200);
        bot.news().await;
        assert_eq!(doctor(&console).await.0, i32::from(failures == 3), "after {failures}");
    }
    // A look-up that works says nothing of sends.
    bot.round_trip(&mut napcat).await;
    assert!(doctor(&console).await.1.contains("the last 3 sends of account 10001 all failed"));

    bot.ask("send_group_msg", send);
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    bot.news().await;
    assert_eq!(doctor(&console).await.0, 0);
}

#[tokio::test]
async fn a_refusal_ends_with_the_next_delivery_and_its_dead_letter_with_a_purge() {
    let mut hook = HttpServer::bind().await;
    let console = Console::start([ADMIN, NAPCAT, webhook("hook", &hook)]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    for (id, status) in [(1, 204), (2, 422)] {
        napcat.send(numbered(1, id));
        hook.next().await.answer(status, "", "");
    }
    let status = troubles_are(&console, &["dead_letter hook"]).await;
    assert!(status["downstreams"][0]["problem"]["cause"].as_str().unwrap().contains("422"), "{status}");

    napcat.send(numbered(1, 3));
    hook.next().await.answer(204, "", "");
    console.once("status", |status| status["downstreams"][0]["problem"].is_null()).await;
    assert_eq!(doctor(&console).await.0, 0);
    console.site.command("dead-letters purge --all").await.unwrap();
    troubles_are(&console, &[]).await;
}

#[tokio::test]
async fn a_wrong_token_is_over_once_a_request_is_accepted() {
    let console = Console::start([ADMIN, POSTS, listener("api", "onebot-http").set("token = 'hush-api'")]).await;
    console.gateway.accepts([1]).await;
    let address = console.gateway.address("api").await;
    assert_eq!(post(&address, "/get_status", "", "{}").await.reply().await.status, 401);
    troubles_are(&console, &["downstream api"]).await;
    post(&address, "/get_status", "authorization: Bearer hush-api\r\n", "{}").await.reply().await;
    assert_eq!(troubles_are(&console, &[]).await["downstreams"][0]["problem"], Value::Null);
}

#[tokio::test]
async fn an_account_is_missed_after_a_restart_until_it_is_back_or_forgotten() {
    let Console { gateway, site } = Console::start([ADMIN, NAPCAT]).await;
    let napcats = [gateway.napcat(ACCOUNT).await, gateway.napcat(10002).await];
    let is_stored =
        async || std::fs::read_to_string(site.data("accounts.json")).is_ok_and(|text| text.contains("10002"));
    until("the accounts to be stored", is_stored).await;
    drop((gateway, napcats));

    let console = Console { gateway: site.run([ADMIN, NAPCAT]).await, site };
    troubles_are(&console, &["account 10001", "account 10002", "upstream napcat"]).await;
    let _back = console.gateway.napcat(ACCOUNT).await;
    troubles_are(&console, &["account 10002"]).await;
    assert!(console.site.command("forget 10001").await.unwrap_err().contains("10001"));
    console.site.command("forget 10002").await.unwrap();
    troubles_are(&console, &[]).await;
}

#[tokio::test]
async fn what_the_guards_do_is_counted() {
    let bot = listener("bot", "onebot-ws").set("trigger.reply = true\nfold_over = 3");
    let console = Console::start([ADMIN, NAPCAT, bot]).await;
    let mut napcat = console.gateway.napcat(ACCOUNT).await;
    let mut bot = console.gateway.bot("bot").await;
    bot.ask("send_group_msg", json!({"group_id": 1, "message": "too long"}));
    napcat.serve("send_group_forward_msg", json!({"message_id": 77})).await;
    bot.news().await;
    napcat.send(group_message(1, "[CQ:reply,id=77]yes"));
    bot.news().await;
    napcat.send(json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "group_ban", "sub_type": "ban",
        "group_id": 1, "operator_id": 2, "user_id": ACCOUNT, "duration": 600}));
    bot.news().await;
    assert_fails(&bot.asked("send_group_msg", json!({"group_id": 1, "message": "hi"})).await, 1503, "muted");

    troubles_are(&console, &["muted 10001"]).await;
    assert_eq!(doctor(&console).await.0, 0);
    for line in [
        r#"botferry_folds_total{link="bot",result="folded"} 1"#,
        r#"botferry_reply_triggers_total{link="bot"} 1"#,
        "botferry_guard_muted_sends_total 1",
        "botferry_guard_loops_stopped_total 0",
    ] {
        assert!(has_metric(&console, line).await, "{line}");
    }
}
