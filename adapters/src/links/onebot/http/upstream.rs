//! The `onebot-http` upstream: its settings, and starting the listener and the API session that they ask for.

use super::{api::Api, api_session, posts::Posts};
use crate::{
    monitor::Problem,
    net::{self, tls::TlsSettings},
    port::{Adapter, Finding, Ingress, Link, Probe, Task, Upstream},
    settings::{Guard, Invalid, ListenAddress, Listener, PeerUrl, Period, Secret, Size, Sockets, Tls},
};
use botferry_locale::problem;
use futures_util::future::join_all;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{path::Path, sync::Arc};

/// NapCat, or another OneBot 11 implementation, over HTTP.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// Wait here for the posts of NapCat's HTTP client.
    listen: Option<ListenAddress>,
    /// The key that posts are signed with: the token of NapCat's HTTP client.
    #[serde(default)]
    pub(super) secret: Secret,
    /// NapCat's HTTP server, for actions.
    connect: Option<PeerUrl>,
    /// The token of NapCat's HTTP server.
    #[serde(default)]
    pub(super) token: Secret,
    /// Read events from /_events of `connect`, which must be NapCat's SSE server.
    #[serde(default)]
    pub(super) sse: bool,
    /// With no API for its account, how long a post is held for a quick action.
    #[serde(default = "default_quick_wait")]
    pub(super) quick_wait: Period,
    /// How often to ask the API whether the account is signed in.
    #[serde(default = "default_status_interval")]
    pub(super) status_interval: Period,
    /// How long an action may take. Uploads and downloads get more.
    #[serde(default = "net::default_call_timeout")]
    pub(super) call_timeout: Period,
    /// Allow listening beyond loopback with no secret.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// The largest post or answer to accept.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_body_size: Size,
}

fn default_quick_wait() -> Period {
    Period::seconds(2)
}

fn default_status_interval() -> Period {
    Period::seconds(15)
}

impl Adapter for UpstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        match (&self.listen, &self.connect) {
            (None, None) => return Err(Invalid { key: "type", problem: problem!("onebot-http-no-side") }),
            (_, None) if self.sse => {
                return Err(Invalid { key: "sse", problem: problem!("onebot-sse-without-connect") });
            }
            (_, None) if !self.token.is_empty() && self.secret.is_empty() => {
                return Err(Invalid { key: "token", problem: problem!("onebot-token-not-secret") });
            }
            _ if self.status_interval.0.is_zero() => {
                return Err(Invalid { key: "status_interval", problem: problem!("onebot-status-interval-zero") });
            }
            _ => {}
        }
        if let Some(url) = &self.connect {
            url.require_scheme("connect", ["http", "https"])?;
        }
        Ok(())
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::run(self, self.connect.as_ref()?, base)))
    }

    fn sockets(&self) -> Sockets<'_> {
        let guard = Guard::Configured { key: "secret", secret: &self.secret, insecure: self.insecure };
        Sockets {
            listen: self.listen.map(|address| Listener { address, guard }),
            connect: self.connect.as_ref(),
            tls: Tls::ServerCertificate(&self.tls),
            secrets: vec![&self.token, &self.secret],
        }
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let posts = Posts::new(self.clone(), link.clone(), ingress.clone(), self.connect.is_some());
        let mut tasks = Vec::new();
        if let Some(address) = self.listen {
            tasks.push(posts.listen(address)?);
            tasks.push(Box::pin(posts.clone().take_calls()));
        }
        if let Some(url) = &self.connect {
            let api = Api::new(self, url, &link.base)?;
            tasks.push(Box::pin(async move {
                net::keep_dialling(&link, || api_session::run(&api, &link, &*ingress, &posts)).await;
            }));
        }
        Ok(Box::pin(async {
            join_all(tasks).await;
        }))
    }
}
