//! The running links.

use super::StartError;
use crate::{
    Config,
    pipeline::{Consumer, IngressHandle, Pipeline},
};
use botferry_adapters::{
    IdBook, Resolver,
    monitor::{Monitor, Problem},
    port::{Link, Task},
};
use futures_util::future::{join_all, select};
use parking_lot::Mutex;
use std::{sync::Arc, time::Duration};
use tokio::time::{Instant, timeout};
use tokio_util::{
    sync::CancellationToken,
    task::{AbortOnDropHandle, TaskTracker},
};

const CLOSE_TIME: Duration = Duration::from_secs(2);

pub(super) struct Running {
    pub(super) monitor: Arc<Monitor>,
    /// Set for an upstream.
    pub(super) source: Option<Arc<IngressHandle>>,
    pub(super) work: TaskTracker,
    stop: CancellationToken,
    task: AbortOnDropHandle<()>,
}

impl Running {
    pub(super) fn has_ended(&self) -> bool {
        self.task.is_finished()
    }
}

/// What the gateway shares with its admin port.
pub(crate) struct GatewayState {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) started: Instant,
    pub(super) config: Mutex<Arc<Config>>,
    /// Why the config file, as it is now, is not the one that runs.
    pub(crate) config_error: Mutex<Option<String>>,
    pub(super) reloading: tokio::sync::Mutex<()>,
    /// Held while the admin port changes the file, when the file and the running config may differ.
    pub(crate) saving: tokio::sync::Mutex<()>,
    pub(super) resolver: Arc<Resolver>,
    ids: Arc<IdBook>,
    pub(super) links: Mutex<Vec<Running>>,
}

impl GatewayState {
    pub(super) fn new(config: Config, pipeline: Arc<Pipeline>) -> Self {
        Self {
            pipeline,
            started: Instant::now(),
            resolver: Arc::new(Resolver::new(&config.general.media)),
            ids: Arc::new(IdBook::new(&config.data_dir())),
            config: Mutex::new(Arc::new(config)),
            config_error: Mutex::default(),
            reloading: tokio::sync::Mutex::new(()),
            saving: tokio::sync::Mutex::new(()),
            links: Mutex::default(),
        }
    }

    pub(crate) fn config(&self) -> Arc<Config> {
        self.config.lock().clone()
    }

    pub(crate) fn monitor(&self, name: &str) -> Option<Arc<Monitor>> {
        self.links.lock().iter().find(|link| link.monitor.name() == name).map(|link| link.monitor.clone())
    }

    pub(crate) fn source(&self, name: &str) -> Option<Arc<IngressHandle>> {
        self.links.lock().iter().find(|link| link.monitor.name() == name)?.source.clone()
    }

    /// One for each enabled downstream. Those whose link runs stay as they are.
    pub(super) fn consumers(&self) -> Vec<Arc<Consumer>> {
        let (config, running) =
            (self.config(), |name: &str| self.monitor(name).and_then(|_| self.pipeline.consumer(name)));
        let enabled = config.downstreams.iter().filter(|link| link.common.enabled);
        enabled
            .map(|link| running(&link.name).unwrap_or_else(|| Consumer::new(link, &config.base, &self.pipeline)))
            .collect()
    }

    /// Starts those that are enabled and do not run yet.
    pub(super) fn start_links(&self) -> Result<(), StartError> {
        let config = self.config();
        for link in config.downstreams.iter().filter(|link| link.common.enabled && self.monitor(&link.name).is_none()) {
            let Some(consumer) = self.pipeline.consumer(&link.name) else { continue };
            let running = self.launch(consumer.monitor.clone(), |own| {
                let egress = consumer.egress(self.pipeline.clone(), own.work.clone());
                let task = link.kind.adapter().start(own, egress)?;
                Ok(Box::pin(async move { _ = select(task, Box::pin(consumer.chores())).await }))
            })?;
            self.links.lock().push(running);
        }
        for link in config.upstreams.iter().filter(|link| link.common.enabled && self.monitor(&link.name).is_none()) {
            let adapter = link.kind.adapter();
            let monitor = Monitor::new(&link.name, adapter.sockets().secret_values());
            let source = IngressHandle::new(self.pipeline.clone(), monitor.clone(), link.common.pace());
            let running = self.launch(monitor, |own| adapter.start(own, source.clone()))?;
            self.links.lock().push(Running { source: Some(source), ..running });
        }
        Ok(())
    }

    pub(super) fn launch(
        &self,
        monitor: Arc<Monitor>,
        start: impl FnOnce(Link) -> Result<Task, Problem>,
    ) -> Result<Running, StartError> {
        let (stop, work) = (CancellationToken::new(), TaskTracker::new());
        let link = Link {
            monitor: monitor.clone(),
            stop: stop.clone(),
            work: work.clone(),
            base: self.config().base.clone(),
            resolver: self.resolver.clone(),
            ids: self.ids.clone(),
        };
        let task = start(link).map_err(StartError::of(monitor.name()))?;
        Ok(Running { monitor, source: None, work, stop, task: AbortOnDropHandle::new(tokio::spawn(task)) })
    }

    /// The links get `grace` to finish the calls and posts that are under way.
    pub(super) async fn stop_links(&self, grace: Duration, picks: impl Fn(&Running) -> bool) {
        let picked = self.links.lock().extract_if(.., |link| picks(link)).collect();
        stop_all(picked, grace).await;
    }
}

pub(super) async fn stop_all(mut links: Vec<Running>, grace: Duration) {
    links.iter().for_each(|link| _ = link.work.close());
    let finishing = async {
        // Looked at again, because one piece of work may hand over to the next.
        while links.iter().any(|link| !link.work.is_empty()) {
            join_all(links.iter().map(|link| link.work.wait())).await;
            tokio::task::yield_now().await;
        }
    };
    _ = timeout(grace, finishing).await;
    links.iter().for_each(|link| link.stop.cancel());
    _ = timeout(CLOSE_TIME, join_all(links.iter_mut().map(|link| &mut link.task))).await;
    // One that hangs must still have let go of its port before a successor binds it.
    links.retain(|link| !link.has_ended());
    links.iter().for_each(|link| link.task.abort());
    join_all(links.into_iter().map(|link| link.task)).await;
}
