//! The server's side of the opening handshake: from an HTTP request to a [`Socket`].

use super::socket::{Socket, SocketOptions};
use crate::{
    net::{
        late_eof::LateEof,
        listen::{Refusal, Response},
    },
    port::Task,
};
use botferry_locale::problem;
use hyper::{
    Request, StatusCode,
    header::{self, HeaderValue},
    upgrade::OnUpgrade,
};
use hyper_util::rt::TokioIo;
use tokio_tungstenite::tungstenite::{handshake::server::create_response_with_body, protocol::Role};

/// A handler's decision to serve a request as a WebSocket.
pub struct Upgrade {
    options: SocketOptions,
    session: Box<dyn FnOnce(Socket) -> Task + Send>,
}

impl Upgrade {
    /// `session` runs once the connection is a WebSocket.
    pub(in crate::net) fn new<F>(options: SocketOptions, session: impl FnOnce(Socket) -> F + Send + 'static) -> Self
    where
        F: Future<Output = ()> + Send + 'static,
    {
        Self { options, session: Box::new(|socket| Box::pin(session(socket))) }
    }
}

/// Whether the request asks for a WebSocket, in due form or not.
pub(crate) fn is_websocket<B>(request: &Request<B>) -> bool {
    let protocol = request.headers().get(header::UPGRADE);
    protocol.is_some_and(|protocol| protocol.as_bytes().eq_ignore_ascii_case(b"websocket"))
}

/// What a request would get as a WebSocket handshake. It is read first, because the handler consumes the request.
pub(in crate::net) enum Handshake {
    /// The request does not ask for a WebSocket.
    PlainHttp,
    /// It asks for one, and breaks the rules.
    Invalid(Refusal),
    /// It may be answered with `response`, after which hyper gives up the `connection`.
    Valid { response: Box<Response>, connection: OnUpgrade },
}

impl Handshake {
    /// Checks the request's method and headers.
    pub(in crate::net) fn read<B>(request: &mut Request<B>) -> Self {
        if !is_websocket(request) {
            return Self::PlainHttp;
        }
        match create_response_with_body(request, Default::default) {
            Ok(mut response) => {
                if let Some(subprotocol) = choose_subprotocol(request) {
                    response.headers_mut().insert(header::SEC_WEBSOCKET_PROTOCOL, subprotocol);
                }
                Self::Valid { response: Box::new(response), connection: hyper::upgrade::on(request) }
            }
            Err(error) => {
                Self::Invalid(Refusal::new(StatusCode::BAD_REQUEST, problem!("listen-handshake-invalid", error)))
            }
        }
    }

    /// Gives the response to send, and the session to run once hyper has finished with the connection.
    pub(in crate::net) fn accept(self, upgrade: Upgrade) -> Result<(Response, PendingSession), Refusal> {
        match self {
            Self::Valid { response, connection } => Ok((*response, PendingSession { connection, upgrade })),
            Self::Invalid(refusal) => Err(refusal),
            Self::PlainHttp => Err(Refusal::new(StatusCode::UPGRADE_REQUIRED, problem!("listen-plain-http"))),
        }
    }
}

/// The first subprotocol on offer that holds no credential of the request.
///
/// No protocol of ours depends on one, but browsers and Node's `ws` fail a connection whose offer goes unanswered.
/// Browsers cannot set headers, so some clients put their token among the offers, and proxies log responses.
fn choose_subprotocol<B>(request: &Request<B>) -> Option<HeaderValue> {
    let credentials = credentials(request);
    let lists = request.headers().get_all(header::SEC_WEBSOCKET_PROTOCOL).iter().filter_map(|list| list.to_str().ok());
    let mut offers = lists.flat_map(|list| list.split(',')).map(str::trim).filter(|offer| !offer.is_empty());
    let chosen = offers.find(|offer| !credentials.iter().any(|credential| holds(offer, credential)))?;
    HeaderValue::from_str(chosen).ok()
}

/// The tokens and API keys that the request presents, wherever a listener looks for one.
fn credentials<B>(request: &Request<B>) -> Vec<String> {
    let mut credentials = Vec::new();
    for name in ["authorization", "x-apikey"] {
        let value = request.headers().get(name).and_then(|value| value.to_str().ok());
        // The last word leaves out a scheme such as `Bearer`.
        credentials.extend(value.and_then(|value| value.split_whitespace().next_back()).map(str::to_owned));
    }
    for (name, value) in form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes()) {
        if matches!(&*name, "access_token" | "token" | "api_key") && !value.is_empty() {
            // A space was a `+` that the client did not escape.
            credentials.push(value.replace(' ', "+"));
        }
    }
    credentials
}

/// Whether `credential` stands in `offer` as a word of its own, as in `bearer.T`.
fn holds(offer: &str, credential: &str) -> bool {
    offer.match_indices(credential).any(|(start, _)| {
        let before = &offer[..start];
        let after = &offer[start + credential.len()..];
        !before.ends_with(char::is_alphanumeric) && !after.starts_with(char::is_alphanumeric)
    })
}

/// A session that waits for its connection.
pub(in crate::net) struct PendingSession {
    connection: OnUpgrade,
    upgrade: Upgrade,
}

impl PendingSession {
    /// Runs the session to its end. hyper must have been serving a `TokioIo<LateEof>`, with upgrades.
    pub(in crate::net) async fn run(self) {
        let Ok(upgraded) = self.connection.await else { return };
        let Ok(parts) = upgraded.downcast::<TokioIo<LateEof>>() else { return };
        let socket =
            Socket::new(parts.io.into_inner().into_inner(), &parts.read_buf, Role::Server, self.upgrade.options);
        (self.upgrade.session)(socket).await;
    }
}
