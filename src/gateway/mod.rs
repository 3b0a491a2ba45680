//! The state of a running gateway: its config, its pipeline and its links. The admin port reads and changes it, and
//! `lifecycle` creates and ends it.

mod changes;
mod health;
mod links;
mod reload;
mod statistics;
mod status;
mod watch;

pub(crate) use links::{RunningLink, stop_all};

use crate::{Config, activity::Statistics, alerts::Alerts, pipeline::Pipeline};
use botferry_adapters::{IdBook, MediaStore, Resolver, monitor::Problem};
use parking_lot::Mutex;
use std::sync::Arc;
use tokio::time::Instant;

/// A link, or the journal, that could not start.
#[derive(Debug, thiserror::Error)]
#[error("[{link}] {problem}")]
pub struct StartError {
    link: String,
    problem: Problem,
}

impl StartError {
    /// `link` is a link's name, "journal" or "admin".
    pub(crate) fn new(link: &str, problem: Problem) -> Self {
        Self { link: link.to_owned(), problem }
    }

    /// The problem, whose cause opens with the link's name.
    pub(crate) fn problem(&self) -> Problem {
        self.problem.clone().map_cause(|cause| cause.map(|words| format!("[{}] {words}", self.link)))
    }
}

/// What the gateway shares with its admin port.
pub(crate) struct GatewayState {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) alerts: Alerts,
    pub(crate) statistics: Statistics,
    /// The links that run, without the admin port.
    pub(crate) links: Mutex<Vec<RunningLink>>,
    /// Links that have stopped, and only carry out the replies that they still had.
    pub(crate) finishing: Mutex<Vec<RunningLink>>,
    /// Why the config file, as it is now, is not the one that runs.
    pub(crate) config_error: Mutex<Option<Problem>>,
    /// Held during a reload, so that there is one at a time, and none during shutdown.
    pub(crate) reloading: tokio::sync::Mutex<()>,
    /// Held while the admin port changes the file, when the file and the running config may differ.
    pub(crate) saving: tokio::sync::Mutex<()>,
    health: Mutex<health::HealthState>,
    started: Instant,
    config: Mutex<Arc<Config>>,
    resolver: Arc<Resolver>,
    ids: Arc<IdBook>,
    pub(crate) media: Arc<MediaStore>,
}

impl GatewayState {
    /// A gateway in which no link runs yet.
    pub(crate) fn new(config: Config, pipeline: Arc<Pipeline>) -> Self {
        Self {
            pipeline,
            alerts: Alerts::default(),
            statistics: Statistics::default(),
            links: Mutex::default(),
            finishing: Mutex::default(),
            config_error: Mutex::default(),
            reloading: tokio::sync::Mutex::new(()),
            saving: tokio::sync::Mutex::new(()),
            health: Mutex::default(),
            started: Instant::now(),
            resolver: Arc::new(Resolver::new(&config.general.media)),
            ids: Arc::new(IdBook::new(&config.data_dir())),
            media: Arc::default(),
            config: Mutex::new(Arc::new(config)),
        }
    }

    /// The config that runs.
    pub(crate) fn config(&self) -> Arc<Config> {
        self.config.lock().clone()
    }
}
