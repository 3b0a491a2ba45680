//! Frames that are decoded and written off the link thread keep their content and their place in the chat.

use crate::support::{
    adapter_aliases::*,
    core_frames::{reply, say},
    *,
};

/// The base64 of a picture that is well over the size from which a frame leaves the link thread.
fn picture() -> String {
    "QUJD".repeat(1 << 19)
}

#[tokio::test]
async fn large_events_reach_the_core_whole_and_in_their_turn() {
    let mut bridge = Bridge::start("").await;
    for number in 0..3 {
        bridge.napcat.send(group_message(1, format!("{number}[CQ:image,file=base64://{}]", picture())));
        bridge.napcat.send(group_message(1, format!("after {number}")));
    }
    for number in 0..3 {
        let large = bridge.core.json().await;
        assert_eq!(large["raw_message"], number.to_string());
        assert!(large["message_segment"]["data"][1]["data"] == picture());
        assert_eq!(bridge.core.json().await["raw_message"], format!("after {number}"));
    }
}

#[tokio::test]
async fn a_large_reply_is_not_overtaken() {
    let mut bridge = Bridge::start("").await;
    bridge.core.send(reply("group", "1", json!([{"type": "image", "data": picture()}])));
    bridge.core.send(reply("group", "1", say("after")));
    let large = bridge.napcat.serve("send_group_msg", json!({})).await;
    assert!(large["message"][0]["data"]["file"] == format!("base64://{}", picture()));
    assert_eq!(bridge.napcat.serve("send_group_msg", json!({})).await["message"], json!([text("after")]));
}

#[tokio::test]
async fn large_frames_from_and_to_an_adapter_are_not_overtaken() {
    let gateway = Gateway::run([MAIM.set("account = 'bot-1'").set("echo_wait = '10ms'"), listener("bot", "onebot-ws")]);
    let mut adapter = gateway.adapter().await;
    let mut bot = gateway.dial("bot", "/").await.greeted(BOT).await;
    let source = format!("base64://{}", picture());

    let mut large = adapter_message("m-1", "room-1", "alice", "");
    large["message_segment"] = json!({"type": "image", "data": picture()});
    adapter.send(large);
    adapter.send(adapter_message("m-2", "room-1", "alice", "after"));
    assert!(bot.news().await["message"][0]["data"]["file"] == source);
    assert_eq!(bot.news().await["message"], json!([text("after")]));

    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": [{"type": "image", "data": {"file": source}}]}));
    bot.ask("send_group_msg", json!({"group_id": ROOM, "message": "after"}));
    assert!(adapter.json().await["message_segment"]["data"][0]["data"] == picture());
    assert_eq!(adapter.json().await["message_segment"]["data"][0]["data"], "after");
}
