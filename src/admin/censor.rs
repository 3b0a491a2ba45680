//! Takes secrets and the values of variables out of the admin port's answers.

use botferry_adapters::monitor::censor;
use serde_json::Value;

/// The members that programs go by: the names of links, the platform's ids, the address that the system bound, and our
/// own fixed words. None is copied from a variable, though one may be equal to it. Any other member is censored.
const IDENTIFIERS: &[&str] = &[
    "account",
    "action",
    "caller",
    "code",
    "downstream",
    "id",
    "kind",
    "level",
    "link",
    "listening",
    "message_ids",
    "name",
    "newer",
    "older",
    "rule",
    "sender",
    "socket",
    "state",
    "type",
    "upstream",
    "upstreams",
    "version",
];

/// Censors each string in `answer` that is no identifier.
pub(super) fn censor_answer(answer: &mut Value) {
    censor_member("", answer);
}

fn censor_member(key: &str, value: &mut Value) {
    match value {
        Value::String(text) if !IDENTIFIERS.contains(&key) => *text = censor(text),
        Value::Array(items) => {
            for item in items {
                censor_member(key, item);
            }
        }
        Value::Object(members) => {
            for (key, member) in members {
                censor_member(key, member);
            }
        }
        _ => {}
    }
}
