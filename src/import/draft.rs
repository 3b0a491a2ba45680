//! A config file being written, line by line.

use super::Fields;
use crate::{Config, ConfigError};
use botferry_adapters::monitor::printable;
use botferry_locale::{Text, text};
use regex::Regex;
use std::{
    collections::HashSet,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    path::Path,
};
use toml::Value;

/// The text so far, and notes for the user. A key goes into the table that was started last.
#[derive(Default)]
pub(crate) struct Draft {
    /// The lines so far. Only comments differ by language.
    lines: Vec<Text>,
    /// The names that links have taken.
    names: HashSet<String>,
    /// What the user must do for the config to work.
    steps: Vec<Text>,
    /// What will not be as it was.
    losses: Vec<Text>,
}

impl Draft {
    /// Writes a comment line.
    pub(crate) fn comment(&mut self, text: Text) {
        self.lines.push(as_comment(text));
    }

    /// Starts a table.
    pub(super) fn table(&mut self, name: &str) {
        self.lines.push(Text::verbatim(format!("\n[{name}]")));
    }

    /// Starts a link's table, and gives the name that it got: `wanted`, made valid and unique.
    pub(crate) fn link(&mut self, role: &str, wanted: &str, kind: &str) -> String {
        let usable = |c: char| if c.is_alphanumeric() || c == '_' { c } else { '-' };
        let stem: String = wanted[..wanted.floor_char_boundary(48)].chars().map(usable).collect();
        let stem = match stem.trim_matches('-') {
            "" => "bot",
            trimmed => trimmed,
        };
        let mut name = stem.to_owned();
        let mut count = 1;
        while !self.names.insert(name.clone()) {
            count += 1;
            name = format!("{stem}-{count}");
        }
        let quote = if name.is_ascii() { "" } else { "\"" };
        self.table(&format!("{role}.{quote}{name}{quote}"));
        self.set("type", kind);
        name
    }

    /// Writes a key. Its value is taken literally, never as a variable.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.lines.push(Text::verbatim(format!("{key} = {}", literal(value.into()))));
    }

    /// Writes a secret, unless it is empty.
    pub(super) fn secret(&mut self, key: &str, secret: &str) {
        if !secret.is_empty() {
            self.set(key, secret);
        }
    }

    /// Writes `listen` and `token` for the link called `link`. One that was open to other machines stays so, with a note.
    pub(super) fn listen(&mut self, link: &str, host: &str, port: u16, token: &str) {
        let ip = match host.trim_matches(['[', ']']) {
            "localhost" => Ipv4Addr::LOCALHOST.into(),
            "" => Ipv4Addr::UNSPECIFIED.into(),
            host => host.parse::<IpAddr>().unwrap_or_else(|_| {
                self.note_loss(text!("import-listen-host", link, host));
                Ipv4Addr::LOCALHOST.into()
            }),
        };
        self.set("listen", SocketAddr::new(ip, port).to_string());
        self.secret("token", token);
        if token.is_empty() && !ip.to_canonical().is_loopback() {
            self.set("insecure", true);
            self.note_step(text!("import-open-listener", link));
        }
    }

    /// Writes a URL to dial, with loopback in place of a wildcard address. Other programs dial a wildcard and reach this
    /// machine, and botferry wants that said outright.
    pub(super) fn dial(&mut self, key: &str, url: &str) {
        self.set(key, url.replacen("://0.0.0.0", "://127.0.0.1", 1).replacen("://[::]", "://[::1]", 1));
    }

    /// The patterns that botferry can run. Each other one, such as one with look-around, is noted as lost.
    pub(super) fn usable_patterns<'a>(&mut self, link: &str, patterns: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
        let (usable, unusable): (Vec<_>, Vec<_>) = patterns.partition(|pattern| Regex::new(pattern).is_ok());
        for pattern in unusable {
            self.note_loss(text!("import-unusable-pattern", link, pattern));
        }
        usable
    }

    /// Lets every kind of event through, including the bot's own messages.
    pub(super) fn pass_own_messages(&mut self) {
        self.set("filter.kinds", vec!["message", "message_sent", "notice", "request", "other"]);
    }

    /// Notes something that the user must do.
    pub(super) fn note_step(&mut self, text: Text) {
        self.steps.push(text);
    }

    /// Notes something that is not carried over.
    pub(super) fn note_loss(&mut self, text: Text) {
        self.losses.push(text);
    }

    /// Notes that dangerous calls are now refused, for a source that let every call through.
    pub(super) fn note_refused_calls(&mut self) {
        self.note_loss(text!("import-refused-calls"));
    }

    /// Notes each key of the source that no converter read.
    pub(super) fn note_unread_keys(&mut self, source: &Fields) {
        for key in source.unread() {
            self.note_loss(text!("import-no-counterpart", key));
        }
    }

    /// Lines for the user. They hold no secret.
    pub(crate) fn notes(&self) -> impl Iterator<Item = Text> {
        let steps = self.steps.iter().map(|step| text!("import-to-do", step));
        let losses = self.losses.iter().map(|loss| text!("import-not-carried-over", loss));
        steps.chain(losses).map(|note| note.map(printable))
    }

    /// The whole file, with the notes as comments at its end.
    pub(crate) fn text(&self) -> Text {
        let mut lines = self.lines.clone();
        if self.notes().next().is_some() {
            lines.push(Text::default());
            lines.extend(self.notes().map(as_comment));
        }
        Text::from_fn(|| lines.iter().map(|line| format!("{line}\n")).collect())
    }

    /// Does what `botferry check` does.
    pub(crate) fn check(&self) -> Result<Config, ConfigError> {
        Config::parse(self.text().english(), Path::new("config.toml"))
    }
}

/// `text` as one line of comment, whatever it holds.
fn as_comment(text: Text) -> Text {
    text.map(|words| format!("# {}", printable(words)))
}

/// Keeps `${` from being read as a variable.
fn literal(value: Value) -> Value {
    match value {
        Value::String(text) => text.replace("${", "$${").into(),
        Value::Array(items) => Value::Array(items.into_iter().map(literal).collect()),
        Value::Table(table) => Value::Table(table.into_iter().map(|(key, item)| (key, literal(item))).collect()),
        other => other,
    }
}
