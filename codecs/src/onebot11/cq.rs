//! CQ strings, to and from segment arrays. Unknown segments and fields survive both ways.

use crate::json::{self, Json};
use std::borrow::Cow;

/// Writes the JSON array that `codes` stands for. Anything that is not a well-formed code is text.
pub fn to_array(codes: &str, out: &mut String) {
    json::array(out, Pieces { rest: codes }, |out, piece| {
        json::object(out, |segment| match piece {
            Piece::Text(text) => {
                _ = segment.field("type", "text").object("data", |data| _ = data.field("text", unescape(text)))
            }
            Piece::Code { kind, params } => {
                segment.field("type", kind).object("data", |data| {
                    for (key, value) in params.split(',').filter_map(|param| param.split_once('=')) {
                        json::Emit::emit(&unescape(value), data.any_key(key));
                    }
                });
            }
        });
    });
}

/// The CQ string for a message given as an array or as one segment.
pub fn from_array(message: Json) -> String {
    let mut out = String::with_capacity(message.raw().len());
    for segment in message.items().chain(message.is_object().then_some(message)) {
        let [kind, data] = segment.fields(["type", "data"]);
        match &*kind.scalar() {
            "text" => escape(&mut out, &data.get("text").scalar(), false),
            kind => {
                out.push_str("[CQ:");
                // Names cannot be escaped, and one with a bracket in it would forge a code.
                out.push_str(if is_name(kind) { kind } else { "unknown" });
                data.members(|key, value| {
                    let text = value.str().unwrap_or(Cow::Borrowed(value.raw()));
                    if is_name(key) && !value.is_nothing() && !text.is_empty() {
                        out.extend([",", key, "="]);
                        escape(&mut out, &text, true);
                    }
                });
                out.push(']');
            }
        }
    }
    out
}

enum Piece<'a> {
    Text(&'a str),
    Code { kind: &'a str, params: &'a str },
}

struct Pieces<'a> {
    rest: &'a str,
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let text = self.rest;
        // Neither search is repeated over the same stretch, which keeps a run of broken codes linear.
        let (mut close, mut broken_until) = (0, 0);
        for start in memchr::memmem::find_iter(text.as_bytes(), "[CQ:") {
            if start < broken_until {
                continue;
            }
            if close <= start {
                let Some(distance) = memchr::memchr(b']', &text.as_bytes()[start..]) else { break };
                close = start + distance;
            }
            let Ok(code) = code(&text[start + 4..close]).map_err(|at| broken_until = start + 4 + at) else { continue };
            self.rest = &text[if start == 0 { close + 1 } else { start }..];
            return Some(if start == 0 { code } else { Piece::Text(&text[..start]) });
        }
        self.rest = "";
        (!text.is_empty()).then_some(Piece::Text(text))
    }
}

/// NapCat's grammar: a name, then any number of `,name=value`. The error is the offset of the first bad part.
fn code(inside: &str) -> Result<Piece<'_>, usize> {
    let kind_end = inside.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(inside.len());
    let (kind, params) = inside.split_at(kind_end);
    if kind.is_empty() || !(params.is_empty() || params.starts_with(',')) {
        return Err(0);
    }
    let mut at = kind_end;
    for param in params.split(',').skip(1) {
        if !param.split_once('=').is_some_and(|(key, _)| is_name(key)) {
            return Err(at);
        }
        at += 1 + param.len();
    }
    Ok(Piece::Code { kind, params })
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(is_name_byte)
}

const ENTITIES: [(u8, &str); 4] = [(b'&', "&amp;"), (b'[', "&#91;"), (b']', "&#93;"), (b',', "&#44;")];

fn escape(out: &mut String, text: &str, in_value: bool) {
    // Inline media are megabytes with nothing to escape.
    if memchr::memchr3(b'&', b'[', b']', text.as_bytes()).is_none() && !(in_value && text.contains(',')) {
        return out.push_str(text);
    }
    let entities = &ENTITIES[..if in_value { 4 } else { 3 }];
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate().filter(|(_, byte)| matches!(byte, b'&' | b'[' | b']' | b',')) {
        if let Some((_, entity)) = entities.iter().find(|(plain, _)| *plain == byte) {
            out.extend([&text[copied..at], entity]);
            copied = at + 1;
        }
    }
    out.push_str(&text[copied..]);
}

fn unescape(text: &str) -> Cow<'_, str> {
    let (mut out, mut copied) = (String::new(), 0);
    for at in memchr::memchr_iter(b'&', text.as_bytes()) {
        if let Some((plain, entity)) = ENTITIES.iter().find(|(_, entity)| text[at..].starts_with(entity)) {
            out.push_str(&text[copied..at]);
            out.push(char::from(*plain));
            copied = at + entity.len();
        }
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(out + &text[copied..]) }
}
