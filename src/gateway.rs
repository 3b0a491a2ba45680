//! Starts the links of a config, owns their tasks, and stops them in order.

use crate::{
    Config,
    pipeline::{Consumer, Pipeline, Source},
};
use botferry_adapters::{
    IdBook, Resolver,
    monitor::{Monitor, Problem},
    port::{Adapter, Link, Task},
};
use std::{net::SocketAddr, sync::Arc, time::Duration};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::{
    sync::CancellationToken,
    task::{AbortOnDropHandle, TaskTracker},
};

/// With the two below, within the 10 s that Docker allows.
const DRAIN_TIME: Duration = Duration::from_secs(5);
const LAST_EVENTS_TIME: Duration = Duration::from_millis(500);
const CLOSE_TIME: Duration = Duration::from_secs(2);
const SWEEP_INTERVAL: Duration = Duration::from_millis(500);

/// A link that could not start.
#[derive(Debug, thiserror::Error)]
#[error("[{link}] {problem}")]
pub struct StartError {
    link: String,
    problem: Problem,
}

struct Running {
    monitor: Arc<Monitor>,
    stop: CancellationToken,
    task: AbortOnDropHandle<()>,
}

/// A running gateway. Dropping it cuts every link at once; [`Self::shutdown`] lets them finish.
pub struct Gateway {
    config: Config,
    pipeline: Arc<Pipeline>,
    resolver: Arc<Resolver>,
    ids: Arc<IdBook>,
    work: TaskTracker,
    upstreams: Vec<Running>,
    downstreams: Vec<Running>,
    _sweeper: AbortOnDropHandle<()>,
}

impl Gateway {
    /// Binds every listener and starts every link. Must be called inside a tokio runtime.
    pub fn start(config: Config) -> Result<Self, StartError> {
        let pipeline = Pipeline::new();
        let mut gateway = Self {
            resolver: Arc::new(Resolver::new(&config.general.media)),
            ids: Arc::new(IdBook::new(&config.data_dir())),
            _sweeper: AbortOnDropHandle::new(tokio::spawn(sweep(pipeline.clone()))),
            config,
            pipeline,
            work: TaskTracker::new(),
            upstreams: Vec::new(),
            downstreams: Vec::new(),
        };
        let mut consumers = Vec::new();
        for config in gateway.config.downstreams.iter().filter(|link| link.common.enabled) {
            let adapter = config.kind.adapter();
            gateway.downstreams.push(gateway.launch(&config.name, adapter, |link| {
                let consumer = Consumer::new(config, &link.base, link.monitor.clone(), &gateway.pipeline);
                consumers.push(consumer.clone());
                let task = adapter.start(link, consumer.egress(gateway.pipeline.clone(), gateway.work.clone()))?;
                Ok(Box::pin(async move { _ = futures_util::future::select(task, Box::pin(consumer.chores())).await }))
            })?);
        }
        gateway.pipeline.set_consumers(consumers);
        for config in gateway.config.upstreams.iter().filter(|link| link.common.enabled) {
            let adapter = config.kind.adapter();
            gateway.upstreams.push(gateway.launch(&config.name, adapter, |link| {
                let source = Source {
                    pipeline: gateway.pipeline.clone(),
                    monitor: link.monitor.clone(),
                    pace: config.common.pace(),
                };
                adapter.start(link, Arc::new(source))
            })?);
        }
        Ok(gateway)
    }

    fn launch(
        &self,
        name: &str,
        adapter: &dyn Adapter,
        start: impl FnOnce(Link) -> Result<Task, Problem>,
    ) -> Result<Running, StartError> {
        let (monitor, stop) = (Monitor::new(name, adapter.sockets().secret_values()), CancellationToken::new());
        let link = Link {
            monitor: monitor.clone(),
            stop: stop.clone(),
            work: self.work.clone(),
            base: self.config.base.clone(),
            resolver: self.resolver.clone(),
            ids: self.ids.clone(),
        };
        let task = start(link).map_err(|problem| StartError { link: name.to_owned(), problem })?;
        Ok(Running { monitor, stop, task: AbortOnDropHandle::new(tokio::spawn(task)) })
    }

    /// Where the link called `name` listens, which tells the port if the config asked for any.
    pub fn address(&self, name: &str) -> Option<SocketAddr> {
        let mut links = self.upstreams.iter().chain(&self.downstreams);
        links.find(|link| link.monitor.name() == name)?.monitor.health().listening
    }

    /// The name of a link whose task has ended by itself, which only a bug can cause.
    pub(crate) fn broken_link(&self) -> Option<&str> {
        self.upstreams
            .iter()
            .chain(&self.downstreams)
            .find(|link| link.task.is_finished())
            .map(|link| link.monitor.name())
    }

    /// Lets connected consumers take what waits for them and calls finish, for a few seconds, then closes every link.
    pub async fn shutdown(mut self) {
        // Upstreams stay up meanwhile: replies and look-ups need them.
        self.drain(DRAIN_TIME).await;
        stop_all(std::mem::take(&mut self.upstreams)).await;
        self.drain(LAST_EVENTS_TIME).await;
        stop_all(std::mem::take(&mut self.downstreams)).await;
        for consumer in self.pipeline.consumers() {
            consumer.sweep();
            if let pending @ 1.. = consumer.tally().pending {
                consumer.monitor.warn(format_args!("{pending} events were still undelivered, and are lost"));
            }
        }
    }

    async fn drain(&self, limit: Duration) {
        let (consumers, deadline) = (self.pipeline.consumers(), Instant::now() + limit);
        // Looked at twice in a row, because what has arrived on a socket may not have been read yet.
        let mut calm = 0;
        while calm < 2 && Instant::now() < deadline {
            sleep(Duration::from_millis(10)).await;
            calm = if self.work.is_empty() && consumers.iter().all(|consumer| consumer.is_drained()) {
                calm + 1
            } else {
                0
            };
        }
    }
}

async fn stop_all(links: Vec<Running>) {
    links.iter().for_each(|link| link.stop.cancel());
    _ = timeout(CLOSE_TIME, futures_util::future::join_all(links.into_iter().map(|link| link.task))).await;
}

async fn sweep(pipeline: Arc<Pipeline>) {
    loop {
        sleep(SWEEP_INTERVAL).await;
        pipeline.accounts.sweep(Instant::now());
        pipeline.consumers().iter().for_each(|consumer| consumer.sweep());
    }
}
