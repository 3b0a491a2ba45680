//! Text files as people save them: UTF-8 or UTF-16, with or without a byte-order mark, or GBK.

use encoding_rs::{Encoding, GB18030, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader};

/// Why a line could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LineError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("this line is not UTF-8 or GBK, or not in the encoding of the rest of the file")]
    Encoding,
}

/// The lines of `input`, without their endings. The first line beyond ASCII decides between UTF-8 and GBK.
pub(crate) fn lines(mut input: impl BufRead) -> io::Result<impl Iterator<Item = Result<String, LineError>>> {
    let unmarked_utf16 = match input.fill_buf()? {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    let reader =
        DecodeReaderBytesBuilder::new().encoding(unmarked_utf16).utf8_passthru(true).strip_bom(true).build(input);
    let mut encoding: Option<&Encoding> = None;
    Ok(BufReader::with_capacity(1 << 16, reader).split(b'\n').map(move |line| {
        let mut line = line?;
        line.pop_if(|byte| *byte == b'\r');
        let bytes = match String::from_utf8(line) {
            Ok(text) if text.is_ascii() || *encoding.get_or_insert(UTF_8) == UTF_8 => return Ok(text),
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        let text = encoding.unwrap_or(GB18030).decode_without_bom_handling_and_without_replacement(&bytes);
        let text = text.ok_or(LineError::Encoding)?.into_owned();
        encoding = Some(GB18030);
        Ok(text)
    }))
}
