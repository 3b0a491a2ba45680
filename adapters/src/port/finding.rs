//! The result of trying a link, for `doctor`.

use super::Failure;
use crate::monitor::Problem;
use botferry_locale::Text;
use futures_util::future::BoxFuture;

/// What trying a link has shown.
#[derive(Debug, Clone, PartialEq)]
pub enum Finding {
    /// The text says what was seen to work.
    Works(Text),
    /// Nothing is known to be wrong. The text says what could not be tried.
    Unsure(Text),
    /// The link cannot work until the problem is mended.
    Broken(Problem),
}

/// An attempt on a peer. See [`Adapter::probe`](super::Adapter::probe).
pub type Probe<'a> = BoxFuture<'a, Finding>;

impl Finding {
    /// The probe that runs `attempt` and reports its failure as [`Self::Broken`], so that it can give up with `?`.
    pub(crate) fn of<'a>(attempt: impl Future<Output = Result<Self, Failure>> + Send + 'a) -> Probe<'a> {
        Box::pin(async { attempt.await.unwrap_or_else(|failure| Self::Broken(failure.problem)) })
    }
}
