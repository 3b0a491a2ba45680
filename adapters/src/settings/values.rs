//! Values that are written as text: secrets, periods, sizes and ids.

use crate::{monitor::Problem, written_as_string};
use botferry_codecs::Id;
use botferry_locale::problem;
use hyper::header::HeaderValue;
use std::{fmt, str::FromStr, time::Duration};
use subtle::ConstantTimeEq;

/// A token or key. Empty means none. It never prints.
#[derive(Clone, Default, PartialEq)]
pub struct Secret(String);

impl Secret {
    /// 128 bits from the system's generator.
    pub fn generate() -> Result<Self, Problem> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| problem!("system-no-randomness", error))?;
        Ok(Self(format!("{:032x}", u128::from_le_bytes(bytes))))
    }

    /// The secret itself, which must not reach a log.
    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Whether no secret is set.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `offered` is the secret, compared in constant time.
    pub fn matches(&self, offered: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offered).into()
    }

    /// `Authorization: Bearer`, unless the secret is empty.
    pub(crate) fn bearer(&self) -> hyper::HeaderMap {
        self.header("Bearer ").map(|token| (hyper::header::AUTHORIZATION, token)).into_iter().collect()
    }

    /// The secret after `prefix` as a header value, unless it is empty.
    pub(crate) fn header(&self, prefix: &str) -> Option<HeaderValue> {
        let mut value = HeaderValue::from_bytes(format!("{prefix}{}", self.0).as_bytes()).ok()?;
        value.set_sensitive(true);
        (!self.is_empty()).then_some(value)
    }
}

impl FromStr for Secret {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        if text.chars().any(char::is_control) || text.trim() != text {
            return Err(problem!("config-bad-secret"));
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

written_as_string!(Secret, { "type": "string", "format": "password", "writeOnly": true });

/// A length of time with its unit, such as `30s`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period(pub Duration);

impl Period {
    /// That many seconds.
    pub const fn seconds(seconds: u64) -> Self {
        Self(Duration::from_secs(seconds))
    }

    /// The duration, or `None` for zero, which turns a timer or a limit off.
    pub fn unless_zero(self) -> Option<Duration> {
        (!self.0.is_zero()).then_some(self.0)
    }
}

impl FromStr for Period {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        // The limit keeps every sum of an instant and a period in range.
        const LONGEST: Duration = Duration::from_secs(100 * 365 * 24 * 3600);
        let parsed = humantime::parse_duration(text).ok().filter(|period| *period <= LONGEST);
        parsed.map(Self).ok_or_else(|| problem!("config-bad-duration", value = format!("{text:?}")))
    }
}

impl serde::Serialize for Period {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(&humantime::format_duration(self.0))
    }
}

written_as_string!(Period, { "type": "string", "examples": ["30s", "5m"] });

/// A number of bytes with its unit, such as `16MiB`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Size(pub u64);

impl Size {
    /// That many MiB.
    pub const fn mebibytes(count: u64) -> Self {
        Self(count << 20)
    }

    /// The size, or the most that this machine can address.
    pub fn bytes(self) -> usize {
        usize::try_from(self.0).unwrap_or(usize::MAX)
    }
}

impl FromStr for Size {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let parsed = text.parse::<bytesize::ByteSize>().ok().filter(|_| text.ends_with(char::is_alphabetic));
        parsed.map(|size| Self(size.0)).ok_or_else(|| problem!("config-bad-size", value = format!("{text:?}")))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
        let (shift, unit) = units.into_iter().find(|(shift, _)| self.0.trailing_zeros() >= *shift).unwrap_or((0, "B"));
        write!(f, "{}{unit}", self.0 >> shift)
    }
}

impl serde::Serialize for Size {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}

written_as_string!(Size, { "type": "string", "examples": ["16MiB"] });

/// An account, group or user, written as a number or a string.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ConfigId(pub Id);

impl FromStr for ConfigId {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let text = text.trim();
        if text.is_empty() || text.contains([',', '，', '、', ' ']) || text.contains(|c| matches!(c, '０'..='９')) {
            return Err(problem!("config-bad-id", value = format!("{text:?}")));
        }
        let id = Id::from(text);
        Ok(Self(id.prefer_number()))
    }
}

written_as_string!(ConfigId, { "type": ["integer", "string"] });
