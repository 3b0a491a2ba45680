//! [`Span`], the place of a value, kept so that a later reader need not search for it.

use super::Json;
use crate::{DecodeError, Text};
use std::ops::Range;

/// Where a value lies in a valid text. The default is an absent value.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// Checks that a span can reach every part of `text`.
    #[inline]
    pub(crate) fn check_reach(text: &str) -> Result<(), DecodeError> {
        match u32::try_from(text.len()) {
            Ok(_) => Ok(()),
            Err(_) => Err(DecodeError::Unexpected("a frame of 4 GiB or more")),
        }
    }

    /// `range` must lie in a text that passed [`Self::check_reach`].
    #[inline(always)]
    pub(super) fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    /// Where `value` lies in `text`, which must hold it and have passed [`Self::check_reach`].
    #[inline]
    pub(crate) fn of(value: Json, text: &str) -> Self {
        if !value.exists() {
            return Self::default();
        }
        let start = value.raw.as_ptr().addr() - text.as_ptr().addr();
        Self::new(start..start + value.raw.len())
    }

    /// Whether there is a value, even `null`.
    #[inline]
    pub(crate) fn exists(self) -> bool {
        self.end != 0
    }

    /// The indices of the value's bytes; empty if it is absent.
    #[inline]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The value. `text` must be the text that it was found in, or a copy.
    #[inline(always)]
    pub(crate) fn read(self, text: &Text) -> Json<'_> {
        let whole: &str = text;
        Json { raw: whole.get(self.range()).unwrap_or_default(), owner: Some(text) }
    }
}
