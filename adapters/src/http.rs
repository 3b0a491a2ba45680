//! The HTTP server and client of the links, for the admin port and for the commands that talk to it.

pub use crate::net::{
    auth::query,
    body::{read as read_body, stream},
    client::{Exchange, HttpClient, HttpError},
    listen::{Handler, Refusal, Reply, Request, Response, header, respond, serve},
    tls::TlsSettings,
};
pub use hyper::{Method, StatusCode, header::CACHE_CONTROL};

use crate::{
    monitor::Problem,
    net::Dialer,
    settings::{PeerUrl, Secret},
};
use bytes::Bytes;
use std::{path::Path, time::Duration};

impl HttpClient {
    /// A client for a listener of our own, whose settings are `tls`.
    pub fn for_own_listener(url: &PeerUrl, token: &Secret, tls: &TlsSettings, base: &Path) -> Result<Self, Problem> {
        let trusting = TlsSettings { ca: tls.ca.clone().or_else(|| tls.cert.clone()), ..TlsSettings::default() };
        Ok(Self::new(url, Dialer::new(url, &trusting, base)?, token.bearer(), Duration::ZERO))
    }

    /// A POST of `body`, or with none a GET.
    pub async fn fetch(&self, target: &str, body: Option<Bytes>) -> Result<Exchange<'_>, HttpError> {
        self.send(self.request(target.parse().unwrap_or_default(), body)).await
    }
}

impl TlsSettings {
    pub fn scheme(&self) -> &'static str {
        if self.cert.is_some() { "https" } else { "http" }
    }
}
