//! Errors in a config file: where they are, and wording that helps to mend them.

use botferry_adapters::monitor::{Problem, printable};
use std::{
    fmt,
    path::{Path, PathBuf},
};

/// What is wrong with a config file, where, and how to mend it. It never quotes a line, which may hold a secret.
#[derive(Debug, Clone, PartialEq)]
pub struct ConfigError {
    file: PathBuf,
    line: Option<usize>,
    problem: Problem,
}

impl ConfigError {
    pub(crate) fn new(file: &Path, line: Option<usize>, problem: Problem) -> Self {
        Self { file: file.to_owned(), line, problem }
    }

    /// The line at fault, counted from 1. `None` if the file as a whole is.
    pub fn line(&self) -> Option<usize> {
        self.line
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
        write!(f, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}\n  fix: {}", printable(self.cause()), printable(self.fix()))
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
    pub(super) fn new(at: usize, cause: impl fmt::Display, fix: impl fmt::Display) -> Self {
        Self { at: Some(at), problem: Problem::new(cause, fix) }
    }

    /// Turns the offset into a line of `text`, which is the content of `file`.
    pub(super) fn locate(self, text: &str, file: &Path) -> ConfigError {
        let line = self.at.map(|at| 1 + text.bytes().take(at).filter(|byte| *byte == b'\n').count());
        ConfigError::new(file, line, self.problem)
    }

    /// Rewords the TOML parser's message, and looks for the usual causes on its line.
    pub(super) fn syntax(error: &toml::de::Error, text: &str) -> Self {
        let at = error.span().map_or(0, |span| text.floor_char_boundary(span.start));
        let line = text[text[..at].rfind('\n').map_or(0, |newline| newline + 1)..].lines().next().unwrap_or_default();
        let outside_strings: String = line.split('"').step_by(2).collect();
        let code = outside_strings.split('#').next().unwrap_or_default();
        let full_width =
            code.chars().find(|character| "“”‘’＂，、＝［］【】；：．。\u{3000}\u{a0}".contains(*character));
        if let Some(character) = full_width.or_else(|| line.chars().find(|c| "“”".contains(*c))) {
            let cause = format!("{character:?} is a full-width or typographic character");
            return Self::new(
                at,
                cause,
                r#"Switch the input method to English and retype it as " , = [ ] or a plain space"#,
            );
        }
        let fix = if error.message().contains("duplicate") {
            "Remove one of the two, or give the second link another name"
        } else if line.contains('\\') {
            r"Put a Windows path in single quotes, such as 'C:\bot\data', or use forward slashes"
        } else {
            r#"Write each line as key = "text", with the text in double quotes, or as a [table.name]"#
        };
        Self::new(at, format!("this is not valid TOML: {}", error.message()), fix)
    }

    /// Rewords serde's message. `also_known` are keys that are read elsewhere but stand in the same table.
    pub(super) fn value(error: &toml::de::Error, also_known: &[String]) -> Self {
        let message = error.message();
        let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
        let problem = match (message.split_once('\n'), &*quoted) {
            (Some((cause, fix)), _) => Problem::new(cause, fix),
            (_, [key, known @ ..]) if message.starts_with("unknown field") => {
                let known: Vec<_> = known.iter().copied().chain(also_known.iter().map(String::as_str)).collect();
                Problem::new(format!("unknown key `{key}`"), suggest(key, &known))
            }
            (_, [value, known @ ..]) if message.starts_with("unknown variant") => {
                Problem::new(format!("unknown value `{value}`"), suggest(value, known))
            }
            (_, [key]) if message.starts_with("missing field") => {
                Problem::new(format!("`{key}` is missing"), "Add it to this table")
            }
            _ => {
                // The rest of serde's message quotes the value, which may be a secret in the wrong place.
                let expected = match message.rsplit_once("expected ").map_or("", |(_, expected)| expected) {
                    "a boolean" => "true or false, with no quotes",
                    "a sequence" => "a list in square brackets, such as [1, 2]",
                    "a string" | "path string" => "text in double quotes",
                    "usize" | "u32" | "u64" | "i32" | "i64" => "a whole number, with no quotes",
                    "a nonzero u16" => "a whole number from 1 to 65535, with no quotes",
                    table if table.starts_with("struct") || table == "a map" => "a table, such as key.name = value",
                    _ => "it as docs/configuration.md shows",
                };
                Problem::new("this value has the wrong type", format!("Write {expected}"))
            }
        };
        Self { at: error.span().map(|span| span.start), problem }
    }
}

/// The fix for a misspelt word: the one of `known` that was probably meant, or else all of them.
pub(super) fn suggest(written: &str, known: &[&str]) -> String {
    did_you_mean(written, known).unwrap_or_else(|| format!("Use one of: {}", known.join(", ")))
}

/// A question that names the one of `known` that is most like `written`, if any is close.
pub(super) fn did_you_mean(written: &str, known: &[&str]) -> Option<String> {
    let likeness = |candidate: &&str| strsim::jaro_winkler(&written.to_lowercase(), candidate);
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) > 0.8).then(|| format!("Did you mean `{best}`?"))
}
