//! The HTTP server and client of the links, for the admin port for the commands that talk to it, and for alerts.

pub use crate::net::{
    auth::query,
    body::{BodyDeadline, BodyLimit, read as read_body, stream},
    client::{HttpClient, HttpError, HttpResponse, Push, PushAnswer},
    listen::{
        Check, Handler, ListenerService, PeerRequest, Refusal, Reply, Request, RequestBody, Response, bind, header,
        port_rival, respond, serve,
    },
    tls::TlsSettings,
};
pub use hyper::{
    Method, StatusCode,
    header::{CACHE_CONTROL, HeaderValue},
};

use crate::{
    monitor::Problem,
    net::client::Reuse,
    settings::{PeerUrl, Secret},
};
use std::path::Path;

impl HttpClient {
    /// A client for a listener of our own, whose settings are `tls`.
    pub fn for_own_listener(url: &PeerUrl, token: &Secret, tls: &TlsSettings, base: &Path) -> Result<Self, Problem> {
        let trusting = TlsSettings { ca: tls.ca.clone().or_else(|| tls.cert.clone()), ..TlsSettings::default() };
        Self::new(url, &trusting, base, token.bearer(), Reuse::Never)
    }
}

impl TlsSettings {
    /// The URL scheme of a listener with these settings.
    pub fn scheme(&self) -> &'static str {
        if self.cert.is_some() { "https" } else { "http" }
    }
}
