//! The upstreams that do not speak OneBot.

use super::{Gateway, Peer, Value, json};

/// As an adapter for the platform `tg` writes it. It names no account.
pub(crate) fn adapter_message(id: &str, group: &str, user: &str, words: &str) -> Value {
    json!({
        "message_info": {
            "platform": "tg", "message_id": id, "time": 1786700014.5,
            "user_info": {"platform": "tg", "user_id": user, "user_nickname": "Alice", "user_cardname": "Al"},
            "group_info": {"platform": "tg", "group_id": group, "group_name": "Group"},
        },
        "message_segment": {"type": "seglist", "data": [{"type": "text", "data": words}]},
    })
}

/// An adapter's custom message.
pub(crate) fn report(name: &str, content: Value) -> Value {
    json!({"platform": "tg", "is_custom_message": true, "message_type_name": name, "content": content})
}

/// Tells the platform's id for the message `sent`.
pub(crate) fn id_echo(sent: &Value, actual: &str) -> Value {
    report("message_id_echo", json!({"type": "echo", "echo": sent["message_info"]["message_id"], "actual_id": actual}))
}

/// A `RawMessage` from user 20002 in group 1.
pub(crate) fn raw_message(id: i64, elements: impl Into<Value>) -> Value {
    json!({
        "id": id, "msgId": format!("76735000482710{id:05}"), "msgSeq": id.to_string(), "msgTime": "1786700014",
        "chatType": 2, "msgType": 2, "senderUid": "u_alice", "senderUin": "20002", "sendNickName": "Alice",
        "peerUid": "1", "peerUin": "1", "peerName": "Group", "elements": elements.into(), "records": [],
    })
}

/// A text element of a `RawMessage`.
pub(crate) fn text_element(words: &str) -> Value {
    json!({"elementType": 1, "picElement": null, "textElement": {"content": words, "atType": 0}})
}

impl Gateway {
    /// Dials the upstream `adapters` in the plain dialect.
    pub(crate) async fn adapter(&self) -> Peer {
        Peer::dial(&format!("ws://{}/ws", self.address("adapters").await), &[("platform", "tg")]).await.unwrap()
    }
}
