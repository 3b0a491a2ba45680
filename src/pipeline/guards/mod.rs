//! The rules that protect an account from its own bots.
//!
//! [`mutes`] and [`loops`] are the rules, as plain logic. [`mute_guard`] and [`mute_watch`] tie the first to an account's
//! calls and events, and the intake drives the second.

pub(super) mod failed_sends;
pub(super) mod loops;
pub(super) mod mute_guard;
pub(super) mod mute_watch;
mod mutes;
pub(super) mod send_log;

use super::trace::{Trace, TracedGuard};
use crate::health::{Cause, TroubleKey, TroubleKind};
use botferry_adapters::{monitor::Problem, port::unix_millis};
use botferry_codecs::{Chat, Id};
use botferry_locale::{Text, text};
use std::time::Duration;

/// How often each guard has acted since the start.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GuardCounts {
    /// Sends that were refused because their group had muted the account.
    pub(crate) muted_sends: u64,
    /// Loops that were stopped.
    pub(crate) loops_stopped: u64,
    /// Messages that were kept back while a loop was stopped.
    pub(crate) loop_messages: u64,
}

/// A group in which an account cannot speak.
pub(crate) struct MutedGroup {
    pub(crate) account: Id,
    pub(crate) group: Id,
    /// `None` if only the whole group is muted, which has no set end.
    pub(crate) time_left: Option<Duration>,
}

/// The `change` of a line which says that all is well again.
const ENDED: &str = "ended";

/// Puts what a guard has done into the log and into `tail`.
pub(super) fn announce(trace: &Trace, news: Vec<TracedGuard>) {
    for line in news {
        match &line.code {
            Some(code) => tracing::warn!(%code, "{}", line.text),
            None => tracing::info!("{}", line.text),
        }
        trace.note_guard(unix_millis(), line);
    }
}

/// The cause of a trouble of one account in one chat.
fn cause(kind: TroubleKind, account: &Id, chat: &Chat, problem: Problem) -> Cause {
    let key = TroubleKey { kind, subject: account.to_string(), chat: Some(chat.id().to_string()) };
    Cause { key, problem }
}

/// A length of time as the config would write it, rounded up.
fn rounded(time: Duration) -> Text {
    match time.as_millis().div_ceil(1000) {
        seconds @ ..120 => text!("guard-seconds", seconds),
        seconds @ ..7200 => text!("guard-minutes", minutes = seconds.div_ceil(60)),
        seconds => text!("guard-hours", hours = seconds.div_ceil(3600)),
    }
}
