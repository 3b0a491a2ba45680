//! `allow` and `deny`. Paths and addresses here are only strings, which the simulated NapCat never opens.

use crate::support::{
    core_frames::{command, reply, say},
    *,
};

const CLASSES: [(&str, &str); 7] = [
    ("read", "send_ark_share"),
    ("send", "get_ai_record"),
    ("moderate", "set_group_ban"),
    ("files", "download_file"),
    ("credentials", "get_cookies"),
    ("system", "send_packet"),
    ("unknown", "get_next_years_action"),
];

#[tokio::test]
async fn each_class_admits_only_its_own_actions_whatever_their_suffix() {
    let default = (String::new(), vec!["read", "send", "moderate", "files", "unknown"]);
    let single = CLASSES.map(|(class, _)| (format!("allow = ['{class}']"), vec![class]));
    for (rule, allowed) in single.into_iter().chain([default, ("allow = []".into(), vec![])]) {
        let mut sidecar = Sidecar::start("", &rule).await;
        for (class, action) in CLASSES {
            for action in ["", "_async", "_rate_limited"].map(|suffix| format!("{action}{suffix}")) {
                if allowed.contains(&class) {
                    sidecar.passes(&action, json!({})).await;
                } else {
                    sidecar.refuses(&action, "{}", class).await;
                }
            }
        }
    }
}

#[tokio::test]
async fn deny_wins_and_a_name_covers_its_twins() {
    let rules = "allow = ['moderate', 'send', 'files', 'credentials', 'get_status', 'bot_exit']\n\
                 deny = ['system', 'set_group_kick', 'send_poke', 'ocr_image', 'get_rkey', 'send_group_ai_record']";
    let mut sidecar = Sidecar::start("", rules).await;
    for action in [
        "bot_exit",
        "get_msg",
        "set_group_kick_async",
        "set_group_kick_members",
        "friend_poke",
        "group_poke",
        ".ocr_image",
        "nc_get_rkey",
        "get_rkey_server",
        "get_ai_record",
    ] {
        sidecar.refuses(action, "{}", "").await;
    }
    for action in ["get_status", "get_cookies", "set_group_ban"] {
        sidecar.passes(action, json!({})).await;
    }
}

#[tokio::test]
async fn sends_go_by_their_effect_and_not_by_their_name() {
    for rule in ["deny = ['send_private_msg']", "allow = ['send_group_msg']"] {
        let mut sidecar = Sidecar::start("", rule).await;
        sidecar.passes("send_msg", json!({"message_type": "group", "group_id": 1, "user_id": 2, "message": "a"})).await;
        sidecar.refuses("send_msg", json!({"user_id": 2, "message": "a"}), "").await;
        let redirected = json!({"message_type": "private", "group_id": 1, "user_id": 2, "message": "a"});
        sidecar.refuses("send_group_forward_msg", redirected, "").await;
    }
}

#[tokio::test]
async fn a_large_call_is_checked_like_a_small_one_and_keeps_its_turn() {
    let mut sidecar = Sidecar::start("", "allow = ['send']\nfilter.groups.allow = [1]").await;
    let picture = format!("base64://{}", "A".repeat(2 << 20));
    let send = |group: u32| json!({"group_id": group, "message": [{"type": "image", "data": {"file": picture}}]});
    sidecar.refuses("send_group_msg", send(2), "group 2").await;
    let small = json!({"group_id": 1, "message": "a"});
    sidecar.bot.ask("send_group_msg", send(1));
    sidecar.bot.ask("send_group_msg", small.clone());
    assert!(sidecar.napcat.serve("send_group_msg", json!({})).await == send(1));
    assert_eq!(sidecar.napcat.serve("send_group_msg", json!({})).await, small);
}

#[tokio::test]
async fn a_send_that_names_napcats_host_needs_files() {
    let image = |source: &str| json!({"type": "image", "data": {"file": source}});
    let send = |message: Value| json!({"group_id": 1, "message": message});
    let (mut limited, mut trusted) = (Sidecar::start("", "allow = ['send']").await, Sidecar::start("", "").await);
    let sources = [
        "/srv/a.png",
        "file:///srv/a.png",
        "FILE:///srv/a.png",
        r"C:\a.png",
        r"\\nas\a.png",
        "../a.png",
        "config/a.json",
        "a.json",
        "base64://../../a.png",
        "http://127.0.0.1/a",
        "http://localhost:3000/a",
        "http://10.0.0.1/a",
        "http://192.168.1.1/a",
        "http://169.254.0.1/a",
        "http://[::1]/a",
        "http://[::ffff:127.0.0.1]/a",
        "http://2130706433/a",
        "http://0x7f.1/a",
        "http://example.com@127.0.0.1/a",
        "HTTP://LOCALHOST./a",
        "https://example.com/../../a.png",
    ];
    let node = |content: Value| json!([{"type": "node", "data": {"content": content}}]);
    let places = [
        json!("a[CQ:image,file=/srv/a.png]"),
        image("/srv/a.png"),
        node(json!([image("/srv/a.png")])),
        node(node(json!("[CQ:record,file=/srv/a.amr]"))),
        json!([{"type": "video", "data": {"file": "base64://aGk=", "thumb": "/srv/a.png"}}]),
        json!([{"type": "image", "data": {"file": "base64://aGk=", "url": "http://127.0.0.1/a"}}]),
        json!([{"type": "file", "data": {"file": "base64://aGk=", "path": "/srv/a"}}]),
    ];
    for message in sources.map(|source| json!([image(source)])).into_iter().chain(places) {
        limited.refuses("send_group_msg", send(message.clone()), "files").await;
        trusted.passes("send_group_msg", send(message)).await;
    }
    for params in [
        r#"{"group_id":1,"message":"[CQ:image,file=/srv/a.png]","message":"a"}"#,
        r#"{"group_id":1,"message":"a","message":"[CQ:image,file=/srv/a.png]"}"#,
        r#"{"group_id":1,"message":[{"type":"image","data":{"f\u0069le":"\u002fsrv/a.png"}}]}"#,
    ] {
        limited.refuses("send_group_msg", params, "files").await;
    }
    let issued = "0123456789ABCDEF0123456789ABCDEF.png";
    for source in ["base64://aGk=", "https://example.com/a.png", issued] {
        limited.passes("send_group_msg", send(json!([image(source), text("/srv/a.png")]))).await;
    }
    limited
        .passes("send_group_msg", with(send(json!("[CQ:image,file=/srv/a.png]")), json!({"auto_escape": true})))
        .await;
}

#[tokio::test]
async fn http_calls_are_checked_as_they_will_be_forwarded() {
    let rules = "allow = ['send', 'get_status']\nfilter.groups.allow = [1]";
    let gateway = Gateway::run([NAPCAT, listener("api", "onebot-http").set(rules)]);
    let (mut napcat, address) = (gateway.napcat(ACCOUNT).await, gateway.address("api").await);
    for (path, body, reason) in [
        ("/get_cookies", json!({}), "credentials"),
        ("/get_cookies/get_status", json!({}), "credentials"),
        ("/get_cookies_async", json!({"action": "get_status"}), "credentials"),
        ("/", json!({"action": "bot_exit"}), "system"),
        ("/send_group_msg?group_id=2", json!({"group_id": 1, "message": "a"}), "group 2"),
        ("/send_group_msg?message[0][type]=image&message[0][data][file]=/srv/a", json!({"group_id": 1}), "files"),
    ] {
        let answer = post(&address, path, "", with(body, json!({"echo": "mine"}))).await.reply().await.json();
        assert_fails(&answer, 1403, reason);
        assert_eq!(answer["echo"], "mine");
    }
    let json5 = post(&address, "/send_group_msg", "", "{group_id: 2, /* JSON5 */}").await.reply().await;
    assert_fails(&json5.json(), 1403, "group 2");
    let _caller = post(&address, "/send_group_msg?group_id=1", "", json!({"group_id": 2, "message": "a"})).await;
    assert_eq!(napcat.call("send_group_msg").await["params"], json!({"group_id": "1", "message": "a"}));
}

#[tokio::test]
async fn quick_operations_are_checked_by_what_they_do() {
    let mut sidecar = Sidecar::start("", "allow = ['send']\nfilter.groups.allow = [1]").await;
    for (group, operation, reason) in [
        (1, json!({"kick": true}), "moderate"),
        (1, json!({"reply": "[CQ:image,file=/srv/a.png]"}), "files"),
        (2, json!({"reply": "a"}), "group 2"),
    ] {
        for action in [".handle_quick_operation", ".handle_quick_operation_async"] {
            sidecar.refuses(action, json!({"context": numbered(group, 5), "operation": operation}), reason).await;
        }
    }
    sidecar.bot.ask(".handle_quick_operation", json!({"context": numbered(1, 5), "operation": {"reply": "a"}}));
    sidecar.napcat.call("send_msg").await;
}

#[tokio::test]
async fn a_webhooks_response_is_checked() {
    let mut hook = HttpServer::bind().await;
    let gateway = Gateway::run([NAPCAT, webhook("hook", &hook).set("allow = ['read']")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(numbered(1, 5));
    let nested = json!({"action": ".handle_quick_operation", "params": {"context": numbered(1, 5), "operation": {"kick": true}}});
    let actions = json!([{"action": "get_cookies"}, nested, {"action": "get_status"}]);
    hook.next().await.ok(json!({"reply": "a", "ban": true, "actions": actions}));
    napcat.call("get_status").await;
    gateway.logged("credentials").await;
}

#[tokio::test]
async fn a_cores_commands_and_replies_are_checked() {
    let mut bridge = Bridge::start("allow = ['send', 'read']\nfilter.groups.allow = [1]").await;
    bridge.core.send(reply("group", "2", say("elsewhere")));
    bridge.gateway.logged("a reply to group 2 failed").await;
    bridge.core.send(reply("group", "1", json!([{"type": "file", "data": "/srv/a.txt"}])));
    assert!(bridge.gateway.logged("a reply to group 1 failed").await.contains("files"));
    for (name, args, reason) in [
        ("GROUP_BAN", json!({"qq_id": 2, "duration": 60}), "moderate"),
        ("GET_GROUP_MEMBER_LIST", json!({"group_id": 2}), "group 2"),
    ] {
        bridge.core.send(command(name, args));
        let response = bridge.core.json().await["content"].take();
        assert!(response["success"] == false && response["error"].as_str().unwrap().contains(reason), "{response}");
    }
    bridge.core.send(reply("group", "1", say("here")));
    assert_eq!(bridge.napcat.call("send_group_msg").await["params"]["message"], json!([text("here")]));
}
