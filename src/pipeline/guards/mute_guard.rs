//! Applies the [`Mutes`] to calls.

use super::{
    MutedGroup, announce,
    failed_sends::SendResults,
    mutes::{Membership, Mutes, Ruling},
};
use crate::{
    config::GuardSettings,
    health::Cause,
    pipeline::{calls::outbox::Admission, trace::Trace},
};
use botferry_adapters::port::{Call, CallError, Witness};
use botferry_codecs::{Answer, Id};
use parking_lot::Mutex;
use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};
use tokio::time::Instant;

/// The mutes, shared by the accounts. No call is ended under its lock, so a call's end may take it.
pub(in crate::pipeline) struct MuteGuard {
    mutes: Mutex<Mutes>,
    /// Whether there is any mute. Without one a call needs no lock, and is not read.
    has_mutes: AtomicBool,
    trace: Arc<Trace>,
}

impl MuteGuard {
    pub(in crate::pipeline) fn new(trace: Arc<Trace>) -> Arc<Self> {
        let mutes = Mutex::new(Mutes::new(&GuardSettings::default()));
        Arc::new(Self { mutes, has_mutes: AtomicBool::new(false), trace })
    }

    /// Runs `work` on the mutes with the time, and announces what has come of it.
    pub(super) fn update<T>(&self, work: impl FnOnce(&mut Mutes, Instant) -> T) -> T {
        let mut mutes = self.mutes.lock();
        let result = work(&mut mutes, Instant::now());
        self.has_mutes.store(!mutes.is_empty(), Relaxed);
        announce(&self.trace, std::mem::take(&mut mutes.news));
        result
    }

    pub(in crate::pipeline) fn configure(&self, settings: &GuardSettings) {
        self.update(|mutes, _| mutes.configure(settings));
    }

    pub(in crate::pipeline) fn causes(&self) -> Vec<Cause> {
        self.mutes.lock().causes(Instant::now())
    }

    pub(in crate::pipeline) fn muted_groups(&self) -> Vec<MutedGroup> {
        self.mutes.lock().muted_groups(Instant::now())
    }

    /// How many sends have been refused.
    pub(in crate::pipeline) fn refused(&self) -> u64 {
        self.mutes.lock().refused
    }

    /// Whether a call of `account` may go. `results` is that account's.
    pub(in crate::pipeline) fn admit(
        self: &Arc<Self>,
        account: &Id,
        call: &mut Call,
        results: &Arc<SendResults>,
    ) -> Admission {
        if !self.has_mutes.load(Relaxed) {
            return Admission::Pass;
        }
        let Some(group) = call.action.posts_into() else { return Admission::Pass };
        let membership = Membership { account: account.clone(), group };
        match self.update(|mutes, now| mutes.rule(&membership, call.action.is_awaited_send(), now)) {
            Ruling::Pass => Admission::Pass,
            Ruling::Hold => Admission::Hold,
            Ruling::Refuse(reason) => Admission::Refuse(reason),
            Ruling::Trial(noticed) => {
                let trial = Trial { guard: self.clone(), membership, noticed, results: results.clone() };
                call.responder.show_end_to(Arc::new(trial));
                Admission::Pass
            }
        }
    }
}

/// A send that is let through to see whether a mute still holds.
struct Trial {
    guard: Arc<MuteGuard>,
    membership: Membership,
    noticed: Instant,
    /// Told only of a success. A failure is expected, and says nothing of the account's other sends.
    results: Arc<SendResults>,
}

impl Witness for Trial {
    fn ended(&self, result: &Result<Answer, CallError>) {
        let was_sent = match result {
            Ok(answer) => answer.failure().is_none(),
            Err(CallError::Failed(_)) => false,
            Err(_) => return,
        };
        if was_sent {
            self.results.ended(result);
        }
        self.guard.update(|mutes, now| mutes.note_trial(&self.membership, self.noticed, was_sent, now));
    }
}
