//! Text from outside, on its way to a terminal.

use botferry_adapters::monitor::is_unprintable;

/// The same JSON on one line, with nothing in it that could drive a terminal.
pub(crate) fn safe_json(json: &str) -> String {
    let mut out = String::with_capacity(json.len());
    for character in json.chars() {
        match character {
            // In valid JSON these stand only between values.
            '\n' | '\r' | '\t' => out.push(' '),
            _ if is_unprintable(character) => out.push_str(&format!("\\u{:04x}", u32::from(character))),
            _ => out.push(character),
        }
    }
    out
}
