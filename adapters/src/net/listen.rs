//! The HTTP server behind every listener.

pub(crate) use super::websocket::upgrade::is_websocket;

use super::{
    HANDSHAKE_TIME, Io, Socket, SocketOptions,
    tls::TlsSettings,
    websocket::upgrade::{Handshake, PendingSession, Upgrade},
};
use crate::{
    monitor::Problem,
    port::{Link, Task},
    settings::ListenAddress,
};
use bytes::Bytes;
use http_body_util::{BodyExt, Full, combinators::UnsyncBoxBody};
use hyper::{
    StatusCode,
    header::{self, HeaderValue},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use std::{convert::Infallible, io, net::SocketAddr, pin::pin, sync::Arc, time::Duration};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream},
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;

const MAX_CONNECTIONS: usize = 4096;
/// How long an answer in progress may take once the link is stopping.
const LAST_ANSWER_TIME: Duration = Duration::from_secs(1);
/// Longer than the pause between requests of any client that keeps its connection.
const IDLE_TIME: Duration = Duration::from_secs(120);

pub type Request = hyper::Request<hyper::body::Incoming>;
pub type Response = hyper::Response<UnsyncBoxBody<Bytes, Infallible>>;

pub enum Reply {
    Http(Response),
    WebSocket(Upgrade),
}

impl Reply {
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

pub trait Handler: Send + Sync + 'static {
    /// An `Err` is an ordinary response too; it lets a handler refuse with `?`.
    fn handle(
        self: Arc<Self>,
        request: Request,
        peer: SocketAddr,
    ) -> impl Future<Output = Result<Reply, Refusal>> + Send;
}

/// A request turned down, and why.
#[derive(Debug)]
pub struct Refusal {
    pub status: StatusCode,
    pub problem: Problem,
}

impl Refusal {
    pub fn new(status: StatusCode, cause: impl std::fmt::Display, hint: &str) -> Self {
        Self { status, problem: Problem::new(cause, hint) }
    }
}

pub fn respond(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()).boxed_unsync());
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

pub fn header<'a, B>(request: &'a hyper::Request<B>, name: &str) -> Option<&'a str> {
    std::str::from_utf8(request.headers().get(name)?.as_bytes()).ok().map(str::trim).filter(|value| !value.is_empty())
}

pub(crate) fn no_content() -> Response {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::NO_CONTENT;
    response
}

/// For a post whose event is passed on from memory, but would not survive a restart.
pub(crate) fn not_stored() -> Response {
    respond(StatusCode::SERVICE_UNAVAILABLE, "text/plain; charset=utf-8", "botferry: the journal cannot be written\n")
}

/// Binds now, and serves when the task runs.
pub fn serve(address: ListenAddress, tls: &TlsSettings, link: &Link, handler: impl Handler) -> Result<Task, Problem> {
    let tls = tls.acceptor(&link.base)?;
    let bind = || {
        let listener = std::net::TcpListener::bind(address.0)?;
        listener.set_nonblocking(true)?;
        link.monitor.listening(listener.local_addr()?, tls.is_some());
        TcpListener::from_std(listener)
    };
    let listener = bind().map_err(|error| {
        let hint = match error.kind() {
            io::ErrorKind::AddrInUse => "Another program has that port, perhaps an old adapter or a second botferry. Stop it, or pick another port",
            io::ErrorKind::AddrNotAvailable => "That address is not one of this machine's. Use 127.0.0.1, or 0.0.0.0 for all",
            _ => "Pick another port",
        };
        Problem::new(format!("cannot listen on {}: {error}", address.0), hint)
    })?;
    Ok(Box::pin(accept(listener, Arc::new(Server { tls, link: link.clone(), handler: Arc::new(handler) }))))
}

struct Server<H> {
    tls: Option<TlsAcceptor>,
    link: Link,
    handler: Arc<H>,
}

async fn accept<H: Handler>(listener: TcpListener, server: Arc<Server<H>>) {
    let (monitor, mut connections) = (&server.link.monitor, JoinSet::new());
    loop {
        tokio::select! {
            biased;
            () = server.link.stop.cancelled() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept() => match accepted {
                Ok((stream, peer)) if connections.len() < MAX_CONNECTIONS => _ = connections.spawn(server.clone().connection(stream, peer)),
                Ok((mut stream, peer)) => {
                    monitor.dropped("too_many_connections", format_args!("turned {} away: {MAX_CONNECTIONS} connections are open", peer.ip()));
                    let busy = stream.write_all(b"HTTP/1.1 503 Too Many Connections\r\ncontent-length: 0\r\n\r\n");
                    _ = timeout(Duration::from_millis(10), busy).await;
                }
                Err(error) => {
                    monitor.problem(Problem::new(format!("cannot accept a connection: {error}"), "Raise the limit on open files"));
                    sleep(Duration::from_millis(100)).await;
                }
            },
        }
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

impl<H: Handler> Server<H> {
    async fn connection(self: Arc<Self>, tcp: TcpStream, peer: SocketAddr) {
        let opening = self.link.stop.run_until_cancelled(timeout(HANDSHAKE_TIME, self.open(tcp, peer)));
        let stream = match opening.await {
            Some(Ok(Some(stream))) => stream,
            Some(Err(_)) => return self.too_slow(peer),
            _ => return,
        };

        let pending = Mutex::new(None);
        let asked = tokio::sync::Notify::new();
        let service = service_fn(|request| {
            asked.notify_one();
            self.answer(request, peer, &pending)
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(64 * 1024);
        {
            let mut http = pin!(builder.serve_connection(TokioIo::new(stream), service).with_upgrades());
            tokio::select! {
                _ = &mut http => {}
                Err(_) = timeout(HANDSHAKE_TIME, asked.notified()) => return self.too_slow(peer),
                () = self.link.stop.cancelled() => {
                    http.as_mut().graceful_shutdown();
                    _ = timeout(LAST_ANSWER_TIME, http).await;
                    return;
                }
            }
        }

        let Some(session) = pending.lock().take() else { return };
        session.run().await;
    }

    async fn open(&self, tcp: TcpStream, peer: SocketAddr) -> Option<Box<dyn Io>> {
        const TLS_HANDSHAKE: u8 = 0x16;
        tcp.set_nodelay(true).ok()?;
        let mut first = [0];
        tcp.peek(&mut first).await.ok().filter(|&read| read > 0)?;
        let problem = match &self.tls {
            None if first[0] != TLS_HANDSHAKE => return Some(Box::new(tcp)),
            None => Problem::new(
                "it speaks TLS and this listener does not",
                "Give it a ws:// or http:// URL, or set `tls.cert` and `tls.key`",
            ),
            Some(tls) => match tls.accept(tcp).await {
                Ok(stream) => return Some(Box::new(stream)),
                Err(error) => Problem::new(
                    format!("TLS failed: {error}"),
                    "It needs a wss:// or https:// URL, and must trust the certificate",
                ),
            },
        };
        self.refused(peer, problem);
        None
    }

    fn too_slow(&self, peer: SocketAddr) {
        let cause = format!("it did not finish its handshake within {HANDSHAKE_TIME:?}");
        self.refused(peer, Problem::new(cause, "Check that it speaks HTTP or WebSocket"));
    }

    fn refused(&self, peer: SocketAddr, Problem { cause, hint }: Problem) {
        self.link.monitor.problem(Problem::new(format!("refused {}: {cause}", peer.ip()), hint));
    }

    async fn answer(
        &self,
        mut request: Request,
        peer: SocketAddr,
        pending: &Mutex<Option<PendingSession>>,
    ) -> Result<Response, Infallible> {
        let handshake = Handshake::read(&mut request);
        let Refusal { status, problem } = match self.handler.clone().handle(request, peer).await {
            Ok(Reply::Http(response)) => return Ok(response),
            Ok(Reply::WebSocket(upgrade)) => match handshake.accept(upgrade) {
                Ok((response, session)) => {
                    *pending.lock() = Some(session);
                    return Ok(response);
                }
                Err(refusal) => refusal,
            },
            Err(refusal) => refusal,
        };
        let response = respond(status, "text/plain; charset=utf-8", format!("botferry: {problem}\n"));
        self.refused(peer, problem);
        Ok(response)
    }
}
