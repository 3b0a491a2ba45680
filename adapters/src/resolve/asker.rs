//! Puts look-ups to an account's upstream, from a task that may outlive the link's wait.

use super::Scope;
use crate::{
    monitor::Monitor,
    port::{Egress, Pending},
};
use botferry_codecs::{Action, Answer, Id};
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
    pub(super) async fn ask_or_why_not(&self, action: Action) -> Result<Answer, String> {
        let name = action.name().to_owned();
        let reason = match timeout(LOOK_UP_TIME, self.start(action).success()).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "no answer in time".to_owned(),
        };
        self.monitor
            .dropped("look_up", format_args!("{name} failed, so a message goes on without that detail: {reason}"));
        Err(reason)
    }
}
