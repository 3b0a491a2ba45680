//! An implementation's `/event`, as a WebSocket or as server-sent events.

use super::{
    UpstreamSettings,
    api::{ApiError, endpoint},
};
use crate::{
    monitor::Problem,
    net::{
        Blocks, CloseCode, Closed, DialError, Dialer, HANDSHAKE_TIME, Incoming, Socket, SocketOptions,
        client::{HttpClient, Reuse},
    },
    port::{Failure, Retry},
    settings::PeerUrl,
};
use botferry_locale::{problem, text};
use bytes::Bytes;
use hyper::{HeaderMap, StatusCode};
use std::path::Path;
use tokio::time::timeout;

/// Opens the event streams of one upstream.
pub(super) struct StreamOpener {
    /// The address of `/event`.
    url: PeerUrl,
    /// `url` with the token in its query, the only place where Lagrange.Milky looks for a WebSocket's.
    socket_url: PeerUrl,
    headers: HeaderMap,
    dialer: Dialer,
    sse_client: HttpClient,
    only_sse: bool,
    options: SocketOptions,
}

impl StreamOpener {
    /// `None` if events come by webhook: a stream would bring each a second time.
    pub(super) fn new(settings: &UpstreamSettings, api_url: &PeerUrl, base: &Path) -> Result<Option<Self>, Problem> {
        if settings.listen.is_some() {
            return Ok(None);
        }
        let url = endpoint(api_url, "event");
        let mut socket_url = url.clone();
        if !settings.token.is_empty() {
            socket_url.0.query_pairs_mut().append_pair("access_token", settings.token.expose());
        }
        Ok(Some(Self {
            headers: settings.token.bearer(),
            dialer: Dialer::new(&url, &settings.tls, base)?,
            sse_client: HttpClient::new(api_url, &settings.tls, base, settings.token.bearer(), Reuse::Never)?,
            only_sse: settings.sse,
            options: SocketOptions { ping_interval: settings.ping_interval, max_frame_size: settings.max_frame_size },
            url,
            socket_url,
        }))
    }

    /// Opens a WebSocket, which has pings. Where the upgrade is turned down, as some proxies do, it tries SSE.
    pub(super) async fn open(&self) -> Result<EventStream<'_>, Failure> {
        let source = if self.only_sse {
            self.open_sse().await?
        } else {
            match self.dialer.websocket(&self.socket_url, &self.headers, self.options).await {
                Ok(socket) => Source::WebSocket { socket: Box::new(socket), end: None },
                Err(DialError::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN))) => {
                    return Err(ApiError::Status(status).explain(&self.url));
                }
                Err(DialError::Status(_) | DialError::NotWebSocket(_)) => self.open_sse().await?,
                Err(error) => return Err(error.explain(&self.url, text!("hint-milky-start"))),
            }
        };
        Ok(EventStream { url: &self.url, source })
    }

    async fn open_sse(&self) -> Result<Source, Failure> {
        let url = &self.url;
        let response = match timeout(HANDSHAKE_TIME, self.sse_client.call("event", None)).await {
            Ok(response) => response.map_err(|error| ApiError::Http(error).explain(url))?,
            Err(_) => return Err(ApiError::TimedOut(HANDSHAKE_TIME).explain(url)),
        };
        let status = response.status();
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            return Err(ApiError::Status(status).explain(url));
        }
        if !response.is_event_stream() {
            return Err(problem!("milky-events-missing", url, status).into());
        }
        Ok(Source::Sse(Box::new(Blocks::new(response, "data:", self.options.max_frame_size.bytes()))))
    }
}

/// An open stream of events.
pub(super) struct EventStream<'a> {
    url: &'a PeerUrl,
    source: Source,
}

enum Source {
    WebSocket {
        socket: Box<Socket>,
        /// How it ended, if it has.
        end: Option<Closed>,
    },
    Sse(Box<Blocks>),
}

impl EventStream<'_> {
    pub(super) fn is_websocket(&self) -> bool {
        matches!(self.source, Source::WebSocket { .. })
    }

    /// The bytes of the next event. Safe to cancel.
    pub(super) async fn next(&mut self) -> Result<Bytes, Failure> {
        let url = self.url;
        match &mut self.source {
            Source::Sse(blocks) => {
                let block = blocks.next().await.map_err(|error| ApiError::Http(error).explain(url))?;
                block.ok_or_else(|| problem!("milky-events-ended", url).into())
            }
            Source::WebSocket { socket, end } => loop {
                match socket.next().await {
                    Ok(Incoming::Data(frame)) => return Ok(frame),
                    Ok(_) => {}
                    Err(closed) => return Err(explain_close(end.insert(closed), url)),
                }
            },
        }
    }

    /// Closes the stream. `on_event` gets what the implementation sent before it saw that, as Milky replays nothing.
    pub(super) async fn close(self, mut on_event: impl FnMut(Bytes)) {
        if let Source::WebSocket { mut socket, end } = self.source {
            let on_incoming = |incoming| {
                if let Incoming::Data(frame) = incoming {
                    on_event(frame);
                }
            };
            socket.finish(end.as_ref(), on_incoming).await;
        }
    }
}

fn explain_close(closed: &Closed, url: &PeerUrl) -> Failure {
    // LLOneBot upgrades whatever the token, and refuses a wrong one in this way.
    if let Closed::ByPeer { code: CloseCode::Policy, .. } = closed {
        let problem = problem!("milky-token-refused", url, how = text!("refusal-close-1008"));
        return Failure { problem, retry: Retry::Refused };
    }
    closed.explain(text!("hint-peer-look-at-log")).map_cause(|cause| text!("milky-lost-events", url, cause)).into()
}
