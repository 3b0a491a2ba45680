//! CQ strings, to arrays and back.
#![no_main]

use botferry_codecs::{json::Json, onebot11::cq};
use serde_json::{Value, json};

fn array(codes: &str) -> String {
    let mut out = String::new();
    cq::to_array(codes, &mut out);
    botferry_fuzz::assert_json(&out);
    out
}

fn codes(array: &str) -> String {
    cq::from_array(Json::parse(array).unwrap())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The first trip drops empty values and respells entities. After that nothing changes.
    let canonical = codes(&array(text));
    assert_eq!(codes(&array(&canonical)), canonical);

    // No text can forge a code or leave its own.
    if !text.is_empty() {
        let message = json!([{"type": "text", "data": {"text": text}}, {"type": "x", "data": {"k": text}}]);
        assert_eq!(serde_json::from_str::<Value>(&array(&codes(&message.to_string()))).unwrap(), message);
    }
    let named = json!([{"type": text, "data": {text: "v"}}]);
    assert!(Json::parse(&array(&codes(&named.to_string()))).unwrap().items().count() <= 1);
});
