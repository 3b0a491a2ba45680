//! What the gateway asks of a link type, and what it gives a running link.

use super::{Egress, Ingress, Probe};
use crate::{
    IdBook, Resolver,
    monitor::{Monitor, Problem},
    settings::{Invalid, Sockets},
};
use futures_util::future::BoxFuture;
use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

/// A running link. It ends soon after [`Link::stop`] is cancelled, and not before.
pub type Task = BoxFuture<'static, ()>;

/// What every link type can tell from its settings alone.
pub trait Adapter: Send + Sync {
    /// Checks what is particular to this link type, without opening a socket. Paths start at `base`.
    ///
    /// TLS and the listener's guard are not its job: [`Sockets::validate`] checks them next, for every link.
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        Ok(())
    }

    /// Declares where the link listens and dials, and with which secrets and TLS files.
    fn sockets(&self) -> Sockets<'_>;

    /// Tries the peer that the link dials, if this type can. It must evict no connection and cause no message.
    fn probe<'a>(&'a self, _base: &'a Path) -> Option<Probe<'a>> {
        None
    }

    /// Who should stay connected to the link's listener. `None` if callers come and go.
    fn expected_caller(&self) -> Option<&'static str> {
        None
    }
}

pub trait Upstream: Adapter {
    /// Binds what must be bound, so that a taken port fails at once.
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem>;
}

pub trait Downstream: Adapter {
    /// Binds what must be bound, so that a taken port fails at once.
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem>;

    /// A bot must not answer yesterday's command.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(5 * 60)
    }

    /// Whether the consumer has said all that it will about an event by the time the event is settled.
    fn reacts_before_settling(&self) -> bool {
        false
    }

    /// Whether what it refuses or never takes is kept for an operator.
    fn keeps_dead_letters(&self) -> bool {
        false
    }

    /// What it may call unless `allow` is set.
    fn default_allow(&self) -> &'static [&'static str] {
        &["read", "send", "moderate", "files", "unknown"]
    }
}

/// What a running link is given.
#[derive(Clone)]
pub struct Link {
    pub monitor: Arc<Monitor>,
    pub stop: CancellationToken,
    /// Closed shortly before the link stops, which then waits a little for the holders of its tokens.
    pub work: TaskTracker,
    /// Where relative paths start.
    pub base: PathBuf,
    pub resolver: Arc<Resolver>,
    pub ids: Arc<IdBook>,
}

/// How soon dialling again makes sense.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Retry {
    Soon,
    /// The peer turned our credentials down; only a person can mend that.
    Refused,
    /// Another client took our place. Coming back at once would throw it out, and it us, for ever.
    Replaced,
    /// It looks like [`Self::Replaced`], but the peer did not say. The waits are shorter: if it was something else,
    /// the bot is silent for nothing.
    MaybeReplaced,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) problem: Problem,
    pub(crate) retry: Retry,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self { problem, retry: Retry::Soon }
    }
}
