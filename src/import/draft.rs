//! A config file being written, line by line.

use super::Fields;
use crate::{Config, ConfigError};
use botferry_adapters::monitor::printable;
use regex::Regex;
use std::{
    collections::HashSet,
    fmt::Write,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    path::Path,
};
use toml::Value;

/// The text so far, and notes for the user. A key goes into the table that was started last.
#[derive(Default)]
pub(crate) struct Draft {
    body: String,
    /// The names that links have taken.
    names: HashSet<String>,
    /// What the user must do for the config to work.
    steps: Vec<String>,
    /// What will not be as it was.
    losses: Vec<String>,
}

impl Draft {
    /// Writes a comment line.
    pub(crate) fn comment(&mut self, text: &str) {
        _ = writeln!(self.body, "# {}", printable(text));
    }

    /// Starts a table.
    pub(super) fn table(&mut self, name: &str) {
        _ = writeln!(self.body, "\n[{name}]");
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
        _ = writeln!(self.body, "{key} = {}", literal(value.into()));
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
                self.note_loss(format!("{link}: `listen` takes an IP address, so {host} became 127.0.0.1"));
                Ipv4Addr::LOCALHOST.into()
            }),
        };
        self.set("listen", SocketAddr::new(ip, port).to_string());
        self.secret("token", token);
        if token.is_empty() && !ip.to_canonical().is_loopback() {
            self.set("insecure", true);
            self.note_step(format!(
                "{link} is open to other machines with no token, as before. Set `token` on both sides"
            ));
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
            self.note_loss(format!("{link}: the filter {pattern}, whose syntax botferry lacks"));
        }
        usable
    }

    /// Lets every kind of event through, including the bot's own messages.
    pub(super) fn pass_own_messages(&mut self) {
        self.set("filter.kinds", vec!["message", "message_sent", "notice", "request", "other"]);
    }

    /// Notes something that the user must do.
    pub(super) fn note_step(&mut self, text: impl Into<String>) {
        self.steps.push(text.into());
    }

    /// Notes something that is not carried over.
    pub(super) fn note_loss(&mut self, text: impl Into<String>) {
        self.losses.push(text.into());
    }

    /// Notes that dangerous calls are now refused, for a source that let every call through.
    pub(super) fn note_refused_calls(&mut self) {
        self.note_loss(
            "calls such as get_cookies and bot_exit are refused, unless `allow` lists `credentials` or `system`",
        );
    }

    /// Notes each key of the source that no converter read.
    pub(super) fn note_unread_keys(&mut self, source: &Fields) {
        for key in source.unread() {
            self.note_loss(format!("`{key}` has no counterpart"));
        }
    }

    /// Lines for the user. They hold no secret.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        let steps = self.steps.iter().map(|step| format!("to do: {}", printable(step)));
        steps.chain(self.losses.iter().map(|loss| format!("not carried over: {}", printable(loss))))
    }

    /// The whole file, with the notes as comments at its end.
    pub(crate) fn text(&self) -> String {
        let notes: String = self.notes().map(|note| format!("# {note}\n")).collect();
        if notes.is_empty() { self.body.clone() } else { format!("{}\n{notes}", self.body) }
    }

    /// Does what `botferry check` does.
    pub(crate) fn check(&self) -> Result<Config, ConfigError> {
        Config::parse(&self.text(), Path::new("config.toml"))
    }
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
