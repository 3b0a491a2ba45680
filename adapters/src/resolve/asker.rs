//! Puts look-ups to an account's upstream, from a task that may outlive the link's wait.

use super::Scope;
use crate::{
    monitor::Monitor,
    port::{Egress, Pending},
};
use botferry_codecs::{Action, Answer, Id};
use botferry_locale::{Text, problem, text};
use std::{sync::Arc, time::Duration};
use tokio::time::timeout;

const LOOK_UP_TIME: Duration = Duration::from_secs(5);

/// What a look-up needs of a [`Scope`], owned.
pub(super) struct Asker {
    egress: Arc<dyn Egress>,
    monitor: Arc<Monitor>,
    account: Id,
}

impl Asker {
    pub(super) fn new(scope: Scope<'_>) -> Self {
        Self { egress: scope.egress.share(), monitor: scope.monitor.clone(), account: scope.header.account.clone() }
    }

    /// Starts a look-up whose time limit and failure are the caller's business.
    pub(super) fn start(&self, action: Action) -> Pending {
        self.egress.look_up(&self.account, action)
    }

    /// The answer to `action`. A failure is logged.
    pub(super) async fn ask(&self, action: Action) -> Option<Answer> {
        self.ask_or_why_not(action).await.ok()
    }

    /// [`Self::ask`], with the reason for a failure.
    pub(super) async fn ask_or_why_not(&self, action: Action) -> Result<Answer, Text> {
        let name = action.name().to_owned();
        let reason = match timeout(LOOK_UP_TIME, self.start(action).success()).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => Text::of(error),
            Err(_) => text!("look-up-timed-out"),
        };
        self.monitor.dropped("look_up", problem!("look-up-failed", name, reason));
        Err(reason)
    }
}
