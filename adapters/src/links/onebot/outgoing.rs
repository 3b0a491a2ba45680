//! What a bot's connection is sent unasked, and when: its meta events, and after `ready_delay` the others.

use super::Heartbeats;
use crate::{
    port::{Egress, Feed, Record},
    settings::Period,
};
use botferry_codecs::Id;
use bytes::Bytes;
use std::{pin::Pin, sync::Arc, time::Duration};
use tokio::time::{Sleep, sleep};

/// Something to send to a bot unasked.
pub(crate) enum Outgoing {
    /// Lifecycle and heartbeat events, each with its account.
    Meta(Vec<(Id, Bytes)>),
    Event(Arc<Record>),
}

/// Decides what one connection is sent next.
///
/// Karin and Zhin set a bot up when its lifecycle event comes, and drop the events that arrive meanwhile.
pub(crate) struct Schedule {
    heartbeats: Heartbeats,
    ready_delay: Duration,
    has_greeted: bool,
    /// Set while events must wait.
    delay: Option<Pin<Box<Sleep>>>,
}

impl Schedule {
    /// For a new connection that reads the account `scope`, or all.
    pub(crate) fn new(egress: &Arc<dyn Egress>, scope: Option<Id>, heartbeat_interval: Period) -> Self {
        Self {
            heartbeats: Heartbeats::new(egress.clone(), scope, "connect", heartbeat_interval),
            ready_delay: egress.preferences().ready_delay,
            has_greeted: false,
            delay: None,
        }
    }

    /// Waits for something to send. Safe to cancel.
    pub(crate) async fn next(&mut self, feed: &mut (dyn Feed + 'static)) -> Outgoing {
        let next_event = async {
            if let Some(delay) = &mut self.delay {
                delay.await;
                self.delay = None;
            }
            feed.recv().await
        };
        let meta = tokio::select! {
            biased;
            meta = self.heartbeats.next() => meta,
            record = next_event => return Outgoing::Event(record),
        };
        self.note_sending(&meta);
        Outgoing::Meta(meta)
    }

    /// The meta events that must go before anything else.
    pub(crate) fn overdue(&mut self) -> Vec<(Id, Bytes)> {
        let meta = self.heartbeats.overdue();
        self.note_sending(&meta);
        meta
    }

    /// Starts the delay at the first meta event, which is always a lifecycle event.
    fn note_sending(&mut self, meta: &[(Id, Bytes)]) {
        if !meta.is_empty() && !self.has_greeted {
            self.has_greeted = true;
            self.delay = (!self.ready_delay.is_zero()).then(|| Box::pin(sleep(self.ready_delay)));
        }
    }
}
