//! Addresses to listen on, and URLs to dial.

use super::{Invalid, Secret};
use crate::{monitor::Problem, written_as_string};
use botferry_locale::{Text, problem, text};
use std::{
    fmt,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    str::FromStr,
};
use url::{Host, Url};

/// Where we wait for a peer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ListenAddress(pub SocketAddr);

impl FromStr for ListenAddress {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let localhost = || Some((Ipv4Addr::LOCALHOST, text.strip_prefix("localhost:")?.parse().ok()?).into());
        text.parse().ok().or_else(localhost).map(Self).ok_or_else(|| {
            if text.contains("://") {
                return problem!("config-listen-is-url");
            }
            problem!("config-bad-address", value = format!("{text:?}"))
        })
    }
}

impl serde::Serialize for ListenAddress {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(&self.0)
    }
}

written_as_string!(ListenAddress, { "type": "string", "examples": ["127.0.0.1:8095"] });

/// A peer that we dial. It prints without credentials or query, which may hold a token.
#[derive(Clone, PartialEq)]
pub struct PeerUrl(pub Url);

impl PeerUrl {
    /// The peer's address, if the URL gives it without a look-up.
    pub fn socket_address(&self) -> Option<SocketAddr> {
        let ip: IpAddr = match self.0.host()? {
            Host::Domain("localhost") => Ipv4Addr::LOCALHOST.into(),
            Host::Domain(other) => other.parse().ok()?,
            Host::Ipv4(ip) => ip.into(),
            Host::Ipv6(ip) => ip.into(),
        };
        Some((ip, self.0.port_or_known_default()?).into())
    }

    /// Refuses a URL under `key` whose scheme is neither of `schemes`: the plain one, then the one with TLS.
    pub(crate) fn require_scheme(&self, key: &'static str, schemes: [&str; 2]) -> Result<(), Invalid> {
        if schemes.contains(&self.0.scheme()) {
            return Ok(());
        }
        let [plain, secure] = schemes;
        let scheme = self.0.scheme();
        let problem = problem!("config-wrong-scheme", scheme, plain, secure);
        let problem = match (scheme, plain) {
            ("http" | "https", "ws") => problem.with_hint(text!("config-hint-http-peer", plain, secure)),
            ("ws" | "wss", "http") => problem.with_hint(text!("config-hint-websocket-peer", plain, secure)),
            _ => problem,
        };
        Err(Invalid::at(key, problem))
    }

    /// The `Authorization` value for a URL with a user and a password.
    pub(crate) fn basic_auth(&self) -> Option<hyper::header::HeaderValue> {
        let credentials = format!("{}:{}", self.0.username(), self.0.password()?);
        let credentials: Vec<u8> = percent_encoding::percent_decode_str(&credentials).collect();
        base64_simd::STANDARD.encode_to_string(credentials).parse::<Secret>().ok()?.header("Basic ")
    }

    /// The parts of the URL that must stay out of logs.
    pub(crate) fn secrets(&self) -> impl Iterator<Item = String> {
        let in_query = self.0.query_pairs().filter(|(key, _)| {
            let key = key.to_lowercase();
            ["token", "key", "secret", "sign", "auth", "passw"].iter().any(|word| key.contains(word))
        });
        in_query.map(|(_, value)| value.into_owned()).chain(self.0.password().map(str::to_owned))
    }
}

impl FromStr for PeerUrl {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let url = Url::parse(text).map_err(|error| problem!("config-bad-url", reason = url_fault(error)))?;
        if !url.has_host() {
            return Err(problem!("config-url-incomplete"));
        }
        let url = Self(url);
        if url.socket_address().is_some_and(|address| address.ip().is_unspecified()) {
            return Err(problem!("config-dials-wildcard"));
        }
        Ok(url)
    }
}

/// Why a URL does not parse. The English of the common reasons is the url crate's own.
fn url_fault(error: url::ParseError) -> Text {
    match error {
        url::ParseError::RelativeUrlWithoutBase => text!("url-no-scheme"),
        url::ParseError::EmptyHost => text!("url-empty-host"),
        url::ParseError::InvalidPort => text!("url-bad-port"),
        url::ParseError::IdnaError => text!("url-bad-domain"),
        url::ParseError::InvalidIpv4Address => text!("url-bad-ip", version = 4),
        url::ParseError::InvalidIpv6Address => text!("url-bad-ip", version = 6),
        other => Text::of(other),
    }
}

impl fmt::Display for PeerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.0.scheme(), &self.0[url::Position::BeforeHost..url::Position::AfterPath])
    }
}

impl fmt::Debug for PeerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

written_as_string!(PeerUrl, { "type": "string", "format": "uri" });

/// A URL that is itself a key, as those of push services are. It never prints.
#[derive(Clone, PartialEq)]
pub struct SecretUrl(Url);

impl SecretUrl {
    /// The URL itself, which must not reach a log.
    pub fn expose(&self) -> &Url {
        &self.0
    }

    /// Adds a parameter to the query.
    pub fn add_parameter(&mut self, name: &str, value: &str) {
        self.0.query_pairs_mut().append_pair(name, value);
    }

    /// The pieces that a service might quote, each as it is written and decoded.
    pub fn parts(&self) -> Vec<String> {
        let url = &self.0;
        let mut parts = vec![url.username(), url.password().unwrap_or_default(), url.domain().unwrap_or_default()];
        if url.path() != "/" {
            parts.extend([url.path(), &url[url::Position::BeforePath..]]);
        }
        parts.extend(url.path().split(['/', '.', ':']));
        parts.extend(
            url.query().unwrap_or_default().split('&').map(|pair| pair.split_once('=').map_or(pair, |it| it.1)),
        );
        let decoded = |part: &str| percent_encoding::percent_decode_str(part).decode_utf8_lossy().into_owned();
        parts.into_iter().filter(|part| !part.is_empty()).flat_map(|part| [part.to_owned(), decoded(part)]).collect()
    }
}

impl FromStr for SecretUrl {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let url = Url::parse(text).ok().filter(Url::has_host);
        url.map(Self).ok_or_else(|| problem!("config-bad-secret-url"))
    }
}

impl fmt::Debug for SecretUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

written_as_string!(SecretUrl, { "type": "string", "format": "password", "writeOnly": true });
