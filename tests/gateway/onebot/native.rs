//! The `napcat-native` upstream.

use crate::support::*;

fn said(id: i64) -> Value {
    raw_message(id, [text_element("hi")])
}

#[tokio::test]
async fn it_takes_a_message_a_list_or_an_event_by_post_or_websocket() {
    let gateway = Gateway::run([NATIVE.set("token = 'tk'"), listener("bot", "onebot-ws")]);
    let (address, mut socket) = (gateway.address("native").await, gateway.dial("native", "/?access_token=tk").await);
    let status = async |headers, body: &str| post(&address, "/", headers, body).await.reply().await.status;
    let (mut bot, token) = (gateway.bot("bot").await, "authorization: Bearer tk\r\n");
    assert_eq!(status("", &said(9).to_string()).await, 401);
    for bad in ["{", "{}", "[7]"] {
        assert_eq!(status(token, bad).await, 400, "{bad}");
        socket.send(bad);
    }
    let event = with(numbered(1, 4), json!({"raw": said(4)}));
    for (body, ids) in [(said(1), vec![1]), (json!([said(2), said(3)]), vec![2, 3]), (event, vec![4])] {
        for by_post in [true, false] {
            if by_post {
                assert_eq!(status(token, &body.to_string()).await, 204);
            } else {
                socket.send(&body);
            }
            for id in &ids {
                let event = bot.news().await;
                assert_has(
                    &event,
                    json!({"self_id": ACCOUNT, "message_id": id, "group_id": 1, "user_id": 20002, "message": [text("hi")]}),
                );
                assert_eq!(event.get("raw"), None);
            }
        }
    }
}

#[tokio::test]
async fn earlier_messages_complete_mentions_and_grey_tips_become_notices() {
    let gateway = Gateway::run([NATIVE, listener("bot", "onebot-ws").set("native = true")]);
    let mut native = gateway.dial("native", "/").await;
    native.send(said(1));
    let mut bot = gateway.bot("bot").await;
    assert_eq!(bot.news().await["raw"], said(1));
    let from_bob = |element: Value| with(raw_message(2, [element]), json!({"senderUid": "u_bob", "senderUin": "7"}));
    native
        .send(from_bob(json!({"textElement": {"content": "@Alice", "atType": 2, "atUid": "0", "atNtUid": "u_alice"}})));
    assert_eq!(bot.news().await["message"][0]["data"]["qq"], "20002");
    let ban = json!({"type": 8, "shutUp": {"duration": "60", "admin": {"uid": "u_bob"}, "member": {"uid": "u_alice"}}});
    native.send(from_bob(json!({"grayTipElement": {"subElementType": 4, "groupElement": ban}})));
    assert_has(
        &bot.news().await,
        json!({"notice_type": "group_ban", "user_id": 20002, "operator_id": 7, "duration": 60}),
    );
}

#[tokio::test]
async fn it_is_receive_only_and_calls_use_a_onebot_upstream_of_the_account() {
    let gateway = Gateway::run([NATIVE, NAPCAT, listener("bot", "onebot-ws").set("from = ['native', 'napcat']")]);
    let mut native = gateway.dial("native", "/").await;
    native.send(said(1));
    let (mut bot, send) = (gateway.bot("bot").await, json!({"group_id": 1, "message": "a"}));
    bot.news().await;
    bot.ask("send_group_msg", send.clone());
    let mut napcat = gateway.napcat(ACCOUNT).await;
    assert_eq!(napcat.serve("send_group_msg", json!({})).await, send);
    assert_eq!(bot.news().await["status"], "ok");
}
