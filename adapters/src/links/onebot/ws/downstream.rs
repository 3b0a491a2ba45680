//! The `onebot-ws` downstream: its keys, and how it listens for a bot or dials one.

use super::{Role, downstream_session::Session};
use crate::{
    delivery::audience::Audience,
    delivery::each_account::for_each_account,
    links::onebot::{self, CallHandler, unread::UnreadAnswers},
    links::wrong_peer,
    monitor::Problem,
    net::{
        self, Dialer, SocketOptions, auth,
        client::USER_AGENT,
        listen::{self, Handler, Refusal, Reply, Request},
        tls::TlsSettings,
    },
    port::{Adapter, Downstream, Egress, Failure, Finding, Link, Probe, Task},
    settings::{Invalid, ListenAddress, PeerUrl, Period, Secret, Side, Size, Sockets},
};
use botferry_codecs::Id;
use botferry_locale::{problem, text};
use futures_util::future::join_all;
use hyper::header::{self, HeaderValue};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{net::SocketAddr, path::Path, sync::Arc};

/// A OneBot 11 bot, such as NoneBot or Koishi, over WebSocket.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Wait here for the bot, as NapCat's WebSocket server would (forward WS).
    listen: Option<ListenAddress>,
    /// Dial the bot, once for each account, as NapCat's WebSocket client would (reverse WS).
    connect: Option<PeerUrl>,
    /// The access token set in the bot.
    #[serde(default)]
    token: Secret,
    /// With `connect`: dial one socket for events and one for calls.
    #[serde(default)]
    split: bool,
    /// With `connect`: where to dial the socket for calls, if that is another address.
    connect_api: Option<PeerUrl>,
    /// How often the bot gets a heartbeat. "0s" turns them off.
    #[serde(default = "onebot::default_heartbeat_interval")]
    pub(super) heartbeat_interval: Period,
    /// Set to false for XiaoQing, which takes every frame for an event.
    #[serde(default = "yes")]
    pub(super) answer_without_echo: bool,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// Ping after this much silence, and give up a consumer that stalls for 12 times as long. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest frame to accept.
    #[serde(default = "net::default_max_frame_size")]
    max_frame_size: Size,
}

fn yes() -> bool {
    true
}

/// Where to dial for one role.
pub(super) struct Endpoint<'a> {
    pub(super) role: Role,
    pub(super) url: &'a PeerUrl,
}

impl DownstreamSettings {
    /// The keys that the socket itself needs.
    pub(super) fn socket_options(&self) -> SocketOptions {
        SocketOptions { ping_interval: self.ping_interval, max_frame_size: self.max_frame_size }
    }

    /// Whether bots dial us.
    pub(super) fn is_listener(&self) -> bool {
        self.listen.is_some()
    }

    /// The sockets to dial for each account.
    pub(super) fn endpoints<'a>(&'a self, url: &'a PeerUrl) -> Vec<Endpoint<'a>> {
        match self.connect_api.as_ref().or(self.split.then_some(url)) {
            Some(api) => vec![Endpoint { role: Role::Api, url: api }, Endpoint { role: Role::Event, url }],
            None => vec![Endpoint { role: Role::Universal, url }],
        }
    }

    /// The headers with which NapCat would dial for `account`.
    pub(super) fn headers(&self, role: Role, account: &Id) -> hyper::HeaderMap {
        let mut headers = self.token.bearer();
        headers.extend(onebot::self_id_header(account));
        headers.insert(header::USER_AGENT, USER_AGENT);
        // Koishi accepts only this spelling.
        let role_name = match role {
            Role::Universal => "Universal",
            Role::Api => "API",
            Role::Event => "Event",
        };
        headers.insert("x-client-role", HeaderValue::from_static(role_name));
        headers
    }
}

impl Adapter for DownstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        match self.sockets().side()? {
            Side::Listen(_) if self.split || self.connect_api.is_some() => {
                let key = if self.split { "split" } else { "connect_api" };
                return Err(Invalid { key, problem: problem!("onebot-key-for-dialling", key) });
            }
            Side::Listen(_) => {}
            Side::Connect(url) => url.require_scheme("connect", ["ws", "wss"])?,
        }
        if let Some(url) = &self.connect_api {
            url.require_scheme("connect_api", ["ws", "wss"])?;
        }
        Ok(())
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::downstream(self, self.connect.as_ref()?, base)))
    }

    fn expected_caller(&self) -> Option<botferry_locale::Text> {
        Some(text!("caller-bot"))
    }

    fn sockets(&self) -> Sockets<'_> {
        let sockets = Sockets::with_token(self.listen, &self.token, self.insecure, &self.tls);
        Sockets { connect: self.connect.as_ref(), ..sockets }
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let shared = Shared {
            settings: self.clone(),
            call_handler: CallHandler::new(egress, link.monitor.clone()),
            link: link.clone(),
            audience: Audience::default(),
            unread: UnreadAnswers::default(),
        };
        let url = match self.sockets().side()? {
            Side::Listen(address) => {
                return listen::serve(
                    address,
                    &self.tls,
                    &link,
                    (wrong_peer::onebot_callers(&link.monitor), auth::token(&self.token)),
                    shared,
                );
            }
            Side::Connect(url) => url,
        };
        let mut targets = Vec::new();
        for Endpoint { role, url } in self.endpoints(url) {
            targets.push(Target { role, url: url.clone(), dialer: Dialer::new(url, &self.tls, &link.base)? });
        }
        link.monitor.note(text!("onebot-will-dial", url));
        Ok(Box::pin(async move {
            for_each_account(&link, &*shared.call_handler.egress, |account| shared.stay_connected(&targets, account))
                .await;
        }))
    }
}

/// An [`Endpoint`] with the means to dial it.
struct Target {
    role: Role,
    url: PeerUrl,
    dialer: Dialer,
}

/// What the sockets of one downstream have in common.
pub(super) struct Shared {
    pub(super) settings: DownstreamSettings,
    pub(super) link: Link,
    pub(super) call_handler: Arc<CallHandler>,
    /// Who reads events from the listener.
    pub(super) audience: Audience,
    /// The budget that its sockets share.
    pub(super) unread: UnreadAnswers,
}

impl Shared {
    async fn stay_connected(&self, targets: &[Target], account: Id) {
        let account = &account;
        join_all(targets.iter().map(|target| net::keep_dialling(&self.link, move || self.dial(target, account)))).await;
    }

    async fn dial(&self, Target { role, url, dialer }: &Target, account: &Id) -> Result<(), Failure> {
        wrong_peer::warn_of_maibot_path(&self.link.monitor, url);
        let headers = self.settings.headers(*role, account);
        let dialling = dialer.websocket(url, &headers, self.settings.socket_options());
        let Some(dialled) = self.link.stop.run_until_cancelled(dialling).await else { return Ok(()) };
        let socket = dialled.map_err(|error| error.explain(url, text!("hint-start-bot")))?;
        let _counted = self.link.monitor.connected(text!("onebot-connected-bot", url, account));
        Ok(Session::new(self, socket, *role, Some(account.clone())).run().await?)
    }
}

impl Handler for Shared {
    async fn handle(self: Arc<Self>, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let role = match request.uri().path().trim_end_matches('/').rsplit('/').next() {
            Some("api") => Role::Api,
            Some("event") => Role::Event,
            _ => Role::Universal,
        };
        let account = onebot::named_account(&request);
        Ok(Reply::websocket(self.settings.socket_options(), move |socket| async move {
            let session = Session::new(&self, socket, role, account);
            let _counted = self.link.monitor.connected(botferry_locale::Text::of(peer));
            if let Err(problem) = session.run().await {
                self.link.monitor.incident(problem);
            }
        }))
    }
}
