//! A new config for a running gateway. Rules and send rates change under the running links. A link restarts only if
//! its own keys changed, and its events and calls wait meanwhile.

use super::{GatewayState, StartError, changes::Stopping, watch::Watch};
use crate::{
    Config, ConfigError,
    config::{General, read_text},
    logging,
};
use botferry_adapters::monitor::{Problem, log_warning, printable};
use botferry_locale::{problem, text};
use std::{path::Path, sync::Arc, time::Duration};
use tracing::info;

/// How long a downstream that must stop may take to finish its calls and posts. Its calls are sent after that too.
const DOWNSTREAM_GRACE: Duration = Duration::from_secs(3);
/// How long an upstream that must stop may take to answer the calls that it has. NapCat gives a send this long.
const UPSTREAM_GRACE: Duration = Duration::from_secs(10);
/// How often the config file is read. Polling is cheap, and unlike change notification it works across an editor's
/// rename, a Docker mount and a network drive.
const WATCH_INTERVAL: Duration = Duration::from_millis(400);

impl GatewayState {
    /// Switches to `new`, and gives the changed keys that take effect only at the next start.
    ///
    /// After an error the old config runs.
    pub(crate) async fn reload(&self, mut new: Config) -> Result<Vec<&'static str>, StartError> {
        let _one_at_a_time = self.reloading.lock().await;
        let old = self.config();
        let needs_restart = keep_restart_only_keys(&mut new.general, &old.general);
        self.check_ports(&new)?;
        if let Err(error) = self.switch_to(Arc::new(new)).await {
            // Another program has taken a port since the check.
            if let Err(again) = self.switch_to(old).await {
                log_warning(&problem!("reload-restore-failed", again));
            }
            return Err(error);
        }
        Ok(needs_restart)
    }

    /// Stops the links that cannot run on under `new`, and starts their successors.
    async fn switch_to(&self, new: Arc<Config>) -> Result<(), StartError> {
        let old = self.config();
        let Stopping { downstreams, upstreams } = self.links_to_stop(&new);
        // Downstreams first: the answers to their last calls need the upstreams.
        for (names, grace) in [(downstreams, DOWNSTREAM_GRACE), (upstreams, UPSTREAM_GRACE)] {
            self.stop_links(grace, |link| names.iter().any(|name| name == link.monitor.name())).await;
        }
        if new.general.media != old.general.media {
            self.resolver.reconfigure(&new.general.media);
        }
        logging::apply(&new.general.log);
        // Only a change counts, so that a program that embeds the gateway keeps the language that it chose.
        if new.general.language != old.general.language {
            new.general.language.apply();
        }
        *self.config.lock() = new.clone();
        // Nothing is awaited from here on, so no event sees a mixture of old and new rules.
        let before = self.pipeline.consumers();
        let disabled = new.disabled_downstreams();
        let consumers = self.consumers();
        // Until all have started, one that is on its way out keeps its events, in case the old config must return.
        let leaving = before.into_iter().filter(|old| consumers.iter().all(|new| new.name != old.name));
        let still_parked = [old.disabled_downstreams(), disabled.clone()].concat();
        self.pipeline.set_consumers(leaving.chain(consumers.clone()).collect(), &still_parked);
        self.start_links()?;
        self.pipeline.set_consumers(consumers, &disabled);
        for link in &new.upstreams {
            if let Some(ingress) = self.ingress(&link.name) {
                ingress.set_pace(link.common.pace());
            }
        }
        self.pipeline.save_cursors();
        Ok(())
    }

    /// Runs `work` while no reload is under way. A reload that is cut short would leave links stopped.
    pub(crate) async fn between_reloads(&self, work: impl FnOnce()) {
        let _none_under_way = self.reloading.lock().await;
        work();
    }

    /// Reads the config file again, and says in the log how it went.
    pub(crate) async fn reload_file(&self) -> Result<Vec<&'static str>, Problem> {
        self.reload_text(None).await
    }

    /// [`Self::reload_file`] with the file's `text`, if that has been read. A second read might meet a virus scanner.
    async fn reload_text(&self, text: Option<String>) -> Result<Vec<&'static str>, Problem> {
        let outcome = match self.load_file(text).await {
            Err(error) => Err(error),
            Ok(config) => {
                config.log_warnings();
                self.reload(config).await.map_err(|error| error.problem())
            }
        };
        match &outcome {
            Ok(needs_restart) if needs_restart.is_empty() => info!("{}", text!("reload-done")),
            Ok(needs_restart) => log_warning(&problem!("reload-needs-restart", keys = needs_restart.join("`, `"))),
            Err(error) => log_warning(&error.clone().map_cause(|cause| text!("reload-kept-old", cause))),
        }
        *self.config_error.lock() = outcome.as_ref().err().cloned();
        outcome
    }

    /// Reads the config file on the blocking pool, because compiling its patterns may take seconds.
    async fn load_file(&self, text: Option<String>) -> Result<Config, Problem> {
        let path = self.config().file.clone().ok_or_else(|| problem!("reload-no-file"))?;
        let load = move || {
            let loaded = match text {
                Some(text) => Config::parse(&text, &path).map(|config| Config { file: Some(path.clone()), ..config }),
                None => Config::load(&path),
            };
            loaded.map_err(|error| on_one_line(&error, &path))
        };
        tokio::task::spawn_blocking(load).await.map_err(|error| problem!("internal-error", error))?
    }

    /// Reloads once the file has changed and then stayed the same for a moment, so that half a save is never read.
    pub(crate) async fn watch_file(self: Arc<Self>) {
        let mut watch = Watch::new(self.config().text.0.clone());
        loop {
            tokio::time::sleep(WATCH_INTERVAL).await;
            let _not_while_saving = self.saving.lock().await;
            let Some(path) = self.config().file.clone() else { continue };
            let Ok(text) = tokio::task::spawn_blocking(move || read_text(&path).ok()).await else {
                return;
            };
            if watch.is_due(text.as_deref()) {
                // The console and SIGHUP may have been there first.
                if text.as_ref() != Some(&self.config().text.0) || self.config_error.lock().is_some() {
                    _ = self.reload_text(text).await;
                }
            }
        }
    }
}

/// The problem of the file at `path`, with its place in front of its cause.
fn on_one_line(error: &ConfigError, path: &Path) -> Problem {
    let line = error.line().map(|line| format!(":{line}")).unwrap_or_default();
    let Problem { code, cause, hint } = error.problem();
    let cause = cause.map(|words| format!("{}{line}: {}", path.display(), printable(words)));
    Problem { code: code.clone(), cause, hint: hint.map(printable) }
}

/// Undoes the changes in `wanted` that only a restart can make, and gives their keys.
fn keep_restart_only_keys(wanted: &mut General, running: &General) -> Vec<&'static str> {
    let mut changed = Vec::new();
    if wanted.data_dir != running.data_dir {
        wanted.data_dir = running.data_dir.clone();
        changed.push("data_dir");
    }
    if wanted.journal != running.journal {
        wanted.journal = running.journal.clone();
        changed.push("journal");
    }
    if wanted.admin != running.admin {
        wanted.admin = running.admin.clone();
        changed.push("admin");
    }
    changed
}
