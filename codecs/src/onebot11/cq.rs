//! CQ strings, to and from segment arrays. Unknown segments and fields survive both ways.

use crate::json::{self, Emit, Json};
use std::borrow::Cow;

const CODE_START: &str = "[CQ:";

/// Writes the JSON array that `codes` stands for. Anything that is not a well-formed code is text.
pub fn to_array(codes: &str, out: &mut String) {
    json::array(out, Pieces { rest: codes }, |out, piece| {
        json::object(out, |segment| match piece {
            Piece::Text(text) => {
                segment.field("type", "text").object("data", |data| {
                    data.field("text", unescape(text));
                });
            }
            Piece::Code { kind, params } => {
                segment.field("type", kind).object("data", |data| {
                    for (key, value) in params.split(',').filter_map(|param| param.split_once('=')) {
                        unescape(value).emit(data.any_key(key));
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
            "text" => escape(&mut out, &data.get("text").scalar(), Context::Text),
            kind => {
                out.push_str(CODE_START);
                // Names cannot be escaped, and one with a bracket in it would forge a code.
                out.push_str(if is_name(kind) { kind } else { "unknown" });
                data.members(|key, value| {
                    let text = value.str().unwrap_or(Cow::Borrowed(value.raw()));
                    if is_name(key) && !value.is_nothing() && !text.is_empty() {
                        out.extend([",", key, "="]);
                        escape(&mut out, &text, Context::Value);
                    }
                });
                out.push(']');
            }
        }
    }
    out
}

/// A part of a CQ string, still escaped.
enum Piece<'a> {
    Text(&'a str),
    Code { kind: &'a str, params: &'a str },
}

/// Splits a CQ string into text and codes.
struct Pieces<'a> {
    rest: &'a str,
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let text = self.rest;
        // These two keep any text from being searched twice, so that many broken codes still take linear time.
        let mut last_close = None;
        let mut broken_until = 0;
        for start in memchr::memchr_iter(b'[', text.as_bytes()) {
            if start < broken_until || !text[start..].starts_with(CODE_START) {
                continue;
            }
            let known_close = last_close.filter(|close| *close > start);
            last_close = known_close.or_else(|| Some(start + memchr::memchr(b']', &text.as_bytes()[start..])?));
            let Some(close) = last_close else { break };
            let inside = start + CODE_START.len();
            match parse_code(&text[inside..close]) {
                Ok(code) if start == 0 => {
                    self.rest = &text[close + 1..];
                    return Some(code);
                }
                Ok(_) => {
                    self.rest = &text[start..];
                    return Some(Piece::Text(&text[..start]));
                }
                Err(Malformed { at }) => broken_until = inside + at,
            }
        }
        self.rest = "";
        (!text.is_empty()).then_some(Piece::Text(text))
    }
}

/// The error for text that starts like a code but is not one.
struct Malformed {
    /// The offset of its first bad part.
    at: usize,
}

/// Reads what stands between `[CQ:` and `]`, by NapCat's grammar: a name, then any number of `,name=value`.
fn parse_code(inside: &str) -> Result<Piece<'_>, Malformed> {
    let kind_end = inside.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(inside.len());
    let (kind, params) = inside.split_at(kind_end);
    if kind.is_empty() || !(params.is_empty() || params.starts_with(',')) {
        return Err(Malformed { at: 0 });
    }
    let mut at = kind_end;
    for param in params.split(',').skip(1) {
        if !param.split_once('=').is_some_and(|(key, _)| is_name(key)) {
            return Err(Malformed { at });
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

/// Each special character and its escape. The comma comes last, since only values escape it.
const ENTITIES: [(u8, &str); 4] = [(b'&', "&amp;"), (b'[', "&#91;"), (b']', "&#93;"), (b',', "&#44;")];

/// Where in a CQ string something is written.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    /// Between codes.
    Text,
    /// As the value of a code's parameter.
    Value,
}

fn escape(out: &mut String, text: &str, context: Context) {
    let in_value = context == Context::Value;
    // Inline media are megabytes with nothing to escape.
    if memchr::memchr3(b'&', b'[', b']', text.as_bytes()).is_none() && !(in_value && text.contains(',')) {
        out.push_str(text);
        return;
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
    let mut out = String::new();
    let mut copied = 0;
    for at in memchr::memchr_iter(b'&', text.as_bytes()) {
        if let Some((plain, entity)) = ENTITIES.iter().find(|(_, entity)| text[at..].starts_with(entity)) {
            out.push_str(&text[copied..at]);
            out.push(char::from(*plain));
            copied = at + entity.len();
        }
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(out + &text[copied..]) }
}
