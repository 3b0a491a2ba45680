//! The routes of a `milky` downstream: `/api/NAME`, `/event` and `/media/NAME`.

use super::{
    calls,
    shared::{Bot, Options, Shared},
    streams,
};
use crate::{
    MediaStore,
    links::onebot,
    net::{
        auth, body,
        listen::{self, Check, Handler, Refusal, Reply, Request, Response, header},
    },
    port::{Egress, Link},
    settings::Secret,
};
use botferry_locale::problem;
use hyper::{Method, StatusCode, http::uri::Authority};
use std::{net::SocketAddr, sync::Arc};
use tokio::sync::OnceCell;

const LONGEST_ACTION_NAME: usize = 64;

/// The layer that checks the token. Bots download media without one, and its URLs cannot be guessed.
pub(super) fn token_check(token: &Secret) -> Check {
    let token = token.clone();
    Check::new(move |request, _| {
        if is_download(request) {
            return Ok(());
        }
        // Milky has 401 for a wrong token too.
        auth::admit(request, &token).map_err(|refusal| {
            if token.is_empty() { refusal } else { Refusal::new(StatusCode::UNAUTHORIZED, refusal.problem) }
        })
    })
}

fn is_download(request: &Request) -> bool {
    matches!(*request.method(), Method::GET | Method::HEAD) && MediaStore::name_in_path(request.uri().path()).is_some()
}

/// Whether `name` has the shape of an action's name. It becomes part of a URL at a Milky upstream.
fn is_action_name(name: &str) -> bool {
    name.len() <= LONGEST_ACTION_NAME && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The listener's handler.
pub(super) struct Listener {
    link: Link,
    egress: Arc<dyn Egress>,
    options: Options,
    /// Opened by the first request, as that reads files.
    shared: OnceCell<Arc<Shared>>,
}

impl Listener {
    pub(super) fn new(link: Link, egress: Arc<dyn Egress>, options: Options) -> Self {
        Self { link, egress, options, shared: OnceCell::new() }
    }

    async fn shared(&self) -> &Arc<Shared> {
        let open = async || Arc::new(Shared::open(self.link.clone(), self.egress.clone(), self.options).await);
        self.shared.get_or_init(open).await
    }

    fn bot(&self, request: &Request) -> Bot {
        let scheme = if self.options.has_tls { "https" } else { "http" };
        let host = header(request, "host").filter(|host| host.parse::<Authority>().is_ok()).unwrap_or("localhost");
        Bot { named_account: onebot::named_account(request), origin: format!("{scheme}://{host}") }
    }

    async fn call(&self, name: &str, mut request: Request) -> Result<Response, Refusal> {
        if request.method() != Method::POST {
            return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, problem!("milky-bot-not-post")));
        }
        let content = body::read(request.body_mut()).await?;
        let is_json = match header(&request, "content-type") {
            Some(kind) => {
                kind.split(';').next().is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"))
            }
            // HTTP libraries name no type for a call without parameters.
            None => content.is_empty(),
        };
        if !is_json {
            return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, problem!("milky-bot-not-json")));
        }
        let bot = self.bot(&request);
        calls::answer(self.shared().await, &bot, name, &content).await
    }

    async fn events(&self, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let bot = self.bot(&request);
        let is_websocket = listen::is_websocket(&request);
        let shared = self.shared().await.clone();
        // Refuse before the upgrade. NoneBot redials with no pause when it is closed after one.
        let account = shared.accounts.choose(bot.named_account.as_ref());
        let account = account.map_err(|problem| Refusal::new(StatusCode::CONFLICT, problem))?;
        let reader = streams::Reader { shared, bot, account, peer };
        Ok(if is_websocket {
            Reply::websocket(self.options.socket, move |socket| reader.serve_socket(socket))
        } else {
            reader.into_event_stream().into()
        })
    }
}

impl Handler for Listener {
    async fn handle(self: Arc<Self>, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let path = request.uri().path().to_owned();
        if is_download(&request)
            && let Some(name) = MediaStore::name_in_path(&path)
        {
            return Ok(listen::respond_with_media(self.link.media.get(name)).into());
        }
        // A base URL that ends in a slash gives a path with two.
        let parts: Vec<_> = path.split('/').filter(|part| !part.is_empty()).collect();
        match parts[..] {
            ["api", name] if is_action_name(name) => Ok(self.call(name, request).await?.into()),
            ["event"] if request.method() == Method::GET => self.events(request, peer).await,
            _ => {
                Err(Refusal::new(StatusCode::NOT_FOUND, problem!("milky-bot-no-route", path = format!("{path:.80?}"))))
            }
        }
    }
}
