//! Starts and stops the tasks of links.

use super::{GatewayState, StartError};
use crate::{
    config::DownstreamConfig,
    pipeline::{Consumer, IngressHandle},
};
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::{Link, Task},
};
use futures_util::future::{join_all, select};
use std::{sync::Arc, time::Duration};
use tokio::time::timeout;
use tokio_util::{
    sync::CancellationToken,
    task::{AbortOnDropHandle, TaskTracker},
};

/// How long a link has to close its sockets once it is told to stop.
const CLOSE_TIME: Duration = Duration::from_secs(2);

/// The task of a link, or of the admin port. Dropping it aborts the task.
pub(crate) struct RunningLink {
    pub(crate) monitor: Arc<Monitor>,
    /// Set for an upstream.
    pub(crate) ingress: Option<Arc<IngressHandle>>,
    /// The calls and posts that are under way.
    pub(crate) work: TaskTracker,
    stop: CancellationToken,
    task: AbortOnDropHandle<()>,
}

impl RunningLink {
    pub(crate) fn has_ended(&self) -> bool {
        self.task.is_finished()
    }
}

impl GatewayState {
    /// The monitor of the link called `name`, if it runs.
    pub(crate) fn monitor(&self, name: &str) -> Option<Arc<Monitor>> {
        self.links.lock().iter().find(|link| link.monitor.name() == name).map(|link| link.monitor.clone())
    }

    /// The way into the pipeline of the upstream called `name`, if it runs.
    pub(crate) fn ingress(&self, name: &str) -> Option<Arc<IngressHandle>> {
        self.links.lock().iter().find(|link| link.monitor.name() == name)?.ingress.clone()
    }

    /// A consumer for each enabled downstream. One whose link runs keeps that link, and gets the rules as they are now.
    pub(crate) fn consumers(&self) -> Vec<Arc<Consumer>> {
        let config = self.config();
        let running = |name: &str| self.monitor(name).and_then(|_| self.pipeline.consumer(name));
        let consumer_for = |link: &DownstreamConfig| match running(&link.name) {
            Some(consumer) => consumer.with_rules(link, &config.base, &self.pipeline),
            None => Consumer::new(link, &config.base, &self.pipeline),
        };
        config.downstreams.iter().filter(|link| link.common.enabled).map(consumer_for).collect()
    }

    /// Starts the links that are enabled and do not run yet, under the guards of the config.
    pub(crate) fn start_links(&self) -> Result<(), StartError> {
        let config = self.config();
        self.pipeline.configure_guards(&config.general.guard);
        for link in config.downstreams.iter().filter(|link| link.common.enabled && self.monitor(&link.name).is_none()) {
            let Some(consumer) = self.pipeline.consumer(&link.name) else { continue };
            let running = self.spawn_link(consumer.monitor.clone(), TaskTracker::new(), |context| {
                let egress = consumer.egress(self.pipeline.clone(), context.work.clone());
                let task = link.kind.adapter().start(context, egress)?;
                Ok(Box::pin(async move {
                    select(task, Box::pin(consumer.chores())).await;
                }))
            })?;
            self.links.lock().push(running);
        }
        for link in config.upstreams.iter().filter(|link| link.common.enabled && self.monitor(&link.name).is_none()) {
            let adapter = link.kind.adapter();
            let monitor = Monitor::new(&link.name, adapter.sockets().secret_values());
            let work = TaskTracker::new();
            let ingress = IngressHandle::new(self.pipeline.clone(), monitor.clone(), link.common.pace(), work.clone());
            let running = self.spawn_link(monitor, work, |context| adapter.start(context, ingress.clone()))?;
            self.links.lock().push(RunningLink { ingress: Some(ingress), ..running });
        }
        let upstreams = config.upstreams.iter().filter(|link| link.common.enabled);
        self.pipeline.accounts.keep_upstreams(&upstreams.map(|link| link.name.as_str()).collect::<Vec<_>>());
        Ok(())
    }

    /// Gives `start` what a running link needs, and spawns the task that it returns.
    pub(crate) fn spawn_link(
        &self,
        monitor: Arc<Monitor>,
        work: TaskTracker,
        start: impl FnOnce(Link) -> Result<Task, Problem>,
    ) -> Result<RunningLink, StartError> {
        let stop = CancellationToken::new();
        let link = Link {
            monitor: monitor.clone(),
            stop: stop.clone(),
            work: work.clone(),
            base: self.config().base.clone(),
            resolver: self.resolver.clone(),
            ids: self.ids.clone(),
            media: self.media.clone(),
        };
        let task = start(link).map_err(|problem| StartError::new(monitor.name(), problem))?;
        Ok(RunningLink { monitor, ingress: None, work, stop, task: AbortOnDropHandle::new(tokio::spawn(task)) })
    }

    /// Stops the links that `picks` chooses. See [`stop_all`].
    pub(crate) async fn stop_links(&self, grace: Duration, picks: impl Fn(&RunningLink) -> bool) {
        let picked = self.links.lock().extract_if(.., |link| picks(link)).collect();
        let still_working = stop_all(picked, grace).await;
        let mut finishing = self.finishing.lock();
        finishing.retain(|link| !link.has_ended());
        finishing.extend(still_working);
    }
}

/// Stops `links`, after giving them `grace` to finish the calls and posts that are under way.
///
/// Gives back those that have no port to let go of and still have work, such as replies that wait for the send rate.
/// They end by themselves when that is done, unless they are dropped.
pub(crate) async fn stop_all(mut links: Vec<RunningLink>, grace: Duration) -> Vec<RunningLink> {
    for link in &links {
        link.work.close();
    }
    let finishing = async {
        // The links are checked again after waiting, because one piece of work may hand over to the next.
        while links.iter().any(|link| !link.work.is_empty()) {
            join_all(links.iter().map(|link| link.work.wait())).await;
            tokio::task::yield_now().await;
        }
    };
    _ = timeout(grace, finishing).await;
    for link in &links {
        link.stop.cancel();
    }
    _ = timeout(CLOSE_TIME, join_all(links.iter_mut().map(|link| &mut link.task))).await;
    links.retain(|link| !link.has_ended());
    let may_go_on = |link: &mut RunningLink| !link.work.is_empty() && link.monitor.health().listening.is_none();
    let still_working = links.extract_if(.., may_go_on).collect();
    // A link that hangs is aborted: it must let go of its port before a successor binds it.
    for link in &links {
        link.task.abort();
    }
    join_all(links.into_iter().map(|link| link.task)).await;
    still_working
}
