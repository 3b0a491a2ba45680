//! Tries an HTTP API with one look-up.

use super::{EVENTS_PATH, UpstreamSettings};
use crate::{
    net::{
        DialError, HANDSHAKE_TIME,
        client::{HttpClient, HttpError, Reuse},
    },
    port::{Failure, Finding},
    settings::PeerUrl,
};
use botferry_locale::{problem, text};
use hyper::StatusCode;
use serde_json::Value;
use std::path::Path;
use tokio::time::timeout;

const LARGEST_ANSWER: usize = 1 << 20;

/// Asks `url` for its account and, with `sse`, opens its event stream.
pub(super) async fn run(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    let client = HttpClient::new(url, &settings.tls, base, settings.token.bearer(), Reuse::Never)?;
    let failed = |error| match error {
        HttpError::NotSent(error) => error.explain(url, text!("hint-start-http-server-or-listen")),
        other => problem!("onebot-http-bad-answer", url, other).into(),
    };
    let asking = async {
        let mut response = client.call("get_login_info", Some("{}".into())).await.map_err(failed)?;
        let status = response.status();
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            return Err(problem!("onebot-http-probe-refused", url, status).into());
        }
        if status == StatusCode::UPGRADE_REQUIRED {
            return Err(problem!("wrong-peer-websocket-port", url).into());
        }
        let answer = response.bytes(LARGEST_ANSWER).await.map_err(failed)?;
        if serde_json::from_slice::<Value>(&answer).unwrap_or_default()["data"]["user_id"].is_null() {
            return Err(problem!("onebot-http-no-account", url, status).into());
        }
        if settings.sse {
            let events = client.call(EVENTS_PATH, None).await.map_err(failed)?;
            if !events.is_event_stream() {
                return Err(problem!("onebot-sse-probe-missing", url).into());
            }
        }
        Ok(Finding::Works(text!("probe-onebot-works", url)))
    };
    timeout(HANDSHAKE_TIME, asking)
        .await
        .unwrap_or_else(|_| Err(DialError::TimedOut.explain(url, text!("hint-start-http-server-or-listen"))))
}
