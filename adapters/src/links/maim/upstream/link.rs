//! The settings of a `maim` upstream, and its listener.

use super::{
    actions::Memory,
    session::{Peer, Session},
};
use crate::{
    monitor::Problem,
    net::{
        self, SocketOptions, auth,
        listen::{self, Check, Handler, Refusal, Reply, Request, header},
        tls::TlsSettings,
    },
    port::{Adapter, Ingress, Link, Task, Upstream},
    settings::{ConfigId, ListenAddress, Period, Secret, Size, Sockets},
};
use botferry_codecs::{Id, IdKind, maim::socketio};
use botferry_locale::{io_error, problem, text};
use hyper::StatusCode;
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{io, net::SocketAddr, sync::Arc};

/// maim_message adapters, for any platform. They dial botferry as they would a MaiBot core.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// Wait here for adapters.
    listen: ListenAddress,
    /// The token or API key that adapters must send.
    #[serde(default)]
    token: Secret,
    /// The account of messages that name none. Without it, they belong to an account named after their platform.
    pub(super) account: Option<ConfigId>,
    /// How long a send waits for the adapter to report the message's real id.
    #[serde(default = "default_echo_wait")]
    pub(super) echo_wait: Period,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    tls: TlsSettings,
    /// Ping after this much silence, and give up after three times as much. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest frame to accept or send.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_frame_size: Size,
}

fn default_echo_wait() -> Period {
    Period::seconds(1)
}

impl Adapter for UpstreamSettings {
    fn expected_caller(&self) -> Option<botferry_locale::Text> {
        Some(text!("caller-maim-adapter"))
    }

    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let shared = Shared { settings: self.clone(), link: link.clone(), ingress, memory: Mutex::new(Memory::new()) };
        listen::serve(self.listen, &self.tls, &link, api_key_or_token(self.token.clone()), shared)
    }
}

/// What the sockets of one upstream have in common.
pub(super) struct Shared {
    pub(super) settings: UpstreamSettings,
    pub(super) link: Link,
    pub(super) ingress: Arc<dyn Ingress>,
    pub(super) memory: Mutex<Memory>,
}

impl Shared {
    /// Logs a failure to store the way back from an alias.
    pub(super) fn report_stored(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.link.monitor.incident(problem!("id-not-stored", error = io_error(&error)));
        }
    }

    pub(super) fn remember(&self, kind: IdKind, id: &Id) {
        self.report_stored(self.link.ids.remember(kind, id));
    }
}

/// The first of the headers `names` that is set, or else `key` in the query.
fn header_or_query(request: &Request, names: &[&str], key: &str) -> Option<String> {
    let in_header = names.iter().find_map(|name| header(request, name)).map(str::to_owned);
    in_header.or_else(|| auth::query(request, key).map(String::from))
}

fn api_key(request: &Request) -> Option<String> {
    header_or_query(request, &["x-apikey"], "api_key")
}

/// A layer that takes `token` as maim_message's API key, or in any of the usual forms.
fn api_key_or_token(token: Secret) -> Check {
    Check::new(move |request, _| match api_key(request).filter(|_| !token.is_empty()) {
        Some(key) if token.matches(key.as_bytes()) => Ok(()),
        Some(_) => Err(Refusal::new(StatusCode::FORBIDDEN, problem!("listen-api-key-wrong"))),
        None => auth::admit(request, &token),
    })
}

impl Handler for Shared {
    async fn handle(self: Arc<Self>, request: Request, address: SocketAddr) -> Result<Reply, Refusal> {
        let api_key = api_key(&request);
        let platform = header_or_query(&request, &["platform", "x-platform"], "platform")
            .ok_or_else(|| Refusal::new(StatusCode::BAD_REQUEST, problem!("maim-no-platform-header")))?;
        // maim-message 0.7 opens with one HTTP poll, and then moves to a WebSocket before it says anything.
        if auth::query(&request, "transport").is_some_and(|transport| transport == "polling")
            && auth::query(&request, "sid").is_none()
        {
            return Ok(listen::respond(StatusCode::OK, "text/plain; charset=utf-8", socketio::OPEN).into());
        }
        self.link.ids.load().await;
        let opened = auth::query(&request, "sid").is_some();
        let peer = Peer { address, platform, api_key, opened, socket_io: auth::query(&request, "EIO").is_some() };
        let options =
            SocketOptions { ping_interval: self.settings.ping_interval, max_frame_size: self.settings.max_frame_size };
        Ok(Reply::websocket(options, move |socket| async move { Session::new(&self, socket, peer).run().await }))
    }
}
