//! Python literals in a plugin's command.
#![no_main]

#[path = "../../codecs/src/maim/python.rs"]
mod python;

use botferry_codecs::json;
use serde_json::{Value, json};

/// As Python writes a string, with the escapes of `ascii()` or without.
fn repr(text: &str, ascii: bool) -> String {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let spell = |character: char| match u32::from(character) {
        _ if character == quote || character == '\\' => format!("\\{character}"),
        9 | 10 | 13 => character.escape_default().to_string(),
        0x20..0x7f => character.into(),
        0xa1.. if !ascii => character.into(),
        code @ ..0x100 => format!("\\x{code:02x}"),
        code @ ..0x10000 => format!("\\u{code:04x}"),
        code => format!("\\U{code:08x}"),
    };
    format!("{quote}{}{quote}", text.chars().map(spell).collect::<String>())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // This must not panic, whatever the text.
    let _ = python::literal_to_json(text);
    let [plain, ascii] = [false, true].map(|ascii| repr(text, ascii));
    let literal = format!("{{{plain}: [{ascii}, True, None, (False, -1.5), ({plain},), ()]}}");
    let converted: Value = serde_json::from_str(&python::literal_to_json(&literal).unwrap()).unwrap();
    assert_eq!(converted, json!({text: [text, true, null, [false, -1.5], [text], []]}));
});
