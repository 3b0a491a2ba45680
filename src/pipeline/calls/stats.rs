//! How one consumer's calls went.

use botferry_adapters::port::CallError;
use botferry_codecs::Answer;
use parking_lot::Mutex;
use prometheus::{Histogram, HistogramOpts};
use std::{collections::BTreeMap, sync::atomic::AtomicU64, time::Duration};

/// The bounds of the latency histogram in seconds, from a local answer to an upload.
const BUCKETS: [f64; 10] = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0];

pub(crate) struct CallStats {
    /// Counts by result. Action names are the caller's choice, and would make the labels unbounded.
    pub(crate) results: Mutex<BTreeMap<&'static str, u64>>,
    pub(crate) latency: Option<Histogram>,
    /// The sends that `fold_over` has posted as a forward.
    pub(crate) folded: AtomicU64,
    /// The sends that went out as they were, because the upstream refused their forward.
    pub(crate) folds_refused: AtomicU64,
}

impl CallStats {
    pub(in crate::pipeline) fn new(link: &str) -> Self {
        let options =
            HistogramOpts::new("botferry_action_duration_seconds", "The time from a consumer's call to its answer.");
        Self {
            results: Mutex::default(),
            latency: Histogram::with_opts(options.const_label("link", link).buckets(BUCKETS.into())).ok(),
            folded: AtomicU64::new(0),
            folds_refused: AtomicU64::new(0),
        }
    }

    pub(in crate::pipeline) fn note(&self, result: &Result<Answer, CallError>, took: Duration) {
        *self.results.lock().entry(result_name(result)).or_default() += 1;
        if let Some(latency) = &self.latency {
            latency.observe(took.as_secs_f64());
        }
    }
}

/// How a call ended, in the word that the metrics and the stored sends have for it.
pub(in crate::pipeline) fn result_name(result: &Result<Answer, CallError>) -> &'static str {
    match result {
        Ok(answer) if answer.failure().is_none() => "ok",
        Ok(_) | Err(CallError::Failed(_)) => "failed",
        Err(CallError::Forbidden(_)) => "forbidden",
        Err(CallError::OutcomeUnknown(_)) => "outcome_unknown",
        Err(_) => "not_sent",
    }
}
