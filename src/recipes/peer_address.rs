//! The address of a link, as the peer on its other end must write it.

use botferry_locale::{Text, text};
use std::net::SocketAddr;
use url::{Host, Url};

/// The parts that peers' settings ask for.
pub(super) struct PeerAddress {
    pub(super) host: Text,
    pub(super) port: String,
    pub(super) path: String,
}

impl PeerAddress {
    /// What a peer dials to reach our `listener`. A wildcard address cannot be dialled, so it becomes a placeholder.
    pub(super) fn to_dial(listener: &str) -> Self {
        let (host, port) = listener.rsplit_once(':').unwrap_or(("127.0.0.1", listener));
        let is_wildcard = listener.parse().is_ok_and(|address: SocketAddr| address.ip().is_unspecified());
        let host = if is_wildcard { text!("recipe-host-placeholder") } else { Text::verbatim(host) };
        Self { host, port: port.to_owned(), path: String::new() }
    }

    /// Where a peer listens so that we reach it at `url`.
    ///
    /// On another machine or in a container it may not own the address that we dial, so it listens on all.
    /// `is_elsewhere` says so of a loopback address too, on which Docker may publish the port.
    pub(super) fn to_listen_on(url: &str, is_elsewhere: bool) -> Self {
        // The config has been checked by now, so this is only for a URL that `check` is more lenient with.
        let Ok(url) = Url::parse(url) else {
            return Self { host: Text::verbatim("<host>"), port: "<port>".to_owned(), path: "<path>".to_owned() };
        };
        let host = match url.host() {
            Some(Host::Ipv6(ip)) if is_elsewhere || !ip.is_loopback() => "::".to_owned(),
            _ if is_elsewhere => "0.0.0.0".to_owned(),
            Some(Host::Domain("localhost")) => "127.0.0.1".to_owned(),
            Some(Host::Ipv4(ip)) if ip.is_loopback() => ip.to_string(),
            Some(Host::Ipv6(ip)) => ip.to_string(),
            _ => "0.0.0.0".to_owned(),
        };
        let port = url.port_or_known_default().map_or_else(|| "<port>".to_owned(), |port| port.to_string());
        Self { host: Text::verbatim(host), port, path: url.path().to_owned() }
    }

    pub(super) fn url(&self) -> Text {
        self.host.map(|host| format!("ws://{host}:{}{}", self.port, self.path))
    }
}
