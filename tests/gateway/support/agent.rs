//! An MCP client, in plain JSON-RPC.

use super::{Client, Gateway, Value, json, post};

/// The headers that an MCP client sends with each request.
pub(crate) const MCP_HEADERS: &str =
    "accept: application/json, text/event-stream\r\nmcp-protocol-version: 2025-06-18\r\n";

/// A tool call under way.
pub(crate) struct ToolCall(Client);

impl ToolCall {
    async fn outcome(mut self, is_error: bool) -> String {
        let reply = self.0.reply().await.json();
        assert_eq!(reply["result"]["isError"], is_error, "{reply}");
        reply["result"]["content"][0]["text"].as_str().unwrap().to_owned()
    }

    /// The JSON that the tool gave. It must have succeeded.
    pub(crate) async fn result(self) -> Value {
        serde_json::from_str(&self.outcome(false).await).unwrap()
    }

    /// The tool must have failed, with `reason` in its text.
    pub(crate) async fn fails(self, reason: &str) {
        let failure = self.outcome(true).await;
        assert!(failure.contains(reason), "no {reason:?} in {failure:?}");
    }
}

impl Gateway {
    /// Sends a JSON-RPC request to the downstream `agent`.
    pub(crate) async fn rpc(&self, method: &str, params: Value) -> Client {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        post(&self.address("agent").await, "/mcp", MCP_HEADERS, request).await
    }

    /// Starts a call of a tool.
    pub(crate) async fn tool(&self, name: &str, arguments: Value) -> ToolCall {
        ToolCall(self.rpc("tools/call", json!({"name": name, "arguments": arguments})).await)
    }

    /// Waits until the tools know of an account.
    pub(crate) async fn account_appears(&self) {
        let is_listed = async || self.tool("list_accounts", json!({})).await.result().await["accounts"] != json!([]);
        super::until("an account", is_listed).await;
    }

    /// Reads a chat until its latest message is `last`, and gives the messages.
    pub(crate) async fn read_up_to(&self, last: &str, arguments: Value) -> Vec<Value> {
        let mut messages = Vec::new();
        super::until(last, async || {
            let read = self.tool("read_messages", arguments.clone()).await.result().await;
            messages.clone_from(read["messages"].as_array().unwrap());
            messages.last().is_some_and(|message| message["text"] == last)
        })
        .await;
        messages
    }
}

/// The arguments of a tool that name a group.
pub(crate) fn in_group(id: impl ToString, more: Value) -> Value {
    super::with(json!({"chat_type": "group", "chat_id": id.to_string()}), more)
}
