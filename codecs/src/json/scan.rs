//! The strict JSON grammar (RFC 8259). Each `skip_*` takes the index where a token starts and returns the one after it.
//! `levels_left` is how many more arrays and objects may open inside one another.

pub(super) use super::blocks::next_special;

use super::blocks::{Glance, block_at, glance, next_non_digit, next_special_in_sentence, short_value_end};
use crate::DecodeError;
use std::ops::Range;

/// How deeply input may nest.
pub const MAX_DEPTH: u32 = crate::MAX_JSON_DEPTH;

/// The depth limit for reading text that is valid already. It is higher because our own output wraps input in further
/// levels, and a view that gave up on it would silently hide members, from permissions too.
pub(super) const VIEW_DEPTH: u32 = 2 * MAX_DEPTH;

/// A [`DecodeError`] small enough to return in registers.
#[derive(Clone, Copy)]
pub(crate) struct ScanError {
    at: usize,
    kind: Problem,
}

/// What was expected and not found, or `Depth` for too much nesting.
#[derive(Clone, Copy)]
enum Problem {
    Value,
    Key,
    Colon,
    Comma,
    Quote,
    Escape,
    Digit,
    End,
    Depth,
}

impl From<ScanError> for DecodeError {
    fn from(ScanError { at, kind }: ScanError) -> Self {
        let expected = match kind {
            Problem::Value => "a value",
            Problem::Key => "a key in double quotes",
            Problem::Colon => "a colon",
            Problem::Comma => "a comma or a closing bracket",
            Problem::Quote => "a closing quote",
            Problem::Escape => "a valid escape",
            Problem::Digit => "a digit",
            Problem::End => "the end of the text",
            Problem::Depth => return Self::TooDeep,
        };
        Self::Syntax { at, expected }
    }
}

/// The outcome of a step: by default, the index after what was skipped.
pub(crate) type Scan<T = usize> = Result<T, ScanError>;

#[cold]
fn fail<T>(at: usize, kind: Problem) -> Scan<T> {
    Err(ScanError { at, kind })
}

#[inline(always)]
pub(super) fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| byte <= b' ' && matches!(byte, b' ' | b'\n' | b'\r' | b'\t')) {
        at += 1;
    }
    at
}

/// [`skip_space`] where there seldom is any.
#[cold]
#[inline(never)]
fn skip_rare_space(bytes: &[u8], at: usize) -> usize {
    skip_space(bytes, at)
}

/// Checks that only white space follows `at`.
pub(super) fn expect_end(bytes: &[u8], at: usize) -> Scan<()> {
    match skip_space(bytes, at) {
        end if end == bytes.len() => Ok(()),
        extra => fail(extra, Problem::End),
    }
}

/// Skips the string that opens at `quote`. Lone surrogates pass, because JavaScript peers cut strings inside an emoji.
fn skip_string(bytes: &[u8], quote: usize) -> Scan {
    let mut at = quote + 1;
    loop {
        at = next_special_in_sentence(bytes, at);
        match bytes.get(at) {
            Some(b'"') => return Ok(at + 1),
            Some(b'\\') => at = skip_escape(bytes, at)?,
            _ => return fail(at, Problem::Quote),
        }
    }
}

fn skip_escape(bytes: &[u8], at: usize) -> Scan {
    match bytes.get(at + 1) {
        Some(b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't') => Ok(at + 2),
        Some(b'u') if bytes.get(at + 2..at + 6).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit)) => Ok(at + 6),
        _ => fail(at, Problem::Escape),
    }
}

/// Skips one or more digits.
#[inline(always)]
fn skip_digits(bytes: &[u8], start: usize) -> Scan {
    let at = next_non_digit(bytes, start);
    if at == start { fail(at, Problem::Digit) } else { Ok(at) }
}

#[inline(always)]
fn skip_number(bytes: &[u8], mut at: usize) -> Scan {
    at += usize::from(bytes.get(at) == Some(&b'-'));
    at = if bytes.get(at) == Some(&b'0') { at + 1 } else { skip_digits(bytes, at)? };
    if bytes.get(at) == Some(&b'.') {
        at = skip_digits(bytes, at + 1)?;
    }
    if matches!(bytes.get(at), Some(b'e' | b'E')) {
        at = skip_digits(bytes, at + 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-'))))?;
    }
    Ok(at)
}

#[inline(always)]
pub(super) fn skip_value(bytes: &[u8], at: usize, levels_left: u32) -> Scan {
    match bytes.get(at) {
        Some(b'"') => skip_string(bytes, at),
        Some(b'{') => skip_object(bytes, at, levels_left),
        Some(b'[') => skip_array(bytes, at, levels_left),
        _ => skip_number_or_word(bytes, at),
    }
}

fn skip_object(bytes: &[u8], open: usize, levels_left: u32) -> Scan {
    walk_object(bytes, open, levels_left, |_| {})
}

fn skip_array(bytes: &[u8], open: usize, levels_left: u32) -> Scan {
    if levels_left == 0 {
        return fail(open, Problem::Depth);
    }
    walk_array(bytes, open, |at| short_value_end(bytes, at).map_or_else(|| skip_value(bytes, at, levels_left - 1), Ok))
}

/// A value that the validating pass has come to. Its methods all skip it, and differ only in what they are fastest at.
pub(crate) struct Upcoming<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) at: usize,
    pub(super) levels_left: u32,
}

impl Upcoming<'_> {
    /// Skips a value of which nothing is known.
    #[inline(always)]
    pub(crate) fn skip(self) -> Scan {
        skip_value(self.bytes, self.at, self.levels_left)
    }

    /// Skips what is likely an object that starts with the keys `expected`.
    #[inline(always)]
    pub(crate) fn skip_object<const N: usize>(self, expected: [&str; N]) -> Scan {
        let Self { bytes, at, levels_left } = self;
        if bytes.get(at) != Some(&b'{') {
            return self.skip();
        }
        match walk_expected(
            bytes,
            at,
            levels_left,
            expected,
            #[inline(always)]
            |_, at| skip_value(bytes, at, levels_left - 1),
            |_, _| {},
        )? {
            Next::Closed(end) => Ok(end),
            next => skip_members(bytes, next, levels_left),
        }
    }

    /// Skips what is likely an array of objects that start with the keys `expected`.
    #[inline(always)]
    pub(crate) fn skip_objects<const N: usize>(self, expected: [&str; N]) -> Scan {
        let Self { bytes, at, levels_left } = self;
        if bytes.get(at) != Some(&b'[') || levels_left == 0 {
            return self.skip();
        }
        walk_array(
            bytes,
            at,
            #[inline(always)]
            |at| Self { bytes, at, levels_left: levels_left - 1 }.skip_object(expected),
        )
    }
}

#[inline(never)]
fn skip_members(bytes: &[u8], next: Next, levels_left: u32) -> Scan {
    walk_members(bytes, next, levels_left, |_| {})
}

/// Skips a number, `true`, `false` or `null`.
fn skip_number_or_word(bytes: &[u8], at: usize) -> Scan {
    match bytes.get(at..).unwrap_or_default() {
        [b'-' | b'0'..=b'9', ..] => skip_number(bytes, at),
        [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => Ok(at + 4),
        [b'f', b'a', b'l', b's', b'e', ..] => Ok(at + 5),
        _ => fail(at, Problem::Value),
    }
}

/// What comes next inside an array or an object.
pub(super) enum Next {
    /// An item or a member, which starts at this index.
    Element(usize),
    /// The closing bracket, which ends before this index.
    Closed(usize),
}

/// What follows the opening bracket at `open`. `close` is the bracket that matches it.
#[inline(always)]
pub(super) fn first_element(bytes: &[u8], open: usize, close: u8) -> Next {
    let at = skip_space(bytes, open + 1);
    if bytes.get(at) == Some(&close) { Next::Closed(at + 1) } else { Next::Element(at) }
}

/// What follows the element that ends before `at`.
#[inline(always)]
pub(super) fn after_element(bytes: &[u8], at: usize, close: u8) -> Scan<Next> {
    // Fast path: peers seldom write white space after a comma.
    if let Some([b',', b'!'..=u8::MAX]) = block_at(bytes, at) {
        return Ok(Next::Element(at + 1));
    }
    let at = skip_space(bytes, at);
    match bytes.get(at) {
        Some(b',') => Ok(Next::Element(skip_space(bytes, at + 1))),
        Some(&byte) if byte == close => Ok(Next::Closed(at + 1)),
        _ => fail(at, Problem::Comma),
    }
}

/// Skips a colon and the white space around it.
fn after_colon(bytes: &[u8], at: usize) -> Scan {
    let colon = skip_space(bytes, at);
    if bytes.get(colon) == Some(&b':') { Ok(skip_space(bytes, colon + 1)) } else { fail(colon, Problem::Colon) }
}

/// Validates the array whose bracket is at `open`. `skip` skips the item at an index, and may read it on the way.
#[inline(always)]
pub(super) fn walk_array(bytes: &[u8], open: usize, mut skip: impl FnMut(usize) -> Scan) -> Scan {
    let mut next = first_element(bytes, open, b']');
    loop {
        match next {
            Next::Element(at) => next = after_element(bytes, skip(at)?, b']')?,
            Next::Closed(end) => return Ok(end),
        }
    }
}

/// Where one member of an object lies. `key` excludes the quotes.
pub(super) struct Member {
    pub(super) key: Range<usize>,
    pub(super) key_escaped: bool,
    pub(super) value: Range<usize>,
}

/// Skips the key that opens at `quote`, and its colon. The result's `value` is empty, and lies where the value starts.
fn skip_key(bytes: &[u8], quote: usize) -> Scan<Member> {
    let first_special = next_special(bytes, quote + 1);
    let key_escaped = bytes.get(first_special) != Some(&b'"');
    let end = if key_escaped { skip_string(bytes, quote)? } else { first_special + 1 };
    let value = after_colon(bytes, end)?;
    Ok(Member { key: quote + 1..end - 1, key_escaped, value: value..value })
}

/// Validates the object whose brace is at `open`, and visits each member.
#[inline(always)]
pub(super) fn walk_object(bytes: &[u8], open: usize, levels_left: u32, visit: impl FnMut(Member)) -> Scan {
    if levels_left == 0 {
        return fail(open, Problem::Depth);
    }
    let first =
        if bytes.get(open + 1) == Some(&b'"') { Next::Element(open + 1) } else { first_element(bytes, open, b'}') };
    walk_members(bytes, first, levels_left, visit)
}

/// Validates those first members of the object at `open` that have the keys `expected`, in that order; any may be left
/// out. Returns what follows them, for [`walk_members`].
///
/// A program writes its keys in the same order each time, and to confirm a key costs less than to find and look up one:
/// a OneBot header takes a fifth less time.
///
/// `visit` is given the index of the key and the place of the value. `skip` is given the index of the key and the start
/// of each value that is not short and simple. It skips the value, and may read it on the way.
#[inline(always)]
pub(super) fn walk_expected<const N: usize>(
    bytes: &[u8],
    open: usize,
    levels_left: u32,
    expected: [&str; N],
    mut skip: impl FnMut(usize, usize) -> Scan,
    mut visit: impl FnMut(usize, Range<usize>),
) -> Scan<Next> {
    if levels_left == 0 {
        return fail(open, Problem::Depth);
    }
    // The brace, or else what follows the last value.
    let mut at = open;
    let mut separator = b'{';
    // Written out for each index, so that every key is a constant that words of the text are compared with.
    macro_rules! try_keys {
        ($($index:literal)*) => {$(
            if const { $index < N }
                && let Some(key) = expected.get($index)
                && let Some(value) = after_key(bytes, at, separator, key)
            {
                let value = match short_value_end(bytes, value) {
                    Some(end) => value..end,
                    None => {
                        let start = if bytes.get(value) > Some(&b' ') { value } else { skip_rare_space(bytes, value) };
                        start..skip($index, start)?
                    }
                };
                at = value.end;
                visit($index, value);
                separator = b',';
            }
        )*};
    }
    try_keys!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
    if separator == b'{' {
        Ok(first_element(bytes, open, b'}'))
    } else if bytes.get(at) == Some(&b'}') {
        Ok(Next::Closed(at + 1))
    } else {
        after_element(bytes, at, b'}')
    }
}

/// The index after the colon, if the text at `at` is exactly `separator`, `key` in quotes, and a colon.
#[inline(always)]
fn after_key(bytes: &[u8], at: usize, separator: u8, key: &str) -> Option<usize> {
    let length = key.len() + 4;
    if at > bytes.len().checked_sub(length)? {
        return None;
    }
    let text = &bytes[at..][..length];
    let is_key =
        text[2..length - 2] == *key.as_bytes() && text[length - 2..] == *b"\":" && text[..2] == [separator, b'"'];
    is_key.then_some(at + length)
}

/// Validates the rest of an object from `next` on, and visits each member.
#[inline(always)]
pub(super) fn walk_members(bytes: &[u8], mut next: Next, levels_left: u32, mut visit: impl FnMut(Member)) -> Scan {
    loop {
        let mut quote = match next {
            Next::Element(at) if bytes.get(at) == Some(&b'"') => at,
            Next::Element(at) => return fail(at, Problem::Key),
            Next::Closed(end) => return Ok(end),
        };
        // Members that follow one another without white space.
        let end = loop {
            let member = match glance(bytes, quote + 1) {
                Some(Glance { key_end, value_end: Some(end) }) => {
                    Member { key: quote + 1..key_end, key_escaped: false, value: key_end + 2..end }
                }
                partial => {
                    let mut member = match partial {
                        Some(Glance { key_end, .. }) => {
                            let value = skip_space(bytes, key_end + 2);
                            Member { key: quote + 1..key_end, key_escaped: false, value: value..value }
                        }
                        None => skip_key(bytes, quote)?,
                    };
                    member.value.end = skip_value(bytes, member.value.start, levels_left - 1)?;
                    member
                }
            };
            let end = member.value.end;
            visit(member);
            if block_at(bytes, end) != Some(b",\"") {
                break end;
            }
            quote = end + 1;
        };
        if bytes.get(end) == Some(&b'}') {
            return Ok(end + 1);
        }
        next = after_element(bytes, end, b'}')?;
    }
}
