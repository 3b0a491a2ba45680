//! A link's table, and the keys that every upstream takes.

use super::{Pace, Routing, rate::Rate};
use botferry_adapters::{DownstreamType, UpstreamType, settings::Period};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU16;

/// A link: the keys that the pipeline reads, and those of its `type`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LinkConfig<Common, Type> {
    pub(crate) name: String,
    pub(crate) common: Common,
    pub(crate) kind: Type,
}

pub(crate) type UpstreamConfig = LinkConfig<UpstreamCommon, UpstreamType>;
pub(crate) type DownstreamConfig = LinkConfig<Routing, DownstreamType>;

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct UpstreamCommon {
    /// Set to false to keep the link in the file without running it.
    #[serde(default = "yes")]
    pub(crate) enabled: bool,
    /// One budget for each account, shared by all consumers. Look-ups skip it. Off unless set.
    send_rate: Option<Rate>,
    /// How many sends may go at once after a pause.
    #[serde(default = "one")]
    send_burst: NonZeroU16,
    /// A send that would wait longer than this for `send_rate` fails instead.
    #[serde(default = "default_send_wait")]
    send_wait: Period,
}

fn one() -> NonZeroU16 {
    NonZeroU16::MIN
}

fn default_send_wait() -> Period {
    Period::seconds(30)
}

impl UpstreamCommon {
    /// How its accounts' sends are spaced. `None` without `send_rate`.
    pub(crate) fn pace(&self) -> Option<Pace> {
        Some(Pace { interval: self.send_rate?.0, burst: self.send_burst.get().into(), longest_wait: self.send_wait.0 })
    }
}

pub(super) fn yes() -> bool {
    true
}
