//! Errors in a config file: where they are, and wording that helps to mend them.

use botferry_adapters::monitor::{Problem, printable};
use botferry_locale::{Text, list, text};
use std::{
    fmt,
    path::{Path, PathBuf},
};

/// What is wrong with a config file, where, and how to mend it. It never quotes a line, which may hold a secret.
#[derive(Debug, Clone, PartialEq)]
pub struct ConfigError {
    file: PathBuf,
    line: Option<usize>,
    /// The byte at fault in the file's text.
    offset: Option<usize>,
    problem: Box<Problem>,
}

impl ConfigError {
    pub(crate) fn new(file: &Path, line: Option<usize>, problem: Problem) -> Self {
        Self { file: file.to_owned(), line, offset: None, problem: Box::new(problem) }
    }

    /// The line at fault, counted from 1. `None` if the file as a whole is.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The names from the top of the file down to the key at fault. `text` is the file's content.
    pub(crate) fn key_path(&self, text: &str) -> Option<Vec<String>> {
        // These stand on the first line only for want of another.
        if matches!(&*self.problem.code, "config-no-upstream" | "config-no-downstream") {
            return None;
        }
        super::entries::path_at(text, self.offset?)
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        self.problem.cause.english()
    }

    /// The problem with its code, in both languages.
    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// How to mend it.
    pub fn fix(&self) -> &str {
        self.problem.hint.english()
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = match self.line {
            Some(line) => format!("{}:{line}", self.file.display()),
            None => self.file.display().to_string(),
        };
        let cause = self.problem.cause.map(printable);
        let fix = self.problem.hint.map(printable);
        text!("config-error", place, cause, fix).fmt(f)
    }
}

impl std::error::Error for ConfigError {}

/// A problem at a byte offset in the file.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) at: Option<usize>,
    pub(super) problem: Problem,
}

impl Fault {
    pub(super) fn new(at: usize, problem: Problem) -> Self {
        Self { at: Some(at), problem }
    }

    /// Turns the offset into a line of `text`, which is the content of `file`.
    pub(super) fn locate(self, text: &str, file: &Path) -> ConfigError {
        let line = self.at.map(|at| 1 + text.bytes().take(at).filter(|byte| *byte == b'\n').count());
        ConfigError { offset: self.at, ..ConfigError::new(file, line, self.problem) }
    }
}

/// The fix for a misspelt word: the one of `known` that was probably meant, or else all of them.
pub(super) fn suggest(written: &str, known: &[&str]) -> Text {
    did_you_mean(written, known).unwrap_or_else(|| text!("config-hint-one-of", known = list(known)))
}

/// A question that names the one of `known` that is most like `written`, if any is close.
pub(super) fn did_you_mean(written: &str, known: &[&str]) -> Option<Text> {
    let likeness = |candidate: &&str| strsim::jaro_winkler(&written.to_lowercase(), candidate);
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) > 0.8).then(|| text!("config-hint-did-you-mean", best))
}
