//! Checks on JSON frames.

use super::{Value, json};

/// Compares only the members that `expected` has.
#[track_caller]
pub(crate) fn assert_has(actual: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(actual.get(key), Some(value), "`{key}` of {actual}");
    }
}

/// `answer` is a failure with this code, whose message holds `reason`.
#[track_caller]
pub(crate) fn assert_fails(answer: &Value, retcode: i64, reason: &str) {
    assert_has(answer, json!({"status": "failed", "retcode": retcode}));
    assert!(answer["message"].as_str().unwrap().contains(reason), "no {reason:?} in {answer}");
}

/// `frame` is the lifecycle event that opens a connection for `account`.
#[track_caller]
pub(crate) fn assert_greeting(frame: &str, account: i64) {
    let frame: Value = serde_json::from_str(frame).unwrap();
    assert_has(
        &frame,
        json!({"post_type": "meta_event", "meta_event_type": "lifecycle", "sub_type": "connect", "self_id": account}),
    );
    assert!(frame["time"].is_u64());
}
