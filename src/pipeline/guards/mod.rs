//! The rules that protect an account from its own bots.

pub(super) mod failed_sends;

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
