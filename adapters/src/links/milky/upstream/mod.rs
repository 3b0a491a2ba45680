//! The `milky` upstream.

use crate::{
    monitor::Problem,
    net::tls::TlsSettings,
    port::{Adapter, Ingress, Link, Task, Upstream},
    settings::{Secret, Sockets},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    #[serde(default)]
    token: Secret,
    #[serde(default)]
    tls: TlsSettings,
}

impl Adapter for UpstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(None, &self.token, false, &self.tls)
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, _: Arc<dyn Ingress>) -> Result<Task, Problem> {
        Ok(Box::pin(link.stop.cancelled_owned()))
    }
}
