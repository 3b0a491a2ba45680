//! A new config for a running gateway. Rules and send rates change under the running links. A link restarts only if
//! its own keys changed, and its events and calls wait meanwhile.

use super::{GatewayState, StartError, changes::Stopping};
use crate::{
    Config,
    config::{General, read_text},
    logging,
};
use std::{sync::Arc, time::Duration};
use tracing::{info, warn};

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
                warn!("the old config could not be restored whole: {again}");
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
    pub(crate) async fn reload_file(&self) -> Result<Vec<&'static str>, String> {
        let outcome = match self.load_file().await {
            Err(error) => Err(error),
            Ok(config) => {
                config.log_warnings();
                self.reload(config).await.map_err(|error| error.to_string())
            }
        };
        match &outcome {
            Ok(needs_restart) if needs_restart.is_empty() => info!("reloaded the config"),
            Ok(needs_restart) => {
                warn!("reloaded the config, apart from `{}`, which only a restart changes", needs_restart.join("`, `"))
            }
            Err(error) => warn!("the old config goes on running: {error}"),
        }
        *self.config_error.lock() = outcome.as_ref().err().cloned();
        outcome
    }

    /// Reads the config file on the blocking pool, because compiling its patterns may take seconds.
    async fn load_file(&self) -> Result<Config, String> {
        let path = self.config().file.clone().ok_or("there is no config file")?;
        let load = move || Config::load(&path).map_err(|error| error.to_string().replace("\n  fix:", "."));
        tokio::task::spawn_blocking(load).await.map_err(|error| error.to_string())?
    }

    /// Reloads once the file has changed and then stayed the same for a moment, so that half a save is never read.
    pub(crate) async fn watch_file(self: Arc<Self>) {
        // Each is `None` for a file that cannot be read.
        let mut applied = Some(self.config().text.0.clone());
        let mut last_seen = None;
        loop {
            tokio::time::sleep(WATCH_INTERVAL).await;
            let _not_while_saving = self.saving.lock().await;
            let Some(path) = self.config().file.clone() else { continue };
            let Ok(text) = tokio::task::spawn_blocking(move || read_text(&path).ok()).await else {
                return;
            };
            let is_steady = last_seen == text;
            last_seen.clone_from(&text);
            if is_steady && applied != text {
                // The console and SIGHUP may have been there first.
                if text.as_ref() != Some(&self.config().text.0) || self.config_error.lock().is_some() {
                    _ = self.reload_file().await;
                }
                applied = text;
            }
        }
    }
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
