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

pub(crate) struct Heartbeats {
    egress: Arc<dyn Egress>,
    scope: Option<Id>,
    lifecycle: &'static str,
    changes: watch::Receiver<()>,
    /// What the consumer believes: whether each account is online.
    told: HashMap<Id, bool>,
    timer: Option<Interval>,
}

impl Heartbeats {
    /// `lifecycle` is the `sub_type` of each account's first event.
    pub(crate) fn new(egress: Arc<dyn Egress>, scope: Option<Id>, lifecycle: &'static str, interval: Period) -> Self {
        let mut changes = egress.account_changes();
        changes.mark_changed();
        let mut timer = interval.unless_zero().map(|period| interval_at(Instant::now() + period, period));
        timer.iter_mut().for_each(|timer| timer.set_missed_tick_behavior(MissedTickBehavior::Delay));
        Self { egress, scope, lifecycle, changes, told: HashMap::new(), timer }
    }

    /// What must be said before the next event.
    pub(crate) fn overdue(&mut self) -> Vec<(Id, Bytes)> {
        if !self.changes.has_changed().unwrap_or(false) {
            return Vec::new();
        }
        self.changes.mark_unchanged();
        self.compose(false)
    }

    /// Waits until there may be something to say. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Vec<(Id, Bytes)> {
        let tick = async { Some(self.timer.as_mut()?.tick().await) };
        let beat = tokio::select! {
            biased;
            Ok(()) = self.changes.changed() => false,
            Some(_) = tick => true,
            else => std::future::pending().await,
        };
        self.compose(beat)
    }

    fn compose(&mut self, beat: bool) -> Vec<(Id, Bytes)> {
        let (mut events, now) = (Vec::new(), unix_millis() / 1000);
        let in_scope = |account: &AccountState| self.scope.as_ref().is_none_or(|scope| account.id.answers_to(scope));
        for AccountState { id, online } in self.egress.accounts().into_iter().filter(in_scope) {
            let believed = self.told.insert(id.clone(), online).unwrap_or_else(|| {
                events.push((id.clone(), onebot11::encode_lifecycle(&id, now, self.lifecycle)));
                true
            });
            if let Some(timer) = self.timer.as_ref().filter(|_| beat || believed != online) {
                events.push((id.clone(), onebot11::encode_heartbeat(&id, now, online, timer.period())));
            }
        }
        events
    }
}
