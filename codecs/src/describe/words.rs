//! Makes text from a chat safe to stand between our markers.
//!
//! A MaiBot core searches a message's text for `@<name:id>`, `[回复…]，说：` and its own name, whatever flags the message
//! carries, and its model believes a `[通知]`. So a person must not be able to type one, or to finish one of ours.

use crate::{
    Text,
    byte_search::{below_space, equal_to, has_any},
};
use std::borrow::Cow;
use wide::u8x16;

/// An invisible character. A search for a name no longer finds the name that has it inside.
const WORD_JOINER: char = '\u{2060}';

/// The most characters kept of a name. QQ allows 60 bytes, but other platforms and forged forwards have longer ones.
const LONGEST_NAME: usize = 64;

/// Our markers, and look-alikes with full-width punctuation that no pattern of a core matches.
const LOOK_ALIKES: [(&str, &str); 7] = [
    ("@<", "@＜"),
    ("[回复", "［回复"),
    ("]，说：", "］，说："),
    ("[通知", "［通知"),
    ("[合并转发]", "［合并转发］"),
    ("[转发结束", "［转发结束"),
    ("[省略", "［省略"),
];

/// The bytes other than controls below the space that a control code or a marker can be told by. 0xc2 starts the C1
/// controls, and 0xe2 the marks that change the writing direction.
const SUSPECTS: [u8; 7] = [b'<', b'>', b'[', b']', 0x7f, 0xc2, 0xe2];

/// Whether `text` has a byte that may belong to a control code or a marker.
#[inline]
fn has_suspect(text: &str) -> bool {
    let suspects =
        |block: u8x16| SUSPECTS.iter().fold(below_space(block), |found, &byte| found | equal_to(block, byte));
    has_any(text, suspects)
}

/// Whether [`safe`] is sure to leave `text` as it is. Most suspects are line breaks, tags such as `[图片]`, and “ or …
fn is_harmless(text: &str) -> bool {
    let bytes = text.as_bytes();
    bytes.iter().enumerate().all(|(at, byte)| match byte {
        b'\n' | b'\t' => true,
        ..b' ' | b'<' | b'>' | 0x7f => false,
        b'[' | b']' => !LOOK_ALIKES.iter().any(|(marker, _)| bytes[at..].starts_with(marker.as_bytes())),
        0xc2 | 0xe2 => !text[at..].starts_with(is_control_code),
        _ => true,
    })
}

/// Whether `character` is a control, a separator of lines or paragraphs, or a mark that changes the writing direction.
fn is_control_code(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text without control codes, and with nothing that passes for a marker.
pub(super) fn safe(text: &str) -> Cow<'_, str> {
    if !has_suspect(text) || is_harmless(text) { Cow::Borrowed(text) } else { Cow::Owned(made_safe(text)) }
}

fn made_safe(text: &str) -> String {
    let mut text = without_control_codes(text);
    for (marker, look_alike) in LOOK_ALIKES {
        if text.contains(marker) {
            text = text.replace(marker, look_alike);
        }
    }
    without_id_endings(text)
}

/// [`safe`] for the name of a person or a group: one short line, with no angle brackets. It may come out empty.
#[inline]
pub(crate) fn safe_name(name: &str) -> Cow<'_, str> {
    if name.len() <= LONGEST_NAME && !has_suspect(name) { Cow::Borrowed(name) } else { safe_unusual_name(name) }
}

fn safe_unusual_name(name: &str) -> Cow<'_, str> {
    let name = safe(name);
    if name.len() <= LONGEST_NAME && !name.bytes().any(|byte| matches!(byte, b'<' | b'>' | b'\n')) {
        return name;
    }
    let harmless = |character| match character {
        '<' => '＜',
        '>' => '＞',
        '\n' => ' ',
        other => other,
    };
    Cow::Owned(name.chars().take(LONGEST_NAME).map(harmless).collect())
}

/// The text with a word joiner inside each of `names`. A name of one character cannot be masked.
pub(super) fn mask_names<'a>(text: &'a str, names: &[Text]) -> Cow<'a, str> {
    let present: Vec<&str> =
        names.iter().map(|name| &**name).filter(|name| name.chars().nth(1).is_some() && text.contains(name)).collect();
    if present.is_empty() {
        return Cow::Borrowed(text);
    }
    let mut masked = String::with_capacity(text.len() + 16);
    for (at, character) in text.char_indices() {
        masked.push(character);
        if present.iter().any(|name| text[at..].starts_with(name)) {
            masked.push(WORD_JOINER);
        }
    }
    Cow::Owned(masked)
}

/// The text without control characters, direction marks and QQ's inline codes. Tabs stay, and every line break becomes
/// `\n`: some QQ clients break lines with a bare carriage return.
fn without_control_codes(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(character) = rest.chars().next() {
        if let Some(length) = inline_code_length(rest) {
            rest = &rest[length..];
            continue;
        }
        rest = &rest[character.len_utf8()..];
        match character {
            '\n' | '\t' => kept.push(character),
            '\r' if rest.starts_with('\n') => {}
            '\r' | '\u{2028}' | '\u{2029}' => kept.push('\n'),
            _ if is_control_code(character) => {}
            _ => kept.push(character),
        }
    }
    kept
}

/// The length in bytes of the QQ inline code that `text` starts with. QQ writes small emoji, colours and effects into
/// names and poke texts as `<$`, `<%` or `<&`, a few bytes encoded as characters, and `>`.
fn inline_code_length(text: &str) -> Option<usize> {
    const LONGEST_PAYLOAD: usize = 6;
    let rest = text.strip_prefix('<')?.strip_prefix(['$', '%', '&'])?;
    let (end, _) = rest.char_indices().take(LONGEST_PAYLOAD + 1).find(|(_, character)| *character == '>')?;
    let payload = &rest[..end];
    let is_binary = payload.chars().all(|character| character < '\u{200}')
        && payload.chars().any(|character| character.is_control() || character >= '\u{ff}');
    is_binary.then_some(text.len() - rest.len() + end + 1)
}

/// Changes the bracket of each `:123>`. A core's pattern would join it to the `@<` of an earlier, real mention.
fn without_id_endings(text: String) -> String {
    let ends_an_id = |before: &str| {
        let before_digits = before.trim_end_matches(|character: char| character.is_ascii_digit());
        before_digits.len() < before.len() && before_digits.ends_with(':')
    };
    if !text.contains('>') {
        return text;
    }
    let mut changed = String::with_capacity(text.len() + 8);
    for piece in text.split_inclusive('>') {
        match piece.strip_suffix('>') {
            Some(before) if ends_an_id(before) => changed.extend([before, "＞"]),
            _ => changed.push_str(piece),
        }
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn the_quick_checks_pass_only_what_would_stay_the_same(
            text in r"(a|1|:|@|<|>|\[|\]|\$|回复|通知|省略|转发结束|合并转发\]|，说：|[\x00\t\n\r\x7f\x85\xa0“\u2027-\u202f\u2065-\u206a]){0,6}"
        ) {
            prop_assert_eq!(safe(&text), made_safe(&text));
        }
    }
}
