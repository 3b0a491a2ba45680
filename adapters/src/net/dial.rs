use super::{HANDSHAKE_TIME, Io, Socket, SocketOptions, tls::TlsSettings, websocket::socket::accept_key};
use crate::{
    monitor::{Problem, root_cause},
    port::{Failure, Retry},
    settings::PeerUrl,
};
use http_body_util::Empty;
use hyper::{HeaderMap, Request, StatusCode, client::conn::http1, header};
use hyper_util::rt::TokioIo;
use std::{io, path::Path, sync::Arc};
use tokio::{net::TcpStream, time::timeout};
use tokio_rustls::{TlsConnector, rustls::pki_types::ServerName};
use url::Position;

#[derive(Debug)]
pub enum DialError {
    Unreachable(io::Error),
    Tls(io::Error),
    /// The server answered the upgrade with this instead of 101.
    Status(StatusCode),
    NotWebSocket(String),
    TimedOut,
}

impl DialError {
    /// `start_hint` says what should be listening at `url`.
    pub(crate) fn explain(&self, url: &PeerUrl, start_hint: &str) -> Failure {
        let (cause, hint) = match self {
            Self::Unreachable(error) if error.kind() == io::ErrorKind::ConnectionRefused => {
                ("nothing is listening there (connection refused)".into(), start_hint)
            }
            Self::Unreachable(error) => (error.to_string(), "Check the host name, the network and any firewall"),
            Self::Tls(error) => (
                format!("TLS failed: {error}"),
                "If the peer does not use TLS, drop the last s of the scheme. For a private certificate, set `tls.ca`",
            ),
            Self::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
                (format!("it answered HTTP {status}"), "Check that `token` is the same on both sides, and the path")
            }
            Self::Status(status) => {
                (format!("it answered HTTP {status}"), "Check the path, and that this is its WebSocket port")
            }
            Self::NotWebSocket(error) => {
                (format!("it is not a WebSocket server ({error})"), "Check the port, and whether it needs wss://")
            }
            Self::TimedOut => ("it did not answer in time".into(), "Check the address and any firewall"),
        };
        let retry = if matches!(self, Self::Status(StatusCode::UNAUTHORIZED)) { Retry::Refused } else { Retry::Soon };
        Failure { problem: Problem::new(format!("cannot reach {url}: {cause}"), hint), retry }
    }
}

/// Opens connections to one peer.
#[derive(Clone)]
pub(crate) struct Dialer {
    tls: Option<TlsConnector>,
}

impl Dialer {
    pub(crate) fn new(url: &PeerUrl, tls: &TlsSettings, base: &Path) -> Result<Self, Problem> {
        let secure = matches!(url.0.scheme(), "wss" | "https");
        Ok(Self { tls: secure.then(|| tls.client(base)).transpose()?.map(|config| Arc::new(config).into()) })
    }

    pub(crate) async fn stream(&self, url: &PeerUrl) -> Result<Box<dyn Io>, DialError> {
        let host = url.0.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let port = url.0.port_or_known_default().unwrap_or_default();
        let tcp = TcpStream::connect((host, port)).await.map_err(DialError::Unreachable)?;
        tcp.set_nodelay(true).map_err(DialError::Unreachable)?;
        let Some(tls) = &self.tls else { return Ok(Box::new(tcp)) };
        let name = ServerName::try_from(host.to_owned()).map_err(|error| DialError::Tls(io::Error::other(error)))?;
        Ok(Box::new(tls.connect(name, tcp).await.map_err(DialError::Tls)?))
    }

    pub(crate) async fn websocket(
        &self,
        url: &PeerUrl,
        headers: &HeaderMap,
        options: SocketOptions,
    ) -> Result<Socket, DialError> {
        let broken = |error: hyper::Error| DialError::NotWebSocket(root_cause(&error));
        let handshake = async {
            let key = base64_simd::STANDARD.encode_to_string(rand::random::<[u8; 16]>());
            let mut request = Request::get(&url.0[Position::BeforePath..Position::AfterQuery])
                .header(header::HOST, &url.0[Position::BeforeHost..Position::AfterPort])
                .header(header::CONNECTION, "Upgrade")
                .header(header::UPGRADE, "websocket")
                .header(header::SEC_WEBSOCKET_VERSION, "13")
                .header(header::SEC_WEBSOCKET_KEY, &key)
                .body(Empty::<bytes::Bytes>::new())
                .map_err(|error| DialError::NotWebSocket(error.to_string()))?;
            request.headers_mut().extend(url.basic_auth().map(|credentials| (header::AUTHORIZATION, credentials)));
            request.headers_mut().extend(headers.clone());
            let opening =
                http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(self.stream(url).await?));
            let (mut sender, connection) = opening.await.map_err(broken)?;
            let upgrading = async {
                let response = sender.send_request(request).await.map_err(broken)?;
                if response.status() != StatusCode::SWITCHING_PROTOCOLS {
                    return Err(DialError::Status(response.status()));
                }
                if response
                    .headers()
                    .get(header::SEC_WEBSOCKET_ACCEPT)
                    .is_none_or(|answer| *answer != accept_key(key.as_bytes()))
                {
                    return Err(DialError::NotWebSocket("its answer does not fit our key".to_owned()));
                }
                hyper::upgrade::on(response).await.map_err(broken)
            };
            // The request tells of any error of the connection.
            let driving = async { Ok(connection.with_upgrades().await) };
            let parts = tokio::try_join!(upgrading, driving)?.0.downcast::<TokioIo<Box<dyn Io>>>();
            let parts = parts.map_err(|_| DialError::NotWebSocket("the upgrade failed".to_owned()))?;
            Ok(Socket::new(parts.io.into_inner(), &parts.read_buf, true, options))
        };
        timeout(HANDSHAKE_TIME, handshake).await.unwrap_or(Err(DialError::TimedOut))
    }
}
