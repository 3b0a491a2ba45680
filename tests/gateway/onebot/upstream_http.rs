//! NapCat over HTTP: its webhook posts, its API and its SSE stream.

use crate::support::*;

async fn with_api(more: &str) -> (Gateway, Api, Peer) {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream().set(more), listener("bot", "onebot-ws")]);
    api.sign_in().await;
    let bot = gateway.bot("bot").await;
    (gateway, api, bot)
}

#[tokio::test]
async fn posts_are_verified_on_their_raw_bytes() {
    let (gateway, _api, mut bot) = with_api("listen = '127.0.0.1:0'\nsecret = 'tk'\ntoken = 'other'").await;
    let address = gateway.address("napcat").await;
    let signed = format!("x-signature: {FRAGILE_SIGNATURE}\r\n");
    let refused = [
        ("", FRAGILE, 401),
        ("authorization: Bearer tk\r\n", FRAGILE, 401),
        ("x-signature: sha1=\r\n", FRAGILE, 403),
        (&signed, &FRAGILE.replace(' ', ""), 403),
        // Signed well, but no event.
        ("x-signature: sha1=de2d94a0a8cbf9a5cc407b7f51faac1e49eaccd5\r\n", r#"{"a":"中"}"#, 400),
    ];
    for (headers, body, status) in refused {
        assert_eq!(post(&address, "/", headers, body).await.reply().await.status, status, "{headers}");
    }
    let upper_case = format!("x-signature: sha1={}\r\n", FRAGILE_SIGNATURE[5..].to_uppercase());
    assert_eq!(post(&address, "/", &upper_case, FRAGILE).await.reply().await.status, 204);

    let mut client = Client::connect(&address).await;
    client.write(format!("POST /any HTTP/1.1\r\nhost: {address}\r\n{signed}transfer-encoding: chunked\r\n\r\n")).await;
    let (front, back) = FRAGILE.as_bytes().split_at(FRAGILE.find('中').unwrap() + 1);
    for chunk in [front, back, b""] {
        client.write([format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat()).await;
    }
    assert_eq!(client.reply().await.status, 204);
    assert_eq!([bot.text().await, bot.text().await], [FRAGILE; 2]);
}

#[tokio::test]
async fn calls_are_ascii_only_json_with_the_token() {
    let (_gateway, mut api, mut bot) = with_api("token = 'tk'").await;
    bot.send(r#"{"action":"send_msg","params":{"message":"中😀\ud83c"},"echo":7}"#);
    let request = api.request("/send_msg").await;
    assert_eq!(
        (&*request.method, &*request.body.to_lowercase()),
        ("POST", r#"{"message":"\u4e2d\ud83d\ude00\ud83c"}"#)
    );
    assert_has(&json!(request.headers), json!({"authorization": "Bearer tk", "content-type": "application/json"}));
    request.ok(success(json!("中")));
    assert_has(&bot.json().await, json!({"status": "ok", "data": "中", "echo": 7}));
}

#[tokio::test]
async fn a_call_that_is_cut_off_or_refused_fails_once_and_is_not_repeated() {
    let (_gateway, mut api, mut bot) = with_api("").await;
    bot.ask("send_msg", json!({}));
    drop(api.request("/send_msg").await);
    assert_has(&bot.news().await, json!({"retcode": 1504, "echo": "send_msg"}));
    bot.ask("get_msg", json!({}));
    api.request("/get_msg").await.answer(403, "", r#"{"message":"token verify failed!"}"#);
    assert_has(&bot.news().await, json!({"status": "failed", "echo": "get_msg"}));
}

#[tokio::test]
async fn an_action_name_cannot_reach_another_path() {
    let (_gateway, mut api, mut bot) = with_api("").await;
    for action in ["get_msg/../bot_exit", "send_msg?group_id=1", "a b"] {
        bot.ask(action, json!({}));
        assert_has(&bot.news().await, json!({"status": "failed", "echo": action}));
    }
    bot.ask("get_msg", json!({}));
    api.request("/get_msg").await;
}

#[tokio::test]
async fn a_download_is_passed_on_as_it_arrives() {
    let (_gateway, mut api, mut bot) = with_api("").await;
    bot.ask("download_file_stream", json!({}));
    let request = api.request("/download_file_stream").await;
    request.write("HTTP/1.1 200 OK\r\n\r\n");
    for kind in ["stream", "stream", "response"] {
        request.write(format!("{}\r\n\r\n", success(json!({"type": kind}))));
        assert_has(&bot.json().await, json!({"data": {"type": kind}, "echo": "download_file_stream"}));
    }
}

#[tokio::test]
async fn health_comes_from_polling_get_status() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([
        api.upstream().set("status_interval = '50ms'"),
        listener("bot", "onebot-ws").set("heartbeat_interval = '1h'"),
    ]);
    api.sign_in().await;
    let mut bot = gateway.bot("bot").await;
    for online in [false, true] {
        api.request("/get_status").await.ok(success(json!({"online": online, "good": true})));
        bot.heartbeat(online).await;
    }
}

#[tokio::test]
async fn sse_passes_only_events_and_is_reopened() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream().set("sse = true\ntoken = 'tk'"), listener("bot", "onebot-ws")]);
    let stream = api.events().await;
    assert_eq!((&*stream.method, &*stream.headers["authorization"]), ("GET", "Bearer tk"));
    stream.write(format!(": comment\n\ndata: {}\n\n", success(json!({"type": "stream", "post_type": "message"}))));
    format!("data: {FRAGILE}\n\n").bytes().for_each(|byte| stream.write([byte]));
    let mut bot = gateway.bot("bot").await;
    assert_eq!(bot.text().await, FRAGILE);
    drop(stream);
    let stream = api.events().await;
    stream.write(format!("data:{}\r\n\r\n", numbered(1, 2)));
    assert_eq!(bot.news().await, numbered(1, 2));
}

#[tokio::test]
async fn a_quiet_sse_stream_is_renewed_and_no_event_is_lost_or_doubled() {
    let mut api = Api::bind().await;
    let upstream = api.upstream().set("sse = true\nstatus_interval = '1s'");
    let gateway = Gateway::run([upstream, listener("bot", "onebot-ws")]);
    let record = |id| format!("data: {}\n\n", numbered(1, id));
    let old = api.events().await;
    let mut bot = gateway.bot("bot").await;
    let new = api.request("/_events").await;
    old.write(record(1) + &record(2));
    bot.hears([1, 2]).await;
    // The old stream stays open and says no more, as when NapCat's server has been switched off and on.
    new.write(format!("HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\n\r\n{}{}", record(2), record(3)));
    bot.hears([3]).await;
}

#[tokio::test]
async fn a_downloads_parts_on_the_sse_stream_reach_its_caller_before_its_end() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream().set("sse = true"), listener("bot", "onebot-ws")]);
    let (stream, mut bot) = (api.events().await, gateway.bot("bot").await);
    bot.ask("download_file_stream", json!({}));
    let request = api.request("/download_file_stream").await;
    let (part, end) =
        (json!({"type": "stream", "data_type": "file_chunk"}), json!({"type": "response", "total_chunks": 1}));
    let echo = json!({"echo": request.json()["echo"]});
    request.ok(with(success(end.clone()), echo.clone()));
    let for_another_client = success(json!({"type": "stream"}));
    stream.write(format!("data: {for_another_client}\n\ndata: {}\n\n", with(success(part.clone()), echo)));
    for data in [part, end] {
        assert_has(&bot.json().await, json!({"data": data, "echo": "download_file_stream"}));
    }
}

#[tokio::test]
async fn with_no_api_the_first_quick_action_answers_the_post() {
    let gateway = Gateway::run([POSTS.set("quick_wait = '1h'"), listener("bot", "onebot-ws")]);
    let address = gateway.address("napcat").await;
    let notice = json!({"self_id": ACCOUNT, "post_type": "notice", "notice_type": "friend_add", "user_id": 2});
    assert_eq!(post(&address, "/", "", &notice).await.reply().await.status, 204);
    let mut bot = gateway.bot("bot").await;
    assert_eq!(bot.json().await, notice);
    bot.ask("get_login_info", json!({}));
    assert_eq!(bot.json().await["data"]["user_id"], ACCOUNT);

    let request =
        json!({"self_id": ACCOUNT, "post_type": "request", "request_type": "friend", "user_id": 2, "flag": "f"});
    let cases = [
        (
            numbered(1, 5),
            "send_group_msg",
            json!({"group_id": 1, "message": [text("中")]}),
            json!({"reply": [text("中")]}),
        ),
        (numbered(1, 6), "delete_msg", json!({"message_id": 6}), json!({"delete": true})),
        (numbered(1, 7), "set_group_kick", json!({"group_id": 1, "user_id": 20002}), json!({"kick": true})),
        (
            numbered(1, 8),
            "set_group_ban",
            json!({"group_id": 1, "user_id": 20002, "duration": 60}),
            json!({"ban": true, "ban_duration": 60}),
        ),
        (request, "set_friend_add_request", json!({"flag": "f", "approve": false}), json!({"approve": false})),
    ];
    for (event, action, params, operation) in cases {
        let mut held = post(&address, "/", "", &event).await;
        assert_eq!(bot.json().await, event);
        bot.ask("send_group_msg", json!({"group_id": 2, "message": "another chat"}));
        assert_eq!(bot.json().await["retcode"], 1503);
        bot.ask(action, params.clone());
        assert_eq!(bot.json().await["retcode"], 0, "{action}");
        let reply = held.reply().await;
        assert!(reply.body.is_ascii());
        assert_has(&reply.json(), operation);
        bot.ask(action, params);
        assert_eq!(bot.json().await["retcode"], 1503, "a second {action}");
    }
}

#[tokio::test]
async fn a_post_that_nobody_acts_on_is_released_after_the_wait() {
    let gateway = Gateway::run([POSTS.set("quick_wait = '50ms'"), listener("bot", "onebot-ws")]);
    let address = gateway.address("napcat").await;
    assert_eq!(post(&address, "/", "", "{").await.reply().await.status, 400);
    let _bot = gateway.dial("bot", "/").await;
    gateway.logged("[bot] connected").await;
    assert_eq!(post(&address, "/", "", numbered(1, 1)).await.reply().await.status, 204);
}

#[tokio::test]
async fn with_only_webhooks_their_answer_releases_the_post() {
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run([POSTS.set("quick_wait = '1h'"), webhook("hook", &hook)]);
    let address = gateway.address("napcat").await;
    let mut held = post(&address, "/", "", numbered(1, 1)).await;
    hook.next().await.ok("{}");
    assert_eq!(held.reply().await.status, 204);
    let mut held = post(&address, "/", "", numbered(1, 2)).await;
    hook.next().await.ok(json!({"reply": [text("pong")], "delete": true}));
    assert_has(&held.reply().await.json(), json!({"reply": [text("pong")], "delete": true, "at_sender": false}));
}

#[tokio::test]
async fn a_post_is_not_held_for_consumers_that_are_away() {
    for journal in [JOURNAL, NO_JOURNAL] {
        // Its port is closed again at once.
        let gone = webhook("hook", &HttpServer::bind().await);
        let gateway = Gateway::run([POSTS.set("quick_wait = '1h'"), listener("bot", "onebot-ws"), gone, journal]);
        let _first = post(&gateway.address("napcat").await, "/", "", numbered(1, 1)).await;
        gateway.logged("Start the receiver").await;
        gateway.accepts([2, 3]).await;
        gateway.bot("bot").await.hears([1, 2, 3]).await;
    }
}
