//! Opens a connection and makes no request: a receiver may act on any.

use super::DownstreamSettings;
use crate::{
    net::{DialError, Dialer, HANDSHAKE_TIME},
    port::{Failure, Finding},
};
use std::path::Path;
use tokio::time::timeout;

pub(super) async fn run(settings: &DownstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let (url, dialer) = (&settings.url, Dialer::new(&settings.url, &settings.tls, base)?);
    let dialled = timeout(HANDSHAKE_TIME, dialer.stream(url)).await.unwrap_or(Err(DialError::TimedOut));
    dialled.map_err(|error| error.explain(url, "Start the receiver, and check the port in `url`"))?;
    Ok(Finding::Unsure(format!("{url} takes connections. Nothing was posted, so path, token and secret are untried")))
}
