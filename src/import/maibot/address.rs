//! The address of a MaiBot core, as people paste it.

use crate::import::ImportResult;
use botferry_locale::problem;
use std::{fmt, net::IpAddr};
use url::{Host, Url};

/// Where MaiBot 1.3 and 0.x listen unless told otherwise.
pub(crate) const ADDRESS_BEFORE_14: &str = "ws://127.0.0.1:8000/ws";
/// The form of MaiBot 1.4's address, for messages. The id is random, so there is no default.
pub(crate) const ADDRESS_PATTERN: &str = "ws://127.0.0.1:8001/maim/<bot id>/ws";
/// The port of MaiBot 1.4's host, and the one that Docker publishes it on.
const HOST_PORTS: [u16; 2] = [8001, 18001];

/// The two endpoints of a core. Each has its own dialect and its own list of tokens.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Endpoint {
    /// maim_message's first server, which every core has.
    Ordinary,
    /// maim_message's API-Server, which must be turned on.
    ApiServer,
}

impl Endpoint {
    /// The key under `[maim_message]` that lists the tokens which this endpoint admits.
    pub(crate) fn token_key(self) -> &'static str {
        match self {
            Self::Ordinary => "auth_token",
            Self::ApiServer => "api_server_allowed_api_keys",
        }
    }

    fn last_segment(self) -> &'static str {
        match self {
            Self::Ordinary => "ws",
            Self::ApiServer => "api",
        }
    }
}

/// The URL of a core. It always has a host.
#[derive(Clone, PartialEq)]
pub(crate) struct Address(Url);

impl Address {
    /// Where a listener on `host` is dialled from the same machine.
    pub(super) fn of_listener(host: &str, port: u16, has_tls: bool) -> ImportResult<Self> {
        let host = match host.trim().trim_matches(['[', ']']) {
            "" | "0.0.0.0" => "127.0.0.1".to_owned(),
            "::" => "[::1]".to_owned(),
            ipv6 if ipv6.contains(':') => format!("[{ipv6}]"),
            other => other.to_owned(),
        };
        let scheme = if has_tls { "wss" } else { "ws" };
        Self::exact(&format!("{scheme}://{host}:{port}/ws")).ok_or_else(|| problem!("maibot-bad-host", host))
    }

    /// The address as it stands, with nothing mended.
    pub(crate) fn exact(text: &str) -> Option<Self> {
        Url::parse(text).ok().filter(Url::has_host).map(Self)
    }

    /// Reads a pasted address. A bare bot id or path is taken to be on `listener`, or else on 1.4's default one.
    pub(super) fn pasted(text: &str, listener: Option<&Self>) -> ImportResult<Self> {
        let pattern = ADDRESS_PATTERN;
        let mut text = unquote(text).replace('：', ":").replace('／', "/");
        text.retain(|character| !character.is_whitespace());
        if is_bot_id(&text) {
            text = format!("/maim/{text}");
        }
        if text.starts_with('/') {
            let origin = listener.map(Self::origin);
            text.insert_str(0, origin.as_deref().unwrap_or("ws://127.0.0.1:8001"));
        }
        let (scheme, rest) = text.split_once("://").unwrap_or(("ws", &text));
        let scheme = match &*scheme.to_lowercase() {
            "ws" | "http" => "ws",
            "wss" | "https" => "wss",
            _ => return Err(problem!("maibot-address-scheme", pattern)),
        };
        let mut address =
            Self::exact(&format!("{scheme}://{rest}")).ok_or_else(|| problem!("maibot-address-invalid", pattern))?;
        address.0.set_fragment(None);
        address.replace_wildcard();

        let path = address.0.path().trim_end_matches('/').to_owned();
        if let Some((prefix, tail)) = path.rsplit_once("/maim/") {
            let (id, last) = tail.split_once('/').unwrap_or((tail, "ws"));
            let last = last.to_lowercase();
            if !is_bot_id(id) {
                return Err(problem!("maibot-address-bot-id", pattern));
            }
            if !matches!(&*last, "ws" | "api") {
                return Err(problem!("maibot-address-ending", pattern));
            }
            address.0.set_path(&format!("{prefix}/maim/{}/{last}", id.to_lowercase()));
        } else if path == "/bots" || (path.is_empty() && HOST_PORTS.contains(&address.port())) {
            return Err(problem!("maibot-address-webui", pattern));
        } else if path.is_empty() || path == "/ws" {
            address.0.set_path("/ws");
        }
        Ok(address)
    }

    /// Puts loopback in place of a wildcard host. MaiBot shows the address that it listens on, which cannot be dialled.
    fn replace_wildcard(&mut self) {
        let loopback: IpAddr = match self.0.host() {
            Some(Host::Ipv4(ip)) if ip.is_unspecified() => std::net::Ipv4Addr::LOCALHOST.into(),
            Some(Host::Ipv6(ip)) if ip.is_unspecified() => std::net::Ipv6Addr::LOCALHOST.into(),
            _ => return,
        };
        _ = self.0.set_ip_host(loopback);
    }

    /// The address of one bot behind this listener of a 1.4 host.
    pub(super) fn of_bot(&self, id: &str, endpoint: Endpoint) -> Self {
        let mut url = self.0.clone();
        url.set_path(&format!("/maim/{id}/{}", endpoint.last_segment()));
        Self(url)
    }

    /// The id in a 1.4 address.
    pub(crate) fn bot_id(&self) -> Option<&str> {
        self.0.path().rsplit_once("/maim/")?.1.split('/').next()
    }

    /// The endpoint that the path names. Before 1.4 both have the same path, and this is `Ordinary`.
    pub(crate) fn endpoint(&self) -> Endpoint {
        let is_api = self.bot_id().is_some() && self.0.path().ends_with("/api");
        if is_api { Endpoint::ApiServer } else { Endpoint::Ordinary }
    }

    /// The scheme, the host and the port.
    pub(super) fn origin(&self) -> String {
        self.0.origin().ascii_serialization()
    }

    /// The URL's path.
    pub(crate) fn path(&self) -> &str {
        self.0.path()
    }

    /// The port, or the scheme's default.
    pub(crate) fn port(&self) -> u16 {
        self.0.port_or_known_default().unwrap_or_default()
    }

    /// Whether it is `wss://`.
    pub(crate) fn has_tls(&self) -> bool {
        self.0.scheme() == "wss"
    }

    /// Whether it names this machine.
    pub(crate) fn is_loopback(&self) -> bool {
        match self.0.host() {
            Some(Host::Ipv4(ip)) => ip.is_loopback(),
            Some(Host::Ipv6(ip)) => ip.is_loopback(),
            name => name == Some(Host::Domain("localhost")),
        }
    }

    /// Whether both name the same machine.
    pub(crate) fn has_host_of(&self, other: &Self) -> bool {
        self.0.host() == other.0.host() || (self.is_loopback() && other.is_loopback())
    }

    /// The whole URL, for a config file. It may hold a password or a key.
    pub(crate) fn expose(&self) -> &str {
        self.0.as_str()
    }
}

/// Leaves out the password and the query.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.origin(), self.0.path())
    }
}

/// Whether it has the form of a 1.4 bot's id, in either case: people paste capitals, which are then lowered.
pub(super) fn is_bot_id(text: &str) -> bool {
    botferry_codecs::maim::is_bot_id(&text.to_ascii_lowercase())
}

/// Pasted text without the spaces and the pairs of quotes around it.
pub(crate) fn unquote(text: &str) -> &str {
    const PAIRS: [(&str, &str); 8] =
        [("[\"", "\"]"), ("\"", "\""), ("'", "'"), ("`", "`"), ("“", "”"), ("‘", "’"), ("「", "」"), ("<", ">")];
    let is_blank = |character: char| character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}');
    let mut text = text.trim_matches(is_blank);
    while let Some(inner) = PAIRS.iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close)) {
        text = inner.trim_matches(is_blank);
    }
    text
}
