//! How the API says that a request failed.

use super::json_response;
use botferry_adapters::{
    http::{Response, StatusCode},
    monitor::{Problem, censor},
};
use botferry_locale::{Language, Text, problem};
use serde_json::json;
use std::fmt::Display;

/// A failed request's status and problem. It goes to the caller alone, not to the log.
pub(super) struct ApiError(pub(super) StatusCode, pub(super) Problem);

impl ApiError {
    /// For a problem whose hint belongs in `error` itself, where callers that read no `hint` look for it.
    pub(super) fn with_hint_inside(status: StatusCode, problem: Problem) -> Self {
        Self(status, Problem { cause: Text::of(&problem), hint: Text::default(), code: problem.code })
    }

    /// A request that cannot be read.
    pub(super) fn bad(error: impl Display) -> Self {
        Self::invalid(problem!("api-bad-request", error))
    }

    /// A request that can be read, and makes no sense.
    pub(super) fn invalid(problem: Problem) -> Self {
        Self(StatusCode::BAD_REQUEST, problem)
    }

    /// A request for something that does not exist.
    pub(super) fn missing(problem: Problem) -> Self {
        Self(StatusCode::NOT_FOUND, problem)
    }

    /// A task that panicked.
    pub(super) fn internal(error: impl Display) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, problem!("internal-error", error))
    }

    /// The answer, without secrets.
    pub(super) fn response(&self, language: Language) -> Response {
        let Self(status, Problem { code, cause, hint }) = self;
        let error = censor(cause.in_language(language));
        let hint = censor(hint.in_language(language));
        json_response(*status, &json!({ "error": error, "code": code, "hint": hint }))
    }
}
