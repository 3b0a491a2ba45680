//! Pictures and voice on their way to MaiBot.

use crate::support::*;

/// Lets the gateway download from the test's own server.
fn allow_loopback() -> Table {
    MEDIA.set("allow_hosts = ['127.0.0.1']")
}

fn image(url: impl std::fmt::Display) -> Value {
    json!({"type": "image", "data": {"file": "a.jpg", "url": url.to_string()}})
}

async fn segments(bridge: &mut Bridge) -> Value {
    bridge.core.json().await["message_segment"]["data"].take()
}

async fn refuse_upstream_ways(bridge: &mut Bridge) {
    for action in ["download_file_image_stream", "get_image"] {
        let call = bridge.napcat.call(action).await;
        bridge.napcat.fail(&call, 1404);
    }
}

#[tokio::test]
async fn a_slow_image_holds_up_only_its_own_chat() {
    let (mut bridge, mut host) = (Bridge::start_with("", allow_loopback()).await, HttpServer::bind().await);
    bridge.napcat.send(group_message(1, [text("see"), image(format!("http://{}/a", host.address))]));
    bridge.napcat.send(group_message(1, "after it"));
    bridge.napcat.send(group_message(2, "elsewhere"));
    let download = host.next().await;
    assert_eq!(bridge.heard().await, "elsewhere");
    download.answer(302, "location: /b\r\n", "");
    let redirected = host.next().await;
    assert_eq!(redirected.path, "/b");
    redirected.answer(200, "", "abc");
    assert_eq!(
        segments(&mut bridge).await,
        json!([{"type": "text", "data": "see"}, {"type": "image", "data": "YWJj"}])
    );
    assert_eq!(bridge.heard().await, "after it");
}

#[tokio::test]
async fn a_refused_download_goes_through_the_upstreams_stream() {
    let (mut bridge, mut host) = (Bridge::start_with("", allow_loopback()).await, HttpServer::bind().await);
    bridge.napcat.send(group_message(1, format!("[CQ:image,file=a.gif,subType=1,url=http://{}/a]", host.address)));
    drop(host.next().await);
    let call = bridge.napcat.call("download_file_image_stream").await;
    assert_eq!(call["params"], json!({"file": "a.gif"}));
    bridge.napcat.answer(&call, json!({"type": "stream", "data_type": "file_info"}));
    for chunk in ["YQ==", "YmM="] {
        bridge.napcat.answer(&call, json!({"type": "stream", "data_type": "file_chunk", "data": chunk}));
    }
    bridge.napcat.answer(&call, json!({"type": "response", "data_type": "file_complete"}));
    assert_eq!(segments(&mut bridge).await, json!([{"type": "emoji", "data": "YWJj"}]));
}

#[tokio::test]
async fn voice_is_asked_for_as_wav() {
    let mut bridge = Bridge::start("").await;
    bridge.napcat.send(private_message(2, "[CQ:record,file=v.amr,url=/on/napcats/host]"));
    assert_eq!(
        bridge.napcat.serve("get_record", json!({"base64": "UklGRg=="})).await,
        json!({"file": "v.amr", "out_format": "wav"})
    );
    assert_eq!(segments(&mut bridge).await, json!([{"type": "voice", "data": "UklGRg=="}]));
}

#[tokio::test]
async fn unlisted_local_hosts_are_not_fetched_by_address_or_by_name() {
    let (mut bridge, host) = (Bridge::start("").await, HttpServer::bind().await);
    for name in ["127.0.0.1", "localhost"] {
        bridge.napcat.send(group_message(1, [image(format!("http://{name}:{}/a?rkey=SECRET", host.address.port()))]));
        refuse_upstream_ways(&mut bridge).await;
        assert_eq!(bridge.heard().await, "[图片]");
        bridge
            .gateway
            .logged(&format!("{name} is not a public address. To fetch from it, list it in `media.allow_hosts`"))
            .await;
    }
    assert!(host.is_untouched() && !bridge.gateway.log().contains("SECRET"));
}

#[tokio::test]
async fn a_redirect_cannot_leave_the_listed_hosts() {
    let (mut bridge, mut host) =
        (Bridge::start_with("", MEDIA.set("allow_hosts = ['localhost']")).await, HttpServer::bind().await);
    bridge.napcat.send(group_message(1, [image(format!("http://localhost:{}/a", host.address.port()))]));
    host.next().await.answer(302, &format!("location: http://{}/private\r\n", host.address), "");
    refuse_upstream_ways(&mut bridge).await;
    assert_eq!(bridge.heard().await, "[图片]");
    assert!(host.is_untouched());
}

#[tokio::test]
async fn the_size_cap_and_the_deadline_give_placeholders() {
    let (mut bridge, mut host) = (
        Bridge::start_with("", allow_loopback().set("max_size = '4B'\ntimeout = '2s'")).await,
        HttpServer::bind().await,
    );
    bridge.napcat.send(group_message(1, [image(format!("http://{}/large", host.address))]));
    host.next().await.answer_raw("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n5\r\n12345\r\n");
    assert_eq!(bridge.heard().await, "[图片]");
    bridge.gateway.logged("larger than `media.max_size`").await;

    bridge.napcat.send(group_message(1, [text("slow"), image(format!("http://{}/slow", host.address))]));
    let _hanging: Served = host.next().await;
    assert_eq!(bridge.heard().await, "slow[图片]");
}

#[tokio::test]
async fn a_forward_is_opened_and_its_pictures_are_limited() {
    let (mut bridge, mut host) =
        (Bridge::start_with("forward_images = 1", allow_loopback()).await, HttpServer::bind().await);
    let node = |message: Value| json!({"sender": {"nickname": "Bob"}, "message": message});
    let picture = image(format!("http://{}/a", host.address));

    bridge.napcat.send(group_message(1, "[CQ:forward,id=7673501206775246775]"));
    let outer = json!({"messages": [node(json!([picture])), node(json!("[CQ:forward,id=2]"))]});
    assert_eq!(bridge.napcat.serve("get_forward_msg", outer).await["message_id"], "7673501206775246775");
    bridge.napcat.serve("get_login_info", json!({"nickname": "Bot"})).await;
    bridge.napcat.serve("get_forward_msg", json!({"messages": [node(json!([text("in"), picture]))]})).await;
    assert_eq!(
        bridge.heard().await,
        "[合并转发]\n【Bob】：[图片]\n【Bob】：[合并转发]\n  【Bob】：in[图片]\n  [转发结束]\n[转发结束]"
    );

    bridge
        .napcat
        .send(group_message(1, [json!({"type": "forward", "data": {"id": "3", "content": [node(json!([picture]))]}})]));
    host.next().await.answer(200, "", "abc");
    assert_eq!(segments(&mut bridge).await[1], json!({"type": "image", "data": "YWJj"}));
}

#[tokio::test]
async fn a_download_is_shared_and_outlives_the_core_that_asked_first() {
    let other_server = Server::bind().await;
    let others = [maim_core("other", &other_server), allow_loopback()];
    let Bridge { gateway, mut napcat, core, core_server } = Bridge::start_with("", others).await;
    let mut other = other_server.accept().await;
    gateway.logged("[maibot] connected").await;
    gateway.logged("[other] connected").await;
    let mut host = HttpServer::bind().await;
    napcat.send(group_message(1, [image(format!("http://{}/a", host.address))]));
    let download = host.next().await;
    drop((core, core_server));
    until("the core to be missed", async || {
        gateway.get("/metrics", "").await.body.contains("link_connections{link=\"maibot\"} 0")
    })
    .await;
    download.answer(200, "", "abc");
    assert_eq!(other.json().await["message_segment"]["data"], json!([{"type": "image", "data": "YWJj"}]));
    assert!(host.is_untouched());
}
