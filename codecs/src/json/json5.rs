//! JSON5 rewritten as strict JSON, token by token.
//!
//! It takes one pass and no recursion, and leaves the nesting to the strict scan that follows. A general JSON5 parser
//! would recurse without a limit, and refuse the lone surrogates that JavaScript peers send.

use super::Emit;

/// The strict spelling of `text`, which is still to be validated. `None` if one of its tokens is not JSON5.
pub(super) fn to_strict(text: &str) -> Option<String> {
    let mut out = String::with_capacity(text.len() + 64);
    let mut rest = skip_blanks(text)?;
    while let Some(first) = rest.chars().next() {
        rest = match first {
            '{' | '}' | '[' | ']' | ':' => {
                out.push(first);
                &rest[1..]
            }
            ',' => copy_comma(&mut out, &rest[1..])?,
            '"' | '\'' => copy_string(&mut out, &rest[1..], first)?,
            _ => copy_word(&mut out, rest)?,
        };
        rest = skip_blanks(rest)?;
    }
    Some(out)
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{2028}' | '\u{2029}')
}

/// Skips white space and comments. `None` for a comment that never ends.
fn skip_blanks(mut rest: &str) -> Option<&str> {
    loop {
        rest = rest.trim_start_matches(is_blank);
        if let Some(comment) = rest.strip_prefix("//") {
            rest = comment.trim_start_matches(|character| !is_line_end(character));
        } else if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/")?.1;
        } else {
            return Some(rest);
        }
    }
}

/// Writes the comma that stands before `rest`, unless it trails the last element.
fn copy_comma<'a>(out: &mut String, rest: &'a str) -> Option<&'a str> {
    let rest = skip_blanks(rest)?;
    let is_trailing = rest.starts_with(['}', ']']) && !out.ends_with(['{', '[']);
    if !is_trailing {
        out.push(',');
    }
    Some(rest)
}

/// Copies the string whose content starts `rest`, and gives what follows its closing `quote`.
fn copy_string<'a>(out: &mut String, mut rest: &'a str, quote: char) -> Option<&'a str> {
    out.push('"');
    loop {
        let plain = rest.bytes().position(|byte| matches!(byte, b'"' | b'\'' | b'\\' | ..0x20))?;
        out.push_str(&rest[..plain]);
        let special = char::from(rest.as_bytes()[plain]);
        rest = &rest[plain + 1..];
        match special {
            _ if special == quote => break,
            '\\' => rest = copy_escape(out, rest)?,
            '\n' | '\r' => return None,
            _ => push_character(out, special),
        }
    }
    out.push('"');
    Some(rest)
}

/// Copies the escape whose backslash stands before `escape`, and gives what follows it.
fn copy_escape<'a>(out: &mut String, escape: &'a str) -> Option<&'a str> {
    let letter = escape.chars().next()?;
    let rest = &escape[letter.len_utf8()..];
    match letter {
        'b' | 'f' | 'n' | 'r' | 't' => out.extend(['\\', letter]),
        'u' | 'x' => {
            let (prefix, length) = if letter == 'u' { ("\\u", 4) } else { ("\\u00", 2) };
            let digits = rest.get(..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
            out.extend([prefix, digits]);
            return Some(&rest[length..]);
        }
        'v' => push_character(out, '\u{b}'),
        '0' if !rest.starts_with(|next: char| next.is_ascii_digit()) => push_character(out, '\0'),
        '0'..='9' => return None,
        // The string goes on in the next line.
        '\r' => return Some(rest.strip_prefix('\n').unwrap_or(rest)),
        _ if is_line_end(letter) => {}
        _ => push_character(out, letter),
    }
    Some(rest)
}

/// Appends one character of a string's content.
fn push_character(out: &mut String, character: char) {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    match character {
        '"' | '\\' => out.extend(['\\', character]),
        ..' ' => {
            out.push_str("\\u00");
            out.extend([character as usize >> 4, character as usize & 15].map(|digit| char::from(HEX[digit])));
        }
        _ => out.push(character),
    }
}

/// Copies the bare key, number or literal that starts `text`, and gives what follows it.
fn copy_word<'a>(out: &mut String, text: &'a str) -> Option<&'a str> {
    let ends_word = |next: char| is_blank(next) || matches!(next, '{' | '}' | '[' | ']' | ':' | ',' | '/' | '"' | '\'');
    let (word, rest) = text.split_at(text.find(ends_word).unwrap_or(text.len()));
    let rest = skip_blanks(rest)?;
    if rest.starts_with(':') {
        if !is_identifier(word) {
            return None;
        }
        out.extend(["\"", word, "\""]);
        return Some(rest);
    }
    // Two values with no comma between them must not run together into one.
    if !rest.is_empty() && !rest.starts_with([',', '}', ']']) {
        return None;
    }
    match word {
        "true" | "false" | "null" => out.push_str(word),
        _ => copy_number(out, word)?,
    }
    Some(rest)
}

/// Whether `word` may be a key without quotes. Its `\u` escapes are the same in JSON.
fn is_identifier(word: &str) -> bool {
    let is_allowed = |part: char| part.is_ascii_alphanumeric() || matches!(part, '_' | '$' | '\\') || !part.is_ascii();
    word.starts_with(|first: char| !first.is_ascii_digit())
        && word.chars().all(is_allowed)
        && word.split('\\').skip(1).all(|escape| escape.starts_with('u'))
}

fn copy_number(out: &mut String, word: &str) -> Option<()> {
    let magnitude = word.strip_prefix(['+', '-']).unwrap_or(word);
    // JSON has neither, and JavaScript writes both as null.
    if matches!(magnitude, "NaN" | "Infinity") {
        out.push_str("null");
        return Some(());
    }
    if word.starts_with('-') {
        out.push('-');
    }
    if let Some(hex) = magnitude.strip_prefix("0x").or_else(|| magnitude.strip_prefix("0X")) {
        u64::from_str_radix(hex, 16).ok().filter(|_| !hex.starts_with('+'))?.emit(out);
        return Some(());
    }
    let (mantissa, exponent) = magnitude.split_at(magnitude.find(['e', 'E']).unwrap_or(magnitude.len()));
    if mantissa == "." || !mantissa.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return None;
    }
    // JSON wants a digit on each side of the point.
    let before = if mantissa.starts_with('.') { "0" } else { "" };
    let after = if mantissa.ends_with('.') { "0" } else { "" };
    out.extend([before, mantissa, after, exponent]);
    Some(())
}
