//! Sends: their markup, their channel, their order, and how they end.

use super::*;

fn to_group(group: i64, words: &str) -> Value {
    json!({"group_id": group, "message": [text(words)]})
}

#[tokio::test]
async fn text_stays_text_and_content_goes_as_a_typed_data_url() {
    let mut rig = Rig::start(qq_login(), "token = 'hunter2'").await;
    let quoted = rig.hears(qq_message(5, "1", "hi")).await["message_id"].take();
    let elsewhere = rig.hears(qq_message(6, "2", "hi")).await["message_id"].take();
    let quote = |id| json!({"type": "reply", "data": {"id": id}});
    let picture = json!({"type": "image", "data": {"file": "base64://R0lGODlh"}});
    let message = json!([quote(elsewhere), quote(quoted), text("<at type=\"all\"/> &\n"), picture]);
    rig.bot.ask("send_group_msg", json!({"group_id": 1, "message": message}));
    let request = rig.server.call("message.create").await;
    assert_eq!(request.headers["authorization"], "Bearer hunter2");
    let content = r#"<quote id="5"/>&lt;at type="all"/&gt; &amp;<br/><img src="data:image/gif;base64,R0lGODlh"/>"#;
    assert_eq!(request.json(), json!({"channel_id": "1", "content": content}));
}

#[tokio::test]
async fn an_unknown_direct_channel_is_asked_for_once_and_a_temporary_chat_keeps_its_own() {
    let mut rig = Rig::qq().await;
    let send = json!({"user_id": 7, "group_id": 1, "message": "hi"});
    rig.bot.ask("send_private_msg", send.clone());
    let asked = rig.server.serve("user.channel.create", json!({"id": "d-7", "type": 1})).await;
    assert_eq!(asked, json!({"user_id": "7", "guild_id": "1"}));
    assert_eq!(rig.server.serve("message.create", json!([])).await["channel_id"], "d-7");
    rig.bot.news().await;
    assert_eq!(
        rig.exchange("send_private_msg", send.clone(), "message.create", json!([])).await.0["channel_id"],
        "d-7"
    );

    let members = json!({"channel": {"id": "private:temp_7", "type": 1}, "user": {"id": "7"}, "message": {"id": "1", "content": "x"}});
    rig.hears(event(1, "message-created", members)).await;
    assert_eq!(
        rig.exchange("send_private_msg", send, "message.create", json!([])).await.0["channel_id"],
        "private:temp_7"
    );
}

#[tokio::test]
async fn the_latest_referrer_of_a_channel_goes_back_to_it() {
    let mut rig = Rig::qq().await;
    for (sn, referrer) in [(1, json!({"seq": 1})), (2, json!({"seq": 2})), (3, json!({}))] {
        let mut frame = qq_message(sn, "1", "hi");
        frame["body"]["referrer"] = referrer;
        rig.hears(frame).await;
    }
    for (group, referrer) in [(1, json!({"seq": 2})), (2, json!(null))] {
        let (params, _) = rig.exchange("send_group_msg", to_group(group, "x"), "message.create", json!([])).await;
        assert_eq!(params["referrer"], referrer);
    }
}

#[tokio::test]
async fn a_send_may_become_no_message_and_of_several_all_are_recalled() {
    let mut rig = Rig::qq().await;
    let (_, none) = rig.exchange("send_group_msg", to_group(1, "x"), "message.create", json!([])).await;
    assert_has(&none, json!({"status": "ok", "data": {}}));
    let parts = json!([{"id": "503"}, {"id": "504"}, {"id": "505"}]);
    let (_, several) = rig.exchange("send_group_msg", to_group(1, "y"), "message.create", parts).await;

    let mut rig = rig.restart(qq_login()).await;
    rig.bot.ask("delete_msg", json!({"message_id": several["data"]["message_id"]}));
    for (id, status) in [("503", 200), ("504", 500), ("505", 200)] {
        let request = rig.server.call("message.delete").await;
        assert_eq!(request.json(), json!({"channel_id": "1", "message_id": id}));
        request.answer(status, "", "OK");
    }
    let answer = rig.bot.news().await;
    assert!(answer["message"].as_str().unwrap().contains("2 of its 3 parts"), "{answer}");
}

#[tokio::test]
async fn a_chat_keeps_its_order_and_others_do_not_wait() {
    let mut rig = Rig::qq().await;
    rig.bot.ask("send_group_msg", to_group(1, "first"));
    let first = rig.server.call("message.create").await;
    rig.bot.ask("send_group_msg", to_group(1, "second"));
    let (params, _) = rig.exchange("send_group_msg", to_group(2, "other"), "message.create", json!([])).await;
    assert_eq!(params["content"], "other");
    rig.exchange("get_group_info", json!({"group_id": 1}), "guild.get", json!({"id": "1"})).await;
    first.ok("[]");
    assert_eq!(rig.server.serve("message.create", json!([])).await["content"], "second");
}

#[tokio::test]
async fn a_failed_send_is_not_repeated_and_never_called_unsent() {
    let mut rig = Rig::start(qq_login(), "token = 'hunter2'").await;
    for (status, words) in [
        (400, "HTTP 400 no ***"),
        (404, "HTTP 404"),
        (500, "outcome unknown"),
        (501, "outcome unknown"),
        (0, "outcome unknown"),
    ] {
        rig.bot.ask("send_group_msg", to_group(1, &status.to_string()));
        let request = rig.server.call("message.create").await;
        assert_eq!(request.json()["content"], status.to_string());
        match status {
            0 => drop(request),
            _ => request.answer(status, "", "no hunter2"),
        }
        let answer = rig.bot.news().await;
        let message = answer["message"].as_str().unwrap();
        assert!(answer["status"] == "failed" && message.contains(words) && !message.contains("not sent"), "{answer}");
    }
    rig.exchange("get_group_info", json!({"group_id": 1}), "guild.get", json!({"id": "1"})).await;
}

#[tokio::test]
async fn a_call_that_hangs_times_out_and_frees_its_chat() {
    let mut rig = Rig::start(qq_login(), "call_timeout = '1s'").await;
    rig.bot.ask("send_group_msg", to_group(1, "first"));
    let _hanging = rig.server.call("message.create").await;
    rig.bot.ask("send_group_msg", to_group(1, "second"));
    assert_eq!(rig.server.call("message.create").await.json()["content"], "second");
    assert!(rig.bot.news().await["message"].as_str().unwrap().contains("outcome unknown: no answer within"));
}

#[tokio::test]
async fn a_forward_can_be_opened_and_sent_on_by_its_id() {
    let mut rig = Rig::qq().await;
    let markup = r#"<message forward><message><author id="7" name="Bob"/>one</message></message>"#;
    let id = rig.hears(qq_message(1, "1", markup)).await["message"][0]["data"]["id"].take();
    let opened = rig.bot.asked("get_forward_msg", json!({"id": id})).await;
    assert_has(&opened["data"]["messages"][0], json!({"user_id": 7, "message": [text("one")]}));
    let send = json!({"group_id": 2, "message": [{"type": "forward", "data": {"id": id}}]});
    assert_eq!(rig.exchange("send_group_msg", send, "message.create", json!([])).await.0["content"], markup);
}
