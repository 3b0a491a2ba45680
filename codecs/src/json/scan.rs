//! The strict JSON grammar (RFC 8259). Each `skip_*` takes the index where a token starts and returns the one after it.
//! `levels_left` is how many more arrays and objects may open inside one another.

pub(super) use super::blocks::next_special;

use super::blocks::{Glance, glance, next_non_digit, next_special_in_sentence};
use crate::DecodeError;
use std::ops::Range;

/// How deeply input may nest.
pub const MAX_DEPTH: u32 = crate::MAX_JSON_DEPTH;

/// The depth limit for reading text that is valid already. It is higher because our own output wraps input in further
/// levels, and a view that gave up on it would silently hide members, from permissions too.
pub(super) const VIEW_DEPTH: u32 = 2 * MAX_DEPTH;

/// A [`DecodeError`] small enough to return in registers.
#[derive(Clone, Copy)]
pub(super) struct ScanError {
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
pub(super) type Scan<T = usize> = Result<T, ScanError>;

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
    walk_object(bytes, open, levels_left, |_, at| skip_value(bytes, at, levels_left - 1), |_| {})
}

fn skip_array(bytes: &[u8], open: usize, levels_left: u32) -> Scan {
    if levels_left == 0 {
        return fail(open, Problem::Depth);
    }
    walk_array(bytes, open, |at| skip_value(bytes, at, levels_left - 1))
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
    if let Some([b',', b'!'..=u8::MAX]) = bytes.get(at..at + 2) {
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
///
/// `skip` is given the key and the start of every array and object among the values, and of some other values. It skips
/// the value, and may read it on the way.
#[inline(always)]
pub(super) fn walk_object(
    bytes: &[u8],
    open: usize,
    levels_left: u32,
    mut skip: impl FnMut(Range<usize>, usize) -> Scan,
    mut visit: impl FnMut(Member),
) -> Scan {
    if levels_left == 0 {
        return fail(open, Problem::Depth);
    }
    let mut next =
        if bytes.get(open + 1) == Some(&b'"') { Next::Element(open + 1) } else { first_element(bytes, open, b'}') };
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
                    member.value.end = skip(member.key.clone(), member.value.start)?;
                    member
                }
            };
            let end = member.value.end;
            visit(member);
            if bytes.get(end..end + 2) != Some(b",\"") {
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
