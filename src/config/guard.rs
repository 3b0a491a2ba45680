//! The `[guard]` table: the rules that protect an account from its own bots.

use botferry_adapters::settings::{Invalid, Period};
use botferry_locale::problem;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The rules that protect an account from its own bots.
#[derive(Debug, Clone, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct GuardSettings {
    /// Refuse sends into a group that has muted the account.
    pub(crate) mute: bool,
    /// How often the upstream is asked whether a mute still holds, while sends are being refused.
    pub(crate) mute_check: Period,
    /// Stop passing on the messages of our own accounts in a chat where they only answer each other.
    #[serde(rename = "loop")]
    pub(crate) loops: bool,
    /// How many answers in a row make a loop.
    pub(crate) loop_turns: u32,
    /// How long the messages of a loop are kept back.
    pub(crate) loop_pause: Period,
    /// Also stop a rapid exchange with an outside sender. Otherwise it is only reported.
    pub(crate) loop_outsiders: bool,
}

impl Default for GuardSettings {
    fn default() -> Self {
        Self {
            mute: true,
            mute_check: Period::seconds(15),
            loops: true,
            loop_turns: 10,
            loop_pause: Period::seconds(300),
            loop_outsiders: false,
        }
    }
}

impl GuardSettings {
    pub(super) fn validate(&self) -> Result<(), Invalid> {
        if !(3..=10_000).contains(&self.loop_turns) {
            return Err(Invalid::at("loop_turns", problem!("config-loop-turns")));
        }
        for (key, period) in [("mute_check", self.mute_check), ("loop_pause", self.loop_pause)] {
            if !(1..=86_400).contains(&period.0.as_secs()) {
                return Err(Invalid::at(key, problem!("config-guard-period", key)));
            }
        }
        Ok(())
    }
}
