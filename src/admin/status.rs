//! `/api/status` and readiness.

use crate::gateway::Core;
use botferry_adapters::port::unix_millis;
use serde_json::{Value, json};

/// An absent peer does not count: the gateway is there to hold events for it.
pub(super) fn unready(core: &Core) -> Option<String> {
    core.pipeline.journal.as_ref()?.health().fault.map(|fault| format!("the journal cannot be written: {fault}"))
}

fn link(core: &Core, name: &str, kind: &str) -> Value {
    let health = core.monitor(name).map(|monitor| monitor.health());
    let enabled = health.is_some();
    let health = health.unwrap_or_default();
    json!({
        "name": name,
        "type": kind,
        "enabled": enabled,
        "listening": health.listening,
        "connections": health.connections,
        "problem": health.problem.map(|problem| json!({ "cause": problem.cause, "hint": problem.hint })),
        "drops": health.drops,
    })
}

pub(super) fn report(core: &Core) -> Value {
    let (config, now) = (core.config(), unix_millis());
    let downstream = |config: &crate::config::DownstreamConfig| {
        let mut report = link(core, &config.name, config.kind.name());
        if let Some(consumer) = core.pipeline.consumer(&config.name) {
            report["events"] = json!(consumer.tally());
            report["lag_seconds"] =
                json!(consumer.oldest_pending().map_or(0.0, |oldest| now.saturating_sub(oldest) as f64 / 1000.0));
        }
        report
    };
    let journal = core.pipeline.journal.as_ref().map(|journal| journal.health()).map(|health| {
        json!({ "fault": health.fault, "event_bytes": health.event_bytes, "dead_letter_bytes": health.dead_letter_bytes })
    });
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "uptime_seconds": core.started.elapsed().as_secs(),
        "ready": unready(core).is_none(),
        "journal": journal,
        "upstreams": config.upstreams.iter().map(|upstream| link(core, &upstream.name, upstream.kind.name())).collect::<Vec<_>>(),
        "downstreams": config.downstreams.iter().map(downstream).collect::<Vec<_>>(),
    })
}
