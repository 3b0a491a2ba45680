//! Milky bots on upstreams whose ids are not OneBot's.

use crate::support::{milky_bot::*, *};

#[tokio::test]
async fn an_adapters_string_ids_and_inline_media_go_there_and_back() {
    let upstream = MAIM.set("account = 'ferry'\necho_wait = '10ms'");
    let gateway = Gateway::run([upstream, milky_listener("bot").set("token = 'tk'")]);
    let address = gateway.address("bot").await;
    let mut adapter = gateway.adapter().await;
    let mut events = gateway.dial("bot", "/event?access_token=tk").await;
    let mut message = adapter_message("5", "room", "alice", "");
    message["message_segment"] = json!({"type": "seglist", "data": [{"type": "image", "data": "R0lGODlh"}]});
    adapter.send(message);
    let event = events.json().await;
    let data = &event["data"];
    for number in [&event["self_id"], &data["peer_id"], &data["sender_id"]] {
        assert!((10001..=4294967295).contains(&number.as_u64().unwrap()), "{event}");
    }

    let image = &data["segments"][0]["data"];
    let path = image["temp_url"].as_str().unwrap().strip_prefix(&format!("http://{address}")).unwrap();
    let mut download = Client::connect(&address).await;
    download.send(&format!("GET {path}"), "", "").await;
    assert_eq!(download.reply().await.body, "GIF89a");
    let renewal = json!({"resource_id": image["resource_id"]});
    let call = MilkyCall::post(&address, "get_resource_temp_url?access_token=tk", renewal).await;
    assert_eq!(call.data().await["url"], image["temp_url"]);

    let segments = json!([
        {"type": "reply", "data": {"message_seq": data["message_seq"]}},
        {"type": "image", "data": with(image.clone(), json!({"uri": image["temp_url"]}))},
    ]);
    let answer = json!({"group_id": data["peer_id"], "message": segments});
    let call = MilkyCall::post(&address, "send_group_message?access_token=tk", answer).await;
    let sent = adapter.json().await;
    assert_eq!(sent["message_info"]["group_info"]["group_id"], "room");
    assert_eq!(
        sent["message_segment"]["data"],
        json!([{"type": "reply", "data": "5"}, {"type": "image", "data": "R0lGODlh"}])
    );
    assert!(call.data().await["message_seq"].as_u64().unwrap() > 0);
}
