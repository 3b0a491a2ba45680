//! Accepts a listener's connections, and serves each with hyper.
//!
//! The limits here are on connections, which exist before any request does, so they cannot be layers.

use super::{Handler, ListenerService, PeerRequest, Refusal, Reply, Response, layer, respond_with_error};
use crate::{
    monitor::{Problem, open_files_hint},
    net::{
        HANDSHAKE_TIME, Io,
        late_eof::LateEof,
        tls::TlsSettings,
        websocket::upgrade::{Handshake, PendingSession},
    },
    port::{Link, Task},
    settings::ListenAddress,
};
use botferry_locale::{io_error, problem, text};
use http_body_util::BodyExt;
use hyper::{StatusCode, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use std::{convert::Infallible, io::ErrorKind, net::SocketAddr, pin::pin, sync::Arc, time::Duration};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream},
    sync::Notify,
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use tower::{Layer, ServiceExt};

const MAX_CONNECTIONS: usize = 4096;
/// The size of a connection's buffer, which bounds the head of a request.
const MAX_HEAD_SIZE: usize = 64 << 10;
/// How long an answer in progress may take once the link is stopping.
const LAST_ANSWER_TIME: Duration = Duration::from_secs(1);
/// How long a connection may wait for its next request: longer than any client that keeps one pauses.
const IDLE_TIME: Duration = Duration::from_secs(120);
/// The pause after a failed accept. The connection stays in the system's queue, so trying again at once would spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Binds now, and serves when the task runs. Each request passes `layers` on its way to `handler`.
pub fn serve(
    address: ListenAddress,
    tls: &TlsSettings,
    link: &Link,
    layers: impl Layer<ListenerService, Service = ListenerService>,
    handler: impl Handler,
) -> Result<Task, Problem> {
    let tls = tls.acceptor(&link.base)?;
    let rival = super::port_rival(address.0);
    let listener = super::bind(address.0)?;
    if let Some(problem) = rival {
        link.monitor.warn(problem);
    }
    link.monitor.listening(listener.local_addr().unwrap_or(address.0), tls.is_some());
    let server = Server { tls, link: link.clone(), service: layers.layer(layer::service(handler)) };
    Ok(Box::pin(Arc::new(server).accept(listener)))
}

/// What the connections of one listener share.
struct Server {
    tls: Option<TlsAcceptor>,
    link: Link,
    service: ListenerService,
}

impl Server {
    /// Accepts connections until the link stops, and then waits for them to end.
    async fn accept(self: Arc<Self>, listener: TcpListener) {
        let mut connections = JoinSet::new();
        loop {
            let accepted = tokio::select! {
                biased;
                () = self.link.stop.cancelled() => break,
                Some(_) = connections.join_next() => continue,
                accepted = listener.accept() => accepted,
            };
            match accepted {
                Ok((tcp, peer)) if connections.len() < MAX_CONNECTIONS => {
                    connections.spawn(self.clone().connection(tcp, peer));
                }
                Ok((tcp, peer)) => self.turn_away(tcp, peer).await,
                // The peer gave up before it was accepted.
                Err(error) if matches!(error.kind(), ErrorKind::ConnectionAborted | ErrorKind::ConnectionReset) => {}
                Err(error) => {
                    let mut problem = problem!("listen-accept-failed", error = io_error(&error));
                    if let Some(hint) = open_files_hint(&error) {
                        problem.hint = hint;
                    }
                    self.link.monitor.incident(problem);
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
        drop(listener);
        while connections.join_next().await.is_some() {}
    }

    /// Answers a connection that is one too many, without reading from it.
    async fn turn_away(&self, mut tcp: TcpStream, peer: SocketAddr) {
        self.link.monitor.dropped(
            "too_many_connections",
            problem!("listen-too-many", peer = peer.ip(), max_connections = MAX_CONNECTIONS),
        );
        let busy = tcp.write_all(b"HTTP/1.1 503 Too Many Connections\r\ncontent-length: 0\r\n\r\n");
        _ = timeout(Duration::from_millis(10), busy).await;
    }

    /// Serves a connection's requests, and then its WebSocket session if it was upgraded.
    async fn connection(self: Arc<Self>, tcp: TcpStream, peer: SocketAddr) {
        let opening = self.link.stop.run_until_cancelled(timeout(HANDSHAKE_TIME, self.open(tcp, peer)));
        let stream = match opening.await {
            Some(Ok(Some(stream))) => stream,
            Some(Err(_)) => return self.report_too_slow(peer),
            _ => return,
        };

        let pending = Mutex::new(None);
        let first_request = Notify::new();
        let service = service_fn(|request| {
            first_request.notify_one();
            self.answer(request, peer, &pending)
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(MAX_HEAD_SIZE);
        {
            let mut http = pin!(builder.serve_connection(TokioIo::new(LateEof::new(stream)), service).with_upgrades());
            tokio::select! {
                _ = &mut http => {}
                Err(_) = timeout(HANDSHAKE_TIME, first_request.notified()) => return self.report_too_slow(peer),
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

    /// Does the TLS handshake if the listener has one. `None` if the peer hung up or was refused.
    async fn open(&self, tcp: TcpStream, peer: SocketAddr) -> Option<Box<dyn Io>> {
        const TLS_HANDSHAKE: u8 = 0x16;
        crate::net::configure(&tcp).ok()?;
        let mut first = [0];
        tcp.peek(&mut first).await.ok().filter(|&read| read > 0)?;
        let problem = match &self.tls {
            None if first[0] != TLS_HANDSHAKE => return Some(Box::new(tcp)),
            None => problem!("listen-unexpected-tls"),
            Some(tls) => match tls.accept(tcp).await {
                Ok(stream) => return Some(Box::new(stream)),
                Err(error) => problem!("listen-tls-failed", error),
            },
        };
        self.report_refusal(peer, problem);
        None
    }

    fn report_too_slow(&self, peer: SocketAddr) {
        self.report_refusal(peer, problem!("listen-handshake-slow", handshake_time = format!("{HANDSHAKE_TIME:?}")));
    }

    fn report_refusal(&self, peer: SocketAddr, problem: Problem) {
        self.link.monitor.incident(problem.map_cause(|cause| text!("listen-refused", peer = peer.ip(), cause)));
    }

    /// Answers one request. If that upgrades the connection, the session to run is left in `pending`.
    async fn answer(
        &self,
        mut request: hyper::Request<Incoming>,
        peer: SocketAddr,
        pending: &Mutex<Option<PendingSession>>,
    ) -> Result<Response, Infallible> {
        let handshake = Handshake::read(&mut request);
        let broke_off = |_| Refusal::new(StatusCode::BAD_REQUEST, problem!("listen-body-broke"));
        let request = request.map(|body| body.map_err(broke_off).boxed());
        let Refusal { status, problem } = match self.service.clone().oneshot(PeerRequest { request, peer }).await {
            Ok(Reply::Http(response)) => {
                self.link.monitor.succeeded();
                return Ok(response);
            }
            Ok(Reply::WebSocket(upgrade)) => match handshake.accept(upgrade) {
                Ok((response, session)) => {
                    *pending.lock() = Some(session);
                    return Ok(response);
                }
                Err(refusal) => refusal,
            },
            Err(refusal) => refusal,
        };
        let response = respond_with_error(status, &problem);
        self.report_refusal(peer, problem);
        Ok(response)
    }
}
