//! A message id names one message, although the platform numbers each chat from 1.

use crate::support::{core_frames::reply, *};

/// A gateway with this downstream, and an adapter that has said message 7 in the groups -1 and -2.
async fn start(downstream: Table) -> (Gateway, Peer) {
    let gateway = Gateway::run(Config::from([MAIM.set("account = 10001\necho_wait = '20s'"), downstream]));
    let mut adapter = gateway.adapter().await;
    adapter.send(adapter_message("7", "-2", "501", "secret"));
    adapter.send(adapter_message("7", "-1", "501", "spam"));
    (gateway, adapter)
}

/// The group of a command, and the message that it names.
fn target(command: &Value) -> (&Value, &Value) {
    (&command["message_info"]["group_info"]["group_id"], &command["message_segment"]["data"]["args"]["message_id"])
}

#[tokio::test]
async fn a_bot_reads_quotes_and_recalls_the_message_that_it_was_given() {
    let (gateway, mut adapter) = start(listener("bot", "onebot-ws")).await;
    let mut bot = gateway.dial("bot", "/").await.greeted(ACCOUNT).await;
    let secret = bot.news().await["message_id"].take();
    let spam = bot.news().await["message_id"].take();
    assert_ne!(secret, spam);
    let found = bot.asked("get_msg", json!({"message_id": secret})).await;
    assert_has(&found["data"], json!({"message_id": secret, "group_id": -2, "raw_message": "secret"}));

    // Message 7 of the other group would be a different one here.
    bot.ask("send_group_msg", json!({"group_id": -1, "message": format!("[CQ:reply,id={secret}]hi")}));
    let sent = adapter.json().await;
    assert_eq!(sent["message_segment"]["data"], json!([{"type": "text", "data": "hi"}]));
    adapter.send(id_echo(&sent, "8"));
    let own = bot.news().await["data"]["message_id"].take();
    adapter.send(adapter_message("8", "-2", "501", "later"));
    assert_ne!(bot.news().await["message_id"], own);

    for (id, group, number) in [(secret, "-2", 7), (spam, "-1", 7), (own, "-1", 8)] {
        bot.ask("delete_msg", json!({"message_id": id}));
        assert_eq!(target(&adapter.json().await), (&json!(group), &json!(number)));
    }
}

#[tokio::test]
async fn no_spelling_of_an_id_reaches_a_group_outside_the_filter() {
    let (gateway, mut adapter) = start(listener("bot", "onebot-ws").set("filter.groups.allow = [-1]")).await;
    let mut bot = gateway.dial("bot", "/").await.greeted(ACCOUNT).await;
    let spam = bot.news().await["message_id"].take();
    for id in [json!(7), json!("group/-2/7")] {
        for action in ["get_msg", "delete_msg"] {
            assert_fails(&bot.asked(action, json!({"message_id": id})).await, 1403, "filter");
        }
    }
    bot.ask("delete_msg", json!({"message_id": spam}));
    assert_eq!(target(&adapter.json().await), (&json!("-1"), &json!(7)));
}

#[tokio::test]
async fn a_cores_id_means_the_chat_that_it_writes_to() {
    let server = Server::bind().await;
    let link =
        Table::downstream("core", "maim").set(format!("connect = 'ws://{}/ws'\nplatform = 'tg'", server.address));
    let (_gateway, mut adapter) = start(link).await;
    let mut core = server.accept().await;
    for _ in 0..2 {
        assert_eq!(core.json().await["message_info"]["message_id"], "7");
    }
    for group in ["-2", "-1"] {
        let command = json!([{"type": "command", "data": {"name": "DELETE_MSG", "args": {"message_id": 7}}}]);
        core.send(reply("group", group, command));
        assert_eq!(target(&adapter.json().await), (&json!(group), &json!(7)));
    }
}
