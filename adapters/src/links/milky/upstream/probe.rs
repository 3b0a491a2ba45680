//! Tries an implementation's API and its event stream. It serves any number of clients, so one more disturbs none.

use super::{UpstreamSettings, api::Api, stream::StreamOpener};
use crate::{
    net::{DialError, HANDSHAKE_TIME, OBJECTION_TIME},
    port::{Failure, Finding},
    settings::PeerUrl,
};
use botferry_locale::text;
use std::path::Path;
use tokio::time::timeout;

pub(super) async fn run(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    let api = Api::new(settings, url, base)?;
    let too_slow = |_| DialError::TimedOut.explain(url, text!("hint-milky-start"));
    let account = timeout(HANDSHAKE_TIME, api.account()).await.map_err(too_slow)??;
    if let Some(opener) = StreamOpener::new(settings, url, base)? {
        let mut stream = opener.open().await?;
        // LLOneBot objects to a token only after the upgrade.
        let objection = if stream.is_websocket() { timeout(OBJECTION_TIME, stream.next()).await.ok() } else { None };
        stream.close(drop).await;
        objection.transpose()?;
    }
    Ok(Finding::Works(text!("probe-milky-works", url, account)))
}
