//! One consumer's own lifecycle and heartbeat events.

use crate::{
    port::{AccountState, AccountWatch, Egress, unix_millis},
    settings::Period,
};
use botferry_codecs::{Id, onebot11};
use bytes::Bytes;
use std::{collections::HashMap, sync::Arc};
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at};

/// Makes the meta events that an implementation would send. Each comes with its account.
pub(crate) struct Heartbeats {
    /// The accounts to report on.
    accounts: Box<dyn AccountWatch>,
    lifecycle: &'static str,
    /// Whether each account was online when the consumer was last told.
    told: HashMap<Id, bool>,
    /// `None` with heartbeats off.
    timer: Option<Interval>,
}

impl Heartbeats {
    /// For the account `scope`, or all. `lifecycle` is the `sub_type` of each account's first event.
    pub(crate) fn new(egress: Arc<dyn Egress>, scope: Option<Id>, lifecycle: &'static str, interval: Period) -> Self {
        let mut timer = interval.unless_zero().map(|period| interval_at(Instant::now() + period, period));
        if let Some(timer) = &mut timer {
            timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
        }
        Self { accounts: egress.watch_accounts(scope.as_ref()), lifecycle, told: HashMap::new(), timer }
    }

    /// The meta events that must go before the next event, because an account has changed.
    pub(crate) fn overdue(&mut self) -> Vec<(Id, Bytes)> {
        if self.accounts.has_changed() { self.compose(false) } else { Vec::new() }
    }

    /// Waits for a heartbeat to fall due or an account to change. The list may be empty. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Vec<(Id, Bytes)> {
        let tick = async { Some(self.timer.as_mut()?.tick().await) };
        let is_heartbeat_due = tokio::select! {
            biased;
            () = self.accounts.changed() => false,
            Some(_) = tick => true,
        };
        self.compose(is_heartbeat_due)
    }

    fn compose(&mut self, is_heartbeat_due: bool) -> Vec<(Id, Bytes)> {
        let mut events = Vec::new();
        let now = unix_millis() / 1000;
        let accounts = if is_heartbeat_due { self.accounts.take_all() } else { self.accounts.take_changed() };
        for AccountState { id, online } in accounts {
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
