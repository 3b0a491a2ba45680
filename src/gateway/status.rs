//! Takes the [`Status`] of a running gateway.

use super::GatewayState;
use crate::{
    config::{DownstreamConfig, UpstreamConfig},
    health::latest_problem,
    pipeline::Consumer,
    status::{
        AccountStatus, DownstreamStatus, DownstreamTraffic, JournalStatus, LinkStatus, SocketState, Status,
        UpstreamEvents, UpstreamStatus, UpstreamTraffic,
    },
};
use botferry_adapters::{monitor::Health, port::unix_millis, settings::Sockets};
use botferry_locale::Text;
use std::time::Instant;

impl GatewayState {
    /// The state of every link and account, now.
    pub(crate) fn status(&self) -> Status {
        self.look_for_troubles();
        let config = self.config();
        let now = unix_millis();
        Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            time: now,
            uptime_seconds: self.started.elapsed().as_secs(),
            ready: self.journal_fault().is_none(),
            config_error: self.config_error.lock().as_ref().map(ToString::to_string),
            journal: self.journal_status(),
            upstreams: config.upstreams.iter().map(|link| self.upstream_status(link)).collect(),
            downstreams: config.downstreams.iter().map(|link| self.downstream_status(link, now)).collect(),
            accounts: self.account_statuses(),
            troubles: self.troubles(),
            past_troubles: self.past_troubles(),
            alerts: self.alerts.reports(),
        }
    }

    /// Why the journal cannot be written. `None` if it can, or is off.
    pub(crate) fn journal_fault(&self) -> Option<Text> {
        self.pipeline.journal.as_ref()?.health().fault
    }

    fn journal_status(&self) -> Option<JournalStatus> {
        let health = self.pipeline.journal.as_ref()?.health();
        Some(JournalStatus {
            fault: health.fault.as_ref().map(ToString::to_string),
            event_bytes: health.event_bytes,
            dead_letter_bytes: health.dead_letter_bytes,
        })
    }

    fn upstream_status(&self, config: &UpstreamConfig) -> UpstreamStatus {
        let traffic = self.ingress(&config.name).map(|ingress| {
            let activity = ingress.activity();
            UpstreamTraffic { events: UpstreamEvents { received: activity.events }, last_event: activity.last_event }
        });
        let link = self.link_status(&config.name, config.kind.name(), &config.kind.adapter().sockets());
        UpstreamStatus { link, traffic }
    }

    fn downstream_status(&self, config: &DownstreamConfig, now: u64) -> DownstreamStatus {
        let traffic = self.pipeline.consumer(&config.name).map(|consumer| consumer_traffic(&consumer, now));
        let link = self.link_status(&config.name, config.kind.name(), &config.kind.adapter().sockets());
        DownstreamStatus { link, traffic }
    }

    fn link_status(&self, name: &str, kind: &str, sockets: &Sockets) -> LinkStatus {
        let health = self.monitor(name).map(|monitor| monitor.health());
        let enabled = health.is_some();
        let socket = health.as_ref().map_or(SocketState::Disabled, socket_state);
        let health = health.unwrap_or_default();
        LinkStatus {
            name: name.to_owned(),
            kind: kind.to_owned(),
            enabled,
            listening: health.listening,
            peer: sockets.connect.map(ToString::to_string),
            tls: health.tls,
            connections: health.connections,
            connects: health.connects,
            socket,
            problem: latest_problem(&health, Instant::now()),
            drops: health.drops.into_iter().map(|(reason, count)| (reason.to_owned(), count)).collect(),
        }
    }

    fn account_statuses(&self) -> Vec<AccountStatus> {
        let accounts = self.pipeline.accounts.overview().into_iter();
        accounts
            .map(|account| AccountStatus {
                id: account.id.as_str().to_owned(),
                last_event: self.pipeline.last_event(&account.id),
                upstreams: account.upstreams,
                connected: account.connected,
                signed_in: account.signed_in,
            })
            .collect()
    }
}

fn socket_state(health: &Health) -> SocketState {
    if health.connections > 0 {
        SocketState::Connected
    } else if health.listening.is_some() {
        SocketState::Listening
    } else if health.fault.is_some() || health.incident.is_some() {
        SocketState::Failing
    } else {
        SocketState::Idle
    }
}

fn consumer_traffic(consumer: &Consumer, now: u64) -> DownstreamTraffic {
    let actions = consumer.calls.results.lock().iter().map(|(result, count)| (result.to_string(), *count)).collect();
    let lag_millis = consumer.oldest_pending().map_or(0, |oldest| now.saturating_sub(oldest));
    DownstreamTraffic::new(consumer.tally(), actions, consumer.last_delivered(), lag_millis as f64 / 1000.0)
}
