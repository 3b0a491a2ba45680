//! Asks whether a text has any byte of some class, 16 bytes at a time however short the text is.

use wide::u8x16;

/// Whether `marks` marks any byte of `text`. It must judge each byte alone, since some bytes are shown to it twice.
///
/// Most ids and names are shorter than a block. Overlapping reads fill one without a loop over the bytes.
#[inline(always)]
pub(crate) fn has_any(text: &str, marks: impl Fn(u8x16) -> u8x16) -> bool {
    let bytes = text.as_bytes();
    let is_marked = |block: [u8; 16]| marks(u8x16::from_array(block)).to_bitmask() != 0;
    if let Some(last) = bytes.last_chunk::<16>() {
        return bytes.as_chunks::<16>().0.iter().any(|block| is_marked(*block)) || is_marked(*last);
    }
    let (low, high) = if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let both = u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last));
        (both, both)
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        let all = u64::from(u32::from_le_bytes([first, bytes[bytes.len() / 2], last, last]));
        (all << 32 | all, all << 32 | all)
    } else {
        return false;
    };
    is_marked((u128::from(high) << 64 | u128::from(low)).to_le_bytes())
}

/// Marks each `byte`.
#[inline(always)]
pub(crate) fn equal_to(block: u8x16, byte: u8) -> u8x16 {
    block.simd_eq(u8x16::splat(byte))
}

/// Marks each control character below the space.
#[inline(always)]
pub(crate) fn below_space(block: u8x16) -> u8x16 {
    block.min(u8x16::splat(0x1f)).simd_eq(block)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_byte_is_found_at_every_place_of_every_length() {
        for length in 0..70 {
            assert!(!has_any(&"a".repeat(length), below_space), "{length}");
            for place in 0..length {
                let text = format!("{}\n{}", "a".repeat(place), "a".repeat(length - place - 1));
                assert!(has_any(&text, below_space), "{place} of {length}");
            }
        }
    }
}
