//! Recognises MaiBot 1.4's host process, which has one port for its WebUI and all its bots.

use crate::{net::Dialer, settings::PeerUrl};
use hyper::StatusCode;
use serde::Deserialize;
use std::time::Duration;
use tokio::time::timeout;

/// The host's one route that needs no login.
const MODE_PATH: &str = "/api/host/mode";
const ANSWER_TIME: Duration = Duration::from_secs(2);
const LARGEST_ANSWER: usize = 16 << 10;

/// Where MaiBot listens before and after an upgrade to 1.4.
#[derive(Clone, Copy)]
pub(super) struct Ports {
    core: u16,
    host: u16,
}

impl Ports {
    pub(super) const DEFAULT: Self = Self { core: 8000, host: 8001 };
}

#[derive(Deserialize)]
struct Mode {
    host: bool,
}

/// Whether a host answers on the port of `url`. False proves nothing: with its WebUI off, a host does not say.
pub(super) async fn answers_at(url: &PeerUrl, dialer: &Dialer) -> bool {
    let ask = async {
        let client = dialer.http_client(url).ok()?;
        let mut answer = client.fetch(MODE_PATH, None).await.ok()?;
        let body = answer.bytes(LARGEST_ANSWER).await.ok()?;
        let mode: Mode = serde_json::from_slice(&body).ok()?;
        Some(answer.status() == StatusCode::OK && mode.host)
    };
    timeout(ANSWER_TIME, ask).await == Ok(Some(true))
}

/// The address of the host that took over from `closed`, if that was the old default port.
pub(super) async fn successor(closed: &PeerUrl, dialer: &Dialer, ports: Ports) -> Option<PeerUrl> {
    if closed.0.port() != Some(ports.core) {
        return None;
    }
    let mut host = closed.clone();
    host.0.set_port(Some(ports.host)).ok()?;
    // The password was meant for another port.
    host.0.set_password(None).ok()?;
    answers_at(&host, dialer).await.then_some(host)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::TlsSettings;
    use std::path::Path;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpListener,
    };

    /// What is found for the closed port `dialled`, where 1 is the old default and the host's port gives `answer`.
    async fn finds_host(dialled: u16, status: u16, answer: &str) -> bool {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let ports = Ports { core: 1, host: listener.local_addr().unwrap().port() };
        let serve = async {
            let (mut tcp, _) = listener.accept().await.unwrap();
            let mut request = [0; 1024];
            let length = tcp.read(&mut request).await.unwrap();
            assert!(request[..length].starts_with(b"GET /api/host/mode "));
            let response = format!("HTTP/1.1 {status} X\r\ncontent-length: {}\r\n\r\n{answer}", answer.len());
            tcp.write_all(response.as_bytes()).await.unwrap();
            std::future::pending().await
        };
        let closed: PeerUrl = format!("ws://127.0.0.1:{dialled}/ws").parse().unwrap();
        let dialer = Dialer::new(&closed, &TlsSettings::default(), Path::new(".")).unwrap();
        tokio::select! {
            found = successor(&closed, &dialer, ports) => found.is_some_and(|host| host.0.port() == Some(ports.host)),
            never = serve => never,
        }
    }

    #[tokio::test]
    async fn the_host_is_looked_for_only_when_the_old_default_port_is_closed() {
        assert!(finds_host(1, 200, r#"{"host":true,"more":1}"#).await);
        assert!(!finds_host(2, 200, r#"{"host":true}"#).await);
        assert!(!finds_host(1, 200, r#"{"host":false}"#).await);
        assert!(!finds_host(1, 200, "<html>").await);
        assert!(!finds_host(1, 404, r#"{"host":true}"#).await);
    }
}
