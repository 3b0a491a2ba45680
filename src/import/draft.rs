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

#[derive(Default)]
pub(crate) struct Draft {
    body: String,
    names: HashSet<String>,
    /// What the user must do for the config to work.
    steps: Vec<String>,
    /// What will not be as it was.
    losses: Vec<String>,
}

impl Draft {
    pub(crate) fn comment(&mut self, text: &str) {
        _ = writeln!(self.body, "# {}", printable(text));
    }

    pub(super) fn table(&mut self, name: &str) {
        _ = writeln!(self.body, "\n[{name}]");
    }

    /// Starts a link's table, and gives the name that it got: `wanted`, made valid and unique.
    pub(crate) fn link(&mut self, role: &str, wanted: &str, kind: &str) -> String {
        let usable = |c: char| if c.is_alphanumeric() || c == '_' { c } else { '-' };
        let stem: String = wanted[..wanted.floor_char_boundary(48)].chars().map(usable).collect();
        let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("bot");
        let (mut name, mut count) = (stem.to_owned(), 1);
        while !self.names.insert(name.clone()) {
            count += 1;
            name = format!("{stem}-{count}");
        }
        let quote = if name.is_ascii() { "" } else { "\"" };
        self.table(&format!("{role}.{quote}{name}{quote}"));
        self.set("type", kind);
        name
    }

    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        _ = writeln!(self.body, "{key} = {}", literal(value.into()));
    }

    pub(super) fn secret(&mut self, key: &str, secret: &str) {
        if !secret.is_empty() {
            self.set(key, secret);
        }
    }

    pub(super) fn listen(&mut self, link: &str, host: &str, port: u16, token: &str) {
        let ip = match host.trim_matches(['[', ']']) {
            "localhost" => Ipv4Addr::LOCALHOST.into(),
            "" => Ipv4Addr::UNSPECIFIED.into(),
            host => host.parse::<IpAddr>().unwrap_or_else(|_| {
                self.lose(format!("{link}: `listen` takes an IP address, so {host} became 127.0.0.1"));
                Ipv4Addr::LOCALHOST.into()
            }),
        };
        self.set("listen", SocketAddr::new(ip, port).to_string());
        self.secret("token", token);
        if token.is_empty() && !ip.to_canonical().is_loopback() {
            self.set("insecure", true);
            self.step(format!("{link} is open to other machines with no token, as before. Set `token` on both sides"));
        }
    }

    /// Other programs dial a wildcard address and reach this machine. botferry wants that said outright.
    pub(super) fn dial(&mut self, key: &str, url: &str) {
        self.set(key, url.replacen("://0.0.0.0", "://127.0.0.1", 1).replacen("://[::]", "://[::1]", 1));
    }

    /// The patterns that botferry can run. Each other one, such as one with look-around, is noted as lost.
    pub(super) fn usable_patterns<'a>(&mut self, link: &str, patterns: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
        let (usable, unusable): (Vec<_>, Vec<_>) = patterns.partition(|pattern| Regex::new(pattern).is_ok());
        for pattern in unusable {
            self.lose(format!("{link}: the filter {pattern}, whose syntax botferry lacks"));
        }
        usable
    }

    pub(super) fn pass_own_messages(&mut self) {
        self.set("filter.kinds", vec!["message", "message_sent", "notice", "request", "other"]);
    }

    pub(super) fn step(&mut self, text: impl Into<String>) {
        self.steps.push(text.into());
    }

    pub(super) fn lose(&mut self, text: impl Into<String>) {
        self.losses.push(text.into());
    }

    /// For sources that let every call through.
    pub(super) fn lose_unlimited_calls(&mut self) {
        self.lose("calls such as get_cookies and bot_exit are refused, unless `allow` lists `credentials` or `system`");
    }

    pub(super) fn leftovers(&mut self, source: &Fields) {
        source.unread().iter().for_each(|key| self.lose(format!("`{key}` has no counterpart")));
    }

    /// Lines for the user. They hold no secret.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        let steps = self.steps.iter().map(|step| format!("to do: {}", printable(step)));
        steps.chain(self.losses.iter().map(|loss| format!("not carried over: {}", printable(loss))))
    }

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
