//! `/api/doctor` and `/api/logs`.

use super::{ApiError, censored, off_thread};
use crate::{
    Config,
    doctor::{self, Entry, Gateway},
    gateway::GatewayState,
    logging,
};
use botferry_adapters::{
    http::{Request, Response, query},
    monitor::Monitor,
    port::{Finding, unix_millis},
};
use botferry_locale::{Language, Text};
use serde::Serialize;
use serde_json::json;
use std::{fmt::Display, io, str::FromStr, time::Instant};
use tokio::sync::{Mutex, oneshot};
use tracing::Level;

/// The most log lines in one answer.
const MAX_LINES: usize = 500;

/// Answers `GET /api/logs`.
pub(super) async fn logs(request: Request, language: Language) -> Result<Response, ApiError> {
    let after = parameter(&request, "after")?.unwrap_or(0);
    let level = parameter(&request, "level")?.unwrap_or(Level::DEBUG);
    let limit = parameter(&request, "limit")?.unwrap_or(MAX_LINES).min(MAX_LINES);
    let read = move || language.scope(|| json!(logging::recent_lines(after, level, limit)));
    censored(off_thread(read).await?).await
}

/// The query's value for `name`, if it has one.
fn parameter<T: FromStr<Err: Display>>(request: &Request, name: &str) -> Result<Option<T>, ApiError> {
    let parsed = query(request, name).map(|value| value.parse::<T>());
    parsed.transpose().map_err(|error| ApiError::bad(format!("{name}: {error}")))
}

/// Runs one examination at a time. Whoever asks during one gets its report.
#[derive(Default)]
pub(super) struct Doctor {
    /// Locked during an examination.
    latest: Mutex<Option<Report>>,
}

/// The body of `/api/doctor`.
#[derive(Serialize)]
struct Report {
    #[serde(skip)]
    finished: Instant,
    /// When it finished, in Unix milliseconds.
    time: u64,
    findings: Vec<ReportedFinding>,
}

/// An [`Entry`] without secrets. Only one that is broken has a hint and a code.
#[derive(Serialize)]
struct ReportedFinding {
    subject: Text,
    state: &'static str,
    message: Text,
    hint: Option<Text>,
    code: Option<String>,
}

impl Doctor {
    /// Answers `POST /api/doctor`.
    pub(super) async fn answer(&self, gateway: &GatewayState, language: Language) -> Result<Response, ApiError> {
        let asked = Instant::now();
        let mut latest = self.latest.lock().await;
        if latest.as_ref().is_none_or(|report| report.finished <= asked) {
            let config = gateway.config();
            let running = Gateway::Running(Box::new(gateway.status()));
            // Dropped with the request, which ends the probes, so that they cannot hold up a shutdown.
            let (_is_wanted, abandoned) = oneshot::channel();
            let findings = off_thread(move || examine(&config, &running, abandoned)).await?;
            let findings = findings.map_err(ApiError::internal)?;
            *latest = Some(Report { finished: Instant::now(), time: unix_millis(), findings });
        }
        let body = language.scope(|| json!(*latest));
        drop(latest);
        censored(body).await
    }
}

/// Blocks for the examination. It has a runtime of its own, because a probe may read certificates from disk.
fn examine(config: &Config, gateway: &Gateway, abandoned: oneshot::Receiver<()>) -> io::Result<Vec<ReportedFinding>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let entries = runtime.block_on(async {
        tokio::select! {
            examination = doctor::examine(config, gateway, None) => examination.into_entries(),
            _ = abandoned => Vec::new(),
        }
    });
    // A name look-up that hangs must not hold up the answer.
    runtime.shutdown_background();
    let censor = doctor::censor(config, []);
    Ok(entries.into_iter().map(|entry| ReportedFinding::of(entry, &censor)).collect())
}

impl ReportedFinding {
    fn of(Entry { subject, finding }: Entry, censor: &Monitor) -> Self {
        let (state, message, problem) = match &finding {
            Finding::Works(what) => ("works", what, None),
            Finding::Unsure(what) => ("unsure", what, None),
            Finding::Broken(problem) => ("broken", &problem.cause, Some(problem)),
        };
        Self {
            subject,
            state,
            message: censor.clean_text(message),
            hint: problem.map(|problem| censor.clean_text(&problem.hint)),
            code: problem.map(|problem| problem.code.to_string()),
        }
    }
}
