//! Starts a gateway with its journal, links and admin port, owns their tasks, and stops them in order.

use crate::{
    Config, admin,
    data_dir::DataDir,
    gateway::{GatewayState, RunningLink, StartError, stop_all},
    journal::{Cursors, Journal},
    pipeline::Pipeline,
};
use botferry_adapters::monitor::Monitor;
use botferry_locale::{io_error, problem, text};
use std::{io, net::SocketAddr, sync::Arc, time::Duration};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::task::{AbortOnDropHandle, TaskTracker};

/// How long shutdown waits for consumers and calls. With the time that links get to close, it is within the 10 s that
/// Docker allows.
const DRAIN_TIME: Duration = Duration::from_secs(5);
/// How long shutdown waits for events that are safe in the journal, or that came in at the last moment.
const LAST_EVENTS_TIME: Duration = Duration::from_millis(500);
/// How often events and calls that have waited too long are looked for.
const SWEEP_INTERVAL: Duration = Duration::from_millis(500);
/// How often the alerts look at the troubles.
const ALERT_INTERVAL: Duration = Duration::from_millis(250);

/// A running gateway. Dropping it cuts every link at once; [`Self::shutdown`] lets them finish.
pub struct Gateway {
    state: Arc<GatewayState>,
    admin: Option<RunningLink>,
    /// Sweeping, and saving the cursors and the statistics.
    background: Vec<AbortOnDropHandle<()>>,
    /// Shows the troubles to the alerts.
    alerting: Option<AbortOnDropHandle<()>>,
    /// Holds the directory's lock. `None` if no journal, admin port or alert needs it.
    data_dir: Option<DataDir>,
}

impl Gateway {
    /// Opens the journal, binds every listener and starts every link. Must be called inside a tokio runtime.
    pub fn start(config: Config) -> Result<Self, StartError> {
        let general = config.general.clone();
        let data_dir = if general.journal.enabled || general.admin.enabled || !general.alert.is_empty() {
            Some(DataDir::open(&config.data_dir()).map_err(|problem| StartError::new("journal", problem))?)
        } else {
            None
        };
        let (journal, cursors) = match &data_dir {
            Some(directory) if general.journal.enabled => {
                let (journal, cursors) = Journal::open(directory, &general.journal).map_err(unreadable_journal)?;
                (Some(Arc::new(journal)), cursors)
            }
            _ => (None, Cursors::default()),
        };

        let pipeline = Pipeline::new(journal.clone());
        let state = Arc::new(GatewayState::new(config, pipeline.clone()));
        let config = state.config();
        let consumers = state.consumers();
        let disabled = config.disabled_downstreams();
        pipeline.recover(cursors, &consumers, &disabled).map_err(unreadable_journal)?;
        pipeline.set_consumers(consumers, &disabled);
        // The cursors are saved before any event, so that a new downstream is known whenever the process dies.
        pipeline.save_cursors();
        if let Some(directory) = &data_dir {
            // Whoever turns the journal off wants no record on disk of who talked when.
            state.statistics.keep_in(&directory.path, journal.is_some(), &*state);
        }

        let mut gateway = Self { state, admin: None, background: Vec::new(), alerting: None, data_dir };
        gateway.background.push(AbortOnDropHandle::new(tokio::spawn(sweep(pipeline.clone()))));
        gateway.background.push(AbortOnDropHandle::new(tokio::spawn(gateway.state.clone().keep_statistics())));
        gateway.background.push(AbortOnDropHandle::new(tokio::spawn(gateway.state.media.clone().sweep())));
        if let Some(journal) = journal {
            gateway.background.push(AbortOnDropHandle::new(tokio::spawn(pipeline.keep_cursors(journal))));
        }
        gateway.state.start_links()?;
        let data_path = gateway.data_dir.as_ref().map(|directory| directory.path.clone());
        gateway.background.push(AbortOnDropHandle::new(tokio::spawn(gateway.state.clone().watch_health(data_path))));
        if let Some(directory) = gateway.data_dir.as_ref().filter(|_| general.admin.enabled) {
            gateway.admin = Some(start_admin(&gateway.state, directory)?);
        }
        if let Some(directory) = &gateway.data_dir {
            gateway.state.alerts.keep_in(&directory.path, &config);
        }
        gateway.alerting = Some(AbortOnDropHandle::new(tokio::spawn(raise_alerts(gateway.state.clone()))));
        Ok(gateway)
    }

    /// Where the link called `name` listens, which tells the port if the config asked for any.
    ///
    /// The admin port is "admin".
    pub fn address(&self, name: &str) -> Option<SocketAddr> {
        let links = self.state.links.lock();
        links.iter().chain(&self.admin).find(|link| link.monitor.name() == name)?.monitor.health().listening
    }

    /// Switches to `config`. Only the links whose own keys changed restart, and `data_dir`, `journal` and `admin` stay as they are.
    /// After an error the old config runs.
    pub async fn reload(&self, config: Config) -> Result<(), StartError> {
        self.state.reload(config).await.map(drop)
    }

    pub(crate) fn state(&self) -> &Arc<GatewayState> {
        &self.state
    }

    /// The name of a link whose task has ended by itself, which only a bug can cause.
    pub(crate) fn broken_link(&self) -> Option<String> {
        let links = self.state.links.lock();
        links.iter().chain(&self.admin).find(|link| link.has_ended()).map(|link| link.monitor.name().to_owned())
    }

    /// Lets connected consumers take what waits for them and calls finish, for a few seconds, then closes every link.
    pub async fn shutdown(self) {
        self.wind_down(DRAIN_TIME).await;
    }

    /// [`Self::shutdown`] for a process that is about to be killed. At `limit` the links are cut, and it gives false.
    pub(crate) async fn shutdown_within(self, limit: Duration) -> bool {
        // First, so that what has been delivered is not delivered again, however the rest goes.
        self.state.pipeline.save_cursors();
        timeout(limit, self.wind_down(limit / 2)).await.is_ok()
    }

    /// Gives consumers and calls `drain_time` to finish, and then closes everything in order.
    async fn wind_down(mut self, drain_time: Duration) {
        let state = self.state.clone();
        let _no_more_reloads = state.reloading.lock().await;
        // The links that close from here on are no trouble. A message that is under way may still finish.
        self.alerting = None;
        let pipeline = &state.pipeline;
        let is_kept = pipeline.journal.is_some() && state.journal_fault().is_none();
        // Upstreams stay up meanwhile: replies and look-ups need them.
        self.drain(if is_kept { LAST_EVENTS_TIME } else { drain_time }, drain_time).await;
        self.state.stop_links(Duration::ZERO, |link| link.ingress.is_some()).await;
        pipeline.accounts.close();
        self.drain(LAST_EVENTS_TIME, LAST_EVENTS_TIME).await;
        self.state.stop_links(LAST_EVENTS_TIME, |_| true).await;
        stop_all(self.admin.take().into_iter().collect(), Duration::ZERO).await;
        for consumer in pipeline.consumers() {
            consumer.abandon_quick_actions();
        }
        pipeline.sweep();
        let recorder = pipeline.clone();
        _ = tokio::task::spawn_blocking(move || recorder.record_sends()).await;
        for consumer in pipeline.consumers() {
            match consumer.tally().pending {
                0 => {}
                pending if is_kept => consumer.monitor.note(text!("run-events-kept", pending)),
                pending => consumer.monitor.warn(problem!("run-events-lost", pending)),
            }
        }
        pipeline.save_cursors();
        if let Some(journal) = pipeline.journal.clone() {
            _ = tokio::task::spawn_blocking(move || journal.close()).await;
        }
        let state = state.clone();
        _ = tokio::task::spawn_blocking(move || state.close_statistics()).await;
    }

    /// Waits until consumers have their events and no call is under way, each within its own time limit.
    async fn drain(&self, for_events: Duration, for_calls: Duration) {
        let consumers = self.state.pipeline.consumers();
        let started = Instant::now();
        // It must be idle twice in a row, because what has arrived on a socket may not have been read yet.
        let mut idle_rounds = 0;
        while idle_rounds < 2 && started.elapsed() < for_calls {
            sleep(Duration::from_millis(10)).await;
            let has_events = started.elapsed() < for_events && consumers.iter().any(|consumer| !consumer.is_drained());
            let has_work = |links: &[RunningLink]| links.iter().any(|link| !link.work.is_empty());
            let has_calls = has_work(&self.state.links.lock()) || has_work(&self.state.finishing.lock());
            idle_rounds = if has_events || has_calls { 0 } else { idle_rounds + 1 };
        }
    }
}

impl Drop for Gateway {
    /// Cuts the links and closes the journal, whose threads must be done before the directory is unlocked.
    fn drop(&mut self) {
        self.alerting = None;
        self.state.alerts.stop();
        self.state.links.lock().clear();
        self.state.finishing.lock().clear();
        self.state.pipeline.accounts.close();
        self.state.pipeline.save_cursors();
        if let Some(journal) = &self.state.pipeline.journal {
            journal.close();
        }
        self.state.close_statistics();
    }
}

fn start_admin(state: &Arc<GatewayState>, directory: &DataDir) -> Result<RunningLink, StartError> {
    let token =
        admin::token(&state.config().general.admin, directory).map_err(|problem| StartError::new("admin", problem))?;
    let monitor = Monitor::new("admin", vec![token.expose().to_owned()]);
    state.spawn_link(monitor, TaskTracker::new(), |link| admin::start(state, &link, token, directory))
}

fn unreadable_journal(error: io::Error) -> StartError {
    StartError::new("journal", problem!("run-journal-unreadable", error = io_error(&error)))
}

/// Shows the alerts the running config and the troubles, for as long as the gateway runs.
async fn raise_alerts(state: Arc<GatewayState>) {
    loop {
        let config = state.config();
        let troubles = if config.general.alert.is_empty() { Vec::new() } else { state.troubles() };
        state.alerts.observe(&config, &state.pipeline, &troubles);
        sleep(ALERT_INTERVAL).await;
    }
}

/// Drops and fails what has waited too long, for as long as the gateway runs.
async fn sweep(pipeline: Arc<Pipeline>) {
    loop {
        sleep(SWEEP_INTERVAL).await;
        pipeline.sweep();
    }
}
