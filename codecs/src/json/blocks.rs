//! Looks at 16 bytes or more at once. Needs only SSE2 or NEON, which every x86-64 and 64-bit ARM processor has.

use std::hint::cold_path;
use wide::u8x16;

/// The `N` bytes from `at` on, if there are that many. In this form it is one comparison, where `get` takes two.
#[inline(always)]
pub(super) fn block_at<const N: usize>(bytes: &[u8], at: usize) -> Option<&[u8; N]> {
    if at > bytes.len().checked_sub(N)? {
        cold_path();
        return None;
    }
    bytes[at..].first_chunk()
}

/// Marks each quote, backslash and control character.
#[inline(always)]
fn specials(block: &[u8; 16]) -> u8x16 {
    let block = u8x16::from_array(*block);
    // Flipping this bit puts the quote right behind the control characters, so that one comparison finds both.
    let flipped = block ^ u8x16::splat(2);
    flipped.min(u8x16::splat(0x20)).simd_eq(flipped) | block.simd_eq(u8x16::splat(b'\\'))
}

/// Marks each digit.
#[inline(always)]
fn digits(block: &[u8; 16]) -> u8x16 {
    let values = u8x16::from_array(*block) - u8x16::splat(b'0');
    values.min(u8x16::splat(9)).simd_eq(values)
}

/// One bit for each of the first 32 bytes that `mark` marks. There must be that many.
#[inline(always)]
fn bits<const N: usize>(bytes: &[u8; N], mark: impl Fn(&[u8; 16]) -> u8x16) -> u32 {
    let blocks = bytes.as_chunks().0;
    mark(&blocks[0]).to_bitmask() | mark(&blocks[1]).to_bitmask() << 16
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

/// [`next_special`] for text that is likely to go on for a while, such as a sentence or an address.
#[inline(always)]
pub(super) fn next_special_in_sentence(bytes: &[u8], mut at: usize) -> usize {
    for _ in 0..4 {
        let Some(block) = block_at::<32>(bytes, at) else {
            return next_special_in_rest(bytes, at);
        };
        match bits(block, specials) {
            0 => at += 32,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    next_special_in_long(bytes, at)
}

/// [`next_special`] 64 bytes at a time.
fn next_special_in_long(bytes: &[u8], at: usize) -> usize {
    let rest = bytes.get(at..).unwrap_or_default();
    let is_plain =
        |[a, b, c, d]: &&[[u8; 16]; 4]| (specials(a) | specials(b) | specials(c) | specials(d)).to_bitmask() == 0;
    let plain = 64 * rest.as_chunks::<16>().0.as_chunks::<4>().0.iter().take_while(is_plain).count();
    next_special_in_rest(bytes, at + plain)
}

/// [`next_special`] 16 bytes at a time. The last block overlaps the one before it.
#[inline]
fn next_special_in_rest(bytes: &[u8], mut at: usize) -> usize {
    while let Some(block) = block_at(bytes, at) {
        match specials(block).to_bitmask() {
            0 => at += 16,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    if let Some(last) = bytes.last_chunk()
        && at < bytes.len()
    {
        let ahead = (specials(last).to_bitmask() | 1 << 16) >> (at + 16 - bytes.len());
        return at + ahead.trailing_zeros() as usize;
    }
    while bytes.get(at).is_some_and(|&byte| byte >= 0x20 && byte != b'"' && byte != b'\\') {
        at += 1;
    }
    at
}

/// The index of the first byte from `at` on that is no digit, or the length.
#[inline(always)]
pub(super) fn next_non_digit(bytes: &[u8], mut at: usize) -> usize {
    if let Some(block) = block_at(bytes, at) {
        match digits(block).to_bitmask().trailing_ones() as usize {
            16 => at += 16,
            count => return at + count,
        }
    }
    while bytes.get(at).is_some_and(u8::is_ascii_digit) {
        at += 1;
    }
    at
}

/// Whether the `length` bytes from `at` on are seen at one look to hold no backslash. `false` proves nothing.
#[inline(always)]
pub(super) fn is_short_and_plain(bytes: &[u8], at: usize, length: usize) -> bool {
    // Near the end of the text, the block starts earlier.
    let start = at.min(bytes.len().saturating_sub(32));
    let Some(block) = block_at::<32>(bytes, start) else { return false };
    let backslashes = bits(block, |block| u8x16::from_array(*block).simd_eq(u8x16::splat(b'\\')));
    backslashes.trailing_zeros() as usize >= at - start + length
}

/// The index after the value at `at`, if that is a string without escapes or a positive whole number, and is short.
#[inline(always)]
pub(super) fn short_value_end(bytes: &[u8], at: usize) -> Option<usize> {
    let [first, rest @ ..]: &[u8; 34] = block_at(bytes, at)?;
    if *first == b'"' {
        let length = bits(rest, specials).trailing_zeros() as usize;
        return (rest[length] == b'"').then_some(at + length + 2);
    }
    if matches!(first, b'1'..=b'9') {
        let more = (digits(rest.first_chunk()?).to_bitmask() as u16).trailing_ones() as usize;
        return matches!(rest[more], b',' | b'}').then_some(at + 1 + more);
    }
    None
}

/// What one look at the start of a member showed. Its key has no escape, and the colon follows at once.
pub(super) struct Glance {
    /// The index of the key's closing quote.
    pub(super) key_end: usize,
    /// The index after the value, if that follows the colon at once, is simple and valid, and ends in sight.
    pub(super) value_end: Option<usize>,
}

/// Looks at the member whose key starts at `key`, behind the quote. `None` leaves it to the full grammar.
///
/// Most members are shorter than 32 bytes, so one set of bits shows the end of both key and value. That took a sixth
/// off the time for a OneBot header.
#[inline(always)]
pub(super) fn glance(bytes: &[u8], key: usize) -> Option<Glance> {
    let window: &[u8; 40] = block_at(bytes, key)?;
    let special_bits = bits(window, specials);
    let key_length = special_bits.trailing_zeros() as usize;
    if window[key_length..key_length + 2] != *b"\":" {
        cold_path();
        return None;
    }
    let value = key_length + 2;
    let ends_a_number = |at: &usize| matches!(window.get(*at), Some(b',' | b'}'));
    let first = window[value];
    let end = if first == b'"' {
        let without_lowest = |bits: u32| bits & bits.wrapping_sub(1);
        let in_value = without_lowest(without_lowest(special_bits));
        let close = in_value.trailing_zeros() as usize;
        (in_value != 0 && window[close] == b'"').then_some(close + 1)
    } else if matches!(first, b'1'..=b'9') {
        let count = (u64::from(bits(window, digits)) >> value).trailing_ones() as usize;
        Some(value + count).filter(ends_a_number)
    } else if first == b'0' {
        Some(value + 1).filter(ends_a_number)
    } else {
        (window[value..value + 4] == *b"null").then_some(value + 4)
    };
    Some(Glance { key_end: key + key_length, value_end: end.map(|end| key + end) })
}
