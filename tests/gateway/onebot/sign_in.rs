//! A `bot_offline` notice signs an account out on every transport, and evidence signs it in again.

use crate::support::*;

fn lagranges_notice(name: &str) -> Value {
    json!({"self_id": ACCOUNT, "time": 1786700014, "post_type": "notice", "notice_type": name})
}

fn napcats_notice() -> Value {
    with(lagranges_notice("bot_offline"), json!({"user_id": ACCOUNT, "tag": "下线", "message": "kicked"}))
}

/// A downstream that gets a heartbeat when the account's state changes, and no notices.
fn watcher() -> Table {
    listener("bot", "onebot-ws").set("heartbeat_interval = '1h'\nfilter.kinds = ['message']")
}

/// Waits until the log has told of a sign-out and then of a sign-in.
async fn went_and_came_back(gateway: &Gateway) {
    gateway.logged("account 10001 is offline").await;
    gateway.logged("account 10001 is online again").await;
}

#[tokio::test]
async fn on_a_socket_a_heartbeat_undoes_napcats_notice_but_not_lagranges() {
    let gateway = Gateway::run([NAPCAT, watcher()]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.bot("bot").await;
    napcat.send(napcats_notice());
    bot.heartbeat(false).await;
    napcat.send(heartbeat(60_000));
    bot.heartbeat(true).await;

    napcat.send(lagranges_notice("bot_offline"));
    bot.heartbeat(false).await;
    napcat.send(heartbeat(60_000));
    bot.round_trip(&mut napcat).await;
    assert_eq!(gateway.log().matches("is online again").count(), 1);
    napcat.send(lagranges_notice("bot_online"));
    bot.heartbeat(true).await;
}

#[tokio::test]
async fn with_only_posts_the_next_event_signs_it_in() {
    let gateway = Gateway::run(POSTS.set("quick_wait = '0s'"));
    gateway.offer(napcats_notice()).await;
    gateway.accepts([1]).await;
    went_and_came_back(&gateway).await;
}

#[tokio::test]
async fn a_posted_notice_reaches_the_account_behind_the_api() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream().set("listen = '127.0.0.1:0'\nstatus_interval = '1h'"), watcher()]);
    api.sign_in().await;
    let mut bot = gateway.bot("bot").await;
    gateway.offer(napcats_notice()).await;
    bot.heartbeat(false).await;
    gateway.offer(lagranges_notice("client_status")).await;
    bot.heartbeat(true).await;
}

#[tokio::test]
async fn a_notice_on_the_event_stream_counts_too() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run(api.upstream().set("sse = true\nstatus_interval = '1h'"));
    let stream = api.events().await;
    stream.write(format!("data: {}\n\ndata: {}\n\n", napcats_notice(), numbered(1, 1)));
    went_and_came_back(&gateway).await;
}
