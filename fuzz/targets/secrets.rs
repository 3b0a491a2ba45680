//! Taking the secrets out of a config file, and putting them back.
#![no_main]

#[path = "../../src/config/secrets.rs"]
mod secrets;

use secrets::{MARK, Secrets};
use serde_json::{Value, json};

/// Stands in for the real one, which is private.
fn schema() -> Value {
    let secret = json!({"type": "string", "writeOnly": true});
    let link = json!({"type": "object", "properties": {
        "type": {"const": "webhook"}, "listen": {}, "url": {"format": "uri"}, "token": secret,
        "standard_secrets": {"items": secret}, "headers": {"type": "object", "additionalProperties": secret},
    }});
    json!({"properties": {"data_dir": {}, "downstream": {"type": "object", "additionalProperties": {"oneOf": [link]}}}})
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let secrets = Secrets::find(text);
    let masked = secrets.masked();
    // This must not panic, whatever the text.
    let _ = secrets.restore(text);
    assert_eq!(secrets.masked_line(usize::MAX), masked.split('\n').count());
    if !text.contains(MARK) {
        assert_eq!(secrets.restore(&masked).as_deref(), Ok(text));
    }
    assert!(toml::de::DeTable::parse(text).is_err() || toml::de::DeTable::parse(&masked).is_ok(), "{masked}");
});
