//! Tries a webhook by opening a connection. It makes no request, because a receiver may act on any.

use super::DownstreamSettings;
use crate::{
    net::{DialError, Dialer, HANDSHAKE_TIME},
    port::{Failure, Finding},
};
use botferry_locale::text;
use std::path::Path;
use tokio::time::timeout;

/// Connects to `url`, with TLS if it asks for that, and hangs up.
pub(super) async fn run(settings: &DownstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let url = &settings.url;
    let dialer = Dialer::new(url, &settings.tls, base)?;
    let dialled = timeout(HANDSHAKE_TIME, dialer.stream(url)).await.unwrap_or(Err(DialError::TimedOut));
    dialled.map_err(|error| error.explain(url, text!("hint-start-receiver-check-port")))?;
    Ok(Finding::Unsure(text!("probe-webhook-reachable", url)))
}
