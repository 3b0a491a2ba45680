//! The flags that every command takes, and the config file that they name.

use crate::{
    Config, ConfigError,
    config::{LogFormat, LogLevel, read_text},
};
use clap::Args;
use std::{
    env, io,
    path::{Path, PathBuf},
    sync::LazyLock,
};

const DEFAULT_CONFIG: &str = "config.toml";

#[derive(Args, Clone)]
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

/// The config file when no `--config` names one: the one in the working directory, or else the one beside the program.
///
/// An autostart runs in some other directory, where it would otherwise run the built-in bridge, with no filters.
pub(super) fn default_config_path() -> &'static Path {
    static FOUND: LazyLock<PathBuf> = LazyLock::new(|| match beside_program() {
        Some(beside) if is_missing(Path::new(DEFAULT_CONFIG)) && is_ours(&beside) => beside,
        _ => DEFAULT_CONFIG.into(),
    });
    &FOUND
}

/// Where a config file beside the program is, or would be.
pub(super) fn beside_program() -> Option<PathBuf> {
    Some(env::current_exe().ok()?.with_file_name(DEFAULT_CONFIG))
}

/// Whether `path` is meant as botferry's config, valid or not. The program may lie in the folder of another, such as an
/// adapter, whose file has the same name.
fn is_ours(path: &Path) -> bool {
    path.is_file() && read_text(path).map_or(true, |text| text.contains("upstream") || text.contains("downstream"))
}

/// A broken link or an unreadable file is not missing: it must be an error, and not lead to another config.
pub(super) fn is_missing(path: &Path) -> bool {
    path.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
}

impl Options {
    /// The config file to read.
    pub(super) fn config_path(&self) -> &Path {
        self.config.as_deref().unwrap_or_else(|| default_config_path())
    }

    /// Where a new config file goes, which without `--config` is the working directory.
    pub(super) fn new_config_path(&self) -> &Path {
        self.config.as_deref().unwrap_or(Path::new(DEFAULT_CONFIG))
    }

    /// Whether the built-in bridge runs, which it does with no file and no `--config`.
    pub(super) fn uses_built_in(&self) -> bool {
        self.config.is_none() && is_missing(self.config_path())
    }

    /// Whether the config file was found beside the program, for want of one in the working directory.
    pub(super) fn uses_file_beside_program(&self) -> bool {
        self.config.is_none() && self.config_path().is_absolute()
    }

    pub(super) fn load(&self) -> Result<Config, ConfigError> {
        if self.uses_built_in() { Config::built_in() } else { Config::load(self.config_path()) }
    }
}
