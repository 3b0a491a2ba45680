//! What is wrong with the gateway, since when, and what was wrong lately.
//!
//! Nothing raises or clears a trouble by hand. The gateway looks at its parts at intervals, and hands the [`Cause`]s that
//! it finds to the [`TroubleLog`]. So a trouble cannot outlive its cause. `status`, `doctor`, the console, the metrics and
//! the alerts all read that log.

mod accounts;
mod dead_letters;
mod links;
mod log;

pub(crate) use accounts::{KnownAccounts, SeenAccount};
pub(crate) use dead_letters::RecentDeadLetters;
pub(crate) use links::{latest_problem, link_problem, missing_caller};
pub(crate) use log::TroubleLog;

use botferry_adapters::monitor::{Problem, printable};
use botferry_locale::{Text, text};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a trouble is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TroubleKind {
    // An account is disconnected or signed out, or all its sends fail.
    Account,
    // An upstream cannot connect, or refuses its peer.
    Upstream,
    // A consumer cannot be reached.
    Downstream,
    // The journal cannot be written.
    Journal,
    // A group has muted an account.
    Muted,
    // Bots are answering each other in a chat.
    Loop,
    // A downstream has had dead letters lately.
    DeadLetter,
    // The config file is not the one that runs.
    Config,
}

impl TroubleKind {
    pub(crate) const ALL: [Self; 8] = [
        Self::Account,
        Self::Upstream,
        Self::Downstream,
        Self::Journal,
        Self::Muted,
        Self::Loop,
        Self::DeadLetter,
        Self::Config,
    ];

    /// Whether it keeps messages from flowing, so that `doctor` fails. The others are guards at work, or past losses.
    pub(crate) fn is_failure(self) -> bool {
        !matches!(self, Self::Muted | Self::Loop | Self::DeadLetter)
    }

    /// Whether it says that a link does not work.
    pub(crate) fn is_of_a_link(self) -> bool {
        matches!(self, Self::Upstream | Self::Downstream)
    }

    /// The word, as in JSON and the config.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Account => "account",
            Self::Upstream => "upstream",
            Self::Downstream => "downstream",
            Self::Journal => "journal",
            Self::Muted => "muted",
            Self::Loop => "loop",
            Self::DeadLetter => "dead_letter",
            Self::Config => "config",
        }
    }
}

/// What tells one trouble from another.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct TroubleKey {
    pub(crate) kind: TroubleKind,
    /// The account's id, the link's name, "journal" or "config".
    pub(crate) subject: String,
    /// The id of the group or person, for a trouble in one chat.
    pub(crate) chat: Option<String>,
}

/// Something that is wrong at this moment.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cause {
    pub(crate) key: TroubleKey,
    pub(crate) problem: Problem,
}

impl Cause {
    /// The cause of a trouble that is in no one chat.
    pub(crate) fn new(kind: TroubleKind, subject: &str, problem: Problem) -> Self {
        Self { key: TroubleKey { kind, subject: subject.to_owned(), chat: None }, problem }
    }
}

/// A stretch of time in which something was wrong. Times are Unix milliseconds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trouble {
    #[serde(flatten)]
    pub(crate) key: TroubleKey,
    pub(crate) since: u64,
    /// `None` while it lasts.
    pub(crate) ended: Option<u64>,
    /// The latest account of it. That of a link may quote its peer, and so a chat.
    pub(crate) problem: Problem,
}

impl Trouble {
    /// Whose trouble it is: a link's name, an account's id, or a part of the gateway.
    pub(crate) fn subject_in_words(&self) -> Text {
        let is_of_a_link = self.key.kind.is_of_a_link();
        match &*self.key.subject {
            "config" if !is_of_a_link => text!("cli-subject-config"),
            "journal" if !is_of_a_link => text!("cli-subject-journal"),
            name => Text::verbatim(printable(name)),
        }
    }
}

/// A problem that has only a cause.
#[cfg(test)]
pub(crate) fn sample_problem(cause: &str) -> Problem {
    Problem { code: "sample".into(), cause: Text::verbatim(cause), hint: Text::default() }
}
