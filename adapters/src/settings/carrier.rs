//! Carries a [`Problem`] across serde, whose errors hold only a string.
//!
//! The error gets the English, and the whole problem waits on this thread for the code that called the deserializer.

use botferry_locale::Problem;
use std::cell::Cell;

thread_local! {
    static LATEST: Cell<Option<Problem>> = const { Cell::new(None) };
}

/// The English cause and hint, on a line each.
fn message(problem: &Problem) -> String {
    format!("{}\n{}", problem.cause.english(), problem.hint.english())
}

/// A serde error from which [`recover`] gets `problem` back.
pub fn to_error<E: serde::de::Error>(problem: Problem) -> E {
    let error = E::custom(message(&problem));
    LATEST.set(Some(problem));
    error
}

/// The problem behind a serde error's message, if [`to_error`] has just made that error on this thread.
pub fn recover(error_message: &str) -> Option<Problem> {
    LATEST.take().filter(|problem| message(problem) == error_message)
}
