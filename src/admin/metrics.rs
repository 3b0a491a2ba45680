//! `/metrics`. Labels are link names and our own fixed words, never an account, a chat or an action's name.

use crate::gateway::GatewayState;
use botferry_adapters::port::unix_millis;
use prometheus::{GaugeVec, IntCounterVec, Opts, Registry, TextEncoder};

/// The counts live with the links, so each scrape copies them into a registry of its own.
pub(super) fn render(core: &GatewayState) -> prometheus::Result<String> {
    let registry = Registry::new();
    let counter = |name: &str, help, labels: &[&str]| {
        let metric = IntCounterVec::new(Opts::new(format!("botferry_{name}_total"), help), labels)?;
        registry.register(Box::new(metric.clone())).map(|()| metric)
    };
    let gauge = |name: &str, help, labels: &[&str]| {
        let metric = GaugeVec::new(Opts::new(format!("botferry_{name}"), help), labels)?;
        registry.register(Box::new(metric.clone())).map(|()| metric)
    };
    let received =
        counter("events_received", "Events that an upstream sent, or that were routed for a downstream.", &["link"])?;
    let delivered = counter("events_delivered", "Events that the consumer confirmed.", &["link"])?;
    let filtered = counter("events_filtered", "Events that a rule kept from the consumer.", &["link", "rule"])?;
    let dropped = counter(
        "events_dropped",
        "Events that were meant for the consumer and did not reach it.",
        &["link", "reason"],
    )?;
    let drops = counter("link_drops", "Frames, replies and media that a link lost.", &["link", "reason"])?;
    let connects = counter("link_connects", "Connections that were established.", &["link"])?;
    let actions = counter("actions", "The consumer's calls, by result.", &["link", "result"])?;
    let connections = gauge("link_connections", "Open connections.", &["link"])?;
    let last_event =
        gauge("last_event_timestamp_seconds", "When the link's last event reached the gateway.", &["link"])?;
    let pending = gauge("events_pending", "Events that wait for the consumer.", &["link"])?;
    let lag = gauge("lag_seconds", "The age of the oldest event that waits for the consumer.", &["link"])?;
    let seconds = |millis: u64| millis as f64 / 1000.0;

    let config = core.config();
    for name in config.upstreams.iter().map(|link| &*link.name).chain(config.downstreams.iter().map(|link| &*link.name))
    {
        let Some(health) = core.monitor(name).map(|monitor| monitor.health()) else { continue };
        connections.with_label_values(&[name]).set(health.connections as f64);
        connects.with_label_values(&[name]).inc_by(health.connects);
        health.drops.iter().for_each(|(reason, count)| drops.with_label_values(&[name, reason]).inc_by(*count));
        if let Some((count, last)) = core.source(name).map(|source| source.activity()) {
            received.with_label_values(&[name]).inc_by(count);
            last.into_iter().for_each(|time| last_event.with_label_values(&[name]).set(seconds(time)));
        }
    }
    for consumer in core.pipeline.consumers() {
        let (name, tally) = (&*consumer.name, consumer.tally());
        received.with_label_values(&[name]).inc_by(tally.received);
        delivered.with_label_values(&[name]).inc_by(tally.delivered);
        tally.filtered.iter().for_each(|(rule, count)| filtered.with_label_values(&[name, rule]).inc_by(*count));
        let losses = [
            ("expired", tally.expired),
            ("dead_lettered", tally.dead_lettered),
            ("refused", tally.refused),
            ("overflowed", tally.overflowed),
            ("missed_by_slow_client", tally.missed_by_slow_client),
        ];
        losses.into_iter().for_each(|(reason, count)| dropped.with_label_values(&[name, reason]).inc_by(count));
        pending.with_label_values(&[name]).set(tally.pending as f64);
        lag.with_label_values(&[name])
            .set(consumer.oldest_pending().map_or(0.0, |oldest| seconds(unix_millis().saturating_sub(oldest))));
        consumer.last_delivered().into_iter().for_each(|time| last_event.with_label_values(&[name]).set(seconds(time)));
        consumer
            .calls
            .results
            .lock()
            .iter()
            .for_each(|(result, count)| actions.with_label_values(&[name, result]).inc_by(*count));
        consumer.calls.latency.iter().try_for_each(|latency| registry.register(Box::new(latency.clone())))?;
    }

    let accounts = gauge("accounts", "Accounts, by state.", &["state"])?;
    let overview = core.pipeline.accounts.overview();
    for (state, signed_in) in [("online", Some(true)), ("signed_out", Some(false)), ("disconnected", None)] {
        accounts
            .with_label_values(&[state])
            .set(overview.iter().filter(|account| account.signed_in == signed_in).count() as f64);
    }
    let flag = |name, help, value: bool| {
        Ok::<_, prometheus::Error>(gauge(name, help, &[])?.with_label_values::<&str>(&[]))
            .map(|flag| flag.set(value.into()))
    };
    flag(
        "config_valid",
        "0 while the config file is not the one that runs, because of an error.",
        core.config_error.lock().is_none(),
    )?;
    if let Some(health) = core.pipeline.journal.as_ref().map(|journal| journal.health()) {
        flag("journal_writable", "0 while the journal cannot be written.", health.fault.is_none())?;
        let size = gauge("journal_size_bytes", "What the journal takes on disk.", &["part"])?;
        size.with_label_values(&["events"]).set(health.event_bytes as f64);
        size.with_label_values(&["dead_letters"]).set(health.dead_letter_bytes as f64);
    }
    gauge("build_info", "The version, as a label.", &["version"])?
        .with_label_values(&[env!("CARGO_PKG_VERSION")])
        .set(1.0);
    TextEncoder::new().encode_to_string(&registry.gather())
}
