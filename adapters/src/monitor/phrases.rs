//! The Chinese of errors that are made in English: those of `botferry-codecs`, which does not know the catalogue, and
//! the breaches of the WebSocket protocol, whose words also go to the peer.

use botferry_codecs::{DecodeError, MAX_JSON_DEPTH};
use botferry_locale::{Text, text};
use std::sync::LazyLock;

/// The messages whose English is a fixed phrase of such an error.
const PHRASES: &[&str] = &[
    "phrase-id",
    "phrase-json5-too-large",
    "phrase-not-maim",
    "phrase-reply-no-chat",
    "phrase-send-no-chat",
    "phrase-not-chat-message",
    "phrase-unknown-format",
    "phrase-message-incomplete",
    "phrase-not-raw-message",
    "phrase-no-onebot-form",
    "phrase-not-call",
    "phrase-form-too-large",
    "phrase-markup-too-deep",
    "phrase-markup-too-many",
    "phrase-not-onebot",
    "phrase-not-chat-event",
    "phrase-not-event",
    "phrase-not-presence",
    "phrase-format-unknown",
    "phrase-other-account",
    "phrase-frame-type",
    "phrase-frame-extension",
    "phrase-frame-unmasked",
    "phrase-frame-masked",
    "phrase-frame-length",
    "phrase-frame-control",
    "phrase-frame-stray-fragment",
    "phrase-frame-interleaved",
    "phrase-close-half-code",
    "phrase-close-code",
    "phrase-close-reason",
];

/// Why some bytes could not be read, in both languages. The English is the error's own.
pub fn decode_error(error: &DecodeError) -> Text {
    match error {
        DecodeError::NotUtf8 => text!("decode-not-utf8"),
        DecodeError::Syntax { at, expected } => text!("decode-syntax", at, expected = phrase(expected)),
        DecodeError::TooDeep => text!("decode-too-deep", limit = MAX_JSON_DEPTH),
        DecodeError::NotAnObject => text!("decode-not-object"),
        DecodeError::Field { name, expected } => text!("decode-field", name, expected = phrase(expected)),
        DecodeError::Unexpected(how) => phrase(how),
        other => Text::of(other),
    }
}

/// `english` with its Chinese, or alone if the catalogue has none.
pub(crate) fn phrase(english: &str) -> Text {
    static KNOWN: LazyLock<Vec<Text>> = LazyLock::new(|| PHRASES.iter().map(|id| Text::message(id, &[])).collect());
    KNOWN.iter().find(|known| known.english() == english).cloned().unwrap_or_else(|| Text::verbatim(english))
}

#[cfg(test)]
mod tests {
    use super::*;
    use botferry_codecs::onebot11;
    use botferry_locale::Language;

    #[test]
    fn a_decoder_s_error_keeps_its_english_and_gains_chinese() {
        for frame in [&b"\xff"[..], b"{", b"[]", b"{}", br#"{"post_type":"message"}"#] {
            let error = onebot11::decode(frame.into()).unwrap_err();
            let text = decode_error(&error);
            assert_eq!(text.english(), error.to_string());
            assert!(!text.in_language(Language::Chinese).is_ascii(), "{text}");
        }
    }
}
