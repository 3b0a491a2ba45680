//! A downstream's `trigger` table, and the regular expressions of the config.

use super::parser_words;
use botferry_adapters::{monitor::Problem, written_as_string};
use botferry_locale::problem;
use parking_lot::Mutex;
use regex::Regex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{
    collections::BTreeMap,
    str::FromStr,
    sync::{Arc, Weak},
};

/// The patterns that some config holds, by their text. Compiling one takes milliseconds, and the file is read again at
/// each reload and whenever the console shows it.
static COMPILED: Mutex<BTreeMap<String, Weak<Regex>>> = Mutex::new(BTreeMap::new());

/// If any of mention, reply, prefix and regex is set, a message passes only when one matches.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Trigger {
    /// Messages that mention the bot, and private ones.
    #[serde(default)]
    pub(crate) mention: bool,
    /// Messages that quote one of the account's own.
    #[serde(default)]
    pub(crate) reply: bool,
    /// Messages that start with one of these, after any quote or mention of the bot.
    #[serde(default)]
    pub(crate) prefix: Vec<String>,
    /// Messages whose text matches one of these.
    #[serde(default)]
    pub(crate) regex: Vec<Pattern>,
    /// Leading words to rewrite first, such as { "掷骰" = "/roll" }.
    #[serde(default)]
    pub(crate) aliases: BTreeMap<String, String>,
    /// Prefixes that force a message through, past `filter.block` too, and what replaces each, such as { "#" = "/" }.
    #[serde(default)]
    pub(crate) force: BTreeMap<String, String>,
}

impl Trigger {
    /// Whether it may change a message's leading word.
    pub(crate) fn rewrites(&self) -> bool {
        !self.aliases.is_empty() || !self.force.is_empty()
    }

    /// Whether a message must match to pass.
    pub(crate) fn gates(&self) -> bool {
        self.mention || self.reply || !self.prefix.is_empty() || !self.regex.is_empty()
    }
}

/// A regular expression. Matching takes linear time, whatever people type.
#[derive(Debug, Clone)]
pub(crate) struct Pattern(pub(crate) Arc<Regex>);

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

impl FromStr for Pattern {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        if let Some(known) = COMPILED.lock().get(text).and_then(Weak::upgrade) {
            return Ok(Self(known));
        }
        let regex = Regex::new(text).map(Arc::new).map_err(|error| {
            let message = error.to_string();
            let reason = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            problem!("config-bad-pattern", reason = parser_words::of_regex(reason))
        })?;
        let mut compiled = COMPILED.lock();
        compiled.retain(|_, regex| regex.strong_count() > 0);
        compiled.insert(text.to_owned(), Arc::downgrade(&regex));
        Ok(Self(regex))
    }
}

written_as_string!(Pattern, { "type": "string", "format": "regex" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_in_use_is_not_compiled_again() {
        let [first, again, other] = ["^a+$", "^a+$", "^b+$"].map(|text| text.parse::<Pattern>().unwrap());
        assert!(Arc::ptr_eq(&first.0, &again.0));
        assert!(other.0.is_match("bb"));
    }
}
