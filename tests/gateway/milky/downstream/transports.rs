//! The routes of the listener, its statuses and its two kinds of event stream.

use crate::support::{milky_bot::*, *};

const JSON: &str = "content-type: application/json\r\n";

#[tokio::test]
async fn a_bad_token_is_401_before_the_upgrade() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot").set("token = 'tk'")]);
    let address = gateway.address("bot").await;
    for query in ["", "?access_token=wrong"] {
        assert_eq!(Peer::dial(&format!("ws://{address}/event{query}"), &[]).await.err(), Some(401));
    }
    let wrong = "authorization: Bearer wrong\r\n";
    assert_eq!(post(&address, "/api/get_impl_info", wrong, "{}").await.reply().await.status, 401);
    Peer::dial(&format!("ws://{address}/event?access_token=tk"), &[]).await.unwrap();
    Peer::dial(&format!("ws://{address}/event"), &[("authorization", "Bearer tk")]).await.unwrap();
}

#[tokio::test]
async fn bad_requests_get_milkys_statuses_and_go_no_further() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let bot = gateway.milky_bot("bot").await;
    let cases = [
        ("POST /api/send_group_msg", JSON, 404),
        ("POST /api/a%2Fb", JSON, 404),
        ("POST /get_login_info", JSON, 404),
        ("POST /api/get_group_list", "content-type: text/plain\r\n", 415),
        ("GET /api/get_group_list", "", 405),
    ];
    for (request, headers, status) in cases {
        let mut client = Client::connect(&bot.address).await;
        client.send(request, headers, "{}").await;
        assert_eq!(client.reply().await.status, status, "{request}");
    }
    assert_fails(&post(&bot.address, "/api/get_group_list", "", "{").await.reply().await.json(), -400, "JSON");
    assert_fails(&bot.call("quit_group", json!({})).await, -400, "group_id");
    assert_fails(&bot.call("send_profile_like", json!({"user_id": 20002})).await, -404, "send_profile_like");

    let call = bot.start("quit_group", json!({"group_id": 30003})).await;
    let asked = napcat.call("set_group_leave").await;
    napcat.fail(&asked, 1200);
    assert_fails(&call.answer().await, -500, "不行");
}

#[tokio::test]
async fn server_sent_events_are_named_end_in_lf_and_wait_for_the_first_account() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot")]);
    let mut client = Client::connect(&gateway.address("bot").await).await;
    client.send("GET /event", "", "").await;
    let (status, headers) = client.head().await;
    assert!(status == 200 && headers["content-type"].starts_with("text/event-stream"));
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(group_message(30003, "hi"));
    client.read_until("event: milky_event\ndata: {\"time\":1786700014,\"self_id\":10001,").await;
    client.read_until("}}}\n\n").await;
}

#[tokio::test]
async fn an_event_waits_for_a_bot_that_is_away() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(30003, 1));
    let mut bot = gateway.milky_bot("bot").await;
    assert_eq!(bot.message().await["message_seq"], 1);
    drop(bot);
    gateway.logged("lost the bot").await;
    napcat.send(numbered(30003, 2));
    let mut bot = gateway.milky_bot("bot").await;
    // The first may come again, if the bot left before it confirmed that.
    while bot.message().await["message_seq"] != 2 {}
}
