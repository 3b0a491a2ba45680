//! What the gateway asks of a link type, and what it gives a running link.

use super::{Egress, Ingress, Probe, Resolve};
use crate::{
    IdBook, MediaStore,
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

/// A running link. It ends soon after [`Link::stop`] is cancelled, and not before: an early end stops the gateway. One
/// that has no listener may go on for as long as it has [`Link::work`], once its sockets are closed.
///
/// It shares a thread with every other link, so it must never block.
pub type Task = BoxFuture<'static, ()>;

/// What every link type can tell from its settings alone. Its settings struct implements this, and also [`Upstream`] or
/// [`Downstream`].
///
/// These methods are called whether or not the link runs, also by commands such as `check`. They must not block on the
/// network or change anything.
pub trait Adapter: Send + Sync {
    /// Checks what is particular to this link type, without opening a socket. Paths start at `base`.
    ///
    /// Called for each enabled link whenever a config is read. An error refuses the whole config and points at its
    /// key. TLS and the listener's guard are not its job: [`Sockets::validate`] checks them next, for every link.
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        Ok(())
    }

    /// Declares where the link listens and dials, and with which secrets and TLS files.
    ///
    /// Called often, and also on settings that are not valid, so it only borrows from them. Shared code relies on it to
    /// refuse an open listener, bad TLS files and clashing ports, and to keep secrets out of logs: a socket or a secret
    /// that is left out gets none of that.
    fn sockets(&self) -> Sockets<'_>;

    /// Tries the peer that the link dials. `None` if this type cannot.
    ///
    /// Called by `doctor` for a link that is not connected, perhaps while a gateway runs with the same settings. The
    /// probe must evict no connection, cause no message, and set its own time limits. Its finding is shown to the user.
    fn probe<'a>(&'a self, _base: &'a Path) -> Option<Probe<'a>> {
        None
    }

    /// Who should stay connected to the link's listener. `None` if callers come and go.
    ///
    /// If there is such a caller and nobody dials, `doctor` reports a problem and names it.
    fn expected_caller(&self) -> Option<botferry_locale::Text> {
        None
    }
}

/// A link type that brings events in and carries out actions.
pub trait Upstream: Adapter {
    /// Binds the link's listeners, so that a taken port fails at once, and gives the task that runs the link.
    ///
    /// Called inside the runtime on validated settings: at the start, after the downstreams, and again when a reload
    /// changes the link, after the old task has ended. It must not wait for a peer; dialling belongs in the task. After
    /// an error the gateway does not start, or the reload is undone.
    ///
    /// The task publishes events to `ingress`, and attaches each account to get its calls.
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem>;
}

/// A link type that hands events to a consumer and takes its actions.
///
/// All methods but `start` describe the type, and are read before the link starts.
pub trait Downstream: Adapter {
    /// Binds the link's listeners, so that a taken port fails at once, and gives the task that runs the link.
    ///
    /// Called as [`Upstream::start`] is, under the same rules, and before the upstreams start.
    ///
    /// The task subscribes to `egress` and settles each event that it takes. One that it does not settle comes again.
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem>;

    /// How old an undelivered event may grow unless `max_age` is set. It is short by default, because a bot must not
    /// answer yesterday's command.
    fn default_max_age(&self) -> Duration {
        Duration::from_secs(5 * 60)
    }

    /// Whether the link tries an event again by itself. It then reads `max_age` and `max_attempts` from its preferences,
    /// and must restart when they change.
    fn retries_by_itself(&self) -> bool {
        false
    }

    /// Whether the consumer has said all that it will about an event by the time the event is settled.
    ///
    /// If so, an upstream whose peer waits for a reaction stops waiting then, so no reaction may follow the settling.
    fn reacts_before_settling(&self) -> bool {
        false
    }

    /// Whether events that expire are kept as dead letters, if the journal is on. Refused ones always are.
    fn keeps_dead_letters(&self) -> bool {
        false
    }

    /// Whether the consumer can call actions over this link when it likes, and not only in its response to an event.
    fn takes_calls(&self) -> bool {
        true
    }

    /// The classes of action that the consumer may call unless `allow` is set.
    fn default_allow(&self) -> &'static [&'static str] {
        &["read", "send", "moderate", "files", "unknown"]
    }
}

/// What a running link is given.
#[derive(Clone)]
pub struct Link {
    /// Where the link logs, and counts its connections and losses.
    pub monitor: Arc<Monitor>,
    /// Cancelled when the link must close its sockets and end.
    pub stop: CancellationToken,
    /// Closed shortly before the link stops, which then waits a little for the holders of its tokens.
    pub work: TaskTracker,
    /// Where relative paths start.
    pub base: PathBuf,
    /// Looks up names, quotes and media. All links share it.
    pub resolver: Arc<dyn Resolve>,
    /// The stored aliases of ids. All links share it.
    pub ids: Arc<IdBook>,
    /// Serves media at URLs. All links share it.
    pub media: Arc<MediaStore>,
}

/// How soon dialling again makes sense.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Retry {
    /// The peer is away or the network failed, which may pass by itself.
    Soon,
    /// The peer turned our credentials down; only a person can mend that.
    Refused,
    /// Another client took our place. Coming back at once would throw it out, and it us, for ever.
    Replaced,
    /// It looks like [`Self::Replaced`], but the peer did not say. The waits are shorter: if it was something else,
    /// the bot is silent for nothing.
    MaybeReplaced,
}

/// Why a connection failed or ended, and what that means for the next attempt.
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
