//! Builds config files out of tables. The ready-made tables are in `tables.rs`.
//!
//! Whatever starts a gateway takes a table, an array of tables, a [`Config`] or literal text:
//!
//! ```text
//! Gateway::run([NAPCAT, listener("bot", "onebot-ws").set("token = 'tk'"), NO_JOURNAL])
//! site.run(posts_to_bot("").and(webhook("hook", &server)))
//! ```

use super::ADMIN;
use std::{borrow::Cow, fmt};

/// One TOML table: a link, or a section such as `[journal]`.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// What stands between the brackets.
    header: Cow<'static, str>,
    /// Lines of TOML.
    keys: Cow<'static, str>,
}

impl Table {
    /// A table from literal text, for constants.
    pub(crate) const fn new(header: &'static str, keys: &'static str) -> Self {
        Self { header: Cow::Borrowed(header), keys: Cow::Borrowed(keys) }
    }

    /// An upstream that has only its `type`.
    pub(crate) fn upstream(name: &str, kind: &str) -> Self {
        Self { header: format!("upstream.{name}").into(), keys: format!("type = '{kind}'").into() }
    }

    /// A downstream that has only its `type`.
    pub(crate) fn downstream(name: &str, kind: &str) -> Self {
        Self { header: format!("downstream.{name}").into(), keys: format!("type = '{kind}'").into() }
    }

    /// The same link under another name.
    pub(crate) fn named(self, name: &str) -> Self {
        let (side, _) = self.header.split_once('.').expect("only a link has a name");
        Self { header: format!("{side}.{name}").into(), ..self }
    }

    /// Adds lines of literal TOML. A line for a key that the table has already replaces the old line.
    pub(crate) fn set(self, keys: impl AsRef<str>) -> Self {
        let added = keys.as_ref();
        let new_keys: Vec<_> = added.lines().filter_map(key_of).collect();
        let kept = self.keys.lines().filter(|line| key_of(line).is_none_or(|key| !new_keys.contains(&key)));
        let lines: Vec<_> = kept.chain(added.lines()).collect();
        Self { keys: lines.join("\n").into(), ..self }
    }
}

/// The key that a line sets, if it sets one.
fn key_of(line: &str) -> Option<&str> {
    line.split_once('=').map(|(key, _)| key.trim())
}

/// A blank line, the header, and the keys.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n[{}]\n{}", self.header, self.keys)
    }
}

/// The text of a config file. Tables stand in the order in which they were added.
#[derive(Clone, Default)]
pub(crate) struct Config(String);

impl Config {
    /// Adds tables at the end.
    pub(crate) fn and(self, more: impl Into<Self>) -> Self {
        Self(format!("{self}\n{}", more.into()))
    }

    /// Sets `data_dir`, which has to stand before the first table.
    pub(crate) fn data_dir(self, path: &str) -> Self {
        Self(format!("data_dir = '{path}'\n{self}"))
    }

    /// The file for a gateway to run. Unless it has an `[admin]` table it gets [`ADMIN`], so that no two tests want
    /// the default port.
    pub(crate) fn file_text(&self) -> String {
        if self.0.contains("[admin]") { self.0.clone() } else { format!("{self}{ADMIN}") }
    }
}

impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl FromIterator<Table> for Config {
    fn from_iter<I: IntoIterator<Item = Table>>(tables: I) -> Self {
        let text: String = tables.into_iter().map(|table| table.to_string()).collect();
        Self(text.trim_start().to_owned())
    }
}

impl<const N: usize> From<[Table; N]> for Config {
    fn from(tables: [Table; N]) -> Self {
        Self::from_iter(tables)
    }
}

impl From<Table> for Config {
    fn from(table: Table) -> Self {
        Self::from([table])
    }
}

impl From<&Config> for Config {
    fn from(config: &Config) -> Self {
        config.clone()
    }
}

/// Literal text, for tests that are about the text.
impl From<&str> for Config {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl From<&String> for Config {
    fn from(text: &String) -> Self {
        Self(text.clone())
    }
}
