//! Tries a Satori server without passing on an event or making a call.

use super::{UpstreamSettings, handshake};
use crate::{
    net::{CloseCode, Dialer},
    port::{Failure, Finding},
};
use botferry_locale::{problem, text};
use std::path::Path;

/// Identifies, and counts the logins. A server takes any number of clients, so one more disturbs none.
pub(super) async fn run(settings: &UpstreamSettings, base: &Path) -> Result<Finding, Failure> {
    let url = &settings.connect;
    let dialer = Dialer::new(url, &settings.tls, base)?;
    let mut ready = handshake::open(settings, &dialer, None).await?;
    ready.socket.close(CloseCode::Normal, "", drop).await;
    match ready.logins.iter().filter(|login| login.is_online).count() {
        0 => Err(problem!("satori-no-login", url).into()),
        count => Ok(Finding::Works(text!("satori-probe-works", url, count))),
    }
}
