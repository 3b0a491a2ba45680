//! The ways through the members of an object and the items of an array.

use super::{
    Json, Span,
    read::unescape,
    scan::{self, MAX_DEPTH, Next, Scan, Upcoming, VIEW_DEPTH},
};
use crate::{DecodeError, Text};
use std::ops::Range;

/// The keys of some members of an object, and of some members of one of those. Each list is read fastest if it has the
/// order that peers write.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<const N: usize, const M: usize> {
    pub(crate) outer: [&'static str; N],
    /// The index in `outer` of the member that `inner` is looked for in.
    pub(crate) inside: usize,
    pub(crate) inner: [&'static str; M],
}

impl<const N: usize> Wanted<N, 0> {
    /// Members of the object itself only.
    pub(crate) const fn flat(outer: [&'static str; N]) -> Self {
        Self { outer, inside: 0, inner: [] }
    }
}

/// The members that were [`Wanted`].
pub(crate) struct Nested<'a, const N: usize, const M: usize> {
    /// The object itself.
    pub(crate) whole: Json<'a>,
    pub(crate) outer: [Json<'a>; N],
    pub(crate) inner: [Json<'a>; M],
}

impl<const N: usize, const M: usize> Default for Nested<'_, N, M> {
    #[inline(always)]
    fn default() -> Self {
        Self { whole: Json::default(), outer: [Json::default(); N], inner: [Json::default(); M] }
    }
}

/// The keys that are looked for.
#[derive(Clone, Copy)]
struct Names<'a> {
    names: &'a [&'a str],
    /// The [bit](length_bit) of each.
    lengths: u64,
}

impl<'a> Names<'a> {
    #[inline(always)]
    fn new<const N: usize>(names: &'a [&'a str; N]) -> Self {
        Self { names, lengths: names.iter().fold(0, |lengths, name| lengths | length_bit(name.len())) }
    }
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
        Json { raw: self.text.get(range).unwrap_or_default(), owner: self.owner }
    }

    /// Visits the members of an object from `next` on, with unescaped keys. Returns the index after the object.
    #[inline(always)]
    fn walk(self, next: Next, levels_left: u32, mut visit: impl FnMut(&[u8], Range<usize>)) -> Scan {
        let bytes = self.text.as_bytes();
        let mut unescaped = String::new();
        scan::walk_members(
            bytes,
            next,
            levels_left,
            #[inline(always)]
            |member| {
                let mut key = &bytes[member.key.clone()];
                if member.key_escaped {
                    std::hint::cold_path();
                    unescaped = unescape(&self.text[member.key]);
                    key = unescaped.as_bytes();
                }
                visit(key, member.value);
            },
        )
    }

    /// Puts the members `names` of an object, from `next` on, into `found`. Compiled once for all callers.
    #[inline(never)]
    fn find(self, next: Next, levels_left: u32, names: Names, found: &mut [Json<'a>]) -> Scan {
        let Names { names, lengths } = names;
        self.walk(
            next,
            levels_left,
            #[inline(always)]
            |key, value| {
                let is_key = |name: &&str| name.len() == key.len() && is_same(name.as_bytes(), key);
                if lengths & length_bit(key.len()) != 0
                    && let Some(index) = names.iter().position(is_key)
                {
                    found[index] = self.value(value);
                }
            },
        )
    }

    /// [`Self::find`] for the whole object at `open`, which is likely to start with `names` in their order. `skip` is as
    /// in [`scan::walk_expected`].
    #[inline(always)]
    fn find_in_order<const N: usize>(
        self,
        open: usize,
        levels_left: u32,
        names: [&str; N],
        found: &mut [Json<'a>; N],
        skip: impl FnMut(usize, usize) -> Scan,
    ) -> Scan {
        let bytes = self.text.as_bytes();
        match scan::walk_expected(
            bytes,
            open,
            levels_left,
            names,
            skip,
            #[inline(always)]
            |index, value| found[index] = self.value(value),
        )? {
            Next::Closed(end) => Ok(end),
            next => self.find(next, levels_left, Names::new(&names), found),
        }
    }

    /// Fills `nested` from the object whose brace is at `open`. Returns the index after it.
    #[inline(always)]
    fn nested<const N: usize, const M: usize>(
        self,
        open: usize,
        levels_left: u32,
        wanted: Wanted<N, M>,
        nested: &mut Nested<'a, N, M>,
    ) -> Scan {
        let bytes = self.text.as_bytes();
        let Nested { whole, outer, inner } = nested;
        let mut entered = std::ptr::null::<u8>();
        let end = self.find_in_order(
            open,
            levels_left,
            wanted.outer,
            outer,
            #[inline(always)]
            |index, at| {
                if M == 0 || index != wanted.inside || bytes.get(at) != Some(&b'{') {
                    return scan::skip_value(bytes, at, levels_left - 1);
                }
                entered = bytes[at..].as_ptr();
                self.find_in_order(
                    at,
                    levels_left - 1,
                    wanted.inner,
                    inner,
                    #[inline(always)]
                    |_, at| scan::skip_value(bytes, at, levels_left - 2),
                )
            },
        )?;
        // The member that counts may have come out of order, or a second time.
        if M > 0 && outer[wanted.inside].raw.as_ptr() != entered {
            *inner = outer[wanted.inside].fields(wanted.inner);
        }
        *whole = self.value(open..end);
        Ok(end)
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

    /// Validates the text as one object, and visits its members. It is likely to start with the keys `expected`.
    #[inline(always)]
    fn validate<const N: usize>(
        self,
        expected: [&str; N],
        skip: impl Fn(&str, Upcoming) -> Scan,
        mut visit: impl FnMut(&[u8], Range<usize>),
    ) -> Result<(), DecodeError> {
        let bytes = self.text.as_bytes();
        let next = scan::walk_expected(
            bytes,
            self.opening_brace()?,
            MAX_DEPTH,
            expected,
            #[inline(always)]
            |index, at| skip(expected[index], Upcoming { bytes, at, levels_left: MAX_DEPTH - 1 }),
            #[inline(always)]
            |index, value| visit(expected[index].as_bytes(), value),
        )?;
        let end = self.walk(next, MAX_DEPTH, visit)?;
        Ok(scan::expect_end(bytes, end)?)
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
            [],
            |_, value| value.skip(),
            #[inline(always)]
            |key, value| visit(key, source.value(value)),
        )
    }

    /// [`Self::scan`] that only tells where each value lies. It is fastest if the object starts with the keys
    /// `expected`, in that order. `skip` is given those keys with their longer values, and chooses how to skip each.
    #[inline(always)]
    pub(crate) fn scan_spans<const N: usize>(
        text: &str,
        expected: [&str; N],
        skip: impl Fn(&str, Upcoming) -> Scan,
        mut visit: impl FnMut(&[u8], Span),
    ) -> Result<(), DecodeError> {
        Span::check_reach(text)?;
        Source { text, owner: None }.validate(
            expected,
            skip,
            #[inline(always)]
            |key, value| visit(key, Span::new(value)),
        )
    }

    /// [`Self::parse_shared`] and then [`Self::fields`], in one pass.
    pub(crate) fn parse_fields<const N: usize>(text: &'a Text, names: [&str; N]) -> Result<[Self; N], DecodeError> {
        let source = Source { text, owner: Some(text) };
        let bytes = source.text.as_bytes();
        let first = scan::first_element(bytes, source.opening_brace()?, b'}');
        let mut found = [Self::default(); N];
        scan::expect_end(bytes, source.find(first, MAX_DEPTH, Names::new(&names), &mut found)?)?;
        Ok(found)
    }

    /// [`Self::parse_shared`] and then [`Self::nested`], in one pass.
    #[inline(always)]
    pub(crate) fn parse_nested<const N: usize, const M: usize>(
        text: &'a Text,
        wanted: Wanted<N, M>,
    ) -> Result<Nested<'a, N, M>, DecodeError> {
        let source = Source { text, owner: Some(text) };
        let mut nested = Nested::default();
        let end = source.nested(source.opening_brace()?, MAX_DEPTH, wanted, &mut nested)?;
        scan::expect_end(source.text.as_bytes(), end)?;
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
        // Already valid, so the walk cannot fail.
        let _ = scan::walk_object(bytes, open, VIEW_DEPTH, |member| {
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
            self.fill(Names::new(&names), &mut found);
        }
        found
    }

    /// [`Self::fields`] of an object, for any number of names.
    fn fill(self, names: Names, found: &mut [Self]) {
        let (source, open) = self.source();
        let first = scan::first_element(source.text.as_bytes(), open, b'}');
        // Already valid, so the walk cannot fail.
        let _ = source.find(first, VIEW_DEPTH, names, found);
    }

    /// [`Self::fields`] for an object that is likely to start with `names` in their order. It is faster, and its code
    /// larger.
    #[inline(always)]
    pub(crate) fn fields_in_order<const N: usize>(self, names: [&str; N]) -> [Self; N] {
        let mut found = [Self::default(); N];
        if self.is_object() {
            let (source, open) = self.source();
            // Already valid, so the walk cannot fail.
            let _ = source.find_in_order(
                open,
                VIEW_DEPTH,
                names,
                &mut found,
                #[inline(always)]
                |_, at| scan::skip_value(source.text.as_bytes(), at, VIEW_DEPTH - 1),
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

    /// Visits the elements of an array, each with its `wanted` members. It is one pass, where [`Self::items`] and
    /// [`Self::fields`] twice would be three.
    #[inline(always)]
    pub(crate) fn nested_items<const N: usize, const M: usize>(
        self,
        wanted: Wanted<N, M>,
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
                let mut item = Nested::default();
                if bytes.get(at) == Some(&b'{') {
                    source.nested(at, VIEW_DEPTH, wanted, &mut item)?;
                } else {
                    item.whole = source.value(at..scan::skip_value(bytes, at, VIEW_DEPTH)?);
                }
                visit(&item);
                Ok(at + item.whole.raw.len())
            },
        );
    }

    /// The `wanted` members of an object, in two passes.
    pub(crate) fn nested<const N: usize, const M: usize>(self, wanted: Wanted<N, M>) -> Nested<'a, N, M> {
        let outer = self.fields(wanted.outer);
        Nested { whole: self, outer, inner: outer[wanted.inside].fields(wanted.inner) }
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
