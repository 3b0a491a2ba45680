use super::Routing;
use botferry_adapters::{DownstreamType, UpstreamType};
use schemars::JsonSchema;
use serde::Deserialize;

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
}

pub(super) fn yes() -> bool {
    true
}
