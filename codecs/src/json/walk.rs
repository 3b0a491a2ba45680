//! The ways through the members of an object and the items of an array.

use super::{
    Json, Span,
    read::unescape,
    scan::{self, MAX_DEPTH, Member, Next, Scan, VIEW_DEPTH},
};
use crate::{DecodeError, Text};
use std::ops::Range;

/// Some members of an object, and some members of the first of those.
pub(crate) struct Nested<'a, const N: usize, const M: usize> {
    /// The object itself.
    pub(crate) whole: Json<'a>,
    pub(crate) outer: [Json<'a>; N],
    pub(crate) inner: [Json<'a>; M],
}

/// The text that is being walked.
#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a str,
    /// The same text, if it is shared.
    owner: Option<&'a Text>,
}

impl<'a> Source<'a> {
    #[inline(always)]
    fn value(self, range: Range<usize>) -> Json<'a> {
        Json { raw: &self.text[range], owner: self.owner }
    }

    /// Calls `visit` with the unescaped key of `member`, and the place of its value.
    #[inline(always)]
    fn with_key(self, member: Member, visit: impl FnOnce(&[u8], Range<usize>)) {
        let unescaped;
        let mut key = &self.text.as_bytes()[member.key.clone()];
        if member.key_escaped {
            unescaped = unescape(&self.text[member.key]);
            key = unescaped.as_bytes();
        }
        visit(key, member.value);
    }

    /// Visits the members of the object whose brace is at `open`. Returns the index after it.
    #[inline(always)]
    fn walk(self, open: usize, levels_left: u32, mut visit: impl FnMut(&[u8], Range<usize>)) -> Scan {
        let bytes = self.text.as_bytes();
        scan::walk_object(
            bytes,
            open,
            levels_left,
            #[inline(always)]
            |_, at| scan::skip_value(bytes, at, levels_left - 1),
            #[inline(always)]
            |member| {
                self.with_key(
                    member,
                    #[inline(always)]
                    |key, value| visit(key, value),
                )
            },
        )
    }

    /// Keeps the value in `found` if `key` is among `names`. With constant names this compiles to comparisons of words.
    #[inline(always)]
    fn keep<const N: usize>(self, key: &[u8], value: Range<usize>, names: [&str; N], found: &mut [Json<'a>; N]) {
        for index in 0..N {
            if names[index].as_bytes() == key {
                found[index] = self.value(value);
                return;
            }
        }
    }

    /// Reads the object whose brace is at `open`, and in the same pass its member `outer_names[0]`.
    #[inline(always)]
    fn nested<const N: usize, const M: usize>(
        self,
        open: usize,
        levels_left: u32,
        outer_names: [&str; N],
        inner_names: [&str; M],
    ) -> Scan<Nested<'a, N, M>> {
        let bytes = self.text.as_bytes();
        let mut outer = [Json::default(); N];
        let mut inner = [Json::default(); M];
        let mut entered = std::ptr::null::<u8>();
        let end = scan::walk_object(
            bytes,
            open,
            levels_left,
            #[inline(always)]
            |key, at| {
                if M == 0 || bytes.get(at) != Some(&b'{') || bytes[key] != *outer_names[0].as_bytes() {
                    return scan::skip_value(bytes, at, levels_left - 1);
                }
                if !entered.is_null() {
                    inner = [Json::default(); M];
                }
                entered = bytes[at..].as_ptr();
                self.walk(
                    at,
                    levels_left - 1,
                    #[inline(always)]
                    |key, value| self.keep(key, value, inner_names, &mut inner),
                )
            },
            #[inline(always)]
            |member| {
                self.with_key(
                    member,
                    #[inline(always)]
                    |key, value| self.keep(key, value, outer_names, &mut outer),
                )
            },
        )?;
        // The member that counts is the last of its name, which may be spelled with an escape or be no object.
        if M > 0 && outer[0].raw.as_ptr() != entered {
            inner = outer[0].fields(inner_names);
        }
        Ok(Nested { whole: self.value(open..end), outer, inner })
    }

    /// The index of the brace that the text starts with, or else why it is no object.
    #[inline(always)]
    fn opening_brace(self) -> Result<usize, DecodeError> {
        let open = scan::skip_space(self.text.as_bytes(), 0);
        if self.text.as_bytes().get(open) != Some(&b'{') {
            return Json::parse(self.text).and(Err(DecodeError::NotAnObject));
        }
        Ok(open)
    }

    /// Validates the text as one object, and visits its members.
    #[inline(always)]
    fn validate(self, visit: impl FnMut(&[u8], Range<usize>)) -> Result<(), DecodeError> {
        let end = self.walk(self.opening_brace()?, MAX_DEPTH, visit)?;
        Ok(scan::expect_end(self.text.as_bytes(), end)?)
    }
}

impl<'a> Json<'a> {
    /// The text to walk, and the index of this value in it.
    #[inline(always)]
    fn source(self) -> (Source<'a>, usize) {
        let (text, start) = self.surroundings();
        (Source { text, owner: self.owner }, start)
    }

    /// Validates an object and visits its members, all in one pass.
    #[inline(always)]
    pub fn scan(text: &'a str, mut visit: impl FnMut(&[u8], Self)) -> Result<(), DecodeError> {
        let source = Source { text, owner: None };
        source.validate(
            #[inline(always)]
            |key, value| visit(key, source.value(value)),
        )
    }

    /// [`Self::scan`] that only tells where each value lies.
    #[inline(always)]
    pub(crate) fn scan_spans(text: &str, mut visit: impl FnMut(&[u8], Span)) -> Result<(), DecodeError> {
        Span::check_reach(text)?;
        let source = Source { text, owner: None };
        source.validate(
            #[inline(always)]
            |key, value| visit(key, Span::new(value)),
        )
    }

    /// [`Self::parse_shared`] and then [`Self::fields`], in one pass.
    #[inline(always)]
    pub(crate) fn parse_fields<const N: usize>(text: &'a Text, names: [&str; N]) -> Result<[Self; N], DecodeError> {
        Ok(Self::parse_nested(text, names, [])?.outer)
    }

    /// [`Self::parse_fields`], and in the same pass the members `inner_names` of the member `outer_names[0]`.
    #[inline(always)]
    pub(crate) fn parse_nested<const N: usize, const M: usize>(
        text: &'a Text,
        outer_names: [&str; N],
        inner_names: [&str; M],
    ) -> Result<Nested<'a, N, M>, DecodeError> {
        let source = Source { text, owner: Some(text) };
        let open = source.opening_brace()?;
        let nested = source.nested(open, MAX_DEPTH, outer_names, inner_names)?;
        scan::expect_end(source.text.as_bytes(), open + nested.whole.raw.len())?;
        Ok(nested)
    }

    /// Visits the members of an object.
    #[inline]
    pub fn members(self, mut visit: impl FnMut(&str, Self)) {
        self.each_member(&mut visit);
    }

    /// [`Self::members`], compiled once for all callers.
    fn each_member(self, visit: &mut dyn FnMut(&str, Self)) {
        if !self.is_object() {
            return;
        }
        let (source, open) = self.source();
        let bytes = source.text.as_bytes();
        let skip = |_, at| scan::skip_value(bytes, at, VIEW_DEPTH - 1);
        // Already valid, so the walk cannot fail.
        let _ = scan::walk_object(bytes, open, VIEW_DEPTH, skip, |member| {
            let key = &source.text[member.key];
            let value = source.value(member.value);
            if member.key_escaped { visit(&unescape(key), value) } else { visit(key, value) }
        });
    }

    /// Several members of an object, in one pass.
    #[inline]
    pub fn fields<const N: usize>(self, names: [&str; N]) -> [Self; N] {
        let mut found = [Self::default(); N];
        if self.is_object() {
            let lengths = names.iter().fold(0, |lengths, name| lengths | length_bit(name.len()));
            self.find(&names, lengths, &mut found);
        }
        found
    }

    /// [`Self::fields`], compiled once for all callers. `lengths` has the [bit](length_bit) of each name.
    #[inline(never)]
    fn find(self, names: &[&str], lengths: u64, found: &mut [Self]) {
        let (source, open) = self.source();
        // Already valid, so the walk cannot fail.
        let _ = source.walk(
            open,
            VIEW_DEPTH,
            #[inline(always)]
            |key, value| {
                let is_key = |name: &&str| name.len() == key.len() && is_same(name.as_bytes(), key);
                if lengths & length_bit(key.len()) != 0
                    && let Some(index) = names.iter().position(is_key)
                {
                    found[index] = source.value(value);
                }
            },
        );
    }

    /// [`Self::fields`] compiled for these very names, which is faster and larger. For objects that every event has.
    #[inline(always)]
    pub(crate) fn hot_fields<const N: usize>(self, names: [&str; N]) -> [Self; N] {
        let mut found = [Self::default(); N];
        if self.is_object() {
            let (source, open) = self.source();
            // Already valid, so the walk cannot fail.
            let _ = source.walk(
                open,
                VIEW_DEPTH,
                #[inline(always)]
                |key, value| source.keep(key, value, names, &mut found),
            );
        }
        found
    }

    /// One member of an object. Each call is a pass over the object, so prefer [`Self::fields`] for several.
    #[inline]
    pub fn get(self, name: &str) -> Self {
        self.fields([name])[0]
    }

    /// The elements of an array.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let (source, open) = self.source();
        let bytes = source.text.as_bytes();
        let mut next = self.is_array().then(|| scan::first_element(bytes, open, b']'));
        std::iter::from_fn(move || {
            let Some(Next::Element(start)) = next else { return None };
            let end = scan::skip_value(bytes, start, VIEW_DEPTH).ok()?;
            next = Some(scan::after_element(bytes, end, b']').ok()?);
            Some(source.value(start..end))
        })
    }

    /// Visits the elements of an array, each with its members `outer_names` and with the members `inner_names` of the
    /// first of those. It is one pass, where [`Self::items`] and [`Self::fields`] twice would be three.
    #[inline(always)]
    pub(crate) fn nested_items<const N: usize, const M: usize>(
        self,
        outer_names: [&str; N],
        inner_names: [&str; M],
        mut visit: impl FnMut(&Nested<'a, N, M>),
    ) {
        if !self.is_array() {
            return;
        }
        let (source, open) = self.source();
        let bytes = source.text.as_bytes();
        // Already valid, so the walk cannot fail.
        let _ = scan::walk_array(
            bytes,
            open,
            #[inline(always)]
            |at| {
                let item = if bytes.get(at) == Some(&b'{') {
                    source.nested(at, VIEW_DEPTH, outer_names, inner_names)?
                } else {
                    let whole = source.value(at..scan::skip_value(bytes, at, VIEW_DEPTH)?);
                    Nested { whole, outer: [Self::default(); N], inner: [Self::default(); M] }
                };
                visit(&item);
                Ok(at + item.whole.raw.len())
            },
        );
    }

    /// What [`Self::nested_items`] would give for this value, in two passes.
    pub(crate) fn nested<const N: usize, const M: usize>(
        self,
        outer_names: [&str; N],
        inner_names: [&str; M],
    ) -> Nested<'a, N, M> {
        let outer = self.fields(outer_names);
        Nested { whole: self, outer, inner: outer[0].fields(inner_names) }
    }
}

/// A bit that stands for a key's length. Most keys that are not wanted differ from all wanted ones in that already.
#[inline(always)]
fn length_bit(length: usize) -> u64 {
    1 << (length % 64)
}

/// Whether two keys of one length are the same. Keys are short, so that two words cost less than a call of `memcmp`.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    match a.len() {
        4..8 => a.first_chunk::<4>() == b.first_chunk() && a.last_chunk::<4>() == b.last_chunk(),
        8..=16 => a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk(),
        _ => a == b,
    }
}
