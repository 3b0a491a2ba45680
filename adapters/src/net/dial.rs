//! Opens TCP, TLS and WebSocket connections to a peer, and explains why that failed.

use super::{
    HANDSHAKE_TIME, Io, Socket, SocketOptions,
    client::{HttpClient, Reuse},
    tls::TlsSettings,
    websocket,
};
use crate::{
    monitor::{Problem, open_files_hint},
    port::{Failure, Retry},
    settings::PeerUrl,
};
use botferry_locale::{Text, io_error, problem, text};
use hyper::{HeaderMap, StatusCode};
use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};
use tokio::{net::TcpStream, time::timeout};
use tokio_rustls::{TlsConnector, rustls::pki_types::ServerName};

/// Why no connection came about.
#[derive(Debug)]
pub enum DialError {
    /// The name did not resolve, or TCP failed.
    Unreachable(io::Error),
    /// The TLS handshake failed.
    Tls(io::Error),
    /// The server answered the upgrade with this instead of 101.
    Status(StatusCode),
    /// The answer was no WebSocket handshake, for this reason.
    NotWebSocket(Text),
    /// The peer did not finish its handshakes in time.
    TimedOut,
}

impl DialError {
    /// Words the error for the operator. `start_hint` says what should be listening at `url`.
    pub(crate) fn explain(&self, url: &PeerUrl, start_hint: Text) -> Failure {
        let problem = match self {
            Self::Unreachable(error) if error.kind() == io::ErrorKind::ConnectionRefused => {
                problem!("dial-refused").with_hint(start_hint)
            }
            Self::Unreachable(error) => {
                let unreachable = problem!("dial-unreachable", cause = io_error(error));
                match open_files_hint(error) {
                    Some(hint) => unreachable.with_hint(hint),
                    None => unreachable,
                }
            }
            Self::Tls(error) => problem!("dial-tls-failed", error),
            Self::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
                problem!("dial-unauthorized", status)
            }
            Self::Status(status) if status.is_success() => problem!("wrong-peer-http-port", status),
            Self::Status(status) => problem!("dial-http-status", status),
            Self::NotWebSocket(error) => problem!("dial-not-websocket", error),
            Self::TimedOut => problem!("dial-timed-out"),
        };
        let retry = if matches!(self, Self::Status(StatusCode::UNAUTHORIZED)) { Retry::Refused } else { Retry::Soon };
        Failure { problem: problem.map_cause(|cause| text!("dial-cannot-reach", url, cause)), retry }
    }
}

/// Opens connections to one peer.
#[derive(Clone)]
pub(crate) struct Dialer {
    tls: Option<TlsConnector>,
    /// What `tls` was made from, and where its paths start.
    tls_settings: TlsSettings,
    base: PathBuf,
}

impl Dialer {
    /// Uses TLS if the scheme of `url` asks for it. Paths in `tls` are relative to `base`.
    pub(crate) fn new(url: &PeerUrl, tls: &TlsSettings, base: &Path) -> Result<Self, Problem> {
        let secure = matches!(url.0.scheme(), "wss" | "https");
        let connector = secure.then(|| tls.client(base)).transpose()?.map(|config| Arc::new(config).into());
        Ok(Self { tls: connector, tls_settings: tls.clone(), base: base.to_owned() })
    }

    /// A client for one plain HTTP request to the same peer, which trusts the same certificates.
    pub(crate) fn http_client(&self, url: &PeerUrl) -> Result<HttpClient, Problem> {
        HttpClient::new(url, &self.tls_settings, &self.base, HeaderMap::new(), Reuse::Never)
    }

    /// Connects, with TLS if the dialer has it. The caller sets the time limit.
    pub(crate) async fn stream(&self, url: &PeerUrl) -> Result<Box<dyn Io>, DialError> {
        let host = url.0.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let port = url.0.port_or_known_default().unwrap_or_default();
        let tcp = TcpStream::connect((host, port)).await.map_err(DialError::Unreachable)?;
        super::configure(&tcp).map_err(DialError::Unreachable)?;
        let Some(tls) = &self.tls else { return Ok(Box::new(tcp)) };
        let name = ServerName::try_from(host.to_owned()).map_err(|error| DialError::Tls(io::Error::other(error)))?;
        Ok(Box::new(tls.connect(name, tcp).await.map_err(DialError::Tls)?))
    }

    /// Connects and upgrades, with `headers` added to the request.
    pub(crate) async fn websocket(
        &self,
        url: &PeerUrl,
        headers: &HeaderMap,
        options: SocketOptions,
    ) -> Result<Socket, DialError> {
        let handshake = async { websocket::client::handshake(self.stream(url).await?, url, headers, options).await };
        timeout(HANDSHAKE_TIME, handshake).await.unwrap_or(Err(DialError::TimedOut))
    }
}
