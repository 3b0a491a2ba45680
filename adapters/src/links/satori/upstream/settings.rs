//! The keys of a `satori` upstream, and the URLs that follow from them.

use crate::{
    monitor::Problem,
    net::{self, SocketOptions, tls::TlsSettings},
    port::{Adapter, Finding, Ingress, Link, Probe, Task, Upstream},
    settings::{Invalid, PeerUrl, Period, Secret, Size, Sockets},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{path::Path, sync::Arc};

/// A Satori server, such as Koishi's, satori-python's or LLOneBot's, with all of its logins.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// The server's HTTP address, with its path prefix. Koishi's is /satori.
    pub(super) connect: PeerUrl,
    /// The token set in the Satori server.
    #[serde(default)]
    pub(super) token: Secret,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// How long an action may take. Uploads and downloads get more.
    #[serde(default = "net::default_call_timeout")]
    pub(super) call_timeout: Period,
    /// Ping after this much silence, and give up after three times as much. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest event, answer or piece of media to accept.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_frame_size: Size,
}

impl UpstreamSettings {
    /// The URL of `route` under `/v1/`. Users also paste addresses that end in `/v1` or `/v1/events`.
    pub(super) fn url_of(&self, route: &str) -> PeerUrl {
        let path = self.connect.0.path().trim_end_matches('/');
        let prefix = path.strip_suffix("/v1/events").or_else(|| path.strip_suffix("/v1")).unwrap_or(path);
        let mut url = self.connect.0.clone();
        url.set_path(&format!("{prefix}/v1/{route}"));
        PeerUrl(url)
    }

    /// The keys that the socket itself needs.
    pub(super) fn socket_options(&self) -> SocketOptions {
        SocketOptions { ping_interval: self.ping_interval, max_frame_size: self.max_frame_size }
    }
}

impl Adapter for UpstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        self.connect.require_scheme("connect", ["http", "https"]).map_err(|invalid| Invalid {
            problem: invalid.problem.with_hint(botferry_locale::text!("satori-hint-http-address")),
            ..invalid
        })
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::run(self, base)))
    }

    fn sockets(&self) -> Sockets<'_> {
        Sockets { connect: Some(&self.connect), ..Sockets::with_token(None, &self.token, false, &self.tls) }
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let dialer = net::Dialer::new(&self.connect, &self.tls, &link.base)?;
        Ok(Box::pin(super::link::run(self.clone(), link, ingress, dialer)))
    }
}
