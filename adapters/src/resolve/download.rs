//! Downloads the media that a chat message links to, from public addresses only.

use super::{
    budget::Buffer,
    guard::{AllowedHost, Forbidden, Guard},
};
use crate::{monitor::root_cause, net::tls::TlsSettings};
use botferry_locale::{Text, text};
use reqwest::{
    Client, Response,
    dns::{Addrs, Name, Resolve, Resolving},
    header::LOCATION,
    redirect::Policy,
};
use std::{error::Error, io, path::Path, sync::Arc};
use tokio::{sync::OnceCell, task::spawn_blocking};
use tokio_rustls::rustls::{self, AlertDescription};
use url::Url;

const MAX_REDIRECTS: usize = 5;

/// Why a piece of media could not be had.
#[derive(Debug, Clone, thiserror::Error)]
pub(super) enum MediaError {
    #[error("{}", text!("media-too-large"))]
    TooLarge,
    #[error("{0}")]
    Unavailable(Text),
}

impl MediaError {
    /// The media is unavailable for `reason`.
    pub(super) fn because(reason: impl std::fmt::Display) -> Self {
        Self::Unavailable(Text::of(reason))
    }
}

/// Fetches URLs that came from a chat.
pub(super) struct Downloader {
    guard: Guard,
    /// The hosts whose `https` links are fetched without TLS.
    plain_http_hosts: Vec<AllowedHost>,
    /// Built on first use: loading the certificate roots costs memory that a text-only gateway can save.
    client: OnceCell<Client>,
}

impl Downloader {
    /// `guard` decides which hosts may be dialled, also after a redirect.
    pub(super) fn new(guard: Guard, plain_http_hosts: Vec<AllowedHost>) -> Self {
        Self { guard, plain_http_hosts, client: OnceCell::new() }
    }

    async fn build_client(&self) -> Result<Client, MediaError> {
        // The system's root certificates are files.
        let tls = spawn_blocking(|| TlsSettings::default().client(Path::new(""))).await.map_err(MediaError::because)?;
        let tls = tls.map_err(|invalid| MediaError::because(invalid.problem))?;
        Client::builder()
            // A proxy would resolve names itself, where the guard cannot check them.
            .no_proxy()
            .dns_resolver(Arc::new(self.guard.clone()))
            // `open` follows them, since each step may lead to a host with other rules.
            .redirect(Policy::none())
            .use_preconfigured_tls(tls)
            .user_agent(concat!("botferry/", env!("CARGO_PKG_VERSION")))
            .pool_max_idle_per_host(4)
            .build()
            .map_err(MediaError::because)
    }

    /// Requests `url`, and follows its redirects.
    async fn open(&self, url: &str) -> Result<Response, MediaError> {
        let mut next = Url::parse(url).ok();
        for _ in 0..=MAX_REDIRECTS {
            let url = next.filter(|url| matches!(url.scheme(), "http" | "https"));
            let mut url = url.ok_or_else(|| MediaError::because(text!("media-no-address")))?;
            self.guard.check_url(&url).map_err(MediaError::because)?;
            if self.plain_http_hosts.iter().any(|host| host.is_host_of(&url)) {
                // This cannot fail between these two schemes.
                _ = url.set_scheme("http");
            }
            let client = self.client.get_or_try_init(|| self.build_client()).await?;
            let response = client.get(url.clone()).send().await.map_err(|error| request_failed(&url, error))?;
            let location = response.headers().get(LOCATION).filter(|_| response.status().is_redirection());
            let Some(location) = location else { return Ok(response) };
            next = url.join(&String::from_utf8_lossy(location.as_bytes())).ok();
        }
        Err(MediaError::because(text!("media-too-many-redirects")))
    }

    /// Reads the content at `url` into `buffer`, if it fits and is no error page.
    pub(super) async fn get(&self, url: &str, buffer: &mut Buffer<'_>) -> Result<(), MediaError> {
        let mut response = self.open(url).await?;
        if !response.status().is_success() {
            return Err(MediaError::because(text!("media-http-status", status = response.status())));
        }
        let kind = response.headers().get("content-type").and_then(|kind| kind.to_str().ok()).unwrap_or_default();
        if kind.starts_with("text/html") || kind.starts_with("application/json") {
            return Err(MediaError::because(text!("media-error-page")));
        }
        if let Some(length) = response.content_length() {
            buffer.expect_length(length)?;
        }
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            buffer.append(&chunk).await?;
        }
        Ok(())
    }
}

/// Words `error` without its URL, which carries a key.
fn failed(error: reqwest::Error) -> MediaError {
    MediaError::because(root_cause(&error.without_url()))
}

/// [`failed`], with the way out if the host of `url` has no TLS in common with us.
fn request_failed(url: &Url, error: reqwest::Error) -> MediaError {
    if !(error.is_connect() && is_refused_handshake(&error)) {
        return failed(error);
    }
    let host = url.host_str().unwrap_or_default();
    MediaError::because(text!("media-tls-refused", host, error = failed(error)))
}

/// Whether a server turned our cipher suites or TLS versions down, by an alert or by hanging up. QQ's picture host is
/// reported to offer only static RSA, which rustls lacks. A bad certificate is no such case.
fn is_refused_handshake(error: &(dyn Error + 'static)) -> bool {
    if let Some(tls_error) = error.downcast_ref::<rustls::Error>() {
        return matches!(
            tls_error,
            rustls::Error::PeerIncompatible(_)
                | rustls::Error::AlertReceived(
                    AlertDescription::HandshakeFailure
                        | AlertDescription::InsufficientSecurity
                        | AlertDescription::ProtocolVersion
                )
        );
    }
    match error.downcast_ref::<io::Error>() {
        Some(io_error) if io_error.kind() == io::ErrorKind::UnexpectedEof => true,
        // The `source` of an `io::Error` skips the error that it wraps.
        Some(io_error) => io_error.get_ref().is_some_and(|inner| is_refused_handshake(inner)),
        None => error.source().is_some_and(is_refused_handshake),
    }
}

/// The client dials only what this returns, so a name cannot pass the check and then lead elsewhere.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let allowed: Vec<_> = found.filter(|address| guard.allows(name.as_str(), address.ip())).collect();
            if allowed.is_empty() {
                return Err(Forbidden(name.as_str().to_owned()).into());
            }
            Ok(Box::new(allowed.into_iter()) as Addrs)
        })
    }
}
