//! Tries a webhook by opening a connection. It makes no request, because a receiver may act on any.

use super::DownstreamSettings;
use crate::{
    net::{DialError, Dialer, HANDSHAKE_TIME},
    port::{Failure, Finding},
};
use std::path::Path;
use tokio::time::timeout;

/// Connects to `url`, with TLS if it asks for that, and hangs up.
pub(super) async fn run(settings: &DownstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let url = &settings.url;
    let dialer = Dialer::new(url, &settings.tls, base)?;
    let dialled = timeout(HANDSHAKE_TIME, dialer.stream(url)).await.unwrap_or(Err(DialError::TimedOut));
    dialled.map_err(|error| error.explain(url, "Start the receiver, and check the port in `url`"))?;
    Ok(Finding::Unsure(
        format!("{url} takes connections. Nothing was posted, so path, token and secret are untried").into(),
    ))
}
