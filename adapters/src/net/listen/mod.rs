//! The HTTP server behind every listener, and what a link gives to it: layers and a handler.
//!
//! A request passes the link's layers in the order given, and then reaches its [`Handler`]. Any of them may turn it
//! down with a [`Refusal`], which the server sends as text and reports to the operator.

mod bind;
mod layer;
mod response;
mod server;

pub(crate) use super::websocket::upgrade::is_websocket;
pub use bind::{bind, port_rival};
pub use layer::{Check, ListenerService, PeerRequest};
pub use response::respond;
pub(crate) use response::{no_content, not_stored, respond_with_error, respond_with_media};
pub use server::serve;

use super::{Socket, SocketOptions, websocket::upgrade::Upgrade};
use crate::monitor::Problem;
use bytes::Bytes;
use http_body_util::combinators::{BoxBody, UnsyncBoxBody};
use hyper::StatusCode;
use std::{convert::Infallible, net::SocketAddr, sync::Arc};

/// The body of a request. Reading it fails when it breaks off, or breaks a limit that a layer has set.
pub type RequestBody = BoxBody<Bytes, Refusal>;
/// A request whose head has arrived.
pub type Request = hyper::Request<RequestBody>;
/// A response, whole or streamed.
pub type Response = hyper::Response<UnsyncBoxBody<Bytes, Infallible>>;

/// What a listener does with the requests that its layers let through.
pub trait Handler: Send + Sync + 'static {
    /// Called once for each request, and for many connections at once. The future is dropped if the peer hangs up.
    ///
    /// An `Err` becomes a response too; it lets a handler refuse with `?`.
    fn handle(
        self: Arc<Self>,
        request: Request,
        peer: SocketAddr,
    ) -> impl Future<Output = Result<Reply, Refusal>> + Send;
}

/// A handler's answer to a request.
pub enum Reply {
    /// Send this response.
    Http(Response),
    /// Turn the connection into a WebSocket. A request that did not ask for one is refused.
    WebSocket(Upgrade),
}

impl Reply {
    /// Upgrades the connection, and runs `session` on it.
    pub(crate) fn websocket<F>(options: SocketOptions, session: impl FnOnce(Socket) -> F + Send + 'static) -> Self
    where
        F: Future<Output = ()> + Send + 'static,
    {
        Self::WebSocket(Upgrade::new(options, session))
    }
}

impl From<Response> for Reply {
    fn from(response: Response) -> Self {
        Self::Http(response)
    }
}

/// A request turned down, and why.
#[derive(Debug)]
pub struct Refusal {
    /// The status that the peer gets.
    pub status: StatusCode,
    /// The text for both the peer and the operator.
    pub problem: Problem,
}

impl Refusal {
    /// A refusal with `status`, because of `problem`, whose cause speaks of the peer as "it".
    pub fn new(status: StatusCode, problem: Problem) -> Self {
        Self { status, problem }
    }
}

/// A header's trimmed value, unless it is missing, empty or not UTF-8.
pub fn header<'a, B>(request: &'a hyper::Request<B>, name: &str) -> Option<&'a str> {
    let value = std::str::from_utf8(request.headers().get(name)?.as_bytes()).ok()?.trim();
    (!value.is_empty()).then_some(value)
}
