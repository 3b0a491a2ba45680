//! `data:` URLs, in which media travel inside the markup.

use crate::{Media, Text};
use base64_simd::STANDARD;
use percent_encoding::percent_decode_str;

/// How much base64 is decoded to tell the type: 12 bytes.
const SNIFFED_CHARACTERS: usize = 16;

/// The type of a file, told from its first bytes. Servers choose the extension by it, and some platforms refuse a
/// picture that is declared as anything else.
pub fn content_type(content: &[u8]) -> &'static str {
    let after_four = content.get(4..).unwrap_or_default();
    let after_eight = content.get(8..).unwrap_or_default();
    match content {
        [0x89, b'P', b'N', b'G', ..] => "image/png",
        [0xff, 0xd8, 0xff, ..] => "image/jpeg",
        [b'G', b'I', b'F', b'8', ..] => "image/gif",
        [b'B', b'M', _, _, _, _, 0, 0, ..] => "image/bmp",
        [b'R', b'I', b'F', b'F', ..] if after_eight.starts_with(b"WEBP") => "image/webp",
        [b'R', b'I', b'F', b'F', ..] if after_eight.starts_with(b"WAVE") => "audio/wav",
        [b'I', b'D', b'3', ..] | [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..] => "audio/mpeg",
        [b'O', b'g', b'g', b'S', ..] => "audio/ogg",
        [b'f', b'L', b'a', b'C', ..] => "audio/flac",
        [b'#', b'!', b'A', b'M', b'R', ..] => "audio/amr",
        // QQ puts a byte before SILK's own header.
        [b'#', b'!', b'S', b'I', b'L', b'K', ..] | [2, b'#', b'!', b'S', b'I', b'L', b'K', ..] => "audio/silk",
        [0x1a, 0x45, 0xdf, 0xa3, ..] => "video/webm",
        [b'%', b'P', b'D', b'F', ..] => "application/pdf",
        _ if after_four.starts_with(b"ftypavif") => "image/avif",
        _ if after_four.starts_with(b"ftypheic") => "image/heic",
        _ if after_four.starts_with(b"ftypM4A") => "audio/mp4",
        _ if after_four.starts_with(b"ftyp") => "video/mp4",
        _ => "application/octet-stream",
    }
}

/// Content in base64 as a `data:` URL.
pub(super) fn from_base64(base64: &str) -> String {
    let start: Vec<u8> = base64.bytes().take(SNIFFED_CHARACTERS).collect();
    let start = base64_simd::forgiving_decode_to_vec(&start).unwrap_or_default();
    ["data:", content_type(&start), ";base64,", base64].concat()
}

/// The media at `src`. The content of a `data:` URL that is not in base64 is put into it.
pub(super) fn media_at(src: &str) -> Media {
    match src.strip_prefix("data:").and_then(|rest| rest.split_once(',')) {
        Some((kind, content)) if !kind.ends_with(";base64") => {
            let content: Vec<u8> = percent_decode_str(content).collect();
            Media { base64: Some(STANDARD.encode_to_string(content).into()), ..Media::default() }
        }
        _ => Media::from_source(&Text::from(src)),
    }
}
