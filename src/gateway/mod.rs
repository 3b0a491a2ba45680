//! Starts the links of a config, owns their tasks, and stops them in order.

mod links;
mod reload;

pub(crate) use links::GatewayState;

use crate::{Config, admin, data_dir::DataDir, journal::Journal, pipeline::Pipeline};
use botferry_adapters::monitor::{Monitor, Problem};
use links::Running;
use std::{net::SocketAddr, sync::Arc, time::Duration};
use tokio::time::{Instant, sleep};
use tokio_util::task::AbortOnDropHandle;

/// With the time that links get to close, within the 10 s that Docker allows.
const DRAIN_TIME: Duration = Duration::from_secs(5);
const LAST_EVENTS_TIME: Duration = Duration::from_millis(500);
const SWEEP_INTERVAL: Duration = Duration::from_millis(500);

/// A link, or the journal, that could not start.
#[derive(Debug, thiserror::Error)]
#[error("[{link}] {problem}")]
pub struct StartError {
    link: String,
    problem: Problem,
}

impl StartError {
    fn of(link: &str) -> impl FnOnce(Problem) -> Self {
        move |problem| Self { link: link.to_owned(), problem }
    }
}

/// A running gateway. Dropping it cuts every link at once; [`Self::shutdown`] lets them finish.
pub struct Gateway {
    core: Arc<GatewayState>,
    admin: Option<Running>,
    _chores: Vec<AbortOnDropHandle<()>>,
    data_dir: Option<DataDir>,
}

impl Gateway {
    /// Opens the journal, binds every listener and starts every link. Must be called inside a tokio runtime.
    pub fn start(config: Config) -> Result<Self, StartError> {
        let (journal_settings, admin_settings) = (config.general.journal.clone(), config.general.admin.clone());
        let data_dir = (journal_settings.enabled || admin_settings.enabled).then(|| DataDir::open(&config.data_dir()));
        let data_dir = data_dir.transpose().map_err(StartError::of("journal"))?;
        let unreadable = |error| {
            StartError::of("journal")(Problem::new(
                format!("cannot read the journal: {error}"),
                "Check the disk, and the permissions of `data_dir`",
            ))
        };
        let opened = data_dir
            .as_ref()
            .filter(|_| journal_settings.enabled)
            .map(|directory| Journal::open(directory, &journal_settings));
        let (journal, cursors) =
            opened.transpose().map_err(unreadable)?.map(|(journal, cursors)| (Arc::new(journal), cursors)).unzip();

        let pipeline = Pipeline::new(journal.clone());
        let core = Arc::new(GatewayState::new(config, pipeline.clone()));
        let (config, consumers) = (core.config(), core.consumers());
        let disabled = config.disabled_downstreams();
        pipeline.recover(cursors.unwrap_or_default(), &consumers, &disabled).map_err(unreadable)?;
        pipeline.set_consumers(consumers, &disabled);
        // Before any event, so that a new downstream is known whenever the process dies.
        pipeline.save_cursors();

        let mut chores = vec![tokio::spawn(sweep(pipeline.clone()))];
        chores.extend(journal.map(|journal| tokio::spawn(pipeline.keep_cursors(journal))));
        let _chores = chores.into_iter().map(AbortOnDropHandle::new).collect();
        let mut gateway = Self { core: core.clone(), admin: None, _chores, data_dir };
        core.start_links()?;
        if let Some(directory) = gateway.data_dir.as_ref().filter(|_| admin_settings.enabled) {
            let token = admin::token(&admin_settings, directory).map_err(StartError::of("admin"))?;
            let secrets = vec![token.expose().to_owned()];
            gateway.admin =
                Some(core.launch(Monitor::new("admin", secrets), |link| admin::start(&core, &link, token, directory))?);
        }
        Ok(gateway)
    }

    /// Where the link called `name` listens, which tells the port if the config asked for any. The admin port is "admin".
    pub fn address(&self, name: &str) -> Option<SocketAddr> {
        let links = self.core.links.lock();
        links.iter().chain(&self.admin).find(|link| link.monitor.name() == name)?.monitor.health().listening
    }

    /// Switches to `config`. Only the links that changed restart, and `data_dir`, `journal` and `admin` stay as they are.
    /// After an error the old config runs.
    pub async fn reload(&self, config: Config) -> Result<(), StartError> {
        self.core.reload(config).await.map(drop)
    }

    pub(crate) fn core(&self) -> &Arc<GatewayState> {
        &self.core
    }

    /// The name of a link whose task has ended by itself, which only a bug can cause.
    pub(crate) fn broken_link(&self) -> Option<String> {
        let links = self.core.links.lock();
        links.iter().chain(&self.admin).find(|link| link.has_ended()).map(|link| link.monitor.name().to_owned())
    }

    /// Lets connected consumers take what waits for them and calls finish, for a few seconds, then closes every link.
    pub async fn shutdown(mut self) {
        let core = self.core.clone();
        let (_no_more_reloads, pipeline) = (core.reloading.lock().await, core.pipeline.clone());
        let is_kept = pipeline.journal.as_ref().is_some_and(|journal| journal.health().fault.is_none());
        // Upstreams stay up meanwhile: replies and look-ups need them.
        self.drain(if is_kept { LAST_EVENTS_TIME } else { DRAIN_TIME }, DRAIN_TIME).await;
        self.core.stop_links(Duration::ZERO, |link| link.source.is_some()).await;
        self.drain(LAST_EVENTS_TIME, LAST_EVENTS_TIME).await;
        self.core.stop_links(LAST_EVENTS_TIME, |_| true).await;
        links::stop_all(self.admin.take().into_iter().collect(), Duration::ZERO).await;
        pipeline.sweep();
        for consumer in pipeline.consumers() {
            match consumer.tally().pending {
                0 => {}
                pending if is_kept => {
                    consumer.monitor.note(format_args!("{pending} events wait in the journal for the next start"))
                }
                pending => consumer.monitor.warn(format_args!("{pending} events were still undelivered, and are lost")),
            }
        }
        pipeline.save_cursors();
        if let Some(journal) = pipeline.journal.clone() {
            _ = tokio::task::spawn_blocking(move || journal.close()).await;
        }
    }

    async fn drain(&self, for_events: Duration, for_calls: Duration) {
        let (consumers, started) = (self.core.pipeline.consumers(), Instant::now());
        // Looked at twice in a row, because what has arrived on a socket may not have been read yet.
        let mut calm = 0;
        while calm < 2 && started.elapsed() < for_calls {
            sleep(Duration::from_millis(10)).await;
            let has_events = started.elapsed() < for_events && consumers.iter().any(|consumer| !consumer.is_drained());
            calm = if self.core.links.lock().iter().all(|link| link.work.is_empty()) && !has_events {
                calm + 1
            } else {
                0
            };
        }
    }
}

impl Drop for Gateway {
    /// The journal's threads must be done before the directory is unlocked.
    fn drop(&mut self) {
        self.core.links.lock().clear();
        self.core.pipeline.save_cursors();
        self.core.pipeline.journal.iter().for_each(|journal| journal.close());
    }
}

async fn sweep(pipeline: Arc<Pipeline>) {
    loop {
        sleep(SWEEP_INTERVAL).await;
        pipeline.sweep();
    }
}
