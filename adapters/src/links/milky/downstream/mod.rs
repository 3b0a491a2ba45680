//! The `milky` downstream.

use crate::{
    monitor::Problem,
    net::tls::TlsSettings,
    port::{Adapter, Downstream, Egress, Link, Task},
    settings::{Secret, Sockets},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    #[serde(default)]
    token: Secret,
    #[serde(default)]
    tls: TlsSettings,
}

impl Adapter for DownstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(None, &self.token, false, &self.tls)
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, _: Arc<dyn Egress>) -> Result<Task, Problem> {
        Ok(Box::pin(link.stop.cancelled_owned()))
    }
}
