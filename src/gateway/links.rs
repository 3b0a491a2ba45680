//! The running links.

use super::StartError;
use crate::{
    Config,
    pipeline::{Consumer, Pipeline, Source},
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Upstream,
    Downstream,
    Admin,
}

pub(super) struct Running {
    pub(super) role: Role,
    pub(super) monitor: Arc<Monitor>,
    stop: CancellationToken,
    task: AbortOnDropHandle<()>,
}

impl Running {
    pub(super) fn has_ended(&self) -> bool {
        self.task.is_finished()
    }
}

/// What the gateway shares with its admin port.
pub(crate) struct Core {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) started: Instant,
    config: Mutex<Arc<Config>>,
    resolver: Arc<Resolver>,
    ids: Arc<IdBook>,
    pub(super) work: TaskTracker,
    pub(super) links: Mutex<Vec<Running>>,
}

impl Core {
    pub(super) fn new(config: Config, pipeline: Arc<Pipeline>) -> Self {
        Self {
            pipeline,
            started: Instant::now(),
            resolver: Arc::new(Resolver::new(&config.general.media)),
            ids: Arc::new(IdBook::new(&config.data_dir())),
            config: Mutex::new(Arc::new(config)),
            work: TaskTracker::new(),
            links: Mutex::default(),
        }
    }

    pub(crate) fn config(&self) -> Arc<Config> {
        self.config.lock().clone()
    }

    pub(crate) fn monitor(&self, name: &str) -> Option<Arc<Monitor>> {
        self.links.lock().iter().find(|link| link.monitor.name() == name).map(|link| link.monitor.clone())
    }

    pub(super) fn consumers(&self) -> Vec<Arc<Consumer>> {
        let config = self.config();
        let enabled = config.downstreams.iter().filter(|link| link.common.enabled);
        let monitor = |link: &crate::config::DownstreamConfig| {
            Monitor::new(&link.name, link.kind.adapter().sockets().secret_values())
        };
        enabled.map(|link| Consumer::new(link, &config.base, monitor(link), &self.pipeline)).collect()
    }

    pub(super) fn start_links(&self) -> Result<(), StartError> {
        let config = self.config();
        for link in &config.downstreams {
            let Some(consumer) = self.pipeline.consumer(&link.name) else { continue };
            let running = self.run(consumer.monitor.clone(), Role::Downstream, |own| {
                let task = link.kind.adapter().start(own, consumer.egress(self.pipeline.clone(), self.work.clone()))?;
                Ok(Box::pin(async move { _ = select(task, Box::pin(consumer.chores())).await }))
            })?;
            self.links.lock().push(running);
        }
        for link in config.upstreams.iter().filter(|link| link.common.enabled) {
            let adapter = link.kind.adapter();
            let running = self.launch(&link.name, Role::Upstream, adapter.sockets().secret_values(), |own| {
                let source = Source::new(self.pipeline.clone(), own.monitor.clone(), link.common.pace());
                adapter.start(own, source)
            })?;
            self.links.lock().push(running);
        }
        Ok(())
    }

    pub(super) fn launch(
        &self,
        name: &str,
        role: Role,
        secrets: Vec<String>,
        start: impl FnOnce(Link) -> Result<Task, Problem>,
    ) -> Result<Running, StartError> {
        self.run(Monitor::new(name, secrets), role, start)
    }

    fn run(
        &self,
        monitor: Arc<Monitor>,
        role: Role,
        start: impl FnOnce(Link) -> Result<Task, Problem>,
    ) -> Result<Running, StartError> {
        let stop = CancellationToken::new();
        let link = Link {
            monitor: monitor.clone(),
            stop: stop.clone(),
            work: self.work.clone(),
            base: self.config().base.clone(),
            resolver: self.resolver.clone(),
            ids: self.ids.clone(),
        };
        let task = start(link).map_err(StartError::of(monitor.name()))?;
        Ok(Running { role, monitor, stop, task: AbortOnDropHandle::new(tokio::spawn(task)) })
    }

    pub(super) async fn stop_links(&self, picks: impl Fn(&Running) -> bool) {
        let picked = self.links.lock().extract_if(.., |link| picks(link)).collect();
        stop_all(picked).await;
    }
}

pub(super) async fn stop_all(links: Vec<Running>) {
    links.iter().for_each(|link| link.stop.cancel());
    _ = timeout(CLOSE_TIME, join_all(links.into_iter().map(|link| link.task))).await;
}
