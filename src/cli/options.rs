//! The flags that every command takes, and the config file that they name.

use crate::{
    Config, ConfigError,
    config::{LogFormat, LogLevel},
};
use clap::Args;
use std::{
    io,
    path::{Path, PathBuf},
};

const DEFAULT_CONFIG: &str = "config.toml";

#[derive(Args)]
pub(super) struct Options {
    /// The config file [default: config.toml]
    #[arg(short, long, value_name = "FILE", global = true)]
    pub(super) config: Option<PathBuf>,
    /// The language of messages. Overrides BOTFERRY_LANG and `language`
    #[arg(long, value_name = "LANGUAGE", global = true, value_parser = ["en", "zh"])]
    pub(super) lang: Option<String>,
    /// Overrides `log.level`
    #[arg(long, value_name = "LEVEL", global = true)]
    pub(super) log_level: Option<LogLevel>,
    /// Overrides `log.format`
    #[arg(long, value_name = "FORMAT", global = true)]
    pub(super) log_format: Option<LogFormat>,
}

impl Options {
    pub(super) fn config_path(&self) -> &Path {
        self.config.as_deref().unwrap_or(Path::new(DEFAULT_CONFIG))
    }

    /// Whether the built-in bridge runs, which it does with no file and no `--config`.
    pub(super) fn uses_built_in(&self) -> bool {
        self.config.is_none()
            && self.config_path().symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }

    pub(super) fn load(&self) -> Result<Config, ConfigError> {
        if self.uses_built_in() { Config::built_in() } else { Config::load(self.config_path()) }
    }
}
