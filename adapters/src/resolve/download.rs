//! Downloads the media that a chat message links to, from public addresses only.

use super::{
    budget::Buffer,
    guard::{Forbidden, Guard},
};
use crate::{monitor::root_cause, net::tls::TlsSettings};
use reqwest::{
    Client,
    dns::{Addrs, Name, Resolve, Resolving},
    redirect::Policy,
};
use std::{path::Path, sync::Arc};
use tokio::{sync::OnceCell, task::spawn_blocking};
use url::Url;

const MAX_REDIRECTS: usize = 5;

/// Why a piece of media could not be had.
#[derive(Debug, Clone, thiserror::Error)]
pub(super) enum MediaError {
    #[error("it is larger than `media.max_size`")]
    TooLarge,
    #[error("{0}")]
    Unavailable(String),
}

impl MediaError {
    /// The media is unavailable for `reason`.
    pub(super) fn because(reason: impl ToString) -> Self {
        Self::Unavailable(reason.to_string())
    }
}

/// Fetches URLs that came from a chat.
pub(super) struct Downloader {
    guard: Guard,
    /// Built on first use: loading the certificate roots costs memory that a text-only gateway can save.
    client: OnceCell<Client>,
}

impl Downloader {
    /// `guard` decides which hosts may be dialled, also after a redirect.
    pub(super) fn new(guard: Guard) -> Self {
        Self { guard, client: OnceCell::new() }
    }

    async fn build_client(&self) -> Result<Client, MediaError> {
        let guard = self.guard.clone();
        let redirects = Policy::custom(move |attempt| match guard.check_url(attempt.url()) {
            Err(forbidden) => attempt.error(forbidden),
            Ok(()) if attempt.previous().len() > MAX_REDIRECTS => attempt.error("too many redirects"),
            Ok(()) => attempt.follow(),
        });
        // The system's root certificates are files.
        let tls = spawn_blocking(|| TlsSettings::default().client(Path::new(""))).await.map_err(MediaError::because)?;
        let tls = tls.map_err(|invalid| MediaError::because(invalid.problem))?;
        Client::builder()
            // A proxy would resolve names itself, where the guard cannot check them.
            .no_proxy()
            .dns_resolver(Arc::new(self.guard.clone()))
            .redirect(redirects)
            .referer(false)
            .use_preconfigured_tls(tls)
            .user_agent(concat!("botferry/", env!("CARGO_PKG_VERSION")))
            .pool_max_idle_per_host(4)
            .build()
            .map_err(MediaError::because)
    }

    /// Reads the content at `url` into `buffer`, if it fits and is no error page.
    pub(super) async fn get(&self, url: &str, buffer: &mut Buffer<'_>) -> Result<(), MediaError> {
        // The URL carries a key, so errors leave it out.
        let failed = |error: reqwest::Error| MediaError::because(root_cause(&error.without_url()));
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| MediaError::because("it has no web address"))?;
        self.guard.check_url(&url).map_err(MediaError::because)?;
        let client = self.client.get_or_try_init(|| self.build_client()).await?;
        let mut response = client.get(url).send().await.map_err(failed)?;
        if !response.status().is_success() {
            return Err(MediaError::because(format!("HTTP {}", response.status())));
        }
        let kind = response.headers().get("content-type").and_then(|kind| kind.to_str().ok()).unwrap_or_default();
        if kind.starts_with("text/html") || kind.starts_with("application/json") {
            return Err(MediaError::because("the server sent an error page"));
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
