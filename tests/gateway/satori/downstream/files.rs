//! Uploads, the proxy route, and media that a maim_message adapter gives inline.

use crate::support::{satori_bot::*, *};

async fn get(address: &str, path: &str) -> (u16, String) {
    let mut client = Client::connect(address).await;
    client.send(&format!("GET {path}"), "", "").await;
    let reply = client.reply().await;
    (reply.status, reply.body)
}

/// Uploads each content as a part called `file`, as Koishi does.
async fn upload(bot: &SatoriBot, contents: &[&str]) -> Client {
    let head =
        "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.gif\"\r\nContent-Type: image/gif\r\n\r\n";
    let body = contents.iter().flat_map(|content| [head, content, "\r\n"]).chain(["--b--\r\n"]).collect::<String>();
    let headers = format!("{}content-type: multipart/form-data; boundary=b\r\n", bot.headers());
    let mut client = Client::connect(&bot.address).await;
    client.send("POST /v1/upload.create", &headers, &body).await;
    client
}

#[tokio::test]
async fn an_upload_is_served_without_a_token_and_sent_as_content() {
    let gateway = Gateway::run([NAPCAT, satori_listener("bot").set("token = 'tk'\ndeny = ['files']")]);
    let mut sidecar = SatoriSidecar::join(gateway, json!({"token": "tk"})).await;
    let answer = upload(&sidecar.bot, &["GIF89a", "second"]).await.reply().await.json();
    let [first, second] = ["file", "file-1"].map(|key| answer[key].as_str().unwrap());
    assert!(first.starts_with("internal:qq/10001/_tmp/"), "{first}");
    let address = sidecar.bot.address.clone();
    assert_eq!(get(&address, &format!("/v1/proxy/{first}")).await, (200, "GIF89a".to_owned()));
    let escaped = second.replace(':', "%3A").replace('/', "%2F");
    assert_eq!(get(&address, &format!("/v1/proxy/{escaped}")).await, (200, "second".to_owned()));

    let _call = sidecar.bot.say("1", &format!(r#"<img src="{first}"/>"#)).await;
    let params = sidecar.napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    assert_eq!(params["message"][0]["data"]["file"], "base64://R0lGODlh");

    let gone = json!({"channel_id": "1", "content": r#"<img src="internal:qq/10001/_tmp/gone"/>"#});
    sidecar.refuses("message.create", gone, 400, "").await;
    sidecar.refuses("upload.create", json!({}), 400, "multipart").await;
}

#[tokio::test]
async fn the_proxy_serves_nothing_that_was_not_given_out() {
    let sidecar = SatoriSidecar::start("").await;
    let web = HttpServer::bind().await;
    for (address, status) in [
        (&*format!("http://{}/a.png", web.address), 403),
        ("internal:qq/10001/_api/get_cookies", 403),
        ("internal:qq/10001/_tmp/../../config.toml", 404),
    ] {
        assert_eq!(get(&sidecar.bot.address, &format!("/v1/proxy/{address}")).await.0, status, "{address}");
    }
    assert!(web.is_untouched());
}

#[tokio::test]
async fn uploads_are_bounded_by_permissions_and_by_the_size_of_a_call() {
    let mut reader = SatoriSidecar::start("allow = ['read']").await;
    reader.refuses("upload.create", json!({}), 403, "may not upload").await;

    let mut sidecar = SatoriSidecar::start("max_body_size = '4KiB'").await;
    assert_eq!(upload(&sidecar.bot, &[&"a".repeat(5000)]).await.reply().await.status, 413);
    let answer = upload(&sidecar.bot, &[&"a".repeat(3000)]).await.reply().await.json();
    let twice = format!("<img src={}/>", answer["file"]).repeat(2);
    sidecar.refuses("message.create", json!({"channel_id": "1", "content": twice}), 413, "max_body_size").await;
}

#[tokio::test]
async fn an_adapters_picture_gets_a_url_and_goes_back_as_content_with_the_quote() {
    let gateway = Gateway::run([MAIM.set("account = 10001\necho_wait = '10ms'"), satori_listener("bot")]);
    let mut adapter = gateway.adapter().await;
    let mut bot = SatoriBot::connect(&gateway, "bot").await;
    let picture = json!({"message_segment": {"type": "image", "data": "R0lGODlh"}});
    adapter.send(with(adapter_message("5", "room/a", "alice", ""), picture));
    let event = bot.event().await;
    let content = event["message"]["content"].as_str().unwrap();
    let path = content.strip_prefix(&format!("<img src=\"http://{}", bot.address)).unwrap().split('"').next().unwrap();
    assert_eq!(get(&bot.address, path).await, (200, "GIF89a".to_owned()));

    let reply = format!("<quote id={}/>{content}", event["message"]["id"]);
    let mut call = bot.say(event["channel"]["id"].as_str().unwrap(), &reply).await;
    let sent = adapter.json().await;
    assert_eq!(sent["message_info"]["group_info"]["group_id"], "room/a");
    let segments = json!([{"type": "reply", "data": "5"}, {"type": "image", "data": "R0lGODlh"}]);
    assert_eq!(sent["message_segment"]["data"], segments);
    assert_eq!(call.reply().await.json()[0]["channel"]["id"], "room/a");

    // An adapter has no upload.
    let _call = bot.say("room/a", r#"<file src="http://127.0.0.1:1/a.txt"/>"#).await;
    assert!(adapter.text().await.contains("a.txt"));
}
