//! Generated input for property tests.

use proptest::prelude::*;
use serde_json::Value;

/// Rich in the characters that CQ codes and JSON escape.
pub(crate) const TEXT: &str = r#"(\[CQ:|&amp;|&#91;|[\[\],&="\\\n]|\PC){1,12}"#;

/// Any JSON value, nested up to four deep.
pub(crate) fn any_json() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<i32>().prop_map(|n| Value::from(f64::from(n) / 8.0)),
        "(?s).{0,40}".prop_map(Value::from),
    ];
    leaf.prop_recursive(4, 32, 5, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..5).prop_map(Value::from),
            prop::collection::vec(("(?s).{0,6}", inner), 0..5).prop_map(|members| members.into_iter().collect()),
        ]
    })
}

/// Replaces the `index`th value of a document, counting depth first.
pub(crate) fn graft(target: &mut Value, index: &mut usize, scion: &Value) {
    if *index == 0 {
        *target = scion.clone();
    }
    *index = index.wrapping_sub(1);
    match target {
        Value::Array(items) => items.iter_mut().for_each(|item| graft(item, index, scion)),
        Value::Object(members) => members.values_mut().for_each(|member| graft(member, index, scion)),
        _ => {}
    }
}
