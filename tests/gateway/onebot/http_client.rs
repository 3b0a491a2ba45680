//! Calls to NapCat's HTTP API go straight to it, and at most once.

use crate::support::*;
use std::sync::Arc;

#[tokio::test]
async fn a_proxy_in_the_environment_is_not_used() {
    let mut api = Api::bind().await;
    let proxy = HttpServer::bind().await;
    let mut command = botferry();
    command.env_remove("NO_PROXY").env_remove("no_proxy");
    for variable in ["HTTP_PROXY", "http_proxy", "ALL_PROXY"] {
        command.env(variable, format!("http://{}", proxy.address));
    }
    let _gateway = Gateway::run_by(
        command,
        Arc::new(tempfile::tempdir().unwrap()),
        [api.upstream(), listener("bot", "onebot-ws")],
    );
    api.sign_in().await;
    assert!(proxy.is_untouched());
}

#[tokio::test]
async fn a_send_that_is_cut_off_or_redirected_has_an_unknown_outcome_and_is_not_repeated() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream(), listener("bot", "onebot-ws")]);
    let login = api.request("/get_login_info").await;
    let first_connection = login.client;
    login.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"})));
    let mut bot = gateway.bot("bot").await;

    bot.ask("send_msg", json!({}));
    let taken = api.request("/send_msg").await;
    assert_eq!(taken.client, first_connection, "the connection is reused");
    drop(taken);
    assert_has(&bot.news().await, json!({"retcode": 1504, "echo": "send_msg"}));

    bot.ask("send_group_msg", json!({"group_id": 1, "message": "hi"}));
    api.request("/send_group_msg").await.answer(307, "location: /send_group_msg\r\n", "");
    assert_has(&bot.news().await, json!({"retcode": 1504, "echo": "send_group_msg"}));

    // A copy of either send would come before this, and fail the test.
    bot.ask("get_msg", json!({}));
    api.request("/get_msg").await;
}
