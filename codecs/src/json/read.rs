//! [`Json`], a view of one value that reads its parts on demand.

use super::{
    blocks::{is_short_and_plain, next_special_in_sentence},
    scan::{self, MAX_DEPTH},
};
use crate::{DecodeError, Id, Text};
use std::borrow::Cow;

/// A valid JSON value inside a larger text, or the absence of one.
///
/// Asking for the wrong type gives `None` or an absent value, so look-ups chain. Of duplicate keys the last wins, as
/// it does in JavaScript and Python.
#[derive(Clone, Copy, Debug, Default)]
pub struct Json<'a> {
    /// The value as it was written; empty when absent.
    pub(super) raw: &'a str,
    /// The shared buffer that `raw` lies in, if any. Text read from the value then needs no copy.
    pub(super) owner: Option<&'a Text>,
}

impl<'a> Json<'a> {
    /// Validates `text`.
    pub fn parse(text: &'a str) -> Result<Self, DecodeError> {
        let bytes = text.as_bytes();
        let start = scan::skip_space(bytes, 0);
        let end = scan::skip_value(bytes, start, MAX_DEPTH)?;
        scan::expect_end(bytes, end)?;
        Ok(Self { raw: &text[start..end], owner: None })
    }

    /// Validates `text`; strings read from the result share its buffer.
    pub fn parse_shared(text: &'a Text) -> Result<Self, DecodeError> {
        Ok(Self { owner: Some(text), ..Self::parse(text)? })
    }

    /// A view of text that was validated or written by this module.
    pub(crate) fn trusted(text: &'a Text) -> Self {
        Self { raw: text.trim_ascii(), owner: Some(text) }
    }

    /// The longest text known to hold the value, and the value's index in it. Scanning there rather than in the value
    /// alone lets whole blocks be read up to its last byte.
    #[inline(always)]
    pub(super) fn surroundings(self) -> (&'a str, usize) {
        match self.owner {
            Some(owner) => (owner, self.raw.as_ptr().addr() - owner.as_ptr().addr()),
            None => (self.raw, 0),
        }
    }

    /// The value as it was written; empty when absent.
    pub fn raw(self) -> &'a str {
        self.raw
    }

    /// [`Self::raw`] as shared text.
    pub fn raw_text(self) -> Text {
        self.share(self.raw)
    }

    /// `part`, which must lie in this value, as a slice of the shared buffer or else as a copy.
    #[inline]
    fn share(self, part: &str) -> Text {
        self.owner.map_or_else(|| Text::from(part), |owner| owner.slice_ref(part))
    }

    /// Whether there is a value, even `null`.
    pub fn exists(self) -> bool {
        !self.raw.is_empty()
    }

    /// Whether the value is absent or `null`.
    pub fn is_nothing(self) -> bool {
        matches!(self.raw, "" | "null")
    }

    /// Whether the value is an object.
    pub fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    /// Whether the value is an array.
    pub fn is_array(self) -> bool {
        self.raw.starts_with('[')
    }

    /// Whether the value is a string.
    pub fn is_string(self) -> bool {
        self.raw.starts_with('"')
    }

    /// This value, or `other` when there is nothing here.
    pub fn or(self, other: Self) -> Self {
        if self.is_nothing() { other } else { self }
    }

    /// A string's content. A lone surrogate becomes U+FFFD.
    #[inline]
    pub fn str(self) -> Option<Cow<'a, str>> {
        match self.short_str() {
            Some(content) => Some(Cow::Borrowed(content)),
            None => self.long_str(),
        }
    }

    /// The content of most short strings without escapes.
    fn short_str(self) -> Option<&'a str> {
        let content = self.raw.strip_prefix('"')?.strip_suffix('"')?;
        let (text, quote) = self.surroundings();
        is_short_and_plain(text.as_bytes(), quote + 1, content.len()).then_some(content)
    }

    /// [`Self::str`] for any value.
    #[inline(never)]
    fn long_str(self) -> Option<Cow<'a, str>> {
        let content = self.raw.strip_prefix('"')?.strip_suffix('"')?;
        let (text, quote) = self.surroundings();
        let plain = next_special_in_sentence(text.as_bytes(), quote + 1) == quote + 1 + content.len();
        Some(if plain { Cow::Borrowed(content) } else { Cow::Owned(unescape(content)) })
    }

    /// A string's content, or a number or boolean as written; otherwise empty.
    #[inline]
    pub fn scalar(self) -> Cow<'a, str> {
        match self.raw.as_bytes().first() {
            Some(b'"') => self.str().unwrap_or_default(),
            None | Some(b'n' | b'{' | b'[') => Cow::Borrowed(""),
            Some(_) => Cow::Borrowed(self.raw),
        }
    }

    /// [`Self::scalar`] as shared text, unless it is empty.
    #[inline]
    pub fn text(self) -> Option<Text> {
        if matches!(self.raw, "" | "\"\"") { None } else { self.present_text() }
    }

    /// [`Self::text`] of a value that is there and is no empty string.
    fn present_text(self) -> Option<Text> {
        if self.raw.len() <= 34
            && let Some(content) = self.short_str()
        {
            return Some(self.share(content));
        }
        if self.is_string() {
            return self.long_str().map(|content| match content {
                Cow::Borrowed(part) => self.share(part),
                Cow::Owned(unescaped) => unescaped.into(),
            });
        }
        let has_text = !(self.is_nothing() || self.is_object() || self.is_array());
        has_text.then(|| self.raw_text())
    }

    /// A whole number or a non-empty string.
    #[inline]
    pub fn id(self) -> Option<Id> {
        if self.exists() { self.present_id() } else { None }
    }

    /// [`Self::id`] of a value that is there.
    fn present_id(self) -> Option<Id> {
        match self.raw.len() {
            8..=16 if is_whole(self.raw.as_bytes()) => Some(Id::number(self.raw)),
            _ => self.any_id(),
        }
    }

    /// [`Self::id`] without its fast path, which is for numbers as long as QQ's.
    #[inline(never)]
    fn any_id(self) -> Option<Id> {
        if self.is_string() {
            return self.str().filter(|text| !text.is_empty()).map(|text| Id::from(&*text));
        }
        is_whole(self.raw.strip_prefix('-').unwrap_or(self.raw).as_bytes()).then(|| Id::number(self.raw))
    }

    /// A number, or a string holding one, without its fraction.
    #[inline]
    pub fn int(self) -> Option<i64> {
        if !self.exists() {
            return None;
        }
        // Fast path: 18 digits cannot overflow.
        if self.raw.len() <= 18 && is_whole(self.raw.as_bytes()) {
            return Some(value_of(self.raw.as_bytes()));
        }
        let text = self.scalar();
        let text = text.trim_ascii();
        text.parse().ok().or_else(|| text.parse::<f64>().ok().filter(|float| float.is_finite()).map(|f| f as i64))
    }

    /// A boolean in any of the spellings that forms, CQ codes and plugins use.
    pub fn flag(self) -> Option<bool> {
        match &*self.scalar() {
            "true" | "True" | "1" | "yes" => Some(true),
            "false" | "False" | "0" | "no" => Some(false),
            _ => None,
        }
    }
}

/// Whether a valid JSON value consists of digits alone. Up to 16 bytes are tested as two words, for a high half of 3 in
/// each byte. `:` to `?` have that too, but occur only inside quotes or brackets, which do not.
#[inline(always)]
fn is_whole(value: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let are_digits = |word: &[u8; 8]| u64::from_ne_bytes(*word) & (ONES * 0xf0) == ONES * 0x30;
    match (value.first_chunk(), value.last_chunk()) {
        (Some(first), Some(last)) if value.len() <= 16 => are_digits(first) && are_digits(last),
        _ => !value.is_empty() && value.iter().all(u8::is_ascii_digit),
    }
}

/// The number that up to 18 digits spell. The first eight are joined in one word: into pairs, fours and then one.
#[inline]
fn value_of(digits: &[u8]) -> i64 {
    let (start, rest) = match digits.split_first_chunk() {
        Some((eight, rest)) => {
            let ones = u64::from_le_bytes(*eight) & 0x0f0f_0f0f_0f0f_0f0f;
            let pairs = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
            let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
            ((fours & 0xffff) * 10_000 + (fours >> 32), rest)
        }
        None => (0, digits),
    };
    rest.iter().fold(start.cast_signed(), |number, digit| number * 10 + i64::from(digit & 0xf))
}

/// The text that a string's content stands for. A lone surrogate becomes U+FFFD.
pub(super) fn unescape(mut rest: &str) -> String {
    let code_unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut out = String::with_capacity(rest.len());
    // In valid content, the only special characters outside escapes are the backslashes that start them.
    while let Some(at) = Some(scan::next_special(rest.as_bytes(), 0)).filter(|&at| at < rest.len()) {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let (character, length) = match (code_unit(rest), rest.as_bytes().get(1)) {
            (Some(first), _) => match char::decode_utf16([first].into_iter().chain(code_unit(&rest[6..]))).next() {
                Some(Ok(character)) => (character, 6 * character.len_utf16()),
                _ => (char::REPLACEMENT_CHARACTER, 6),
            },
            (_, Some(b'n')) => ('\n', 2),
            (_, Some(b'r')) => ('\r', 2),
            (_, Some(b't')) => ('\t', 2),
            (_, Some(b'b')) => ('\u{8}', 2),
            (_, Some(b'f')) => ('\u{c}', 2),
            (_, Some(&literal)) if literal.is_ascii() => (char::from(literal), 2),
            _ => (char::from(rest.as_bytes()[0]), 1),
        };
        out.push(character);
        rest = &rest[length..];
    }
    out + rest
}
