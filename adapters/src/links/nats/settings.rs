//! The config keys of both `nats` links, and their checks.

use crate::{
    monitor::Problem,
    net::{self, tls::TlsSettings},
    port::{Adapter, Finding, Probe},
    settings::{ConfigId, Invalid, PeerUrl, Period, Secret, Size, Sockets, Tls},
    written_as_string,
};
use botferry_codecs::Id;
use botferry_locale::problem;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

/// How to reach the servers, whichever way the events go.
#[derive(Clone)]
pub(super) struct Access {
    /// `connect`, and then `more_servers`.
    pub(super) servers: Vec<PeerUrl>,
    pub(super) token: Secret,
    pub(super) user: Option<String>,
    pub(super) password: Secret,
    pub(super) credentials: Option<PathBuf>,
    pub(super) tls: TlsSettings,
    pub(super) stream: String,
    pub(super) prefix: String,
}

/// Defines a settings struct with the keys of [`Access`] and its own, and implements [`Adapter`] for it. A shared struct
/// with serde's `flatten` would lose unknown keys and their positions.
macro_rules! with_access {
    ($(#[$doc:meta])* $name:ident { $($own:tt)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// A NATS server with JetStream, such as nats://127.0.0.1:4222, or tls:// to require TLS.
            connect: PeerUrl,
            /// Other servers of the same cluster, for when that one is down at the start.
            #[serde(default)]
            more_servers: Vec<PeerUrl>,
            /// The server's token.
            #[serde(default)]
            token: Secret,
            /// The user name, with `password`.
            user: Option<String>,
            /// The password of `user`.
            #[serde(default)]
            password: Secret,
            /// A .creds file with a JWT and its key.
            credentials: Option<PathBuf>,
            /// The JetStream stream. It must be the same on every gateway.
            #[serde(default = "default_stream")]
            stream: String,
            /// What every subject starts with. It must be the same on every gateway.
            #[serde(default = "default_prefix")]
            subject_prefix: String,
            $($own)*
            #[serde(default)]
            tls: TlsSettings,
        }

        impl $name {
            pub(super) fn access(&self) -> Access {
                let mut servers = vec![self.connect.clone()];
                servers.extend_from_slice(&self.more_servers);
                Access {
                    servers,
                    token: self.token.clone(),
                    user: self.user.clone(),
                    password: self.password.clone(),
                    credentials: self.credentials.clone(),
                    tls: self.tls.clone(),
                    stream: self.stream.clone(),
                    prefix: self.subject_prefix.clone(),
                }
            }
        }

        impl Adapter for $name {
            fn validate(&self, base: &Path) -> Result<(), Invalid> {
                self.access().validate(base)?;
                self.validate_own()
            }

            fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
                Some(Finding::of(super::probe::run(self.access(), base)))
            }

            fn sockets(&self) -> Sockets<'_> {
                Sockets {
                    listen: None,
                    connect: Some(&self.connect),
                    tls: Tls::ClientCertificate(&self.tls),
                    secrets: vec![&self.token, &self.password],
                }
            }
        }
    };
}

with_access! {
    /// Publishes events to NATS JetStream for other gateways and programs, and carries out their actions.
    DownstreamSettings {
        /// "original" is each event as it came, and "event" is botferry's own format whatever the source.
        #[serde(default)]
        pub(super) format: Payload,
        /// If the stream must be created: how many servers keep a copy.
        #[serde(default = "default_replicas")]
        pub(super) replicas: usize,
        /// If the stream must be created: how long it keeps events.
        #[serde(default = "default_retention")]
        pub(super) retention: Period,
        /// If the stream must be created: its largest size. Large payloads get as much again.
        #[serde(default = "default_stream_size")]
        pub(super) stream_size: Size,
    }
}

with_access! {
    /// Takes the events of other gateways from NATS JetStream, and sends actions back.
    UpstreamSettings {
        /// Readers with the same group share one position in the stream. Give each independent set of bots its own.
        #[serde(default = "default_prefix")]
        pub(super) group: String,
        /// Read only these accounts. All, unless set.
        accounts: Option<Vec<ConfigId>>,
        /// This reader's part of the accounts, such as "1/2" and "2/2" for two readers.
        share: Option<Share>,
        /// How long an action may take. Uploads and downloads get more.
        #[serde(default = "net::default_call_timeout")]
        pub(super) call_timeout: Period,
    }
}

fn default_stream() -> String {
    "BOTFERRY".to_owned()
}

fn default_prefix() -> String {
    "botferry".to_owned()
}

fn default_replicas() -> usize {
    1
}

fn default_retention() -> Period {
    Period::seconds(24 * 3600)
}

fn default_stream_size() -> Size {
    Size::mebibytes(1024)
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Payload {
    #[default]
    Original,
    Event,
}

/// One reader's part of the accounts: reader `number`, counting from 1, out `of` so many.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Share {
    number: u32,
    of: u32,
}

impl Share {
    fn parse(text: &str) -> Option<Self> {
        let (number, of) = text.split_once('/')?;
        let share = Self { number: number.trim().parse().ok()?, of: of.trim().parse().ok()? };
        (1..=share.of).contains(&share.number).then_some(share)
    }

    /// Whether the account falls to this reader. Every reader must come to the same answer, whatever its version.
    fn has(self, account: &Id) -> bool {
        let remainder = account.alias().as_integer().unwrap_or(0).rem_euclid(self.of.into());
        remainder == i64::from(self.number - 1)
    }
}

impl FromStr for Share {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        Self::parse(text).ok_or_else(|| problem!("nats-share-invalid", text = format!("{text:?}")))
    }
}

written_as_string!(Share, { "type": "string", "examples": ["1/2"] });

/// Checks that `name` can be a stream's name, a consumer's name or one level of a subject.
fn require_name(key: &'static str, name: &str) -> Result<(), Invalid> {
    let is_name = !name.is_empty()
        && name.len() <= 64
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'));
    if !is_name {
        return Err(Invalid { key, problem: problem!("nats-name-invalid", key) });
    }
    Ok(())
}

impl Access {
    fn validate(&self, base: &Path) -> Result<(), Invalid> {
        for (index, server) in self.servers.iter().enumerate() {
            let key = if index == 0 { "connect" } else { "more_servers" };
            server.require_scheme(key, ["nats", "tls"])?;
            if !server.0.username().is_empty() {
                return Err(Invalid { key, problem: problem!("nats-url-has-credentials") });
            }
        }
        if self.user.is_none() && !self.password.is_empty() {
            return Err(Invalid { key: "password", problem: problem!("nats-password-without-user") });
        }
        if let Some(file) = self.credentials.as_ref().map(|path| base.join(path))
            && !file.is_file()
        {
            return Err(Invalid {
                key: "credentials",
                problem: problem!("nats-credentials-missing", file = file.display()),
            });
        }
        require_name("stream", &self.stream)?;
        self.prefix.split('.').try_for_each(|token| require_name("subject_prefix", token))
    }
}

impl DownstreamSettings {
    fn validate_own(&self) -> Result<(), Invalid> {
        if !(1..=5).contains(&self.replicas) {
            return Err(Invalid { key: "replicas", problem: problem!("nats-replicas-range") });
        }
        Ok(())
    }
}

impl UpstreamSettings {
    fn validate_own(&self) -> Result<(), Invalid> {
        require_name("group", &self.group)
    }

    /// Whether `accounts` and `share` give this reader the account.
    pub(super) fn reads(&self, account: &Id) -> bool {
        self.accounts.as_ref().is_none_or(|listed| listed.iter().any(|id| account.answers_to(&id.0)))
            && self.share.is_none_or(|share| share.has(account))
    }
}
