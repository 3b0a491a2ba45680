//! Pictures and voice on their way to MaiBot.

use crate::support::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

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

#[tokio::test]
async fn a_refused_handshake_is_not_downgraded_and_the_log_names_the_key() {
    /// A fatal TLS alert, `handshake_failure`: what a server with no cipher suite in common sends.
    const ALERT: [u8; 7] = [21, 3, 3, 0, 2, 2, 40];
    for refusal in [&ALERT[..], &[]] {
        let mut bridge = Bridge::start_with("", allow_loopback()).await;
        let host = Server::bind().await;
        bridge.napcat.send(group_message(1, [image(format!("https://{}/a?rkey=SECRET", host.address))]));
        let mut connection = host.tcp().await;
        assert!(connection.read(&mut [0; 4096]).await.unwrap() > 0);
        connection.write_all(refusal).await.unwrap();
        connection.shutdown().await.unwrap();
        // A second try at the host would hang, and the upstream would not be asked in time.
        refuse_upstream_ways(&mut bridge).await;
        assert_eq!(bridge.heard().await, "[图片]");
        let line = bridge.gateway.logged("127.0.0.1 refused the TLS handshake").await;
        assert!(line.contains("list it in `media.plain_http_hosts`") && !line.contains("SECRET"), "{line}");
    }
}

#[tokio::test]
async fn a_listed_host_is_fetched_over_plain_http_also_after_a_redirect() {
    let mut bridge = Bridge::start_with("", allow_loopback().set("plain_http_hosts = ['127.0.0.1']")).await;
    let mut host = HttpServer::bind().await;
    bridge.napcat.send(group_message(1, [image(format!("https://{}/a?rkey=k", host.address))]));
    let first = host.next().await;
    assert_eq!(first.path, "/a?rkey=k");
    first.answer(302, &format!("location: https://{}/b\r\n", host.address), "");
    host.next().await.answer(200, "", "abc");
    assert_eq!(segments(&mut bridge).await, json!([{"type": "image", "data": "YWJj"}]));
}

#[tokio::test]
async fn plain_http_does_not_open_a_local_address() {
    let mut bridge = Bridge::start_with("", MEDIA.set("plain_http_hosts = ['127.0.0.1', 'localhost']")).await;
    let host = HttpServer::bind().await;
    for name in ["127.0.0.1", "localhost"] {
        bridge.napcat.send(group_message(1, [image(format!("https://{name}:{}/a", host.address.port()))]));
        refuse_upstream_ways(&mut bridge).await;
        assert_eq!(bridge.heard().await, "[图片]");
        bridge.gateway.logged(&format!("{name} is not a public address")).await;
    }
    assert!(host.is_untouched());
}

#[tokio::test]
async fn an_upstream_that_answers_with_a_link_has_it_fetched() {
    let mut bridge = Bridge::start_with("", allow_loopback()).await;
    let mut host = HttpServer::bind().await;
    bridge.napcat.send(group_message(1, [image(format!("http://{}/expired", host.address))]));
    host.next().await.answer(400, "", "");
    let stream = bridge.napcat.call("download_file_image_stream").await;
    bridge.napcat.fail(&stream, 1404);
    let url = format!("http://{}/fresh", host.address);
    bridge.napcat.serve("get_image", json!({"file": "/on/its/host.jpg", "url": url})).await;
    let download = host.next().await;
    assert_eq!(download.path, "/fresh");
    download.answer(200, "", "abc");
    assert_eq!(segments(&mut bridge).await, json!([{"type": "image", "data": "YWJj"}]));
}

#[tokio::test]
async fn voice_that_comes_only_as_a_path_names_llonebots_switch() {
    let mut bridge = Bridge::start("").await;
    bridge.napcat.send(private_message(2, "[CQ:record,file=v.amr]"));
    bridge.napcat.serve("get_record", json!({"file": "/on/its/host.wav"})).await;
    let stream = bridge.napcat.call("download_file_record_stream").await;
    bridge.napcat.fail(&stream, 1404);
    assert_eq!(bridge.heard().await, "[语音]");
    bridge.gateway.logged("turn on `enableLocalFile2Url`").await;
}
