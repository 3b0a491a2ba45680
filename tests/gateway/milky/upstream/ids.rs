//! Sequences, flags and other ids on their way to a OneBot bot and back.

use super::{Rig, assert_failed, segment};
use crate::support::{milky_implementation::*, *};

#[tokio::test]
async fn equal_sequences_stay_in_their_chats() {
    let mut rig = Rig::start("").await;
    let here = rig.hear(message("group", 30003, 7, [text("same")])).await["message_id"].take();
    let there = rig.hear(message("group", 30004, 7, [text("same")])).await["message_id"].take();
    let private = rig.hear(message("friend", 20002, 7, [text("same")])).await["message_id"].take();
    assert!(here.is_u64() && here != there && here != private);

    let quoting = message("group", 30004, 8, [segment("reply", json!({"message_seq": 7}))]);
    assert_eq!(rig.hear(quoting).await["message"][0]["data"]["id"], there.to_string());
    let recall = json!({
        "message_scene": "friend", "peer_id": 20002, "message_seq": 7, "sender_id": 20002, "operator_id": 20002,
        "display_suffix": "",
    });
    assert_eq!(rig.hear(event("message_recall", recall)).await["message_id"], private);

    rig.bot.asked("delete_msg", json!({"message_id": private})).await;
    assert_eq!(rig.milky.call("recall_private_message").await, json!({"user_id": 20002, "message_seq": 7}));
    rig.bot.asked("set_msg_emoji_like", json!({"message_id": there, "emoji_id": 76})).await;
    assert_has(&rig.milky.call("send_group_message_reaction").await, json!({"group_id": 30004, "message_seq": 7}));

    rig.say(format!("[CQ:reply,id={here}]a")).await;
    let quote = segment("reply", json!({"message_seq": 7}));
    assert_eq!(rig.milky.call("send_group_message").await["message"], json!([quote, text("a")]));
    rig.say(format!("[CQ:reply,id={there}]b")).await;
    assert_eq!(rig.milky.call("send_group_message").await["message"], json!([text("b")]));
    rig.gateway.logged("a quote was left out").await;
    assert_failed(&rig.bot.asked("delete_msg", json!({"message_id": 7})).await, "no message with the id 7");
}

/// Lagrange numbers a friend's messages by the sender's own count, which may start again.
#[tokio::test]
async fn distinct_messages_with_one_sequence_all_arrive() {
    let milky = MilkyImplementation::bind().await;
    let gateway = Gateway::run([milky.upstream(), listener("bot", "onebot-ws").set("dedupe = true")]);
    milky.connected(1).await;
    let mut bot = gateway.bot("bot").await;
    let mut later = message("friend", 20002, 7, [text("one")]);
    later["data"]["time"] = json!(1790000001);
    for event in [message("friend", 20002, 7, [text("one")]), message("friend", 20002, 7, [text("two")]), later] {
        milky.emit(&event);
        assert_eq!(bot.news().await["message"], event["data"]["segments"]);
    }
}

#[tokio::test]
async fn ids_flags_scenes_and_files_survive_a_restart() {
    let milky = MilkyImplementation::bind().await;
    let site = Site::new();
    let config = Config::from([milky.upstream(), listener("bot", "onebot-ws")]);
    let gateway = site.run(&config).await;
    milky.connected(1).await;
    let mut bot = gateway.bot("bot").await;
    let stranger = message("temp", 20002, 7, [text("hi")]);
    milky.emit(&stranger);
    let heard = bot.news().await;
    assert_has(&heard, json!({"message_type": "private", "sub_type": "group", "group_id": 30003}));
    let request =
        json!({"group_id": 30003, "notification_seq": 55, "is_filtered": true, "initiator_id": 20006, "comment": ""});
    milky.emit(event("group_join_request", request));
    let flag = bot.news().await["flag"].take();
    // Only the event has the hash, and LLOneBot's segment may come after it.
    let file = json!({"file_id": "f1", "file_name": "a.zip", "file_size": 1});
    let upload = with(file.clone(), json!({"user_id": 20003, "file_hash": "c0ffee", "is_self": false}));
    for event in [event("friend_file_upload", upload), message("friend", 20003, 1, [segment("file", file)])] {
        milky.emit(event);
        bot.news().await;
    }
    let sent = bot.asked("send_group_msg", json!({"group_id": 30003, "message": "x"})).await["data"].take();
    gateway.stop().await;

    let gateway = site.run(&config).await;
    gateway.logged("connected: account 10001").await;
    let mut bot = gateway.bot("bot").await;
    bot.asked("delete_msg", json!({"message_id": sent["message_id"]})).await;
    assert_eq!(milky.call("recall_group_message").await, json!({"group_id": 30003, "message_seq": FIRST_SENT}));

    milky.respond("get_message", Response::Data(json!({"message": stranger["data"]})));
    let found = bot.asked("get_msg", json!({"message_id": heard["message_id"]})).await;
    assert_has(&found["data"], json!({"message_id": heard["message_id"], "raw_message": "hi"}));
    assert_eq!(milky.call("get_message").await, json!({"message_scene": "temp", "peer_id": 20002, "message_seq": 7}));

    bot.asked("set_group_add_request", json!({"flag": flag, "sub_type": "add"})).await;
    assert_eq!(
        milky.call("accept_group_request").await,
        json!({"group_id": 30003, "notification_seq": 55, "notification_type": "join_request", "is_filtered": true})
    );

    milky.respond("get_private_file_download_url", Response::Data(json!({"download_url": "https://files.example/1"})));
    bot.asked("upload_group_file", json!({"group_id": 30003, "file": "f1", "name": "a.zip"})).await;
    let asked = milky.call("get_private_file_download_url").await;
    assert_eq!(asked, json!({"user_id": 20003, "file_id": "f1", "file_hash": "c0ffee"}));
    assert_eq!(milky.call("upload_group_file").await["file_uri"], "https://files.example/1");
}
