//! Python literals as JSON, for commands that reach us as the `repr` of a dict.

use crate::json::Emit;
use std::str::Chars;

/// Respells the `repr` of a Python dict as JSON. The result still has to be validated.
pub(super) fn literal_to_json(literal: &str) -> Option<String> {
    const WORDS: [(&str, &str); 3] = [("True", "true"), ("False", "false"), ("None", "null")];
    let mut rest = Some(literal.trim()).filter(|text| text.starts_with('{'))?;
    let mut out = String::with_capacity(rest.len());
    while !rest.is_empty() {
        if let Some((python, json)) = WORDS.iter().find(|(word, _)| rest.starts_with(word)) {
            out.push_str(json);
            rest = &rest[python.len()..];
            continue;
        }
        let mut characters = rest.chars();
        match characters.next()? {
            quote @ ('\'' | '"') => read_string(&mut characters, quote)?.emit(&mut out),
            '(' => out.push('['),
            ')' => {
                // A tuple of one is written `(1,)`.
                out.truncate(out.strip_suffix(',').map_or(out.len(), str::len));
                out.push(']');
            }
            other => out.push(other),
        }
        rest = characters.as_str();
    }
    Some(out)
}

/// Reads a string's content up to its closing `quote`, and resolves its escapes.
fn read_string(characters: &mut Chars, quote: char) -> Option<String> {
    let mut text = String::new();
    loop {
        let mut character = characters.next()?;
        if character == quote {
            return Some(text);
        }
        if character == '\\' {
            character = match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'x' => code_point(characters, 2)?,
                'u' => code_point(characters, 4)?,
                'U' => code_point(characters, 8)?,
                literal => literal,
            };
        }
        text.push(character);
    }
}

/// Reads the hex digits of an escape. A surrogate becomes U+FFFD.
fn code_point(characters: &mut Chars, digits: usize) -> Option<char> {
    let code = (0..digits).try_fold(0, |code, _| Some(code * 16 + characters.next()?.to_digit(16)?))?;
    Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
}
