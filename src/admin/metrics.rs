//! `/metrics`: the gateway's [`Status`] for Prometheus.
//!
//! Labels are link names and our own fixed words, never an account, a chat or an action's name.

use crate::{
    gateway::GatewayState,
    health::TroubleKind,
    logging,
    pipeline::{GuardCounts, Pipeline},
    status::{Status, dropped_by_reason},
};
use prometheus::{GaugeVec, IntCounterVec, Opts, Registry, Result, TextEncoder};
use std::sync::atomic::Ordering::Relaxed;

/// The text of one scrape.
pub(super) fn render(gateway: &GatewayState) -> Result<String> {
    let status = gateway.status();
    let scrape = Scrape(Registry::new());
    scrape.add_links(&status)?;
    scrape.add_arrivals(&status)?;
    scrape.add_deliveries(&status)?;
    scrape.add_accounts(&status)?;
    scrape.add_gateway(&status)?;
    scrape.add_troubles(&status, gateway)?;
    scrape.add_guards(&gateway.pipeline)?;
    // A histogram cannot be rebuilt from figures, so each consumer's own is registered.
    for consumer in gateway.pipeline.consumers() {
        if let Some(latency) = &consumer.calls.latency {
            scrape.0.register(Box::new(latency.clone()))?;
        }
    }
    TextEncoder::new().encode_to_string(&scrape.0.gather())
}

/// The metrics of one scrape. The counts live with the links, so each scrape copies them into a registry of its own.
struct Scrape(Registry);

impl Scrape {
    fn counter(&self, name: &str, help: &str, labels: &[&str]) -> Result<IntCounterVec> {
        let metric = IntCounterVec::new(Opts::new(format!("botferry_{name}_total"), help), labels)?;
        self.0.register(Box::new(metric.clone()))?;
        Ok(metric)
    }

    fn gauge(&self, name: &str, help: &str, labels: &[&str]) -> Result<GaugeVec> {
        let metric = GaugeVec::new(Opts::new(format!("botferry_{name}"), help), labels)?;
        self.0.register(Box::new(metric.clone()))?;
        Ok(metric)
    }

    /// Adds a counter with no labels.
    fn total(&self, name: &str, help: &str, count: u64) -> Result<()> {
        self.counter(name, help, &[])?.with_label_values::<&str>(&[]).inc_by(count);
        Ok(())
    }

    /// Adds a gauge with no labels that is 1 or 0.
    fn flag(&self, name: &str, help: &str, value: bool) -> Result<()> {
        self.gauge(name, help, &[])?.with_label_values::<&str>(&[]).set(value.into());
        Ok(())
    }

    /// Adds the connections and losses of every running link.
    fn add_links(&self, status: &Status) -> Result<()> {
        let connections = self.gauge("link_connections", "Open connections.", &["link"])?;
        let connects = self.counter("link_connects", "Connections that were established.", &["link"])?;
        let drops = self.counter("link_drops", "Frames, replies and media that a link lost.", &["link", "reason"])?;
        for link in status.links().filter(|link| link.enabled) {
            let name = link.name.as_str();
            connections.with_label_values(&[name]).set(link.connections as f64);
            connects.with_label_values(&[name]).inc_by(link.connects);
            for (reason, count) in &link.drops {
                drops.with_label_values(&[name, reason]).inc_by(*count);
            }
        }
        Ok(())
    }

    /// Adds how many events each link has had, and when the last one came.
    fn add_arrivals(&self, status: &Status) -> Result<()> {
        let help = "Events that an upstream sent, or that were routed for a downstream.";
        let received = self.counter("events_received", help, &["link"])?;
        let help = "When the link's last event reached the gateway.";
        let last_event = self.gauge("last_event_timestamp_seconds", help, &["link"])?;
        let add = |name: &str, count: u64, last: Option<u64>| {
            received.with_label_values(&[name]).inc_by(count);
            if let Some(millis) = last {
                last_event.with_label_values(&[name]).set(millis as f64 / 1000.0);
            }
        };
        for upstream in &status.upstreams {
            if let Some(traffic) = &upstream.traffic {
                add(&upstream.link.name, traffic.events.received, traffic.last_event);
            }
        }
        for downstream in &status.downstreams {
            if let Some(traffic) = &downstream.traffic {
                add(&downstream.link.name, traffic.events.received, traffic.last_event);
            }
        }
        Ok(())
    }

    /// Adds what became of each downstream's events and calls.
    fn add_deliveries(&self, status: &Status) -> Result<()> {
        let delivered = self.counter("events_delivered", "Events that the consumer confirmed.", &["link"])?;
        let help = "Events that a rule kept from the consumer.";
        let filtered = self.counter("events_filtered", help, &["link", "rule"])?;
        let help = "Events that were meant for the consumer and did not reach it.";
        let dropped = self.counter("events_dropped", help, &["link", "reason"])?;
        let pending = self.gauge("events_pending", "Events that wait for the consumer.", &["link"])?;
        let lag = self.gauge("lag_seconds", "The age of the oldest event that waits for the consumer.", &["link"])?;
        let actions = self.counter("actions", "The consumer's calls, by result.", &["link", "result"])?;
        for downstream in &status.downstreams {
            let Some(traffic) = &downstream.traffic else { continue };
            let name = downstream.link.name.as_str();
            delivered.with_label_values(&[name]).inc_by(traffic.events.delivered);
            for (rule, count) in &traffic.events.filtered {
                filtered.with_label_values(&[name, rule]).inc_by(*count);
            }
            for (reason, count) in dropped_by_reason(&traffic.events) {
                dropped.with_label_values(&[name, reason]).inc_by(count);
            }
            pending.with_label_values(&[name]).set(traffic.events.pending as f64);
            lag.with_label_values(&[name]).set(traffic.lag_seconds);
            for (result, count) in &traffic.actions {
                actions.with_label_values(&[name, result]).inc_by(*count);
            }
        }
        Ok(())
    }

    fn add_accounts(&self, status: &Status) -> Result<()> {
        let accounts = self.gauge("accounts", "Accounts, by state.", &["state"])?;
        for (state, signed_in) in [("online", Some(true)), ("signed_out", Some(false)), ("disconnected", None)] {
            let count = status.accounts.iter().filter(|account| account.signed_in == signed_in).count();
            accounts.with_label_values(&[state]).set(count as f64);
        }
        Ok(())
    }

    fn add_troubles(&self, status: &Status, gateway: &GatewayState) -> Result<()> {
        let lasting = self.gauge("troubles", "Troubles that last, by kind.", &["kind"])?;
        let started = self.counter("troubles_started", "Troubles that have started, by kind.", &["kind"])?;
        for kind in TroubleKind::ALL {
            let count = status.troubles.iter().filter(|trouble| trouble.key.kind == kind).count();
            lasting.with_label_values(&[kind.name()]).set(count as f64);
            started.with_label_values(&[kind.name()]).inc_by(gateway.troubles_started(kind));
        }
        let alerts = self.counter("alerts", "Alert messages, by result.", &["alert", "result"])?;
        for alert in &status.alerts {
            alerts.with_label_values(&[alert.name.as_str(), "sent"]).inc_by(alert.sent);
            alerts.with_label_values(&[alert.name.as_str(), "failed"]).inc_by(alert.failed);
        }
        Ok(())
    }

    /// Adds what the rules that protect an account have done.
    fn add_guards(&self, pipeline: &Pipeline) -> Result<()> {
        let GuardCounts { muted_sends, loops_stopped, loop_messages } = pipeline.guard_counts();
        self.total(
            "guard_muted_sends",
            "Sends that were refused because their group had muted the account.",
            muted_sends,
        )?;
        self.total("guard_loops_stopped", "Loops of bots that were stopped.", loops_stopped)?;
        self.total("guard_loop_messages", "Messages that were kept back while a loop was stopped.", loop_messages)?;
        let quotes = self.counter("reply_triggers", "Messages that passed by `trigger.reply`.", &["link"])?;
        let folds = self.counter("folds", "Long texts that were sent as a forward, by result.", &["link", "result"])?;
        for consumer in pipeline.consumers() {
            let name = &*consumer.name;
            quotes.with_label_values(&[name]).inc_by(consumer.reply_triggers.load(Relaxed));
            folds.with_label_values(&[name, "folded"]).inc_by(consumer.calls.folded.load(Relaxed));
            folds.with_label_values(&[name, "refused"]).inc_by(consumer.calls.folds_refused.load(Relaxed));
        }
        Ok(())
    }

    /// Adds the config's and the journal's health, the log's losses, and the version.
    fn add_gateway(&self, status: &Status) -> Result<()> {
        let help = "0 while the config file is not the one that runs, because of an error.";
        self.flag("config_valid", help, status.config_error.is_none())?;
        if let Some(journal) = &status.journal {
            self.flag("journal_writable", "0 while the journal cannot be written.", journal.fault.is_none())?;
            let size = self.gauge("journal_size_bytes", "What the journal takes on disk.", &["part"])?;
            size.with_label_values(&["events"]).set(journal.event_bytes as f64);
            size.with_label_values(&["dead_letters"]).set(journal.dead_letter_bytes as f64);
        }
        let help = "Log lines that were dropped because stderr did not take them.";
        self.total("log_lines_lost", help, logging::lost_lines())?;
        let build = self.gauge("build_info", "The version, as a label.", &["version"])?;
        build.with_label_values(&[&status.version]).set(1.0);
        Ok(())
    }
}
