//! Counts an account's sends that its upstream has failed in a row.

use botferry_adapters::port::{CallError, Witness, unix_millis};
use botferry_codecs::Answer;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The upstream's reason is cut at this many characters.
const LONGEST_REASON: usize = 300;

/// Sends that the upstream itself has failed, with no success since.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FailedSends {
    /// How many in a row.
    pub(crate) count: u64,
    /// When the last one failed, in Unix milliseconds.
    pub(crate) last: u64,
    /// Why, in the upstream's words. They may quote a chat.
    pub(crate) reason: String,
}

/// Sees the end of each send that one account's links have taken.
#[derive(Default)]
pub(in crate::pipeline) struct SendResults {
    failed: Mutex<Option<FailedSends>>,
    /// Whether `failed` holds something. It spares a successful send the lock.
    is_failing: AtomicBool,
}

impl SendResults {
    /// The run of failures that is under way, if there is one.
    pub(in crate::pipeline) fn failed(&self) -> Option<FailedSends> {
        self.failed.lock().clone()
    }
}

impl Witness for SendResults {
    fn ended(&self, result: &Result<Answer, CallError>) {
        let failure = match result {
            Ok(answer) => answer.failure(),
            Err(CallError::Failed(reason)) => Some(reason.to_string()),
            // The upstream has given no verdict.
            Err(_) => return,
        };
        if failure.is_none() && !self.is_failing.load(Relaxed) {
            return;
        }
        let mut failed = self.failed.lock();
        let count = failed.as_ref().map_or(0, |failed| failed.count) + 1;
        *failed = failure.map(|reason| {
            let reason = reason.chars().take(LONGEST_REASON).collect();
            FailedSends { count, last: unix_millis(), reason }
        });
        self.is_failing.store(failed.is_some(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_upstreams_own_failures_count_and_a_success_ends_the_run() {
        let results = SendResults::default();
        results.ended(&Ok(Answer::failed(1200, "first")));
        results.ended(&Err(CallError::NeverSent(botferry_locale::Text::verbatim("no link"))));
        results.ended(&Err(CallError::Failed(botferry_locale::Text::verbatim("second"))));
        let failed = results.failed().unwrap();
        assert_eq!((failed.count, &*failed.reason), (2, "second"));
        results.ended(&Ok(Answer::ok("{}")));
        assert_eq!(results.failed(), None);
    }
}
