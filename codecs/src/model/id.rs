//! Ids, and the integers that stand in for them.

use compact_str::CompactString;
use sha2::{Digest, Sha256};
use std::{fmt, hash};

/// Aliases lie from here to 2^53, above real ids and within what JavaScript holds exactly.
const FIRST_ALIAS: i64 = 1 << 52;

/// An opaque id. It remembers whether it came as a number, but `5` and `"5"` are equal.
#[derive(Clone, Default)]
pub struct Id {
    text: CompactString,
    number: bool,
}

impl Id {
    /// `digits` must be a JSON integer.
    #[inline(always)]
    pub(crate) fn number(digits: &str) -> Self {
        Self { text: digits.into(), number: true }
    }

    /// Its text, or its digits.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether it was a number on the wire.
    pub fn is_number(&self) -> bool {
        self.number
    }

    /// The integer that this id spells, if JavaScript can hold it and would write it the same way.
    pub fn as_integer(&self) -> Option<i64> {
        let integer: i64 = self.text.parse().ok()?;
        (integer.unsigned_abs() < 1 << 53 && itoa::Buffer::new().format(integer) == self.text).then_some(integer)
    }

    /// The same id as a number where that is safe, for peers that want numbers.
    pub fn prefer_number(&self) -> Self {
        self.as_integer().map_or_else(|| self.clone(), Self::from)
    }

    /// An integer that stands for this id, for peers that know no other kind. It is the id itself where that is safe,
    /// and otherwise a hash from 2^52 up, which is the same on every machine and in every version.
    pub fn alias(&self) -> Self {
        if let Some(integer) = self.as_integer() {
            return integer.into();
        }
        if self.text.is_empty() {
            return self.clone();
        }
        let hash =
            Sha256::digest(self.text.as_bytes()).iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte));
        Self::from(FIRST_ALIAS | (hash >> 12) as i64)
    }

    /// Whether it may be the [alias](Self::alias) of another id.
    #[inline]
    pub fn may_be_alias(&self) -> bool {
        // Every alias has 16 digits, which spares reading most ids as a number.
        self.text.len() == 16 && self.as_integer().is_some_and(|integer| integer >= FIRST_ALIAS)
    }

    /// Whether `name` is this id or its alias.
    pub fn answers_to(&self, name: &Self) -> bool {
        self == name || (name.may_be_alias() && self.alias() == *name)
    }

    /// The id, unless it is 0, which peers write for "nobody" and "no group".
    #[inline]
    pub(crate) fn nonzero(self) -> Option<Self> {
        (self.text != "0").then_some(self)
    }
}

impl From<&str> for Id {
    #[inline]
    fn from(text: &str) -> Self {
        Self { text: text.into(), number: false }
    }
}

impl From<i64> for Id {
    fn from(number: i64) -> Self {
        Self::number(itoa::Buffer::new().format(number))
    }
}

impl PartialEq for Id {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let (own, other) = (self.text.as_bytes(), other.text.as_bytes());
        // Fast path: most ids are 8 to 16 bytes, which two words cover. Calls to memcmp were 2.5% of a relay.
        if own.len() == other.len() && (8..=16).contains(&own.len()) {
            return own.first_chunk::<8>() == other.first_chunk() && own.last_chunk::<8>() == other.last_chunk();
        }
        own == other
    }
}

impl Eq for Id {}

impl hash::Hash for Id {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

/// Escaped, because ids come from outside and end up in logs.
impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.escape_debug().fmt(f)
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
