//! Media that only the server's proxy serves.

use super::*;

#[tokio::test]
async fn a_bot_gets_the_proxys_url_and_can_fetch_and_send_by_it() {
    let mut rig = Rig::qq().await;
    rig.socket.send(json!({"op": 5, "body": {"proxy_urls": ["https://cdn.example.com/"]}}));
    let markup = r#"<img src="internal:qq-client/10001/_tmp/a.gif"/><img src="https://cdn.example.com/b?x=1&amp;y=2"/><img src="https://example.com/c"/>"#;
    let message = rig.hears(qq_message(1, "1", markup)).await["message"].take();
    let internal = "/satori/v1/proxy/internal:qq-client/10001/_tmp/a.gif";
    let listed = "/satori/v1/proxy/https://cdn.example.com/b%3Fx=1&y=2";
    for (index, path) in [internal, listed].into_iter().enumerate() {
        assert_eq!(message[index]["data"]["url"], format!("http://{}{path}", rig.server.address));
        rig.bot.ask("get_image", json!({"file": message[index]["data"]["file"]}));
        let request = rig.server.http.next().await;
        assert_eq!(request.path, path);
        request.ok("GIF89a");
        assert_eq!(rig.bot.news().await["data"]["base64"], "R0lGODlh");
    }
    assert_eq!(message[2]["data"]["url"], "https://example.com/c");

    rig.bot.ask("send_group_msg", json!({"group_id": 1, "message": message}));
    rig.server.http.next().await.ok("GIF89a");
    let expected = markup.replace("internal:qq-client/10001/_tmp/a.gif", "data:image/gif;base64,R0lGODlh");
    assert_eq!(rig.server.serve("message.create", json!([])).await["content"], expected);
}

#[tokio::test]
async fn the_proxy_is_asked_for_nothing_but_media() {
    let mut rig = Rig::qq().await;
    for file in ["internal:qq-client/10001/_api/get_cookies", "internal:qq-client/10001/_tmp//a/b"] {
        assert_fails(&rig.bot.asked("get_image", json!({"file": file})).await, 1400, "not media");
        let send = json!({"group_id": 1, "message": [{"type": "image", "data": {"file": file}}]});
        assert_fails(&rig.bot.asked("send_group_msg", send).await, 1400, "not media");
    }
    assert!(rig.server.http.is_untouched());
}

#[tokio::test]
async fn media_over_the_limit_fails_alone() {
    let mut rig = Rig::start(qq_login(), "max_frame_size = '64KiB'").await;
    rig.bot.ask("get_image", json!({"file": "internal:qq-client/10001/big"}));
    rig.server.http.next().await.ok("x".repeat(70_000));
    assert!(rig.bot.news().await["message"].as_str().unwrap().contains("max_frame_size"));
    assert_eq!(rig.hears(qq_message(1, "1", "next")).await["raw_message"], "next");
}
