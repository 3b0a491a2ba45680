//! The `onebot-ws` upstream: its keys, and how it listens for an implementation or dials one.

use super::{Role, roster::Roster, upstream_session::Session};
use crate::{
    links::onebot,
    links::wrong_peer,
    monitor::Problem,
    net::{
        self, Dialer, SocketOptions, auth,
        listen::{self, Handler, Refusal, Reply, Request, header},
        tls::TlsSettings,
    },
    port::{Adapter, Failure, Finding, Ingress, Link, Probe, Task, Upstream},
    settings::{Invalid, ListenAddress, PeerUrl, Period, Secret, Side, Size, Sockets},
};
use botferry_locale::text;
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{net::SocketAddr, path::Path, sync::Arc};

/// NapCat, or another OneBot 11 implementation, over WebSocket.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// Wait here for NapCat's WebSocket client (reverse WS). Any path, any number of accounts.
    listen: Option<ListenAddress>,
    /// Dial NapCat's WebSocket server (forward WS).
    connect: Option<PeerUrl>,
    /// The token set in NapCat.
    #[serde(default)]
    pub(super) token: Secret,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// How long an action may take. Uploads and downloads get more.
    #[serde(default = "net::default_call_timeout")]
    pub(super) call_timeout: Period,
    /// Larger actions fail here, because NapCat would close the link.
    #[serde(default = "default_max_action_size")]
    pub(super) max_action_size: Size,
    /// Ping after this much silence, and give up after three times as much. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest frame to accept.
    #[serde(default = "net::default_max_frame_size")]
    max_frame_size: Size,
}

fn default_max_action_size() -> Size {
    Size::mebibytes(50)
}

impl UpstreamSettings {
    /// The keys that the socket itself needs.
    pub(super) fn socket_options(&self) -> SocketOptions {
        SocketOptions { ping_interval: self.ping_interval, max_frame_size: self.max_frame_size }
    }
}

impl Adapter for UpstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        if let Side::Connect(url) = self.sockets().side()? {
            url.require_scheme("connect", ["ws", "wss"])?;
        }
        Ok(())
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::upstream(self, self.connect.as_ref()?, base)))
    }

    fn expected_caller(&self) -> Option<botferry_locale::Text> {
        Some(text!("caller-napcat"))
    }

    fn sockets(&self) -> Sockets<'_> {
        let sockets = Sockets::with_token(self.listen, &self.token, self.insecure, &self.tls);
        Sockets { connect: self.connect.as_ref(), ..sockets }
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let shared = Shared { settings: self.clone(), link: link.clone(), ingress, roster: Mutex::default() };
        match self.sockets().side()? {
            Side::Listen(address) => listen::serve(
                address,
                &self.tls,
                &link,
                (wrong_peer::onebot_callers(&link.monitor), auth::token(&self.token)),
                shared,
            ),
            Side::Connect(url) => {
                let dialer = Dialer::new(url, &self.tls, &link.base)?;
                let url = url.clone();
                let shared = Arc::new(shared);
                Ok(Box::pin(async move { net::keep_dialling(&link, || shared.dial(&dialer, &url)).await }))
            }
        }
    }
}

/// What the sockets of one upstream have in common.
pub(super) struct Shared {
    pub(super) settings: UpstreamSettings,
    pub(super) link: Link,
    pub(super) ingress: Arc<dyn Ingress>,
    pub(super) roster: Mutex<Roster>,
}

impl Shared {
    async fn dial(self: &Arc<Self>, dialer: &Dialer, url: &PeerUrl) -> Result<(), Failure> {
        wrong_peer::warn_of_maibot_path(&self.link.monitor, url);
        let headers = self.settings.token.bearer();
        let dialling = dialer.websocket(url, &headers, self.settings.socket_options());
        let Some(dialled) = self.link.stop.run_until_cancelled(dialling).await else { return Ok(()) };
        let mut socket = dialled.map_err(|error| error.explain(url, text!("hint-start-ws-server")))?;
        if url.0.path().trim_end_matches('/').ends_with("/event") {
            // go-cqhttp never reads a socket at this path, although NapCat takes calls on it.
            socket.allow_never_reading();
        }
        Session::new(self.clone(), Role::Universal, url.to_string()).run(socket, None).await
    }
}

impl Handler for Shared {
    async fn handle(self: Arc<Self>, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let account = onebot::named_account(&request);
        let role = match header(&request, "x-client-role").map(str::to_ascii_lowercase).as_deref() {
            Some("api") => Role::Api,
            Some("event") => Role::Event,
            _ => Role::Universal,
        };
        Ok(Reply::websocket(self.settings.socket_options(), move |socket| async move {
            if let Err(failure) = Session::new(self.clone(), role, peer.to_string()).run(socket, account).await {
                self.link.monitor.incident(failure.problem);
            }
        }))
    }
}
