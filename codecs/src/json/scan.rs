//! The strict JSON grammar (RFC 8259). Each `skip_*` takes the index where a token starts and returns the one after it.
//! `levels_left` is how many more arrays and objects may open inside one another.

use crate::DecodeError;
use wide::u8x16;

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
type Scan<T = usize> = Result<T, ScanError>;

#[cold]
fn fail<T>(at: usize, kind: Problem) -> Scan<T> {
    Err(ScanError { at, kind })
}

/// The index of the first quote, backslash or control character from `at` on, or the length.
#[inline(always)]
pub(super) fn next_special(bytes: &[u8], mut at: usize) -> usize {
    // Most strings end within their first block.
    if let Some(block) = block_at(bytes, at) {
        match specials(block).to_bitmask() {
            0 => at += 16,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    next_special_in_long(bytes, at)
}

/// The 16 bytes from `at` on, if there are that many.
#[inline(always)]
fn block_at(bytes: &[u8], at: usize) -> Option<&[u8; 16]> {
    bytes.get(at..at + 16)?.try_into().ok()
}

/// Marks each quote, backslash and control character. Needs only SSE2 or NEON, which every x86-64 and 64-bit ARM
/// processor has.
#[inline(always)]
fn specials(block: &[u8; 16]) -> u8x16 {
    let block = u8x16::from_array(*block);
    block.simd_eq(u8x16::splat(b'"'))
        | block.simd_eq(u8x16::splat(b'\\'))
        | block.min(u8x16::splat(0x1f)).simd_eq(block)
}

/// [`next_special`] past the first block: 64 bytes at a time, then 16, then one.
fn next_special_in_long(bytes: &[u8], mut at: usize) -> usize {
    let rest = bytes.get(at..).unwrap_or_default();
    let is_plain =
        |[a, b, c, d]: &&[[u8; 16]; 4]| (specials(a) | specials(b) | specials(c) | specials(d)).to_bitmask() == 0;
    at += 64 * rest.as_chunks::<16>().0.as_chunks::<4>().0.iter().take_while(is_plain).count();
    while let Some(block) = block_at(bytes, at) {
        match specials(block).to_bitmask() {
            0 => at += 16,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    while bytes.get(at).is_some_and(|&byte| byte >= 0x20 && byte != b'"' && byte != b'\\') {
        at += 1;
    }
    at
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

/// What was learned while skipping a string.
struct SkippedString {
    /// The index after the closing quote.
    end: usize,
    has_escape: bool,
}

/// Skips the string that opens at `quote`. Lone surrogates pass, because JavaScript peers cut strings inside an emoji.
#[inline(always)]
fn skip_string(bytes: &[u8], quote: usize) -> Scan<SkippedString> {
    if let Some(block) = block_at(bytes, quote + 1) {
        let first = specials(block).to_bitmask().trailing_zeros() as usize;
        if block.get(first) == Some(&b'"') {
            return Ok(SkippedString { end: quote + first + 2, has_escape: false });
        }
    }
    skip_long_string(bytes, quote)
}

/// [`skip_string`] for a string that has an escape or does not end in its first block.
fn skip_long_string(bytes: &[u8], quote: usize) -> Scan<SkippedString> {
    let mut at = quote + 1;
    let mut has_escape = false;
    loop {
        at = next_special(bytes, at);
        match bytes.get(at) {
            Some(b'"') => return Ok(SkippedString { end: at + 1, has_escape }),
            Some(b'\\') => {
                at = skip_escape(bytes, at)?;
                has_escape = true;
            }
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
    let mut at = start;
    if let Some(block) = block_at(bytes, at) {
        let values = u8x16::from_array(*block) - u8x16::splat(b'0');
        match values.min(u8x16::splat(9)).simd_eq(values).to_bitmask().trailing_ones() as usize {
            count @ 1..16 => return Ok(at + count),
            count => at += count,
        }
    }
    while bytes.get(at).is_some_and(u8::is_ascii_digit) {
        at += 1;
    }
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
        Some(b'"') => Ok(skip_string(bytes, at)?.end),
        Some(b'-' | b'0'..=b'9') => skip_number(bytes, at),
        _ => skip_container_or_word(bytes, at, levels_left),
    }
}

/// Skips an object, an array, `true`, `false` or `null`.
fn skip_container_or_word(bytes: &[u8], at: usize, levels_left: u32) -> Scan {
    match bytes.get(at..).unwrap_or_default() {
        [b'{' | b'[', ..] if levels_left == 0 => fail(at, Problem::Depth),
        [b'{', ..] => walk_object(bytes, at, levels_left, |_| {}),
        [b'[', ..] => {
            let mut next = first_element(bytes, at, b']');
            loop {
                match next {
                    Next::Element(at) => next = after_element(bytes, skip_value(bytes, at, levels_left - 1)?, b']')?,
                    Next::Closed(end) => return Ok(end),
                }
            }
        }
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

/// Where one member of an object lies. `key` excludes the quotes.
pub(super) struct Member {
    pub(super) key: std::ops::Range<usize>,
    pub(super) key_escaped: bool,
    pub(super) value: std::ops::Range<usize>,
}

/// Validates the object whose brace is at `open`, and visits each member.
#[inline(always)]
pub(super) fn walk_object(bytes: &[u8], open: usize, levels_left: u32, mut visit: impl FnMut(Member)) -> Scan {
    let mut next = first_element(bytes, open, b'}');
    loop {
        let key = match next {
            Next::Element(at) if bytes.get(at) == Some(&b'"') => at,
            Next::Element(at) => return fail(at, Problem::Key),
            Next::Closed(end) => return Ok(end),
        };
        let SkippedString { end: key_end, has_escape: key_escaped } = skip_string(bytes, key)?;
        let value = match bytes.get(key_end..key_end + 2) {
            Some([b':', b'!'..=u8::MAX]) => key_end + 1,
            _ => after_colon(bytes, key_end)?,
        };
        let end = skip_value(bytes, value, levels_left - 1)?;
        visit(Member { key: key + 1..key_end - 1, key_escaped, value: value..end });
        next = after_element(bytes, end, b'}')?;
    }
}
