//! The keys of the `milky` upstream, and starting the parts that they ask for.

use super::{api::Api, calls, link::Shared, probe, session, stream::StreamOpener, webhook};
use crate::{
    monitor::Problem,
    net::{self, tls::TlsSettings},
    port::{Adapter, Finding, Ingress, Link, Probe, Task, Upstream},
    settings::{Guard, Invalid, ListenAddress, Listener, PeerUrl, Period, Secret, Size, Sockets, Tls},
};
use botferry_locale::{problem, text};
use futures_util::future::{join, join_all};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{path::Path, sync::Arc};

/// Lagrange.Milky, LLOneBot or another Milky implementation.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// The implementation's HTTP address, with its path prefix but without /api or /event.
    connect: Option<PeerUrl>,
    /// The access token set in the implementation.
    #[serde(default)]
    pub(super) token: Secret,
    /// Read events by SSE, without trying a WebSocket first.
    #[serde(default)]
    pub(super) sse: bool,
    /// Take events here, from the implementation's webhook. `connect` then serves only actions.
    pub(super) listen: Option<ListenAddress>,
    /// The token that the webhook must send, if it is not `token`. Set it to "" for Lagrange, which sends none.
    webhook_token: Option<Secret>,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// How often to ask the API whether the account is signed in.
    #[serde(default = "default_status_interval")]
    pub(super) status_interval: Period,
    /// How long an action may take. Uploads and downloads get more.
    #[serde(default = "net::default_call_timeout")]
    pub(super) call_timeout: Period,
    /// Ping after this much silence, and give up after three times as much. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    pub(super) ping_interval: Period,
    /// The largest event or answer to accept.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_frame_size: Size,
}

fn default_status_interval() -> Period {
    Period::seconds(15)
}

impl UpstreamSettings {
    /// The token that guards `listen`.
    pub(super) fn token_of_webhook(&self) -> &Secret {
        self.webhook_token.as_ref().unwrap_or(&self.token)
    }
}

impl Adapter for UpstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        if self.listen.is_none() && self.connect.is_none() {
            return Err(Invalid::at("type", problem!("milky-upstream-no-side")));
        }
        if self.sse && self.listen.is_some() {
            return Err(Invalid::at("sse", problem!("milky-upstream-two-sources")));
        }
        if self.status_interval.0.is_zero() {
            return Err(Invalid::at("status_interval", problem!("onebot-status-interval-zero")));
        }
        let Some(url) = &self.connect else { return Ok(()) };
        url.require_scheme("connect", ["http", "https"])
            .map_err(|invalid| Invalid::at("connect", invalid.problem.with_hint(text!("hint-milky-address"))))
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(probe::run(self, self.connect.as_ref()?, base)))
    }

    fn sockets(&self) -> Sockets<'_> {
        let key = if self.webhook_token.is_some() { "webhook_token" } else { "token" };
        let guard = Guard::Configured { key, secret: self.token_of_webhook(), insecure: self.insecure };
        Sockets {
            listen: self.listen.map(|address| Listener { address, guard }),
            connect: self.connect.as_ref(),
            tls: Tls::ServerCertificate(&self.tls),
            secrets: [&self.token].into_iter().chain(&self.webhook_token).collect(),
        }
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let shared = Arc::new(Shared::new(self.clone(), link, ingress));
        let mut tasks = Vec::new();
        if let Some(address) = self.listen {
            tasks.push(webhook::listen(address, shared.clone())?);
        }
        if let Some(url) = &self.connect {
            let api = Api::new(self, url, &shared.link.base)?;
            let opener = StreamOpener::new(self, url, &shared.link.base)?;
            tasks.push(Box::pin(async move {
                // Calls run beside the sessions, so that one under way outlives a broken event stream.
                let sessions = net::keep_dialling(&shared.link, || session::run(&shared, &api, opener.as_ref()));
                join(sessions, calls::run(&shared, &api)).await;
            }));
        }
        Ok(Box::pin(async {
            join_all(tasks).await;
        }))
    }
}
