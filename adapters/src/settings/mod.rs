//! The building blocks of link settings.

mod address;
pub mod carrier;
mod sockets;
pub(crate) mod tls;
mod values;

pub use address::{ListenAddress, PeerUrl, SecretUrl};
pub use sockets::{Guard, Listener, Side, Sockets, Tls};
pub use tls::TlsSettings;
pub use values::{ConfigId, Period, Secret, Size};

use crate::monitor::Problem;
use botferry_locale::problem;

/// A setting that cannot work.
#[derive(Debug, Clone, PartialEq)]
pub struct Invalid {
    /// The key to point at, relative to the link's table.
    pub key: &'static str,
    /// What is wrong with it, and the fix.
    pub problem: Problem,
}

impl Invalid {
    /// `key` cannot work because of `problem`.
    pub fn at(key: &'static str, problem: Problem) -> Self {
        Self { key, problem }
    }
}

impl From<Invalid> for Problem {
    fn from(invalid: Invalid) -> Self {
        invalid.problem
    }
}

/// Gives a type that is written as a string its `Deserialize` and `JsonSchema`, from its `FromStr<Err = Problem>`.
///
/// The problem crosses serde through [`carrier`](crate::settings::carrier).
#[macro_export]
macro_rules! written_as_string {
    ($type:ty, $schema:tt) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                $crate::settings::read_scalar(input)?.parse().map_err($crate::settings::carrier::to_error)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}

/// A string, or an integer as its digits. The error never quotes the value, which may be a secret.
#[doc(hidden)]
pub fn read_scalar<'de, D: serde::Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    #[derive(serde::Deserialize)]
    #[serde(untagged)]
    enum Scalar {
        Text(String),
        Integer(i64),
        Other(serde::de::IgnoredAny),
    }
    match serde::Deserialize::deserialize(input)? {
        Scalar::Text(text) => Ok(text),
        Scalar::Integer(integer) => Ok(integer.to_string()),
        Scalar::Other(_) => Err(carrier::to_error(problem!("config-not-text"))),
    }
}
