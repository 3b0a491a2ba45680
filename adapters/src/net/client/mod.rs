//! The HTTP client for one configured peer: reqwest, set up so that no request reaches the peer twice.
//!
//! A request may be an action, and a second copy would show in the chat. There are four ways for one to be made:
//!
//! - reqwest's retry policy, which is set to `never`.
//! - A redirect, which would post the body again. None is followed.
//! - A proxy named in the environment, whose retries we cannot see. None is used.
//! - hyper-util's pool, which moves a request to another connection when a reused one turns out to be closed. That
//!   is safe, and stays: it needs the request back from hyper, which returns only one that it has not begun to write.

mod push;
mod response;
#[cfg(test)]
mod tests;

pub use push::{Push, PushAnswer};
pub use response::HttpResponse;

use super::{DialError, HANDSHAKE_TIME, tls::TlsSettings};
use crate::{
    monitor::{Problem, root_cause},
    settings::{PeerUrl, SecretUrl},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::{
    HeaderMap, Method,
    header::{self, HeaderValue},
};
use reqwest::{Client, Proxy, Request, redirect, retry};
use std::{error::Error, io, path::Path, sync::Arc, time::Duration};
use tokio_rustls::rustls::{self, ClientConfig, RootCertStore};
use url::Url;

/// How we name ourselves to peers, over HTTP and in WebSocket handshakes.
pub(crate) const USER_AGENT: HeaderValue =
    HeaderValue::from_static(concat!("botferry/", env!("CARGO_PKG_VERSION"), " OneBot/11"));

/// Why a request got no whole response. It never holds the URL, whose query may be a token.
#[derive(Debug, thiserror::Error)]
pub enum HttpError {
    /// No connection was made, so the peer has seen nothing of the request.
    #[error("{}", text!("http-no-connection"))]
    NotSent(DialError),
    /// The connection failed later, so the peer may have acted on the request.
    #[error("{0}")]
    Broken(Text),
    /// The response is over the reader's limit.
    #[error("{}", text!("http-too-large"))]
    TooLarge,
}

impl HttpError {
    fn from_reqwest(error: reqwest::Error) -> Self {
        let error = error.without_url();
        if error.is_connect() { Self::NotSent(dial_error(&error)) } else { Self::Broken(root_cause(&error)) }
    }
}

/// Tells which step of connecting failed, so that the operator gets the same hints as for a WebSocket.
fn dial_error(error: &reqwest::Error) -> DialError {
    if error.is_timeout() {
        return DialError::TimedOut;
    }
    // reqwest wraps hyper-util's error, which wraps the connector's.
    let connector_error = error.source().and_then(Error::source);
    // The TLS handshake fails with a bare `io::Error`. The name look-up and TCP wrap theirs once more.
    if connector_error.is_some_and(|error| error.is::<io::Error>()) {
        return DialError::Tls(io::Error::other(root_cause(error)));
    }
    let tcp_error = connector_error.and_then(Error::source).and_then(|error| error.downcast_ref::<io::Error>());
    if let Some(code) = tcp_error.and_then(io::Error::raw_os_error) {
        return DialError::Unreachable(io::Error::from_raw_os_error(code));
    }
    let kind = tcp_error.map_or(io::ErrorKind::Other, io::Error::kind);
    DialError::Unreachable(io::Error::new(kind, root_cause(error)))
}

/// Whether a connection serves further requests.
#[derive(Clone, Copy)]
pub(crate) enum Reuse {
    /// Each request has a connection of its own.
    Never,
    /// A connection is used again if it has been idle for no longer than this.
    Within(Duration),
}

/// Makes requests to one peer, each at most once.
pub struct HttpClient {
    client: Client,
    /// The peer as configured, for messages.
    peer: PeerUrl,
    /// Its HTTP URL, without user and password, which travel in a header.
    url: Url,
}

impl HttpClient {
    /// `headers` go with every request, and win over our own. Paths in `tls` start at `base`.
    ///
    /// A WebSocket URL stands for the HTTP server on the same port.
    pub(crate) fn new(
        peer: &PeerUrl,
        tls: &TlsSettings,
        base: &Path,
        headers: HeaderMap,
        reuse: Reuse,
    ) -> Result<Self, Problem> {
        Self::with_proxy(peer, None, tls, base, headers, reuse)
    }

    /// [`Self::new`] with a proxy, which is only for requests that may safely arrive twice.
    fn with_proxy(
        peer: &PeerUrl,
        proxy: Option<&SecretUrl>,
        tls: &TlsSettings,
        base: &Path,
        headers: HeaderMap,
        reuse: Reuse,
    ) -> Result<Self, Problem> {
        let failed = |error: &dyn Error| problem!("http-client-unusable", peer, error);
        let secure = matches!(peer.0.scheme(), "https" | "wss");
        let needs_tls = secure || proxy.is_some_and(|proxy| proxy.expose().scheme() == "https");
        let tls = if needs_tls { tls.client(base)? } else { trusting_nobody().map_err(|error| failed(&error))? };

        let mut all_headers = HeaderMap::new();
        all_headers.insert(header::USER_AGENT, USER_AGENT);
        all_headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
        if let Some(credentials) = peer.basic_auth() {
            all_headers.insert(header::AUTHORIZATION, credentials);
        }
        all_headers.extend(headers);

        let builder = Client::builder()
            .retry(retry::never())
            .redirect(redirect::Policy::none())
            .no_proxy()
            .use_preconfigured_tls(tls)
            .connect_timeout(HANDSHAKE_TIME)
            // Some receivers look headers up by their exact spelling.
            .http1_title_case_headers()
            .default_headers(all_headers);
        // By default reqwest cuts off a peer that reads nothing for 30 s. Each caller has a deadline of its own.
        #[cfg(any(target_os = "android", target_os = "linux"))]
        let builder = builder.tcp_user_timeout(None);
        let builder = match reuse {
            Reuse::Never => builder.pool_max_idle_per_host(0),
            Reuse::Within(idle_time) => builder.pool_idle_timeout(idle_time),
        };
        let builder = match proxy {
            Some(proxy) => {
                builder.proxy(Proxy::all(proxy.expose().clone()).map_err(|error| failed(&error.without_url()))?)
            }
            None => builder,
        };
        let client = builder.build().map_err(|error| failed(&error))?;

        let mut url = peer.0.clone();
        // These fail only for schemes that no link dials.
        _ = url.set_scheme(if secure { "https" } else { "http" });
        _ = url.set_username("");
        _ = url.set_password(None);
        Ok(Self { client, peer: peer.clone(), url })
    }

    /// The peer's URL, which prints without secrets.
    pub(crate) fn peer(&self) -> &PeerUrl {
        &self.peer
    }

    /// Posts `body` to the peer's URL, with `headers` added.
    pub(crate) async fn post(&self, headers: HeaderMap, body: Bytes) -> Result<HttpResponse, HttpError> {
        self.send(self.url.clone(), headers, Some(body)).await
    }

    /// A POST of `body`, or with none a GET, to the peer's URL with `segment` added to its path.
    pub(crate) async fn call(&self, segment: &str, body: Option<Bytes>) -> Result<HttpResponse, HttpError> {
        let mut url = self.url.clone();
        url.set_path(self.url.path().trim_end_matches('/'));
        if let Ok(mut path) = url.path_segments_mut() {
            path.push(segment);
        }
        self.send(url, HeaderMap::new(), body).await
    }

    /// A POST of `body`, or with none a GET. `target` takes the place of the URL's path and query.
    pub async fn fetch(&self, target: &str, body: Option<Bytes>) -> Result<HttpResponse, HttpError> {
        let (path, query) = match target.split_once('?') {
            Some((path, query)) => (path, Some(query)),
            None => (target, None),
        };
        let mut url = self.url.clone();
        url.set_path(path);
        url.set_query(query);
        self.send(url, HeaderMap::new(), body).await
    }

    async fn send(&self, url: Url, headers: HeaderMap, body: Option<Bytes>) -> Result<HttpResponse, HttpError> {
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let mut request = Request::new(method, url);
        *request.headers_mut() = headers;
        *request.body_mut() = body.map(Into::into);
        let response = self.client.execute(request).await.map_err(HttpError::from_reqwest)?;
        Ok(HttpResponse::new(response))
    }
}

/// The TLS settings for a plain `http://` peer. reqwest needs some, and loading the real roots would cost memory.
fn trusting_nobody() -> Result<ClientConfig, rustls::Error> {
    #[allow(deprecated, reason = "ring builds with a C compiler alone, on every platform")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    Ok(builder.with_root_certificates(RootCertStore::empty()).with_no_client_auth())
}
