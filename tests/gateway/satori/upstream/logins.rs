//! Logins, as accounts.

use super::*;

fn login_on(platform: &str) -> Value {
    json!({"platform": platform, "user": {"id": "10001", "name": platform}, "status": 1})
}

#[tokio::test]
async fn two_logins_with_one_user_id_stay_apart_also_after_a_restart() {
    let site = Site::new();
    for order in [["first", "second"], ["second", "first"]] {
        let mut server = SatoriServer::bind().await;
        let gateway = site.run([server.upstream(), listener("bot", "onebot-ws")]).await;
        let mut socket = server.accept(order.map(login_on)).await;
        gateway.logged("serves account 10001 on first").await;
        let line = gateway.logged("know account second:10001 as").await;
        let alias: i64 = line.rsplit(' ').next().unwrap().parse().unwrap();

        for (platform, account) in [("first", 10001), ("second", alias)] {
            let mut bot = gateway.dial("bot", &format!("/?self_id={account}")).await.greeted(account).await;
            let mut frame = qq_message(1, "1", &format!(r#"<at id="10001"/>{}"#, order[0]));
            frame["body"]["login"] = login_on(platform);
            socket.send(frame);
            let heard = bot.news().await;
            assert_eq!(heard["self_id"], account);
            assert_eq!(heard["message"][0]["data"]["qq"], account.to_string());

            bot.ask("send_group_msg", json!({"group_id": 1, "message": format!("[CQ:at,qq={account}]")}));
            let request = server.call("message.create").await;
            let names = ["satori-platform", "x-platform", "satori-user-id", "x-self-id"];
            assert_eq!(names.map(|name| &*request.headers[name]), [platform, platform, "10001", "10001"]);
            assert_eq!(request.json()["content"], r#"<at id="10001"/>"#);
            request.ok("[]");
            bot.news().await;
        }
        gateway.stop().await;
    }
}

#[tokio::test]
async fn a_removed_login_is_offline_and_its_calls_wait_for_its_return() {
    let mut server = SatoriServer::bind().await;
    let gateway = Gateway::run([server.upstream(), listener("bot", "onebot-ws").set("heartbeat_interval = '1s'")]);
    let mut socket = server.accept([qq_login()]).await;
    let mut bot = gateway.bot("bot").await;
    socket.send(event(1, "login-removed", json!({})));
    bot.heartbeat(false).await;
    bot.ask("send_group_msg", json!({"group_id": 1, "message": "late"}));
    bot.heartbeat(false).await;
    assert!(server.http.is_untouched());
    socket.send(event(2, "login-added", json!({})));
    assert_eq!(server.serve("message.create", json!([])).await["content"], "late");
}

#[tokio::test]
async fn an_update_that_names_a_login_by_its_sn_changes_its_status() {
    let mut rig = Rig::qq().await;
    for (sn, status, online) in [(1, 4, false), (3, 1, true)] {
        rig.socket.send(event(sn, "login-updated", json!({"login": {"sn": 0, "status": status}})));
        rig.hears(qq_message(sn + 1, "1", "marker")).await;
        assert_eq!(rig.bot.asked("get_status", json!({})).await["data"]["online"], online);
    }
}

#[tokio::test]
async fn a_login_without_a_user_costs_no_other_and_old_names_are_read() {
    let server = SatoriServer::bind().await;
    let gateway = Gateway::run([server.upstream(), listener("bot", "onebot-ws")]);
    let logins = [json!({"sn": 0, "status": 2}), json!({"platform": "telegram", "self_id": "10001", "status": 1})];
    let mut socket = server.accept(logins).await;
    let mut bot = gateway.bot("bot").await;
    socket.send(
        r#"{"op":0,"body":{"id":41,"type":"message-created","platform":"telegram","self_id":"10001",
        "channel":{"id":"-5","type":0},"user":{"id":"7"},"message":{"id":"1","content":"old"}}}"#,
    );
    assert_has(&bot.news().await, json!({"self_id": 10001, "group_id": -5, "raw_message": "old"}));
    socket.close(1012, "");
    assert_eq!(server.identified().await.1["sequence"], 41);
}
