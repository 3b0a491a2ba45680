use super::Failure;
use crate::monitor::Problem;
use futures_util::future::BoxFuture;

/// What trying a link has shown.
#[derive(Debug, Clone, PartialEq)]
pub enum Finding {
    Works(String),
    /// Nothing is known to be wrong. The text says what could not be tried.
    Unsure(String),
    Broken(Problem),
}

pub type Probe<'a> = BoxFuture<'a, Finding>;

impl Finding {
    /// Lets a probe give up with `?`.
    pub(crate) fn of<'a>(attempt: impl Future<Output = Result<Self, Failure>> + Send + 'a) -> Probe<'a> {
        Box::pin(async { attempt.await.unwrap_or_else(|failure| Self::Broken(failure.problem)) })
    }
}
