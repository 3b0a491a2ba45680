//! The `[guard]` table: the rules that protect an account from its own bots.

use schemars::JsonSchema;
use serde::Deserialize;

/// The rules that protect an account from its own bots.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct GuardSettings {}
