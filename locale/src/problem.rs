//! What went wrong, and what to try.

use crate::{
    Language, Text,
    bundle::{self, Arguments},
    text,
};
use serde::{Deserialize, Serialize};
use std::{
    borrow::Cow,
    fmt::{self, Display},
};

/// What went wrong, and what the operator can do about it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    /// The id of its message. It never changes, and names its entry in the troubleshooting page.
    #[serde(default)]
    pub code: Cow<'static, str>,
    /// What happened.
    pub cause: Text,
    /// What to try. Empty if there is nothing to suggest.
    pub hint: Text,
}

impl Problem {
    /// The message `code` with its `.hint`. Use [`problem!`](crate::problem!) unless the code is computed.
    pub fn message(code: &'static str, arguments: Arguments) -> Self {
        Self {
            code: code.into(),
            cause: Text::message(code, arguments),
            hint: Text::from_fn(|| bundle::format_hint(Language::displayed(), code, arguments)),
        }
    }

    /// The same problem with a hint that fits the circumstances better than the catalogue's.
    pub fn with_hint(self, hint: Text) -> Self {
        Self { hint, ..self }
    }

    /// The same problem with its cause put into a longer sentence, such as one that says whose it is.
    pub fn map_cause(self, change: impl FnOnce(Text) -> Text) -> Self {
        Self { cause: change(self.cause), ..self }
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cause, hint, .. } = self;
        if hint.is_empty() { cause.fmt(f) } else { text!("problem-sentence", cause, hint).fmt(f) }
    }
}

impl std::error::Error for Problem {}
