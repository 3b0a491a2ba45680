//! The segments that an implementation may find inside a string.

use crate::{DecodeError, Text, json::Json, onebot11::cq};

const CODE_START: &str = "[CQ:";

/// Whether the member `key` may hold a message.
pub(super) fn is_message_key(key: &str) -> bool {
    ["message", "messages", "content"].iter().any(|known| key.eq_ignore_ascii_case(known))
}

/// The segments that NapCat reads in `text`, if it has any CQ code.
pub(super) fn codes_in(text: &str) -> Option<Text> {
    text.contains(CODE_START).then(|| {
        let mut array = String::new();
        cq::to_array(text, &mut array);
        array.into()
    })
}

/// One segment with every `key=value` that follows the start of a code in `text`, if its `segments` leave a code out.
/// What is malformed to NapCat, such as `[CQ:image,,file=/a]`, is still a code to SnowLuma, Lagrange or go-cqhttp, and
/// they disagree on where it ends.
pub(super) fn malformed_codes_in(text: &str, segments: Json) -> Option<Text> {
    let well_formed = segments.items().filter(|segment| segment.get("type").scalar() != "text").count();
    if text.matches(CODE_START).count() == well_formed {
        return None;
    }
    // A quote, so that its `text` is searched too.
    let mut code = String::from("[CQ:reply");
    for part in text.split_once(CODE_START)?.1.split(',') {
        let pair = part.split_once(']').map_or(part, |(pair, _)| pair);
        if pair.split_once('=').is_some_and(|(key, _)| is_name(key)) {
            code.extend([",", pair]);
        }
    }
    codes_in(&(code + "]"))
}

fn is_name(key: &str) -> bool {
    !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The JSON array that `text` spells, which SnowLuma reads as segments even with `auto_escape`. The error is for one
/// that is too deep for us.
pub(super) fn array_in(text: &str) -> Result<Option<Text>, DecodeError> {
    let text = text.trim_matches(|blank: char| blank.is_whitespace() || blank == '\u{feff}');
    if !text.starts_with('[') || !text.ends_with(']') {
        return Ok(None);
    }
    match Json::parse(text) {
        Ok(array) => Ok(Some(array.raw_text())),
        Err(DecodeError::TooDeep) => Err(DecodeError::TooDeep),
        Err(_) => Ok(None),
    }
}
