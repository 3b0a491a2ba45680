//! Tries an HTTP API with one look-up.

use super::{EVENTS_PATH, UpstreamSettings};
use crate::{
    monitor::Problem,
    net::{
        DialError, HANDSHAKE_TIME,
        client::{HttpClient, HttpError, Reuse},
    },
    port::{Failure, Finding},
    settings::PeerUrl,
};
use hyper::StatusCode;
use serde_json::Value;
use std::path::Path;
use tokio::time::timeout;

const START_HINT: &str =
    "Start NapCat with an HTTP server on that port. If it has only an HTTP client, use `listen` instead";
const ADDRESS_HINT: &str =
    "Check that this is the port of NapCat's HTTP server, with no path, and whether it needs https://";
const LARGEST_ANSWER: usize = 1 << 20;

/// Asks `url` for its account and, with `sse`, opens its event stream.
pub(super) async fn run(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Finding, Failure> {
    let client = HttpClient::new(url, &settings.tls, base, settings.token.bearer(), Reuse::Never)?;
    let failed = |error| match error {
        HttpError::NotSent(error) => error.explain(url, START_HINT),
        other => Problem::new(format!("{url} gave no proper answer ({other})"), ADDRESS_HINT).into(),
    };
    let asking = async {
        let mut response = client.call("get_login_info", Some("{}".into())).await.map_err(failed)?;
        let status = response.status();
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            let cause = format!("{url} refused our token (HTTP {status})");
            return Err(Problem::new(cause, "Set `token` to that of its HTTP server").into());
        }
        let answer = response.bytes(LARGEST_ANSWER).await.map_err(failed)?;
        if serde_json::from_slice::<Value>(&answer).unwrap_or_default()["data"]["user_id"].is_null() {
            return Err(Problem::new(format!("{url} does not name its account (HTTP {status})"), ADDRESS_HINT).into());
        }
        if settings.sse {
            let events = client.call(EVENTS_PATH, None).await.map_err(failed)?;
            if !events.is_event_stream() {
                let hint = "Make it an HTTP SSE server in NapCat, or remove `sse` and set `listen`";
                return Err(Problem::new(format!("{url} has no event stream"), hint).into());
            }
        }
        Ok(Finding::Works(format!("{url} answers as OneBot").into()))
    };
    timeout(HANDSHAKE_TIME, asking).await.unwrap_or_else(|_| Err(DialError::TimedOut.explain(url, START_HINT)))
}
