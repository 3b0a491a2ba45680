//! The `[log]` table.

use super::read_text;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use toml::de::{DeTable, ValueDeserializer};

/// The log, which goes to stderr.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LogSettings {
    /// "debug" adds a line for each event and action.
    #[serde(default)]
    pub(crate) level: LogLevel,
    /// "json" writes one object a line, with time, level, link and message.
    #[serde(default)]
    pub(crate) format: LogFormat,
    /// A file that gets the log too, relative to the config file. It is rotated at 10 MiB, and 3 older files are kept.
    file: Option<PathBuf>,
}

impl LogSettings {
    /// The log file, relative to the config file. An empty name is none.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref().filter(|file| !file.as_os_str().is_empty())
    }

    /// The `[log]` table of a config file that is wrong elsewhere. A file name that holds a variable is left out.
    pub(crate) fn salvage(config: &Path) -> Option<Self> {
        let text = read_text(config).ok()?;
        let (root, _errors) = DeTable::parse_recoverable(&text);
        let mut settings = Self::deserialize(ValueDeserializer::from(root.get_ref().get("log")?.clone())).ok()?;
        settings.file.take_if(|file| file.to_string_lossy().contains("${"));
        Some(settings)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}
