//! The usual reasons why a file is not TOML.

use super::{characters, foreign};
use crate::config::{entries::Purpose, error::Fault, parser_words};
use botferry_locale::{Problem, problem};

/// Rewords the TOML parser's message, and looks for the usual causes on its line.
pub(in crate::config) fn of_syntax(error: &toml::de::Error, text: &str) -> Fault {
    let at = error.span().map_or(0, |span| text.floor_char_boundary(span.start));
    Fault::new(at, foreign::whole_file(text).unwrap_or_else(|| on_line(error.message(), text, at)))
}

fn on_line(message: &str, text: &str, at: usize) -> Problem {
    let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let code = outside_strings(line);
    let reason = parser_words::of_toml(message);
    let is_bad_escape = message.contains("escape") || message.contains("unicode");
    if !is_bad_escape {
        if let Some(character) = code.chars().find(|c| *c != '\t' && characters::is_invisible(*c)) {
            return problem!("config-invisible-in-line", code = characters::code_point(character));
        }
        // A typographic closing quote stands inside the string that it fails to close.
        let closing_quote = || characters::full_width(line.matches(['“', '”', '‘', '’', '＂']).next()?);
        let is_left_open = code.matches(['"', '\'']).count() % 2 == 1;
        if let Some(slip) = characters::full_width(&code).or_else(|| closing_quote().filter(|_| is_left_open)) {
            return slip;
        }
    }
    if message.contains("duplicate") {
        return problem!("config-duplicate", reason);
    }
    if line.contains('\\') && (is_bad_escape || line.contains("\\\"") || code.contains('\\')) {
        return match purpose_at(&text[..at]) {
            Purpose::Pattern => problem!("config-backslash-in-pattern", reason),
            Purpose::Path => problem!("config-backslash-in-path", reason),
            _ if line.contains(":\\") => problem!("config-backslash-in-path", reason),
            _ => problem!("config-backslash", reason),
        };
    }
    let is_about_name = message.contains("key") || code.trim_start().starts_with('[');
    if code.split('=').next().is_some_and(|name| name.contains(':')) {
        problem!("config-colon", reason)
    } else if is_about_name && !code.is_ascii() {
        problem!("config-unquoted-name", reason)
    } else if !code.is_ascii() || message.contains("must be quoted") || message.starts_with("invalid float") {
        problem!("config-unquoted-value", reason)
    } else {
        problem!("config-syntax", reason)
    }
}

/// `line` without its comment and the insides of its strings.
fn outside_strings(line: &str) -> String {
    let mut code = String::new();
    let mut open_quote = None;
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match (open_quote, character) {
            (None, '#') => break,
            (None, '"' | '\'') => open_quote = Some(character),
            (None, _) => {}
            (Some(quote), _) if quote == character => open_quote = None,
            (Some('"'), '\\') => {
                characters.next();
                continue;
            }
            (Some(_), _) => continue,
        }
        code.push(character);
    }
    code
}

/// The purpose of the value in which `before` ends. In a list of several lines its key is on an earlier one.
fn purpose_at(before: &str) -> Purpose {
    let code = before.lines().rev().map(outside_strings).find(|code| code.contains('=')).unwrap_or_default();
    let key = code.rsplit_once('=').map_or("", |(key, _)| key.trim_end());
    Purpose::of(&[key.rsplit(['.', ' ', '\t', '{', ',']).next().unwrap_or_default()])
}
