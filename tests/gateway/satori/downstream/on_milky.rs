//! A Satori bot on a Milky upstream, whose sequences are unique only within a chat.

use crate::support::{
    milky_implementation::{FIRST_SENT, MilkyImplementation, message},
    satori_bot::*,
    *,
};

#[tokio::test]
async fn equal_sequences_of_two_chats_get_ids_that_work_in_quotes_and_recalls() {
    let milky = MilkyImplementation::bind().await;
    let gateway = Gateway::run([milky.upstream(), satori_listener("bot").set("filter.groups.allow = [30003]")]);
    milky.connected(1).await;
    let mut bot = SatoriBot::connect(&gateway, "bot").await;
    milky.emit(message("group", 30003, 7, [text("a")]));
    let in_group = bot.event().await["message"]["id"].take();
    milky.emit(message("friend", 20002, 7, [text("b")]));
    let in_private = bot.event().await["message"]["id"].take();
    assert_ne!(in_group, in_private);

    let sent = bot.say("30003", &format!("<quote id={in_group}/>c")).await.reply().await.json();
    let segments = json!([{"type": "reply", "data": {"message_seq": 7}}, text("c")]);
    assert_eq!(milky.call("send_group_message").await, json!({"group_id": 30003, "message": segments}));

    let recall = async |channel: &str, id: &Value| {
        bot.call("message.delete", json!({"channel_id": channel, "message_id": id})).await.reply().await.json();
    };
    recall("30003", &sent[0]["id"]).await;
    assert_eq!(milky.call("recall_group_message").await, json!({"group_id": 30003, "message_seq": FIRST_SENT}));
    recall("private:20002", &in_private).await;
    assert_eq!(milky.call("recall_private_message").await, json!({"user_id": 20002, "message_seq": 7}));
}
