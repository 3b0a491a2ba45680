//! Gives a running gateway a new config.

use super::{Config, Gateway, Site};
use botferry_adapters::private_files;
use std::fs;

/// What the log says after a reload.
pub(crate) const RELOADED: &str = "reloaded the config";
/// What the log says after a reload that failed.
pub(crate) const REFUSED: &str = "the old config goes on running";

/// As editors save: a new file takes the name of the old one.
fn save(site: &Site, config: impl Into<Config>) {
    let draft = site.0.path().join("config.toml~");
    fs::write(&draft, config.into().file_text()).unwrap();
    // Windows may refuse for the moment in which the gateway reads the file, so this tries again.
    private_files::rename(draft, site.0.path().join("config.toml")).unwrap();
}

/// Saves, and waits for one more log line that holds `outcome`.
pub(crate) async fn reload(site: &Site, gateway: &Gateway, config: impl Into<Config>, outcome: &str) -> String {
    let before = gateway.log().lines().filter(|line| line.contains(outcome)).count();
    save(site, config);
    gateway.logged_times(outcome, before + 1).await
}
