//! Text files as people save them: UTF-8 or UTF-16, with or without a byte-order mark, or GBK.

use botferry_locale::{io_error, text};
use encoding_rs::{Encoding, GB18030, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader};

/// Why a line could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LineError {
    #[error("{}", io_error(.0))]
    Io(#[from] io::Error),
    #[error("{}", text!("text-undecodable"))]
    Encoding,
}

/// The lines of `input`, without their endings.
///
/// All that `input` has ready decides between UTF-8 and GBK, which for a slice is the whole file. If that does not tell,
/// the first line that does decides. A stream is never read ahead, because its writer may be waiting for our answer.
pub(crate) fn lines(mut input: impl BufRead) -> io::Result<impl Iterator<Item = Result<String, LineError>>> {
    let ready = input.fill_buf()?;
    let unmarked_utf16 = match ready {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    // The reader below turns UTF-16 into UTF-8.
    let is_unicode = unmarked_utf16.is_some() || Encoding::for_bom(ready).is_some();
    let mut encoding = if is_unicode { Some(UTF_8) } else { by_majority(ready) };
    let reader =
        DecodeReaderBytesBuilder::new().encoding(unmarked_utf16).utf8_passthru(true).strip_bom(true).build(input);
    Ok(BufReader::with_capacity(1 << 16, reader).split(b'\n').map(move |line| {
        let mut line = line?;
        line.pop_if(|byte| *byte == b'\r');
        encoding = encoding.or_else(|| evident_encoding(&line));
        if encoding.map_or_else(|| is_likelier_gbk(&line), |encoding| encoding == GB18030) {
            let text = GB18030.decode_without_bom_handling_and_without_replacement(&line);
            return Ok(text.ok_or(LineError::Encoding)?.into_owned());
        }
        String::from_utf8(line).map_err(|_| LineError::Encoding)
    }))
}

/// A file that mixes UTF-8 and GBK, with each line read in its own encoding. `None` if a line is in neither.
pub(crate) fn line_by_line(bytes: &[u8]) -> Option<String> {
    let mut text = String::new();
    for line in bytes.split_inclusive(|byte| *byte == b'\n') {
        text.extend([&lines(line).ok()?.next()?.ok()?, "\n"]);
    }
    Some(text)
}

/// The encoding that most lines show. The first of them breaks a tie.
fn by_majority(bytes: &[u8]) -> Option<&'static Encoding> {
    let votes: Vec<_> = bytes.split(|byte| *byte == b'\n').filter_map(evident_encoding).collect();
    let first = *votes.first()?;
    let (same, others): (Vec<&Encoding>, Vec<&Encoding>) = votes.into_iter().partition(|vote| *vote == first);
    Some(if others.len() > same.len() { others[0] } else { first })
}

/// The encoding of a line, if it leaves little doubt. The line may be cut off inside a character.
fn evident_encoding(line: &[u8]) -> Option<&'static Encoding> {
    match std::str::from_utf8(line) {
        // Many pairs of GBK bytes are also a two-byte character of UTF-8, but longer ones are rare.
        Ok(text) => text.chars().any(|character| character.len_utf8() > 2).then_some(UTF_8),
        Err(error) if error.error_len().is_none() => None,
        Err(_) => GB18030.decode_without_bom_handling_and_without_replacement(line).map(|_| GB18030),
    }
}

/// Whether a line is not UTF-8, or is nonsense as that and common Chinese as GBK: 图片 in GBK reads as "ͼƬ".
fn is_likelier_gbk(line: &[u8]) -> bool {
    let Ok(text) = std::str::from_utf8(line) else { return true };
    let is_common_chinese = line.iter().all(|byte| byte.is_ascii() || (0xa1..=0xdf).contains(byte));
    let is_nonsense = |word: &str| {
        let first = word.chars().next().and_then(alphabet);
        word.chars().count() > 1 && (first.is_none() || word.chars().any(|letter| alphabet(letter) != first))
    };
    is_common_chinese && text.split(|character: char| character.is_ascii()).any(is_nonsense)
}

/// Which of the widely used two-byte alphabets `letter` is in.
fn alphabet(letter: char) -> Option<&'static str> {
    match letter {
        '\u{a0}'..='\u{17f}' | 'Ơ' | 'ơ' | 'Ư' | 'ư' => Some("Latin"),
        '\u{386}'..='\u{3ce}' => Some("Greek"),
        '\u{400}'..='\u{45f}' => Some("Cyrillic"),
        '\u{5d0}'..='\u{5ea}' => Some("Hebrew"),
        '\u{600}'..='\u{6ff}' => Some("Arabic"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(input: impl BufRead) -> Vec<Option<String>> {
        lines(input).unwrap().map(Result::ok).collect()
    }

    #[test]
    fn gbk_that_starts_like_utf8_is_read_as_gbk_from_a_file_and_from_a_stream() {
        for text in ["图片\n签到", "a = '图片'", "签到\n图片", "状态\n早上好", "b = '系统'\nc"] {
            let bytes = GB18030.encode(text).0;
            let expected: Vec<_> = text.lines().map(|line| Some(line.to_owned())).collect();
            assert_eq!(read(&*bytes), expected);
            assert_eq!(read(BufReader::with_capacity(4, &*bytes)), expected);
        }
        assert_eq!(read(&*GB18030.encode("模式\n签到").0)[0].as_deref(), Some("模式"));
    }

    #[test]
    fn utf8_without_chinese_stays_utf8() {
        for text in ["café", "привет", "да", "25°", "ação", "ω", "\u{feff}ͼƬ"] {
            assert_eq!(read(text.as_bytes()), [Some(text.replace('\u{feff}', ""))]);
        }
    }

    #[test]
    fn one_foreign_line_does_not_garble_the_rest() {
        let bytes = [&*GB18030.encode("签到\n").0, "你好\n再见\n".as_bytes()].concat();
        assert_eq!(read(&*bytes), [None, Some("你好".to_owned()), Some("再见".to_owned())]);
        assert_eq!(line_by_line(&bytes).unwrap(), "签到\n你好\n再见\n");
    }
}
