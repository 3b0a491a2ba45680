//! Which account a Milky bot gets, and what it is told while there is none.

use crate::support::{milky_bot::*, *};

const OTHER: i64 = 10002;

fn for_other(event: Value) -> Value {
    with(event, json!({"self_id": OTHER}))
}

#[tokio::test]
async fn with_several_accounts_a_bot_must_name_one() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot")]);
    let mut first = gateway.napcat(ACCOUNT).await;
    let mut second = gateway.napcat(OTHER).await;
    let address = gateway.address("bot").await;
    assert_eq!(Peer::dial(&format!("ws://{address}/event"), &[]).await.err(), Some(409));
    assert_fails(&MilkyCall::post(&address, "get_login_info", json!({})).await.answer().await, -400, "`accounts");

    let mut events = gateway.dial("bot", "/event?self_id=10002").await;
    first.send(numbered(30003, 1));
    second.send(for_other(numbered(30004, 2)));
    assert_eq!(events.json().await["self_id"], OTHER);
    let _call = MilkyCall::post(&address, "quit_group?self_id=10002", json!({"group_id": 30004})).await;
    second.call("set_group_leave").await;
}

#[tokio::test]
async fn a_bot_keeps_its_account_when_another_appears() {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot")]);
    let mut first = gateway.napcat(ACCOUNT).await;
    let mut bot = gateway.milky_bot("bot").await;
    first.send(numbered(30003, 1));
    bot.message().await;

    let mut second = gateway.napcat(OTHER).await;
    second.send(for_other(numbered(30004, 2)));
    gateway.logged("goes on hearing only 10001").await;
    first.send(numbered(30003, 3));
    assert_eq!(bot.message().await["message_seq"], 3);
    let _call = bot.start("quit_group", json!({"group_id": 30003})).await;
    first.call("set_group_leave").await;
}

#[tokio::test]
async fn a_bot_learns_who_it_is_before_and_between_upstream_connections() {
    let site = Site::new();
    let config = Config::from([NAPCAT, milky_listener("bot")]);
    let gateway = site.run(&config).await;
    let bot = gateway.milky_bot("bot").await;
    let about = bot.start("get_impl_info", json!({})).await.data().await;
    assert_has(&about, json!({"impl_name": "botferry", "qq_protocol_type": "linux", "milky_version": "1.2"}));

    let expected = json!({"uin": ACCOUNT, "nickname": "Ferry"});
    let early = bot.start("get_login_info", json!({})).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "Ferry"})).await;
    assert_eq!(early.data().await, expected);
    drop(napcat);
    assert_eq!(bot.start("get_login_info", json!({})).await.data().await, expected);
    gateway.stop().await;

    let gateway = site.run(&config).await;
    let mut bot = gateway.milky_bot("bot").await;
    assert_eq!(bot.start("get_login_info", json!({})).await.data().await, expected);
    // It was told wrong, and must ask again.
    let _napcat = gateway.napcat(OTHER).await;
    assert_eq!(bot.events.rest().await, Vec::<Value>::new());
}
