//! What all requests to one listener share, and the routes.

use super::{
    DownstreamSettings,
    accounts::Accounts,
    calls::{self, LongSends},
    files::Files,
    numbering::Numbering,
    ring::Ring,
    session,
};
use crate::{
    MediaStore,
    delivery::audience::Audience,
    net::{
        auth,
        listen::{Handler, Refusal, Reply, Request, header, respond_with_media},
    },
    port::{Egress, Link},
};
use botferry_codecs::satori::server::Login;
use botferry_locale::problem;
use hyper::{Method, StatusCode};
use parking_lot::Mutex;
use std::{net::SocketAddr, sync::Arc};
use tokio::sync::{Notify, OnceCell, watch};

/// What stands before each route. Koishi's own server has `/satori` before that, and so have the bots set up for it.
const PREFIXES: [&str; 2] = ["/v1/", "/satori/v1/"];

/// One downstream's state.
pub(super) struct Server {
    pub(super) settings: DownstreamSettings,
    pub(super) link: Link,
    pub(super) egress: Arc<dyn Egress>,
    pub(super) accounts: Accounts,
    pub(super) files: Files,
    pub(super) long_sends: LongSends,
    pub(super) audience: Audience,
    pub(super) numbering: Mutex<Numbering>,
    pub(super) ring: Mutex<Ring>,
    pub(super) clients: Mutex<Clients>,
    /// Wakes the sessions: the ring has grown, or the logins are ready.
    pub(super) published: watch::Sender<()>,
    /// Wakes the pump: a client has come, gone or confirmed something.
    pub(super) progress: Notify,
}

/// What the pump and the sessions tell each other besides events.
#[derive(Default)]
pub(super) struct Clients {
    /// How many have identified and are still connected.
    pub(super) count: usize,
    /// The address by which the latest of them knows us, for the URLs of media.
    pub(super) origin: String,
    /// The logins as of the ring's last entry. `None` until the pump has them for a ready frame.
    pub(super) logins: Option<Vec<Login>>,
}

/// The listener's handler. It makes the [`Server`] on first use, since that reads the data directory.
#[derive(Clone)]
pub(super) struct Listener {
    settings: DownstreamSettings,
    link: Link,
    egress: Arc<dyn Egress>,
    server: Arc<OnceCell<Arc<Server>>>,
}

impl Listener {
    pub(super) fn new(settings: DownstreamSettings, link: Link, egress: Arc<dyn Egress>) -> Self {
        Self { settings, link, egress, server: Arc::default() }
    }

    pub(super) async fn server(&self) -> &Arc<Server> {
        self.server.get_or_init(|| self.open()).await
    }

    async fn open(&self) -> Arc<Server> {
        let Self { settings, link, egress, .. } = self;
        let numbering = Numbering::open(link).await;
        let ring = Ring::new(numbering.first(), settings.resume_size.bytes(), egress.preferences());
        Arc::new(Server {
            settings: settings.clone(),
            link: link.clone(),
            egress: egress.clone(),
            accounts: Accounts::open(link, egress.clone(), &settings.platform).await,
            files: Files::new(link.media.clone(), &settings.platform),
            long_sends: LongSends::default(),
            audience: Audience::default(),
            numbering: Mutex::new(numbering),
            ring: Mutex::new(ring),
            clients: Mutex::default(),
            published: watch::Sender::default(),
            progress: Notify::new(),
        })
    }

    /// The scheme and host by which the sender of `request` reaches us.
    fn origin(&self, request: &Request) -> String {
        let host = header(request, "host").map_or_else(|| self.settings.listen.0.to_string(), str::to_owned);
        format!("{}://{host}", self.settings.tls.scheme())
    }
}

impl Handler for Listener {
    async fn handle(self: Arc<Self>, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let server = self.server().await.clone();
        let uri = request.uri().clone();
        if let Some(name) = MediaStore::name_in_path(uri.path()) {
            return Ok(respond_with_media(server.link.media.get(name)).into());
        }
        let Some(route) = PREFIXES.iter().find_map(|prefix| uri.path().strip_prefix(prefix)) else {
            return Err(Refusal::new(StatusCode::NOT_FOUND, problem!("satori-bot-wrong-path")));
        };
        if let Some(address) = route.strip_prefix("proxy/") {
            return Ok(server.files.proxy(&*server.egress, address, uri.query()).await.into());
        }
        let origin = self.origin(&request);
        let token = &self.settings.token;
        if route == "events" {
            // With no token to ask for, this keeps web pages out.
            if token.is_empty() {
                auth::admit(&request, token)?;
            }
            let serve = move |socket| async move { session::serve(&server, socket, peer, origin).await };
            return Ok(Reply::websocket(self.settings.socket_options(), serve));
        }
        auth::admit(&request, token)?;
        if request.method() != Method::POST {
            return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, problem!("satori-bot-not-post")));
        }
        Ok(calls::answer(&server, route, request, &origin).await?.into())
    }
}
