//! `/api/status` and readiness.

use crate::gateway::GatewayState;
use botferry_adapters::{port::unix_millis, settings::Sockets};
use serde_json::{Value, json};

/// An absent peer does not count: the gateway is there to hold events for it.
pub(super) fn unready(core: &GatewayState) -> Option<String> {
    core.pipeline.journal.as_ref()?.health().fault.map(|fault| format!("the journal cannot be written: {fault}"))
}

fn link(core: &GatewayState, name: &str, kind: &str, sockets: &Sockets) -> Value {
    let health = core.monitor(name).map(|monitor| monitor.health());
    let enabled = health.is_some();
    let health = health.unwrap_or_default();
    let socket = match (enabled, health.connections, health.listening) {
        (false, ..) => "disabled",
        (_, 1.., _) => "connected",
        (_, 0, Some(_)) => "listening",
        (_, 0, None) if health.problem.is_some() => "failing",
        (_, 0, None) => "idle",
    };
    json!({
        "name": name,
        "type": kind,
        "enabled": enabled,
        "listening": health.listening,
        "peer": sockets.connect.map(ToString::to_string),
        "tls": health.tls,
        "connections": health.connections,
        "socket": socket,
        "problem": health.problem.map(|problem| json!({ "cause": problem.cause, "hint": problem.hint })),
        "drops": health.drops,
    })
}

pub(super) fn report(core: &GatewayState) -> Value {
    let (config, now) = (core.config(), unix_millis());
    let downstream = |config: &crate::config::DownstreamConfig| {
        let mut report = link(core, &config.name, config.kind.name(), &config.kind.adapter().sockets());
        if let Some(consumer) = core.pipeline.consumer(&config.name) {
            report["events"] = json!(consumer.tally());
            report["actions"] = json!(*consumer.calls.results.lock());
            report["last_event"] = json!(consumer.last_delivered());
            report["lag_seconds"] =
                json!(consumer.oldest_pending().map_or(0.0, |oldest| now.saturating_sub(oldest) as f64 / 1000.0));
        }
        report
    };
    let upstream = |config: &crate::config::UpstreamConfig| {
        let mut report = link(core, &config.name, config.kind.name(), &config.kind.adapter().sockets());
        if let Some((received, last)) = core.source(&config.name).map(|source| source.activity()) {
            (report["events"], report["last_event"]) = (json!({ "received": received }), json!(last));
        }
        report
    };
    let accounts = core.pipeline.accounts.overview().into_iter().map(|account| {
        json!({
            "id": account.id.as_str(),
            "upstreams": account.upstreams,
            "connected": account.connected,
            "signed_in": account.signed_in,
            "last_event": core.pipeline.last_event(&account.id),
        })
    });
    let journal = core.pipeline.journal.as_ref().map(|journal| journal.health()).map(|health| {
        json!({ "fault": health.fault, "event_bytes": health.event_bytes, "dead_letter_bytes": health.dead_letter_bytes })
    });
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "uptime_seconds": core.started.elapsed().as_secs(),
        "ready": unready(core).is_none(),
        "journal": journal,
        "upstreams": config.upstreams.iter().map(upstream).collect::<Vec<_>>(),
        "accounts": accounts.collect::<Vec<_>>(),
        "time": now,
        "config_error": *core.config_error.lock(),
        "downstreams": config.downstreams.iter().map(downstream).collect::<Vec<_>>(),
    })
}
