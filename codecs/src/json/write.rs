//! Writes JSON straight into a `String`.

use super::{Json, scan::next_special};
use crate::{
    Id, Text,
    byte_search::{below_space, equal_to, has_any},
};
use std::fmt::Write;

/// A value that can be written as JSON.
pub trait Emit {
    /// Appends the value to `out`.
    fn emit(&self, out: &mut String);
}

/// Text that is JSON already. Empty text is written as `null`.
pub struct Raw<'a>(pub &'a str);

impl Emit for Raw<'_> {
    fn emit(&self, out: &mut String) {
        out.push_str(if self.0.is_empty() { "null" } else { self.0 });
    }
}

impl Emit for Json<'_> {
    fn emit(&self, out: &mut String) {
        Raw(self.raw()).emit(out);
    }
}

impl Emit for str {
    fn emit(&self, out: &mut String) {
        [self].emit(out);
    }
}

/// One string, joined from its parts.
impl<const N: usize> Emit for [&str; N] {
    fn emit(&self, out: &mut String) {
        out.push('"');
        for part in self {
            escape(out, part);
        }
        out.push('"');
    }
}

/// Appends text as the content of a JSON string.
pub(crate) fn escape(out: &mut String, text: &str) {
    /// From this length on, the scanner's wider steps are quicker.
    const LONG: usize = 256;
    let specials = |block| equal_to(block, b'"') | equal_to(block, b'\\') | below_space(block);
    // Fast path: most strings are short and have nothing to escape.
    if text.len() < LONG && !has_any(text, specials) {
        out.push_str(text);
    } else {
        escape_piecewise(out, text);
    }
}

#[inline(never)]
fn escape_piecewise(out: &mut String, mut rest: &str) {
    loop {
        let at = next_special(rest.as_bytes(), 0);
        out.push_str(&rest[..at]);
        match rest.as_bytes().get(at) {
            None => return,
            Some(b'"') => out.push_str("\\\""),
            Some(b'\\') => out.push_str("\\\\"),
            Some(b'\n') => out.push_str("\\n"),
            Some(b'\r') => out.push_str("\\r"),
            Some(b'\t') => out.push_str("\\t"),
            Some(control) => {
                // Writing to a `String` cannot fail.
                let _ = write!(out, "\\u{control:04x}");
            }
        }
        rest = &rest[at + 1..];
    }
}

/// Implements [`Emit`] for several types with one body.
macro_rules! emit_as {
    ($($type:ty),+ => |$value:ident, $out:ident| $body:expr) => {$(
        impl Emit for $type {
            fn emit(&self, $out: &mut String) {
                let $value = self;
                $body
            }
        }
    )+};
}

emit_as!(String, Text, std::borrow::Cow<'_, str> => |text, out| str::emit(text, out));
emit_as!(i32, i64, u32, u64, usize => |number, out| out.push_str(itoa::Buffer::new().format(*number)));
emit_as!(bool => |flag, out| out.push_str(if *flag { "true" } else { "false" }));
emit_as!(Id => |id, out| if id.is_number() { out.push_str(id.as_str()) } else { id.as_str().emit(out) });

impl<T: Emit + ?Sized> Emit for &T {
    fn emit(&self, out: &mut String) {
        T::emit(self, out);
    }
}

/// An object being written.
pub struct Object<'a> {
    out: &'a mut String,
    /// Whether no member has been written, and so no opening brace either.
    is_empty: bool,
}

impl Object<'_> {
    /// Starts a member, whose value the caller must write. `key` must need no escaping.
    #[inline(always)]
    pub fn key(&mut self, key: &'static str) -> &mut String {
        self.out.push_str(if std::mem::replace(&mut self.is_empty, false) { "{\"" } else { ",\"" });
        self.out.push_str(key);
        self.out.push_str("\":");
        self.out
    }

    /// [`Self::key`] for a key that may need escaping.
    pub fn any_key(&mut self, key: &str) -> &mut String {
        self.out.push(if std::mem::replace(&mut self.is_empty, false) { '{' } else { ',' });
        key.emit(self.out);
        self.out.push(':');
        self.out
    }

    /// Writes a member.
    #[inline(always)]
    pub fn field(&mut self, key: &'static str, value: impl Emit) -> &mut Self {
        value.emit(self.key(key));
        self
    }

    /// Writes the member only if there is a value.
    #[inline(always)]
    pub fn optional(&mut self, key: &'static str, value: Option<impl Emit>) -> &mut Self {
        match value {
            Some(value) => self.field(key, value),
            None => self,
        }
    }

    /// Writes a member whose value is an object, with the members that `fill` writes.
    #[inline(always)]
    pub fn object(&mut self, key: &'static str, fill: impl FnOnce(&mut Object)) -> &mut Self {
        object(self.key(key), fill);
        self
    }
}

/// Writes an object with the members that `fill` writes.
#[inline(always)]
pub fn object(out: &mut String, fill: impl FnOnce(&mut Object)) {
    let mut object = Object { out, is_empty: true };
    fill(&mut object);
    if object.is_empty {
        out.push('{');
    }
    out.push('}');
}

/// An object as a text of its own.
pub fn object_text(fill: impl FnOnce(&mut Object)) -> Text {
    let mut out = String::with_capacity(256);
    object(&mut out, fill);
    out.into()
}

/// Writes an array. `write` may leave an item out by writing nothing.
pub fn array<T>(out: &mut String, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut String, T)) {
    out.push('[');
    for item in items {
        let before = out.len();
        write(out, item);
        if out.len() > before {
            out.push(',');
        }
    }
    if out.ends_with(',') {
        out.pop();
    }
    out.push(']');
}
