//! The configuration: read, expanded and validated in one place, for `check` and `run` alike.

mod admin;
mod alert;
mod checks;
mod comments;
pub(crate) mod edit;
mod entries;
mod error;
mod guard;
mod journal;
mod language;
mod links;
mod log;
mod parser_words;
mod permissions;
mod rate;
mod read;
mod routing;
mod schema;
pub(crate) mod secrets;
mod slips;
mod trigger;
mod variables;
mod warnings;

pub(crate) use admin::AdminSettings;
pub(crate) use alert::{AlertFormat, AlertSettings};
pub use error::ConfigError;
pub(crate) use guard::GuardSettings;
pub(crate) use journal::{JournalSettings, SyncMode};
pub(crate) use language::LanguageSetting;
pub(crate) use links::{DownstreamConfig, UpstreamConfig};
pub(crate) use log::{LogFormat, LogLevel, LogSettings};
pub(crate) use rate::Pace;
pub(crate) use routing::{IdList, MessageFormat, Routing};
pub(crate) use schema::schema;
pub(crate) use trigger::Trigger;

use crate::text_input;
use botferry_adapters::{
    MediaSettings,
    monitor::{log_warning, open_files_hint},
};
use botferry_locale::{io_error, problem, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

/// The config that runs when there is no file.
const BUILT_IN: &str = r#"
[upstream.napcat]
type = "onebot-ws"
listen = "127.0.0.1:8095"

[downstream.maibot]
type = "maim"
connect = "ws://127.0.0.1:8000/ws"
"#;

/// A valid configuration.
#[derive(Debug, Clone)]
pub struct Config {
    /// Where relative paths start.
    pub(crate) base: PathBuf,
    /// Set if it was read from a file, which can then be watched and edited.
    pub(crate) file: Option<PathBuf>,
    pub(crate) text: ConfigText,
    pub(crate) general: General,
    pub(crate) upstreams: Vec<UpstreamConfig>,
    pub(crate) downstreams: Vec<DownstreamConfig>,
    pub(crate) warnings: Vec<ConfigError>,
}

// These are part of the public API, and the compiler cannot infer them past rustls's trait objects. A config changes only
// by caching loaded TLS files, each set once and whole, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Config {}
impl std::panic::RefUnwindSafe for Config {}

/// The file as it was read. It holds secrets, so it never prints.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ConfigText(pub(crate) String);

impl std::fmt::Debug for ConfigText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

/// Everything but the links.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct General {
    /// The language of the terminal, the text log and the alerts. "auto" is the system's.
    #[serde(default)]
    pub(crate) language: LanguageSetting,
    /// Where botferry keeps what must outlast a restart.
    #[serde(default = "default_data_dir")]
    pub(crate) data_dir: PathBuf,
    #[serde(default)]
    pub(crate) admin: AdminSettings,
    /// Where to say that something is wrong.
    #[serde(default)]
    pub(crate) alert: BTreeMap<String, AlertSettings>,
    #[serde(default)]
    pub(crate) guard: GuardSettings,
    #[serde(default)]
    pub(crate) journal: JournalSettings,
    #[serde(default)]
    pub(crate) log: LogSettings,
    #[serde(default)]
    pub(crate) media: MediaSettings,
}

fn default_data_dir() -> PathBuf {
    "data".into()
}

impl Config {
    /// Reads and validates a file. Opens no socket, but reads TLS files and compiles patterns, so it may block.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        Ok(Self { file: Some(path.to_owned()), ..Self::parse(&read_text(path)?, path)? })
    }

    /// Validates `text` as if it were the file at `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, ConfigError> {
        read::read(text, path, &|name| std::env::var(name).ok())
    }

    /// Only `data_dir` and `[admin]`, from a file that may be wrong elsewhere.
    pub(crate) fn admin_part(path: &Path) -> Option<Self> {
        read::admin_part(&read_text(path).ok()?, path, &|name| std::env::var(name).ok())
    }

    /// NapCat on 127.0.0.1:8095 to MaiBot at ws://127.0.0.1:8000/ws, with every chat passed.
    ///
    /// That is the address up to MaiBot 1.3. From 1.4 on it holds a random id, so the link can only say what to set.
    pub fn built_in() -> Result<Self, ConfigError> {
        Self::parse(BUILT_IN, Path::new("config.toml"))
    }

    /// The names of the downstreams with `enabled = false`.
    pub(crate) fn disabled_downstreams(&self) -> Vec<&str> {
        self.downstreams.iter().filter(|link| !link.common.enabled).map(|link| link.name.as_str()).collect()
    }

    /// The file that a change is saved to. The built-in bridge gets one then.
    pub(crate) fn editable_file(&self) -> Option<PathBuf> {
        self.file.clone().or_else(|| (self.text.0 == BUILT_IN).then(|| self.base.join("config.toml")))
    }

    /// Every value that must never be shown.
    pub(crate) fn secret_values(&self) -> Vec<String> {
        let upstreams = self.upstreams.iter().flat_map(|link| link.kind.adapter().sockets().secret_values());
        let downstreams = self.downstreams.iter().flat_map(|link| link.kind.adapter().sockets().secret_values());
        let alerts = self.general.alert.values().flat_map(AlertSettings::secret_values);
        upstreams.chain(downstreams).chain(alerts).chain([self.general.admin.token.expose().to_owned()]).collect()
    }

    pub(crate) fn data_dir(&self) -> PathBuf {
        self.base.join(&self.general.data_dir)
    }

    /// Settings that are valid, but probably not what was meant.
    pub fn warnings(&self) -> &[ConfigError] {
        &self.warnings
    }

    pub(crate) fn log_warnings(&self) {
        for warning in &self.warnings {
            let problem = warning.problem().clone();
            log_warning(&match warning.line() {
                Some(line) => problem.map_cause(|cause| text!("config-at-line", cause, line)),
                None => problem,
            });
        }
    }
}

/// Reads a config file as text. See [`decode_text`].
pub(crate) fn read_text(path: &Path) -> Result<String, ConfigError> {
    let unreadable = |error: std::io::Error| {
        let mut problem = problem!("config-unreadable", error = io_error(&error));
        if let Some(hint) = open_files_hint(&error) {
            problem = problem.with_hint(hint);
        }
        ConfigError::new(path, None, problem)
    };
    decode_text(&std::fs::read(path).map_err(unreadable)?, path)
}

/// The `bytes` of the file at `path` as text with plain line feeds, from any encoding that [`text_input`] reads.
pub(crate) fn decode_text(bytes: &[u8], path: &Path) -> Result<String, ConfigError> {
    let unreadable =
        |error: std::io::Error| ConfigError::new(path, None, problem!("config-encoding", error = io_error(&error)));
    let mut text = String::new();
    for (index, line) in text_input::lines(bytes).map_err(unreadable)?.enumerate() {
        // A file whose first Chinese is GBK has always started, whatever follows it.
        if line.is_err()
            && text.is_ascii()
            && let Some(mixed) = text_input::line_by_line(bytes)
        {
            return Ok(mixed);
        }
        let undecodable =
            |error: text_input::LineError| ConfigError::new(path, Some(index + 1), problem!("config-encoding", error));
        text.extend([&line.map_err(undecodable)?, "\n"]);
    }
    Ok(text)
}
