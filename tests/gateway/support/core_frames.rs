//! What a MaiBot core sends.

use super::{Value, json};

/// A reply, as a 1.x core writes it. `target` is `group` or `user`.
pub(crate) fn reply(target: &str, id: &str, segments: Value) -> Value {
    json!({
        "message_info": {
            "platform": "qq", "message_id": "send_api_1", "user_info": {"user_id": "10001"},
            "additional_config": {"platform_io_account_id": "10001", format!("platform_io_target_{target}_id"): id},
        },
        "message_segment": {"type": "seglist", "data": segments},
    })
}

/// The segments of a reply that is only text.
pub(crate) fn say(words: &str) -> Value {
    json!([{"type": "text", "data": words}])
}

/// A command, such as a mute, for group 1.
pub(crate) fn command(name: &str, args: Value) -> Value {
    reply("group", "1", json!([{"type": "dict", "data": {"type": "command", "data": {"name": name, "args": args}}}]))
}
