//! A webhook's `format`.

use crate::support::*;

/// A gateway, NapCat, and the first post after NapCat has sent `event`.
async fn posted(hook: &mut HttpServer, settings: &str, event: &Value) -> (Gateway, Peer, Served) {
    let gateway = Gateway::run([NAPCAT, webhook("hook", hook).set(settings)]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(event);
    (gateway, napcat, hook.next().await)
}

#[tokio::test]
async fn each_format_is_signed_and_can_be_answered_with_a_quick_action() {
    for (settings, place, expected) in [
        ("format = 'onebot11'", "/message", json!([text("hi")])),
        ("format = 'event'", "/message/segments", json!([{"type": "text", "text": "hi"}])),
        ("format = 'maim'", "/message_info/platform", json!("qq")),
        ("format = 'maim'\nplatform = 'mine'", "/message_info/platform", json!("mine")),
    ] {
        let mut hook = HttpServer::bind().await;
        let (_gateway, mut napcat, post) =
            posted(&mut hook, &format!("secret = 'tk'\n{settings}"), &numbered(1, 5)).await;
        assert_eq!(post.json().pointer(place), Some(&expected), "{}", post.body);
        let key = ring::hmac::Key::new(ring::hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, b"tk");
        let hex: String =
            ring::hmac::sign(&key, post.body.as_bytes()).as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(post.headers["x-signature"], format!("sha1={hex}"));
        post.ok(json!({"reply": "pong"}));
        assert_has(&napcat.call("send_msg").await["params"], json!({"group_id": 1, "message": [text("pong")]}));
    }
}

#[tokio::test]
async fn what_napcat_drops_is_recovered_from_raw_which_only_native_consumers_get() {
    let elements = json!([
        {"elementType": 9, "walletElement": {"receiver": {"title": "恭喜发财"}}},
        {"elementType": 28, "shareLocationElement": {"text": "West Lake"}},
        {"elementType": 17, "inlineKeyboardElement": {"rows": [{"buttons": [{"id": "1", "label": "OK"}]}]}},
    ]);
    let (plain, raw) = (numbered(1, 5), raw_message(5, elements));
    let event = with(plain.clone(), json!({"raw": raw}));
    let body = async |settings| posted(&mut HttpServer::bind().await, settings, &event).await.2.json();
    assert_eq!(body("").await, plain);
    assert_eq!(body("native = true").await, event);
    for (settings, native) in [("format = 'event'", None), ("format = 'event'\nnative = true", Some(&raw))] {
        let body = body(settings).await;
        let kinds: Vec<_> =
            body["message"]["segments"].as_array().unwrap().iter().map(|segment| &segment["type"]).collect();
        assert_eq!(kinds, ["text", "red_packet", "location", "keyboard"]);
        assert_eq!(body.get("native"), native);
    }
    let maim = body("format = 'maim'").await.to_string();
    assert!(maim.contains("恭喜发财") && maim.contains("West Lake") && !maim.contains("u_alice"), "{maim}");
}
