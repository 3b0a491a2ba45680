//! Alerts, as their receivers get them.

mod formats;
mod settings;

use crate::support::{reloading::*, *};
use std::time::Duration;

const ACCOUNT: i64 = 10001;

/// An alert about accounts that posts to `receiver` at `target`.
fn alert(name: &str, receiver: &HttpServer, target: &str, keys: &str) -> Config {
    let address = receiver.address;
    Config::from(&format!(
        "[alert.{name}]\nurl = 'http://{address}{target}'\nafter = '200ms'\non = ['account']\n{keys}\n"
    ))
}

fn with_napcat(alerts: Config) -> Config {
    Config::from(NAPCAT).and(alerts)
}

/// Takes the next alert, which must be about [`ACCOUNT`].
async fn expect(receiver: &mut HttpServer, state: &str) -> Value {
    let post = receiver.next().await;
    let body = post.json();
    assert_has(&body, json!({"kind": "account", "state": state, "subject": "10001"}));
    post.ok("");
    body
}

async fn drop_account(gateway: &Gateway) {
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.close(1000, "");
    napcat.closed().await;
}

#[tokio::test]
async fn a_drop_is_told_and_then_the_return_while_another_alert_hangs() {
    let mut phone = HttpServer::bind().await;
    let mut stuck = HttpServer::bind().await;
    let gateway = Gateway::run(with_napcat(alert("a", &stuck, "/", "").and(alert("phone", &phone, "/", ""))));
    drop_account(&gateway).await;
    let _unanswered = stuck.next().await;
    let firing = expect(&mut phone, "firing").await;
    let mut fields: Vec<_> = firing.as_object().unwrap().keys().collect();
    fields.sort();
    assert_eq!(fields, ["code", "kind", "message", "state", "subject", "time"]);
    assert!(firing["time"].as_i64().unwrap().abs_diff(jiff::Timestamp::now().as_second()) < 60, "{firing}");
    let _back = gateway.napcat(ACCOUNT).await;
    expect(&mut phone, "resolved").await;
    assert!(phone.is_untouched() && stuck.is_untouched());
}

#[tokio::test]
async fn a_busy_service_gets_the_start_again_before_the_end() {
    let mut phone = HttpServer::bind().await;
    let gateway = Gateway::run(with_napcat(alert("phone", &phone, "/", "")));
    drop_account(&gateway).await;
    let first = phone.next().await;
    let _back = gateway.napcat(ACCOUNT).await;
    let refused = std::time::Instant::now();
    first.answer(429, "retry-after: 2\r\n", "");
    expect(&mut phone, "firing").await;
    assert!(refused.elapsed() >= Duration::from_secs(2));
    expect(&mut phone, "resolved").await;
}

#[tokio::test]
async fn a_refused_alert_is_given_up_without_its_key_in_the_log_and_told_once_mended() {
    let mut phone = HttpServer::bind().await;
    let site = Site::new();
    let gateway = site.run(with_napcat(alert("phone", &phone, "/pathkey?k=querykey", ""))).await;
    drop_account(&gateway).await;
    phone.next().await.answer(404, "", r#"{"error": "no pathkey for querykey"}"#);
    let line = gateway.logged("gave up the alert").await;
    assert!(line.contains("HTTP 404: no *** for ***"), "{line}");
    reload(&site, &gateway, with_napcat(alert("phone", &phone, "/mended", "")), RELOADED).await;
    expect(&mut phone, "firing").await;
    gateway.logged("sent the alert").await;
    let tail = site.command("tail --no-follow").await.unwrap();
    assert!(tail.contains("10001 !! alert: phone gave up") && tail.contains("10001 !! alert: phone sent"), "{tail}");
    assert!(!gateway.log().contains("pathkey") && !gateway.log().contains("querykey"));
}

#[tokio::test]
async fn a_restart_repeats_no_start_and_loses_no_end() {
    let mut phone = HttpServer::bind().await;
    let site = Site::new();
    let config = with_napcat(alert("phone", &phone, "/", "")).to_string().replace("200ms", "1s");
    let gateway = site.run(&config).await;
    drop_account(&gateway).await;
    expect(&mut phone, "firing").await;
    gateway.logged("sent the alert").await;
    drop(gateway);

    let gateway = site.run(&config).await;
    tokio::time::sleep(Duration::from_millis(3500)).await;
    assert!(phone.is_untouched(), "{}", phone.next().await.body);
    let _back = gateway.napcat(ACCOUNT).await;
    expect(&mut phone, "resolved").await;
}

#[tokio::test]
async fn a_reload_adds_and_moves_alerts_and_repeats_nothing() {
    let mut old = HttpServer::bind().await;
    let mut moved = HttpServer::bind().await;
    let mut added = HttpServer::bind().await;
    let site = Site::new();
    let gateway = site.run(with_napcat(alert("phone", &old, "/", ""))).await;
    let other = gateway.napcat(10002).await;
    drop_account(&gateway).await;
    expect(&mut old, "firing").await;
    let alerts = alert("phone", &moved, "/", "").and(alert("new", &added, "/", ""));
    reload(&site, &gateway, with_napcat(alerts.and(alert("off", &old, "/", "enabled = false"))), RELOADED).await;
    expect(&mut added, "firing").await;
    let _back = gateway.napcat(ACCOUNT).await;
    expect(&mut moved, "resolved").await;
    assert!(old.is_untouched() && !other.has_ended());
}

const TO_OWNER: Table = Table::new("alert.me", "private = 20002\nafter = '200ms'\non = ['account']");

#[tokio::test]
async fn a_chat_alert_waits_for_an_account() {
    let gateway = Gateway::run([NAPCAT, TO_OWNER]);
    drop_account(&gateway).await;
    gateway.logged("no account is online").await;
    let params = gateway.napcat(10002).await.serve("send_private_msg", json!({"message_id": 1})).await;
    assert_eq!(params["user_id"], 20002);
    let text = params["message"][0]["data"]["text"].as_str().unwrap();
    assert!(text.starts_with("botferry trouble: 10001\nAccount 10001 has been offline"), "{text}");
}

#[tokio::test]
async fn a_chat_alert_moves_on_after_a_refusal_but_not_after_an_unknown_outcome() {
    let site = Site::new();
    let gateway = site.run([NAPCAT, Table::new("alert.us", "group = 30003")]).await;
    assert!(site.command("alert test").await.is_err(), "no account is online");
    let mut first = gateway.napcat(ACCOUNT).await;
    let mut second = gateway.napcat(10002).await;
    let refusing = async {
        let call = first.call("send_group_msg").await;
        first.fail(&call, 1200);
        assert_eq!(second.serve("send_group_msg", json!({"message_id": 1})).await["group_id"], 30003);
    };
    assert_eq!(tokio::join!(site.command("alert test us"), refusing).0.unwrap(), "us: sent");

    let timing_out = async {
        let call = first.call("send_group_msg").await;
        let message = "Timeout: NTEvent serviceAndMethod:NodeIKernelMsgService/sendMsg";
        first.send(json!({"status": "failed", "retcode": 1200, "message": message, "echo": call["echo"]}));
    };
    assert!(tokio::join!(site.command("alert test"), timing_out).0.is_err());
    second.close(1000, "");
    assert_eq!(second.rest().await, Vec::<Value>::new());
}
