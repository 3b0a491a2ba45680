//! MaiBot installations, for the tests of `--maibot`.

use std::{fs, path::Path};
use tempfile::TempDir;

/// The bot that both registries have in the workspace's root.
pub(crate) const UPGRADED_ID: &str = "a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1";
/// The bot that [`REGISTRY_OF_MANY`] has under `bots/`.
pub(crate) const FRESH_ID: &str = "b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2";
pub(crate) const REGISTRY_OF_ONE: &[u8] = include_bytes!("../../../fixtures/maibot/registry-upgraded.sqlite3");
pub(crate) const REGISTRY_OF_MANY: &[u8] = include_bytes!("../../../fixtures/maibot/registry-many.sqlite3");

/// A working directory with an installation in `MaiBot`.
pub(crate) struct Setup(TempDir);

impl Setup {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Adds a file, whose path starts at the installation.
    pub(crate) fn with(self, file: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path().join("MaiBot").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    /// Adds the bot of 0.x, of 1.3 or of an upgraded 1.4.
    pub(crate) fn with_root_bot(self, config: impl AsRef<[u8]>) -> Self {
        self.with("config/bot_config.toml", config)
    }

    /// Adds the bot [`FRESH_ID`], as 1.4 creates one.
    pub(crate) fn with_fresh_bot(self, config: impl AsRef<[u8]>) -> Self {
        self.with(&format!("bots/{FRESH_ID}/config/bot_config.toml"), config)
    }
}

/// A `bot_config.toml` as Notepad saves it.
pub(crate) fn bot_config(bot: &str, maim_message: &str) -> String {
    format!("\u{feff}[bot]\nnickname = '麦麦'\n{bot}\n[maim_message]\n{maim_message}\n").replace('\n', "\r\n")
}
