//! The `webhook` downstream: its settings, their checks, and starting it.

use super::{dispatch, format::BodyFormat, post::Poster};
use crate::{
    links::maim::PlatformName,
    monitor::Problem,
    net::{self, tls::TlsSettings},
    port::{Adapter, Downstream, Egress, Finding, Link, Probe, Task},
    settings::{Invalid, PeerUrl, Period, Secret, Size, Sockets, Tls},
};
use botferry_codecs::{Format, signature::StandardSigner};
use botferry_locale::problem;
use hyper::{HeaderMap, header::HeaderName};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{collections::BTreeMap, path::Path, sync::Arc, time::Duration};

/// The headers that we set on a post, which `headers` may not replace.
const OWN_HEADERS: [&str; 9] = [
    "content-length",
    "transfer-encoding",
    "connection",
    "x-signature",
    "x-self-id",
    "x-event-id",
    "webhook-id",
    "webhook-timestamp",
    "webhook-signature",
];

/// An HTTP endpoint that gets each event as a post.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Where to post.
    pub(super) url: PeerUrl,
    /// The form of the body.
    #[serde(default)]
    pub(super) format: BodyFormat,
    /// With format "maim": the platform name.
    #[serde(default = "default_platform")]
    #[schemars(extend("default" = "qq"))]
    pub(super) platform: PlatformName,
    /// The key for OneBot's X-Signature.
    #[serde(default)]
    pub(super) secret: Secret,
    /// Sent as "Authorization: Bearer".
    #[serde(default)]
    token: Secret,
    /// More headers for every post.
    #[serde(default)]
    headers: BTreeMap<String, Secret>,
    /// Standard Webhooks keys ("whsec_..."). List the old and the new one during a rotation.
    #[serde(default)]
    standard_secrets: Vec<Secret>,
    /// How many chats are posted to at once.
    #[serde(default = "default_concurrency")]
    pub(super) concurrency: usize,
    /// How long one attempt may take.
    #[serde(default = "default_timeout")]
    pub(super) timeout: Period,
    /// Quick actions in answer to an event older than this are not carried out.
    #[serde(default = "default_quick_max_age")]
    pub(super) quick_max_age: Period,
    /// How often to post a heartbeat. Off unless set, as in NapCat.
    #[serde(default = "no_heartbeats")]
    pub(super) heartbeat_interval: Period,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// The largest response to read.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_body_size: Size,
}

fn default_platform() -> PlatformName {
    PlatformName("qq".to_owned())
}

fn default_concurrency() -> usize {
    16
}

fn default_timeout() -> Period {
    Period::seconds(60)
}

fn default_quick_max_age() -> Period {
    Period::seconds(300)
}

fn no_heartbeats() -> Period {
    Period::seconds(0)
}

impl DownstreamSettings {
    /// The configured headers of every post: `token` and `headers`.
    pub(super) fn header_map(&self) -> Result<HeaderMap, Invalid> {
        let mut headers = self.token.bearer();
        for (name, value) in &self.headers {
            let quoted = format!("{name:?}");
            let refuse = |problem| Invalid { key: "headers", problem };
            let name =
                HeaderName::try_from(name).map_err(|_| refuse(problem!("webhook-header-invalid", name = quoted)))?;
            if OWN_HEADERS.contains(&name.as_str()) || headers.contains_key(&name) {
                return Err(refuse(problem!("webhook-header-taken", name = quoted)));
            }
            if let Some(value) = value.header("") {
                headers.insert(name, value);
            }
        }
        Ok(headers)
    }

    /// A signer for each key in `standard_secrets`.
    pub(super) fn standard_signers(&self) -> Result<Vec<StandardSigner>, Invalid> {
        // An empty entry lets the second key come from a variable that is set only during a rotation.
        let keys = self.standard_secrets.iter().filter(|secret| !secret.is_empty());
        keys.map(|secret| {
            StandardSigner::new(secret.expose())
                .ok_or_else(|| Invalid { key: "standard_secrets", problem: problem!("webhook-key-not-base64") })
        })
        .collect()
    }
}

impl Adapter for DownstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        self.url.require_scheme("url", ["http", "https"])?;
        if !(1..=1024).contains(&self.concurrency) {
            return Err(Invalid { key: "concurrency", problem: problem!("webhook-concurrency-range") });
        }
        if self.timeout.0.is_zero() {
            return Err(Invalid { key: "timeout", problem: problem!("webhook-timeout-zero") });
        }
        if self.format.0 != Format::OneBot11 && !self.heartbeat_interval.0.is_zero() {
            return Err(Invalid { key: "heartbeat_interval", problem: problem!("webhook-heartbeat-format") });
        }
        self.header_map()?;
        self.standard_signers()?;
        Ok(())
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::run(self, base)))
    }

    fn sockets(&self) -> Sockets<'_> {
        let is_secret =
            |name: &str| ["auth", "token", "key", "secret", "cookie"].iter().any(|word| name.contains(word));
        let in_headers =
            self.headers.iter().filter(|(name, _)| is_secret(&name.to_lowercase())).map(|(_, value)| value);
        let secrets = [&self.secret, &self.token].into_iter().chain(&self.standard_secrets).chain(in_headers).collect();
        Sockets { listen: None, connect: Some(&self.url), tls: Tls::ServerCertificate(&self.tls), secrets }
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let poster = Poster::new(self, &link, egress.clone())?;
        Ok(Box::pin(async move {
            link.stop.run_until_cancelled(dispatch::run(&poster, &link, &egress)).await;
        }))
    }

    /// A day: receivers often keep records, for which a late event is still of use.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(24 * 3600)
    }

    fn reacts_before_settling(&self) -> bool {
        true
    }

    fn retries_by_itself(&self) -> bool {
        true
    }

    fn takes_calls(&self) -> bool {
        false
    }

    fn keeps_dead_letters(&self) -> bool {
        true
    }
}
