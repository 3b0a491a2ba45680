//! The HTTP API and the SSE stream that consumers use.

use crate::support::*;

const FORM: &str = "content-type: application/x-www-form-urlencoded\r\n";
const JSON: &str = "content-type: application/json\r\n";

async fn start(more: &str) -> (Gateway, Peer, String) {
    let gateway = Gateway::run([NAPCAT, listener("api", "onebot-http").set(more)]);
    let (napcat, address) = (gateway.napcat(ACCOUNT).await, gateway.address("api").await);
    (gateway, napcat, address)
}

#[tokio::test]
async fn parameters_come_from_a_query_a_form_or_json() {
    let (_gateway, mut napcat, address) = start("").await;
    let mut client = Client::connect(&address).await;
    let cases = [
        ("GET /send_msg?user_id=1&message=%E4%B8%AD+%22", "", "", json!({"user_id": "1", "message": "中 \""})),
        ("POST /send_msg", FORM, "user_id=1&message=a%26b", json!({"user_id": "1", "message": "a&b"})),
        ("POST /send_msg", FORM, "message[0][type]=text&message[0][data][text]=a", json!({"message": [text("a")]})),
        ("POST /send_msg/", JSON, r#"{"user_id":9007199254740993}"#, json!({"user_id": 9007199254740993_u64})),
        ("POST /send_msg?a=query", JSON, r#"{"a":"body","b":2}"#, json!({"a": "query", "b": 2})),
        ("POST /send_msg", "", r#"{"a":1}"#, json!({"a": 1})),
        ("POST /send_msg", JSON, "", json!({})),
        ("POST /", JSON, r#"{"action":"send_msg","params":{"a":1}}"#, json!({"a": 1})),
    ];
    for (request, headers, body, params) in cases {
        client.send(request, headers, body).await;
        assert_eq!(napcat.serve("send_msg", json!(request)).await, params, "{request} {body}");
        let answer = client.reply().await.json();
        assert_eq!((&answer["data"], answer.get("echo")), (&json!(request), None));
    }
    client.send("POST /nope", JSON, r#"{"echo":{"seq":1}}"#).await;
    let call = napcat.call("nope").await;
    napcat.fail(&call, 1404);
    assert_has(&client.reply().await.json(), json!({"status": "failed", "retcode": 1404, "echo": {"seq": 1}}));
    client.send("GET /", "", "").await;
    assert_eq!(client.reply().await.json()["status"], "ok");
}

#[tokio::test]
async fn a_bad_body_is_refused_and_goes_no_further() {
    let (_gateway, mut napcat, address) = start("max_body_size = '1KiB'").await;
    let large = json!({"a": "x".repeat(2000)}).to_string();
    for (body, status) in [("{", 400), ("{a 1}", 400), ("[1]", 400), (&large, 413)] {
        assert_eq!(post(&address, "/send_msg", "", body).await.reply().await.status, status, "{body}");
    }
    let _client = post(&address, "/get_msg", "", "{}").await;
    napcat.call("get_msg").await;
}

#[tokio::test]
async fn a_download_is_a_row_of_json_objects() {
    let (_gateway, mut napcat, address) = start("").await;
    let mut client = post(&address, "/download_file_stream", "", "{}").await;
    let call = napcat.call("download_file_stream").await;
    for kind in ["stream", "stream", "response"] {
        napcat.answer(&call, json!({"type": kind}));
    }
    let body = client.reply().await.body;
    let objects = body.strip_suffix("\r\n\r\n").unwrap().split("\r\n\r\n");
    let kinds: Vec<_> =
        objects.map(|object| serde_json::from_str::<Value>(object).unwrap()["data"]["type"].take()).collect();
    assert_eq!(kinds, ["stream", "stream", "response"]);
}

#[tokio::test]
async fn a_header_or_a_parameter_chooses_the_account() {
    let (gateway, mut first, address) = start("message_format = 'string'").await;
    let mut second = gateway.napcat(2).await;
    assert_eq!(post(&address, "/get_msg", "", "{}").await.reply().await.json()["retcode"], 1400);
    for (path, headers, body) in
        [("/get_msg", "x-self-id: 2\r\n", "{}"), ("/get_msg?self_id=2", "", "{}"), ("/get_msg", "", r#"{"self_id":2}"#)]
    {
        let mut client = post(&address, path, headers, body).await;
        second.serve("get_msg", json!({"message": [text("[")]})).await;
        assert_eq!(client.reply().await.json()["data"]["message"], "&#91;");
    }
    let mut events = Client::connect(&address).await.subscribe("/_events?self_id=2", 2).await;
    first.send(numbered(1, 1));
    second.send(with(numbered(1, 2), json!({"self_id": 2})));
    assert_has(&events.record().await.parse().unwrap(), json!({"self_id": 2, "message": "hi"}));
}

#[tokio::test]
async fn sse_survives_line_breaks_in_an_event() {
    let (_gateway, mut napcat, address) = start("").await;
    let mut events = Client::connect(&address).await.subscribe("/_events", ACCOUNT).await;
    napcat.send(format!("{:#}", numbered(1, 1)).replace('\n', "\r\n\n"));
    assert_eq!(events.record().await.parse::<Value>().unwrap(), numbered(1, 1));
}

#[tokio::test]
async fn sse_has_heartbeats() {
    let gateway = Gateway::run([NAPCAT, listener("api", "onebot-http").set("heartbeat_interval = '50ms'")]);
    let _napcat = gateway.napcat(ACCOUNT).await;
    let mut events = Client::connect(&gateway.address("api").await).await.subscribe("/_events", ACCOUNT).await;
    let expected = json!({"meta_event_type": "heartbeat", "interval": 50, "status": {"online": true, "good": true}});
    assert_has(&events.record().await.parse().unwrap(), expected);
}

#[tokio::test]
async fn events_are_held_while_a_reload_restarts_the_stream() {
    let site = Site::new();
    let config = |keys| Config::from([NAPCAT, listener("api", "onebot-http").set(keys)]);
    let gateway = site.run(config("")).await;
    let mut napcat = gateway.napcat(ACCOUNT).await;
    let _first = Client::connect(&gateway.address("api").await).await.subscribe("/_events", ACCOUNT).await;
    reloading::reload(&site, &gateway, config("max_body_size = '1MiB'"), reloading::RELOADED).await;
    napcat.send(FRAGILE);
    site.counts(&gateway, "api", json!({"pending": 1})).await;
    let listening = gateway.logged_times("[api] listening on", 2).await;
    let client = Client::connect(listening.rsplit(' ').next().unwrap()).await;
    assert_eq!(client.subscribe("/_events", ACCOUNT).await.record().await, FRAGILE);
}
