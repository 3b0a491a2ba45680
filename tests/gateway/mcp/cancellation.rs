//! A tool call that its client gives up while the action waits for `send_rate`.

use crate::support::*;

/// A gateway whose budget is spent, so that the next send waits for two seconds.
async fn with_spent_budget() -> (Gateway, Peer) {
    let gateway = Gateway::run([NAPCAT.set("send_rate = '1/2s'"), MCP, LOG.set("level = 'debug'")]);
    let mut napcat = gateway.napcat(ACCOUNT).await;
    gateway.account_appears().await;
    let first = gateway.tool("send_message", in_group(1, json!({"text": "first"}))).await;
    napcat.serve("send_group_msg", json!({"message_id": 1})).await;
    first.result().await;
    (gateway, napcat)
}

async fn second_send_waits(gateway: &Gateway) {
    gateway.logged_times("calls \"send_group_msg\"", 2).await;
}

/// Asks for one more send, and gives the message that reaches NapCat next.
async fn next_message(gateway: &Gateway, napcat: &mut Peer) -> Value {
    let _call = gateway.tool("send_message", in_group(1, json!({"text": "third"}))).await;
    napcat.call("send_group_msg").await["params"]["message"].take()
}

#[tokio::test]
async fn a_notification_cancels_it() {
    let (gateway, mut napcat) = with_spent_budget().await;
    let call = gateway.tool("send_message", in_group(1, json!({"text": "second"}))).await;
    second_send_waits(&gateway).await;
    let notification = r#"{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":1}}"#;
    let mut notifying = post(&gateway.address("agent").await, "/mcp", MCP_HEADERS, notification).await;
    assert_eq!(notifying.reply().await.status, 202);
    call.fails("not sent: it was cancelled").await;
    assert_eq!(next_message(&gateway, &mut napcat).await, json!([text("third")]));
}

#[tokio::test]
async fn closing_the_request_cancels_it_in_the_protocol_that_says_so() {
    let (gateway, mut napcat) = with_spent_budget().await;
    let headers = "accept: application/json, text/event-stream\r\nmcp-protocol-version: 2026-07-28\r\n\
        mcp-method: tools/call\r\nmcp-name: send_message\r\n";
    let meta = json!({"io.modelcontextprotocol/protocolVersion": "2026-07-28", "io.modelcontextprotocol/clientCapabilities": {}});
    let params = json!({"name": "send_message", "arguments": in_group(1, json!({"text": "second"})), "_meta": meta});
    let request = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params});
    let client = post(&gateway.address("agent").await, "/mcp", headers, request).await;
    second_send_waits(&gateway).await;
    drop(client);
    assert_eq!(next_message(&gateway, &mut napcat).await, json!([text("third")]));
}

#[tokio::test]
async fn a_client_of_an_older_protocol_that_only_hangs_up_is_served() {
    let (gateway, mut napcat) = with_spent_budget().await;
    let call = gateway.tool("send_message", in_group(1, json!({"text": "second"}))).await;
    second_send_waits(&gateway).await;
    drop(call);
    assert_eq!(next_message(&gateway, &mut napcat).await, json!([text("second")]));
}
