//! A new config for a running gateway. Only the links that changed restart, and their events wait meanwhile.

use super::{StartError, links::GatewayState};
use crate::{Config, logging};
use std::{sync::Arc, time::Duration};
use tracing::{info, warn};

const GRACE: Duration = Duration::from_secs(3);
/// Looking is cheap, and unlike change notification it works across an editor's rename, a Docker mount and a network drive.
const WATCH_INTERVAL: Duration = Duration::from_millis(400);

impl GatewayState {
    /// Gives the changed keys that take effect only at the next start. After an error the old config runs.
    pub(crate) async fn reload(&self, mut new: Config) -> Result<Vec<&'static str>, StartError> {
        let (_one_at_a_time, old) = (self.reloading.lock().await, self.config());
        let (wanted, running) = (&mut new.general, &old.general);
        let fixed = [
            ("data_dir", std::mem::replace(&mut wanted.data_dir, running.data_dir.clone()) != running.data_dir),
            ("journal", std::mem::replace(&mut wanted.journal, running.journal.clone()) != running.journal),
            ("admin", std::mem::replace(&mut wanted.admin, running.admin.clone()) != running.admin),
        ];
        if let Err(error) = self.switch_to(Arc::new(new)).await {
            if let Err(again) = self.switch_to(old).await {
                warn!("the old config could not be restored whole: {again}");
            }
            return Err(error);
        }
        Ok(fixed.into_iter().filter(|(_, changed)| *changed).map(|(key, _)| key).collect())
    }

    async fn switch_to(&self, new: Arc<Config>) -> Result<(), StartError> {
        let old = self.config();
        let upstreams =
            old.upstreams.iter().filter(|link| !new.upstreams.contains(link)).map(|link| link.name.as_str());
        let downstreams =
            old.downstreams.iter().filter(|link| !new.downstreams.contains(link)).map(|link| link.name.as_str());
        // Downstreams first: their last calls need the upstreams.
        for names in [downstreams.collect::<Vec<_>>(), upstreams.collect()] {
            self.stop_links(GRACE, |link| names.contains(&link.monitor.name())).await;
        }
        if new.general.media != old.general.media {
            self.resolver.reconfigure(&new.general.media);
        }
        logging::apply(&new.general.log);
        *self.config.lock() = new.clone();
        // Nothing is awaited from here on, so no event sees a mixture of old and new rules.
        let (before, disabled) = (self.pipeline.consumers(), new.disabled_downstreams());
        let consumers = self.consumers();
        // Until all have started, one that is on its way out keeps its events, in case the old config must return.
        let leaving = before.into_iter().filter(|old| consumers.iter().all(|new| new.name != old.name));
        let still_parked = [old.disabled_downstreams(), disabled.clone()].concat();
        self.pipeline.set_consumers(leaving.chain(consumers.clone()).collect(), &still_parked);
        self.start_links()?;
        self.pipeline.set_consumers(consumers, &disabled);
        self.pipeline.accounts.keep_upstreams(|name| self.source(name).is_some());
        self.pipeline.save_cursors();
        Ok(())
    }

    /// A reload that is cut short would leave links stopped.
    pub(crate) async fn between_reloads(&self, work: impl FnOnce()) {
        let _none_under_way = self.reloading.lock().await;
        work();
    }

    /// Reads the config file again, and says in the log how it went.
    pub(crate) async fn reload_file(&self) -> Result<Vec<&'static str>, String> {
        let outcome = match self.config().file.as_deref().map(Config::load) {
            None => Err("there is no config file".to_owned()),
            Some(Err(error)) => Err(error.to_string().replace("\n  fix:", ".")),
            Some(Ok(config)) => {
                config.warnings().iter().for_each(|warning| warn!("{}. {}", warning.cause(), warning.fix()));
                self.reload(config).await.map_err(|error| error.to_string())
            }
        };
        match &outcome {
            Ok(fixed) if fixed.is_empty() => info!("reloaded the config"),
            Ok(fixed) => {
                warn!("reloaded the config, apart from `{}`, which only a restart changes", fixed.join("`, `"))
            }
            Err(error) => warn!("the old config goes on running: {error}"),
        }
        *self.config_error.lock() = outcome.as_ref().err().cloned();
        outcome
    }

    /// Reloads once the file has changed and then stayed the same for a moment, so that half a save is never read.
    pub(crate) async fn watch_file(self: Arc<Self>) {
        let (mut applied, mut last) = (Some(self.config().text.0.clone()), None);
        loop {
            tokio::time::sleep(WATCH_INTERVAL).await;
            let _not_while_saving = self.saving.lock().await;
            let Some(path) = self.config().file.clone() else { continue };
            let Ok(text) = tokio::task::spawn_blocking(move || crate::config::read_text(&path).ok()).await else {
                return;
            };
            if std::mem::replace(&mut last, text.clone()) == text && applied != text {
                // The console and SIGHUP may have been there first.
                if text.as_ref() != Some(&self.config().text.0) || self.config_error.lock().is_some() {
                    _ = self.reload_file().await;
                }
                applied = text;
            }
        }
    }
}
