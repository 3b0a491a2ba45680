//! Who may use an `mcp` downstream, and which tools and chats they get.

use crate::support::*;

#[tokio::test]
async fn the_token_or_else_the_browser_guard_decides_who_is_served() {
    const PAGE: &str = "origin: http://127.0.0.1:1\r\n";
    let hello = json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {
        "protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"},
    }});
    let guarded = [
        ("/mcp", "", 401),
        ("/mcp", "authorization: Bearer wrong\r\n", 403),
        ("/mcp", "authorization: Bearer tk\r\n", 200),
        ("/sse", "authorization: Bearer tk\r\n", 404),
    ];
    let open =
        [("/mcp", "", 200), ("/mcp/", "", 200), ("/mcp", PAGE, 403), ("/mcp", "sec-fetch-site: cross-site\r\n", 403)];
    for (token, cases) in [("tk", guarded), ("", open)] {
        let gateway = Gateway::run([NAPCAT, MCP.set(format!("token = '{token}'"))]);
        for (path, header, status) in cases {
            let headers = format!("{MCP_HEADERS}{header}");
            let reply = post(&gateway.address("agent").await, path, &headers, &hello).await.reply().await;
            assert_eq!(reply.status, status, "{path} {header} {}", reply.body);
            if status == 200 {
                assert_has(
                    &reply.json()["result"],
                    json!({"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}}),
                );
            }
        }
    }
}

async fn tools(gateway: &Gateway) -> Vec<Value> {
    gateway.rpc("tools/list", json!({})).await.reply().await.json()["result"]["tools"].as_array().unwrap().clone()
}

#[tokio::test]
async fn only_permitted_tools_are_listed() {
    for (rules, expected) in [
        ("", "list_accounts list_chats read_messages send_message get_members"),
        ("allow = []", ""),
        ("allow = ['send_private_msg', 'get_group_msg_history']", "read_messages send_message"),
        ("allow = ['moderate']\ndeny = ['set_group_kick']", "recall_message ban_member"),
        ("deny = ['send']", "list_accounts list_chats read_messages get_members"),
    ] {
        let tools = tools(&Gateway::run([NAPCAT, MCP.set(rules)])).await;
        let names: Vec<_> = tools.iter().map(|tool| tool["name"].as_str().unwrap()).collect();
        assert_eq!(names.join(" "), expected, "{rules}");
    }
}

/// Some model providers refuse a whole request for a reference or a union of types.
#[tokio::test]
async fn every_argument_is_described_and_has_one_plain_type() {
    let tools = tools(&Gateway::run([NAPCAT, MCP.set("allow = ['read', 'send', 'moderate']")])).await;
    assert_eq!(tools.len(), 8);
    for tool in tools {
        for argument in tool["inputSchema"]["properties"].as_object().unwrap().values() {
            let single = argument.get("items").unwrap_or(argument);
            assert!(argument["description"].is_string() && single["type"].is_string(), "{tool}");
            assert!(argument.get("format").is_none(), "{tool}");
        }
    }
}

#[tokio::test]
async fn forbidden_calls_and_bad_arguments_never_reach_napcat() {
    let gateway = Gateway::run([NAPCAT, MCP.set("deny = ['send_private_msg', 'get_friend_msg_history']")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    for (tool, arguments, reason) in [
        ("ban_member", json!({"group_id": "1", "user_id": "2", "seconds": 60}), "`moderate`"),
        ("kick_member", json!({"group_id": "1", "user_id": "2"}), "`moderate`"),
        ("recall_message", json!({"message_id": "5"}), "`moderate`"),
        ("send_message", json!({"chat_type": "private", "chat_id": "2", "text": "hi"}), "`deny`"),
        ("read_messages", json!({"chat_type": "private", "chat_id": "2"}), "refused"),
        ("send_message", in_group(1, json!({"text": " "})), "empty"),
        ("send_message", in_group(1, json!({"text": "hi", "mention": ["all"]})), "everyone"),
        ("send_message", in_group(1, json!({"text": "hi", "mention": [0]})), "everyone"),
        ("send_message", in_group(1, json!({"text": [text("hi")]})), "bad arguments"),
        ("send_message", in_group(1, json!({"text": "hi", "image": "a.png"})), "unknown field `image`"),
        ("read_messages", json!({}), "missing field"),
    ] {
        gateway.tool(tool, arguments).await.fails(reason).await;
    }
    let unknown = gateway.rpc("tools/call", json!({"name": "get_cookies"})).await.reply().await;
    assert!(unknown.body.contains("-32602"), "{}", unknown.body);

    let _call = gateway.tool("send_message", in_group(1, json!({"text": "marker"}))).await;
    assert_eq!(napcat.call("send_group_msg").await["params"]["message"], json!([text("marker")]));
}

#[tokio::test]
async fn chats_outside_the_filters_are_out_of_reach() {
    let rules = "allow = ['read', 'send', 'moderate']\nfilter.groups.allow = [1, 3]\nfilter.private.deny = [7]";
    let gateway = Gateway::run([NAPCAT, MCP.set(rules)]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    for event in [numbered(2, 20), private_message(7, "hidden"), private_message(8, "hello"), numbered(1, 10)] {
        napcat.send(event);
    }
    gateway.read_up_to("hi", in_group(1, json!({}))).await;

    let listing = gateway.tool("list_chats", json!({})).await;
    napcat
        .serve("get_group_list", json!([{"group_id": 3, "group_name": "Quiet"}, {"group_id": 2}, {"group_id": 1}]))
        .await;
    napcat.serve("get_friend_list", json!([{"user_id": 7}, {"user_id": 9, "nickname": "Bob"}])).await;
    let listed = listing.result().await;
    let brief =
        |chat: &Value| json!([chat["chat_type"], chat["chat_id"], chat["name"], chat["last_message"].is_string()]);
    assert_eq!(
        listed["chats"].as_array().unwrap().iter().map(brief).collect::<Value>(),
        json!([
            ["group", "1", "Group", true],
            ["private", "8", "Alice", true],
            ["group", "3", "Quiet", false],
            ["private", "9", "Bob", false]
        ])
    );
    assert_has(&listed, json!({"total": 4, "incomplete_because": null}));

    for (tool, arguments) in [
        ("read_messages", in_group(2, json!({}))),
        ("read_messages", json!({"chat_type": "private", "chat_id": 7})),
        ("send_message", in_group(2, json!({"text": "hi"}))),
        ("send_message", json!({"chat_type": "private", "chat_id": "7", "text": "hi"})),
        ("send_message", json!({"chat_type": "private", "chat_id": "07", "text": "hi"})),
        ("get_members", json!({"group_id": "2"})),
        ("get_members", json!({"group_id": "2", "user_id": "8"})),
        ("ban_member", json!({"group_id": "2", "user_id": "8", "seconds": 1})),
        ("kick_member", json!({"group_id": "2", "user_id": "8"})),
    ] {
        gateway.tool(tool, arguments).await.fails("refused").await;
    }
    let recall = gateway.tool("recall_message", json!({"message_id": "20"})).await;
    napcat.serve("get_msg", numbered(2, 20)).await;
    recall.fails("filter.groups").await;

    let recall = gateway.tool("recall_message", json!({"message_id": "10"})).await;
    napcat.serve("get_msg", numbered(1, 10)).await;
    assert_eq!(napcat.serve("delete_msg", Value::Null).await, json!({"message_id": 10}));
    recall.result().await;
}

#[tokio::test]
async fn a_denied_list_is_not_pieced_together_from_the_journal() {
    let gateway = Gateway::run([NAPCAT, MCP.set("deny = ['get_friend_list']")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    napcat.send(private_message(8, "hello"));
    napcat.send(numbered(1, 10));
    gateway.read_up_to("hi", in_group(1, json!({}))).await;
    let listing = gateway.tool("list_chats", json!({})).await;
    napcat.serve("get_group_list", json!([])).await;
    let listed = listing.result().await;
    assert_eq!((&listed["total"], &listed["chats"][0]["chat_id"]), (&json!(1), &json!("1")), "{listed}");
}

#[tokio::test]
async fn another_sites_origin_is_refused_even_with_the_token() {
    let gateway = Gateway::run([NAPCAT, MCP.set("token = 'tk'\nallow_origins = ['tauri://localhost']")]);
    let address = gateway.address("agent").await;
    for (token, header, status) in [
        ("tk", "origin: https://evil.example", 403),
        ("tk", "origin: null", 403),
        ("tk", &format!("origin: http://{address}"), 200),
        ("tk", "origin: tauri://localhost", 200),
        ("wrong", "origin: tauri://localhost", 403),
        ("tk", "user-agent: Mozilla/5.0 AppleWebKit/537.36 Electron/37", 200),
    ] {
        let headers = format!("{MCP_HEADERS}authorization: Bearer {token}\r\n{header}\r\n");
        let list = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/list"});
        assert_eq!(post(&address, "/mcp", &headers, list).await.reply().await.status, status, "{header}");
    }
}

#[tokio::test]
async fn a_tool_call_beyond_the_rate_is_told_when_to_retry() {
    let gateway = Gateway::run([NAPCAT, MCP.set("calls_per_minute = 2")]);
    for _ in 0..2 {
        gateway.tool("list_accounts", json!({})).await.result().await;
    }
    gateway.tool("list_accounts", json!({})).await.fails("not carried out. Retry in ").await;
    gateway.logged("raise `calls_per_minute`").await;
    assert!(!tools(&gateway).await.is_empty());
}
