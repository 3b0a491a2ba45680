//! Each push format on the wire, through `alert test` with no gateway running. The receivers are on loopback.

use super::{alert, with_napcat};
use crate::support::{commands::Ran, *};
use ring::hmac;
use std::collections::HashMap;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const TITLE: &str = "botferry test: me";
const TEXT: &str = "This is a test of the alert me. Nothing is wrong.";
const WHOLE: &str = "botferry test: me\nThis is a test of the alert me. Nothing is wrong.";

async fn alert_test(alerts: Config) -> Ran {
    let text = with_napcat(alerts).file_text();
    tokio::task::spawn_blocking(move || commands::on_file("alert test --config", text)).await.unwrap()
}

/// A request, and how the command that made it ended.
struct Exchange {
    path: String,
    headers: HashMap<String, String>,
    body: String,
    ran: Ran,
}

impl Exchange {
    fn json(&self) -> Value {
        assert_eq!(self.headers["content-type"], "application/json");
        serde_json::from_str(&self.body).unwrap()
    }
}

/// Tests an alert with these keys against a service that answers 200 with `answer`.
async fn exchange(name: &str, keys: &str, answer: &str) -> Exchange {
    let mut service = HttpServer::bind().await;
    let command = tokio::spawn(alert_test(alert(name, &service, "/pathkey?key=querykey", keys)));
    let post = service.next().await;
    assert_eq!(post.method, "POST");
    let (path, headers, body) = (post.path.clone(), post.headers.clone(), post.body.clone());
    post.ok(answer);
    Exchange { path, headers, body, ran: command.await.unwrap() }
}

async fn accepted(keys: &str, answer: &str) -> Exchange {
    let exchange = exchange("me", keys, answer).await;
    assert_eq!((exchange.ran.code, &*exchange.ran.stdout), (0, "me: sent\n"), "{keys}");
    exchange
}

fn signature(key: &str, text: &str) -> String {
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key.as_bytes()), text.as_bytes());
    base64_simd::STANDARD.encode_to_string(tag)
}

#[tokio::test]
async fn each_service_gets_its_own_body() {
    let services = [
        ("format = 'bark'", r#"{"code":200}"#, json!({"title": TITLE, "body": TEXT, "group": "botferry"})),
        ("format = 'serverchan'", r#"{"code":0}"#, json!({"title": TITLE, "desp": TEXT})),
        ("format = 'wecom'", r#"{"errcode":0}"#, json!({"msgtype": "text", "text": {"content": WHOLE}})),
        ("format = 'dingtalk'", r#"{"errcode":0}"#, json!({"msgtype": "text", "text": {"content": WHOLE}})),
        ("format = 'feishu'", r#"{"code":0}"#, json!({"msg_type": "text", "content": {"text": WHOLE}})),
        ("format = 'telegram'\nchat_id = -100123", r#"{"ok":true}"#, json!({"chat_id": "-100123", "text": WHOLE})),
    ];
    for (keys, answer, body) in services {
        let sent = accepted(keys, answer).await;
        assert_eq!((&*sent.path, sent.json()), ("/pathkey?key=querykey", body));
    }
    let sent = accepted("token = 'tk_1'", "").await;
    assert_has(&sent.json(), json!({"kind": "test", "state": "firing", "subject": "me", "message": TEXT}));
    assert_eq!(sent.headers["authorization"], "Bearer tk_1");
    let sent = accepted("format = 'text'", "").await;
    assert_eq!((&*sent.headers["content-type"], &*sent.body), ("text/plain; charset=utf-8", WHOLE));
    let sent = accepted("format = 'ntfy'", "{}").await;
    assert_eq!((&*sent.headers["title"], &*sent.body), (TITLE, TEXT));
}

#[tokio::test]
async fn a_name_stays_text_in_a_header_and_in_markdown() {
    let sent = exchange("'手机'", "format = 'ntfy'", "{}").await;
    assert_eq!(sent.headers["title"], "=?UTF-8?B?Ym90ZmVycnkgdGVzdDog5omL5py6?=");
    let sent = exchange("_a_very_long_name_for_an_alert_", "format = 'serverchan'", r#"{"code":0}"#).await.json();
    assert_eq!(sent["title"], "botferry test: _a_very_long_name");
    assert!(sent["desp"].as_str().unwrap().contains(r"\_a\_very"), "{sent}");
}

#[tokio::test]
async fn dingtalk_and_feishu_each_sign_their_own_way() {
    let now = jiff::Timestamp::now();
    let sent = accepted("format = 'dingtalk'\nsecret = 'SECabc'", r#"{"errcode":0}"#).await;
    let query = sent.path.split_once('?').unwrap().1;
    let query: HashMap<_, _> = url::form_urlencoded::parse(query.as_bytes()).into_owned().collect();
    let millis: i64 = query["timestamp"].parse().unwrap();
    assert!(millis.abs_diff(now.as_millisecond()) < 60_000);
    assert_eq!(query["sign"], signature("SECabc", &format!("{millis}\nSECabc")));
    assert_eq!(query["key"], "querykey");

    let sent = accepted("format = 'feishu'\nsecret = 'SECabc'", r#"{"StatusCode":0}"#).await.json();
    let seconds: i64 = sent["timestamp"].as_str().unwrap().parse().unwrap();
    assert!(seconds.abs_diff(now.as_second()) < 60);
    assert_eq!(sent["sign"], signature(&format!("{seconds}\nSECabc"), ""));
}

#[tokio::test]
async fn an_error_inside_a_200_is_a_failure() {
    let refusals = [
        ("format = 'bark'", r#"{"code":400,"message":"no device pathkey"}"#, "code 400: no device ***"),
        ("format = 'serverchan'", r#"{"code":40001,"message":"bad key"}"#, "code 40001: bad key"),
        ("format = 'wecom'", r#"{"errcode":93000,"errmsg":"invalid: querykey"}"#, "code 93000: invalid: ***"),
        ("format = 'dingtalk'", r#"{"errcode":410100,"errmsg":"too fast"}"#, "too fast. The service is busy"),
        ("format = 'feishu'", r#"{"code":19021,"msg":"sign match fail"}"#, "sign match fail. Check `url`"),
        ("format = 'telegram'\nchat_id = 1", r#"{"ok":false,"error_code":400,"description":"no chat"}"#, "no chat"),
        ("format = 'wecom'", "<html>pathkey</html>", "did not confirm"),
    ];
    for (keys, answer, said) in refusals {
        let Ran { code, stdout, .. } = exchange("me", keys, answer).await.ran;
        assert!(code == 1 && stdout.starts_with("me: failed: ") && stdout.contains(said), "{stdout}");
        assert!(!stdout.contains("pathkey") && !stdout.contains("querykey"), "{stdout}");
    }
}

#[tokio::test]
async fn an_http_proxy_gets_the_post_with_its_credentials() {
    let service = HttpServer::bind().await;
    let mut proxy = HttpServer::bind().await;
    let keys = format!("proxy = 'http://user:pass@{}'", proxy.address);
    let command = tokio::spawn(alert_test(alert("me", &service, "/key", &keys)));
    let post = proxy.next().await;
    assert_eq!(post.path, format!("http://{}/key", service.address));
    assert_eq!(post.headers["proxy-authorization"], "Basic dXNlcjpwYXNz");
    post.ok("");
    assert_eq!(command.await.unwrap().code, 0);
    assert!(service.is_untouched());
}

#[tokio::test]
async fn a_socks_proxy_carries_the_post() {
    let mut service = HttpServer::bind().await;
    let address = service.address;
    let proxy = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let keys = format!("proxy = 'socks5://{}'", proxy.local_addr().unwrap());
    let command = tokio::spawn(alert_test(alert("me", &service, "/key", &keys)));
    let (mut client, _) = soon("the proxy to be dialled", proxy.accept()).await.unwrap();
    client.read_exact(&mut [0; 3]).await.unwrap();
    client.write_all(&[5, 0]).await.unwrap();
    let mut request = [0; 10];
    client.read_exact(&mut request).await.unwrap();
    assert_eq!(request[..], [&[5, 1, 0, 1, 127, 0, 0, 1][..], &address.port().to_be_bytes()].concat());
    client.write_all(&[5, 0, 0, 1, 127, 0, 0, 1, 0, 0]).await.unwrap();
    let mut onward = tokio::net::TcpStream::connect(address).await.unwrap();
    let relay = tokio::io::copy_bidirectional(&mut client, &mut onward);
    _ = tokio::join!(relay, async { service.next().await.ok("") });
    assert_eq!(command.await.unwrap().code, 0);
}
