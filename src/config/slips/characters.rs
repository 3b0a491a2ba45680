//! Characters that are not what they seem: full-width ones, invisible ones, and backslashes that became escapes.

use crate::config::entries::{Entry, Item, Purpose};
use botferry_locale::{Problem, problem};

/// The ASCII character that a Chinese input method or a word processor turns into `character`.
fn plain_form(character: char) -> Option<char> {
    match character {
        '！'..='～' => char::from_u32(u32::from(character) - 0xfee0),
        '“' | '”' | '「' | '」' => Some('"'),
        '‘' | '’' => Some('\''),
        '【' => Some('['),
        '】' => Some(']'),
        '。' => Some('.'),
        '、' => Some(','),
        '—' | '–' => Some('-'),
        '\u{3000}' | '\u{a0}' => Some(' '),
        _ => None,
    }
}

/// The first full-width or typographic character in `text`.
pub(super) fn full_width(text: &str) -> Option<Problem> {
    let (character, plain) = text.chars().find_map(|character| Some((character, plain_form(character)?)))?;
    let plain = if plain == '\'' { "\"'\"".to_owned() } else { format!("'{plain}'") };
    Some(problem!("config-full-width", character = format!("{character:?}"), plain))
}

pub(super) fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180e}' | '\u{2800}')
        || matches!(character, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{3164}' | '\u{feff}' | '\u{ffa0}')
}

/// Such as `U+200B`.
pub(super) fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// The first invisible character of `text` that has no business in a value for `purpose`.
fn first_invisible(text: &str, purpose: Purpose) -> Option<char> {
    let is_chat_text = matches!(purpose, Purpose::Words | Purpose::Pattern);
    let mut previous = ' ';
    text.chars().find(|&character| {
        let joins_emoji = character == '\u{200d}' && !previous.is_ascii() && !previous.is_alphanumeric();
        previous = character;
        match character {
            '\n' | '\r' | '\t' => !is_chat_text,
            '\u{a0}' => true,
            _ => is_invisible(character) && !joins_emoji,
        }
    })
}

/// An invisible character in the last name of a key.
pub(in crate::config) fn in_name(entry: &Entry) -> Option<Problem> {
    let character = first_invisible(entry.path.last()?, Purpose::of(&entry.path))?;
    Some(problem!("config-invisible", key = entry.key(), code = code_point(character)))
}

/// The character that may be why a name was refused.
pub(super) fn in_unusable_name(entry: &Entry) -> Option<Problem> {
    in_name(entry).or_else(|| full_width(entry.path.last()?))
}

/// A character in a value that is very likely a slip. Of a secret it tells only the invisible character.
pub(in crate::config) fn in_value(entry: &Entry, item: &Item) -> Option<Problem> {
    let key = entry.key();
    let purpose = Purpose::of(&entry.path);
    if let Some(character) = first_invisible(item.value, purpose) {
        let code = code_point(character);
        let is_escape =
            item.written.starts_with('"') && item.written.contains('\\') && !item.written.contains(character);
        match purpose {
            // Whoever spells out a character's number in chat text means it.
            Purpose::Words | Purpose::Pattern if is_escape && item.written.contains("\\u") => {}
            Purpose::Path if is_escape => return Some(problem!("config-escape-in-path", key, code)),
            Purpose::Pattern if is_escape => return Some(problem!("config-escape-in-pattern", key, code)),
            _ => return Some(problem!("config-invisible", key, code)),
        }
    }
    match purpose {
        Purpose::Pattern => in_pattern(&key, item),
        // From its first Chinese word on it is free text, such as the title in a push service's URL.
        Purpose::Technical => full_width(item.value.split(|c| matches!(c, '\u{4e00}'..='\u{9fff}')).next()?),
        // Only a drive's colon and the separators: a folder's name may hold any punctuation.
        Purpose::Path => {
            let is_separator = |&(index, c): &(usize, char)| matches!((index, c), (1, '：') | (_, '＼' | '／'));
            full_width(&item.value.char_indices().find(is_separator)?.1.to_string())
        }
        Purpose::Words | Purpose::Secret => None,
    }
}

/// Full-width punctuation is ordinary in a pattern, except where it can only have been meant as an operator.
fn in_pattern(key: &str, item: &Item) -> Option<Problem> {
    let pattern = item.value;
    let has_doubled_backslash = [r"\\d", r"\\s", r"\\w", r"\\b", r"\\S"].iter().any(|class| pattern.contains(class));
    if item.written.starts_with('\'') && has_doubled_backslash {
        return Some(problem!("config-doubled-backslash", key));
    }
    let operators = [
        ("＾", pattern.starts_with('＾')),
        ("＄", pattern.ends_with('＄')),
        ("＊", pattern.contains(".＊") || pattern.contains("．＊")),
        ("｜", pattern.trim_matches('｜').contains('｜') && !pattern.contains(['|', '['])),
    ];
    full_width(operators.into_iter().find(|(_, is_misplaced)| *is_misplaced)?.0)
}

/// The character that may be why a value was refused.
pub(super) fn in_unusable_value(entry: &Entry, item: &Item) -> Option<Problem> {
    in_value(entry, item).or_else(|| match Purpose::of(&entry.path) {
        Purpose::Technical => full_width(item.value),
        // A bracket whose partner is full-width is left open.
        Purpose::Pattern => full_width(item.value.matches(['（', '）', '】', '］', '｝']).next()?),
        _ => None,
    })
}
