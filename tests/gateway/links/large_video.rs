//! A 30 MiB video, which is 40 MiB in base64, passes each transport with the default limits.

use crate::support::{core_frames::reply, *};

/// Puts the video into a frame, whose JSON is small until then.
fn filled(frame: Value) -> String {
    frame.to_string().replace("VIDEO", &"QUJD".repeat(10 << 20))
}

#[track_caller]
fn assert_whole(frame: &str) {
    let start = frame.find("QUJD").unwrap_or_else(|| panic!("no video in {frame:.500}"));
    assert!(frame[start..].starts_with(&filled(json!("VIDEO"))[1..]), "the video has changed");
}

fn video() -> Value {
    json!([{"type": "video", "data": {"file": "base64://VIDEO"}}])
}

fn params(group: i64) -> Value {
    json!({"group_id": group, "message": video()})
}

#[tokio::test]
async fn in_a_call_from_each_kind_of_consumer() {
    let (mut hook, core) = (HttpServer::bind().await, Server::bind().await);
    let others = [listener("api", "onebot-http"), webhook("hook", &hook), maim_core("maibot", &core)];
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", others).await;
    let mut core = core.accept().await;

    bot.send(filled(json!({"action": "send_group_msg", "params": params(1)})));
    assert_whole(&napcat.text().await);
    let _client = post(&gateway.address("api").await, "/send_group_msg", "", filled(params(2))).await;
    assert_whole(&napcat.text().await);
    core.send(filled(reply("group", "3", json!([{"type": "video", "data": "VIDEO"}]))));
    assert_whole(&napcat.text().await);
    napcat.send(numbered(4, 1));
    hook.next().await.ok(filled(json!({"reply": video()})));
    assert_whole(&napcat.text().await);
}

#[tokio::test]
async fn in_a_call_to_an_http_api_and_to_an_adapter() {
    let mut api = Api::bind().await;
    let gateway = Gateway::run([api.upstream(), MAIM.set("account = '7'"), listener("bot", "onebot-ws")]);
    api.sign_in().await;
    let (mut adapter, mut bot) = (gateway.adapter().await, gateway.dial("bot", "/api").await);
    bot.send(filled(json!({"action": "send_group_msg", "self_id": ACCOUNT, "params": params(1)})));
    assert_whole(&api.request("/send_group_msg").await.body);
    bot.send(filled(json!({"action": "send_group_msg", "self_id": 7, "params": params(1)})));
    assert_whole(&adapter.text().await);
}

#[tokio::test]
async fn in_an_event_from_each_onebot_upstream_live_and_from_the_disk() {
    let (mut api, mut hook) = (Api::bind().await, HttpServer::bind().await);
    let others = [
        api.upstream().named("sse").set("sse = true"),
        POSTS.named("posts").set("quick_wait = '0s'"),
        listener("http", "onebot-http"),
        listener("late", "onebot-ws"),
        webhook("hook", &hook),
    ];
    let Sidecar { gateway, mut napcat, mut bot } = Sidecar::start_with("", "", others).await;
    let stream = api.events().await;
    let mut sse = Client::connect(&gateway.address("http").await).await.subscribe("/_events", ACCOUNT).await;
    let event = filled(group_message(1, video()));
    for upstream in ["napcat", "sse", "posts"] {
        match upstream {
            "napcat" => napcat.send(&event),
            "sse" => stream.write(format!("data: {event}\n\n")),
            _ => assert_eq!(post(&gateway.address(upstream).await, "/", "", &event).await.reply().await.status, 204),
        }
        let request = hook.next().await;
        assert!(request.body == event && bot.text().await == event && sse.record().await == event, "{upstream}");
        request.ok("");
    }
    assert!(gateway.bot("late").await.text().await == event);
}

#[tokio::test]
async fn in_an_answer_with_the_callers_own_echo() {
    let Sidecar { gateway: _gateway, mut napcat, mut bot } = Sidecar::start_with("", "", []).await;
    bot.send(json!({"action": "get_file", "params": {"file": "video.mp4"}, "echo": "mine"}));
    let call: Value = serde_json::from_str(&napcat.text().await).unwrap();
    napcat.send(filled(json!({"status": "ok", "retcode": 0, "data": {"base64": "VIDEO"}, "echo": call["echo"]})));
    let answer = bot.text().await;
    assert_whole(&answer);
    assert!(answer.contains(r#""echo":"mine""#));
}
