//! The state of a running gateway at one moment.
//!
//! This is the body of `/api/status`, which `status`, `doctor` and the console read, and the source of `/metrics`.
//! A field that a released gateway did not send has a default, so that the commands still read that gateway's answer.
//! Times are Unix milliseconds.

use crate::{alerts::AlertReport, health::Trouble, journal::Tally};
use botferry_adapters::monitor::Problem;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, net::SocketAddr};

/// The whole gateway.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Status {
    pub(crate) version: String,
    /// When this was taken, by the gateway's clock.
    pub(crate) time: u64,
    pub(crate) uptime_seconds: u64,
    /// What `/readyz` says.
    pub(crate) ready: bool,
    /// Why the config file, as it is now, is not the one that runs.
    pub(crate) config_error: Option<String>,
    /// `None` if the journal is off.
    pub(crate) journal: Option<JournalStatus>,
    pub(crate) upstreams: Vec<UpstreamStatus>,
    pub(crate) downstreams: Vec<DownstreamStatus>,
    pub(crate) accounts: Vec<AccountStatus>,
    /// What is wrong now, the oldest first.
    #[serde(default)]
    pub(crate) troubles: Vec<Trouble>,
    /// The latest troubles that have ended, the newest first.
    #[serde(default)]
    pub(crate) past_troubles: Vec<Trouble>,
    /// The enabled alerts.
    #[serde(default)]
    pub(crate) alerts: Vec<AlertReport>,
}

impl Status {
    /// Every link of the config, upstreams first.
    pub(crate) fn links(&self) -> impl Iterator<Item = &LinkStatus> {
        let upstreams = self.upstreams.iter().map(|upstream| &upstream.link);
        upstreams.chain(self.downstreams.iter().map(|downstream| &downstream.link))
    }

    /// What keeps the link called `name` from working.
    pub(crate) fn link_trouble(&self, name: &str) -> Option<&Trouble> {
        self.troubles.iter().find(|trouble| trouble.key.kind.is_of_a_link() && trouble.key.subject == name)
    }
}

/// The journal's health and size.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct JournalStatus {
    /// Why it cannot be written.
    pub(crate) fault: Option<String>,
    pub(crate) event_bytes: u64,
    pub(crate) dead_letter_bytes: u64,
}

/// What upstreams and downstreams have in common.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct LinkStatus {
    pub(crate) name: String,
    #[serde(rename = "type")]
    pub(crate) kind: String,
    /// Whether the link runs.
    pub(crate) enabled: bool,
    pub(crate) listening: Option<SocketAddr>,
    /// The URL that it dials, without credentials.
    pub(crate) peer: Option<String>,
    /// Whether the listener speaks TLS.
    pub(crate) tls: bool,
    /// Connections that are open now.
    pub(crate) connections: usize,
    /// Connections that were made since the link started.
    #[serde(default)]
    pub(crate) connects: u64,
    pub(crate) socket: SocketState,
    /// What went wrong last, until it is over. It need not be a trouble: a refused stranger is none.
    pub(crate) problem: Option<Problem>,
    /// Frames, replies and media that were lost, by reason.
    pub(crate) drops: BTreeMap<String, u64>,
}

/// A link's sockets in one word.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SocketState {
    Disabled,
    Connected,
    /// It has a listener, and nobody is connected.
    Listening,
    /// It dials, and the last attempt failed.
    Failing,
    /// It dials, and has had no reason to.
    Idle,
}

/// One upstream.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct UpstreamStatus {
    #[serde(flatten)]
    pub(crate) link: LinkStatus,
    /// `None` if the link does not run.
    #[serde(flatten)]
    pub(crate) traffic: Option<UpstreamTraffic>,
}

/// What a running upstream has sent.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct UpstreamTraffic {
    pub(crate) events: UpstreamEvents,
    pub(crate) last_event: Option<u64>,
}

/// An upstream's counters.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct UpstreamEvents {
    pub(crate) received: u64,
}

/// One downstream.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DownstreamStatus {
    #[serde(flatten)]
    pub(crate) link: LinkStatus,
    /// `None` if the link does not run.
    #[serde(flatten)]
    pub(crate) traffic: Option<DownstreamTraffic>,
}

/// What became of a running downstream's events and calls.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DownstreamTraffic {
    pub(crate) events: Tally,
    /// [`dropped`] of `events`, for readers in other languages. Rust calls the function, since an older gateway does
    /// not send this.
    #[serde(skip_deserializing)]
    dropped: u64,
    /// The consumer's calls, by result.
    pub(crate) actions: BTreeMap<String, u64>,
    /// When the last event that was delivered reached the gateway.
    pub(crate) last_event: Option<u64>,
    /// The age of the oldest event that waits, or zero if none does.
    pub(crate) lag_seconds: f64,
}

impl DownstreamTraffic {
    pub(crate) fn new(
        events: Tally,
        actions: BTreeMap<String, u64>,
        last_event: Option<u64>,
        lag_seconds: f64,
    ) -> Self {
        Self { dropped: dropped(&events), events, actions, last_event, lag_seconds }
    }
}

/// The events that were meant for a consumer and did not reach it, by reason. This is the only list of the reasons.
pub(crate) fn dropped_by_reason(events: &Tally) -> BTreeMap<&'static str, u64> {
    BTreeMap::from([
        ("expired", events.expired),
        ("dead_lettered", events.dead_lettered),
        ("refused", events.refused),
        ("overflowed", events.overflowed),
        ("missed_by_slow_client", events.missed_by_slow_client),
    ])
}

/// The sum of [`dropped_by_reason`].
pub(crate) fn dropped(events: &Tally) -> u64 {
    dropped_by_reason(events).into_values().fold(0, u64::saturating_add)
}

/// One bot account.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct AccountStatus {
    pub(crate) id: String,
    /// The upstreams that it has come through.
    pub(crate) upstreams: Vec<String>,
    pub(crate) connected: bool,
    /// Unknown while it is not connected.
    pub(crate) signed_in: Option<bool>,
    pub(crate) last_event: Option<u64>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_sum_that_the_console_reads_counts_every_kind_of_loss_and_nothing_else() {
        let events = json!({
            "received": 1000, "delivered": 500, "filtered": {"trigger": 385}, "pending": 100,
            "expired": 1, "dead_lettered": 2, "refused": 4, "overflowed": 8, "missed_by_slow_client": 16,
        });
        let traffic = DownstreamTraffic::new(serde_json::from_value(events).unwrap(), BTreeMap::new(), None, 0.0);
        assert_eq!(json!(traffic)["dropped"], 31);
    }
}
