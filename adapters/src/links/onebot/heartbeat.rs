//! One consumer's own lifecycle and heartbeat events.

use crate::{
    port::{AccountState, Egress, unix_millis},
    settings::Period,
};
use botferry_codecs::{Id, onebot11};
use bytes::Bytes;
use std::{collections::HashMap, sync::Arc};
use tokio::{
    sync::watch,
    time::{Instant, Interval, MissedTickBehavior, interval_at},
};

/// Makes the meta events that an implementation would send. Each comes with its account.
pub(crate) struct Heartbeats {
    egress: Arc<dyn Egress>,
    /// The one account to report on, or `None` for all.
    scope: Option<Id>,
    lifecycle: &'static str,
    changes: watch::Receiver<()>,
    /// Whether each account was online when the consumer was last told.
    told: HashMap<Id, bool>,
    /// `None` with heartbeats off.
    timer: Option<Interval>,
}

impl Heartbeats {
    /// `lifecycle` is the `sub_type` of each account's first event.
    pub(crate) fn new(egress: Arc<dyn Egress>, scope: Option<Id>, lifecycle: &'static str, interval: Period) -> Self {
        let mut changes = egress.account_changes();
        changes.mark_changed();
        let mut timer = interval.unless_zero().map(|period| interval_at(Instant::now() + period, period));
        if let Some(timer) = &mut timer {
            timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
        }
        Self { egress, scope, lifecycle, changes, told: HashMap::new(), timer }
    }

    /// The meta events that must go before the next event, because an account has changed.
    pub(crate) fn overdue(&mut self) -> Vec<(Id, Bytes)> {
        if !self.changes.has_changed().unwrap_or(false) {
            return Vec::new();
        }
        self.changes.mark_unchanged();
        self.compose(false)
    }

    /// Waits for a heartbeat to fall due or an account to change. The list may be empty. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Vec<(Id, Bytes)> {
        let tick = async { Some(self.timer.as_mut()?.tick().await) };
        let is_heartbeat_due = tokio::select! {
            biased;
            Ok(()) = self.changes.changed() => false,
            Some(_) = tick => true,
            else => std::future::pending().await,
        };
        self.compose(is_heartbeat_due)
    }

    fn compose(&mut self, is_heartbeat_due: bool) -> Vec<(Id, Bytes)> {
        let mut events = Vec::new();
        let now = unix_millis() / 1000;
        let in_scope = |account: &AccountState| self.scope.as_ref().is_none_or(|scope| account.id.answers_to(scope));
        for AccountState { id, online } in self.egress.accounts().into_iter().filter(in_scope) {
            let told = self.told.insert(id.clone(), online);
            if told.is_none() {
                events.push((id.clone(), onebot11::encode_lifecycle(&id, now, self.lifecycle)));
            }
            // A lifecycle event implies that the account is online.
            let has_changed = told.unwrap_or(true) != online;
            if let Some(timer) = &self.timer
                && (is_heartbeat_due || has_changed)
            {
                events.push((id.clone(), onebot11::encode_heartbeat(&id, now, online, timer.period())));
            }
        }
        events
    }
}
