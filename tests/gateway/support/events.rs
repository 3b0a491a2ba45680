//! OneBot events, as NapCat writes them.

use super::{Value, json};

/// The account of the simulated NapCat.
pub(crate) const ACCOUNT: i64 = 10001;

/// A text segment.
pub(crate) fn text(text: &str) -> Value {
    json!({"type": "text", "data": {"text": text}})
}

/// A message from user 20002. `message` is an array of segments or a CQ string.
pub(crate) fn group_message(group: i64, message: impl Into<Value>) -> Value {
    json!({
        "self_id": ACCOUNT, "user_id": 20002, "time": 1786700014, "message_id": 555, "message_type": "group",
        "sender": {"user_id": 20002, "nickname": "Alice", "card": "", "role": "member"}, "raw_message": "", "font": 14,
        "sub_type": "normal", "message": message.into(), "post_type": "message", "group_id": group, "group_name": "Group",
    })
}

/// A message from a friend.
pub(crate) fn private_message(user: i64, message: impl Into<Value>) -> Value {
    json!({
        "self_id": ACCOUNT, "user_id": user, "time": 1786700014, "message_id": 556, "message_type": "private",
        "sender": {"user_id": user, "nickname": "Alice"}, "raw_message": "", "font": 14, "sub_type": "friend",
        "message": message.into(), "post_type": "message",
    })
}

/// A group message whose `message_id` is `id`.
pub(crate) fn numbered(group: i64, id: usize) -> Value {
    with(group_message(group, [text("hi")]), json!({"message_id": id}))
}

/// A heartbeat which says that the next comes in `interval` milliseconds.
pub(crate) fn heartbeat(interval: u64) -> Value {
    json!({"self_id": ACCOUNT, "post_type": "meta_event", "meta_event_type": "heartbeat", "status": {"online": true}, "interval": interval})
}

/// `event` with another sender.
pub(crate) fn sent_by(user: i64, event: Value) -> Value {
    with(event, json!({"user_id": user, "sender": {"user_id": user, "nickname": "Bob"}}))
}

/// `base` with some members replaced or added.
pub(crate) fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

/// No JSON library writes this back the same: odd spacing, half an emoji, 2^53 + 1 and `1.0`.
pub(crate) const FRAGILE: &str = r#"{"self_id":10001, "user_id":20002,"time":1,"message_id":5,"message_type":"group","message":[{"type":"text","data":{"text":"中\ud83c"}}],"big":9007199254740993,"float":1.0,"post_type":"message","group_id":1}"#;
/// From `openssl dgst -sha1 -hmac tk`.
pub(crate) const FRAGILE_SIGNATURE: &str = "sha1=a6ca94ffb39256cb34ec4db88c119a13127a7857";
