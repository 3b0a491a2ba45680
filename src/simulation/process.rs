//! One life of the gateway: the real pipeline and journal, put together as `lifecycle` and a reload do it.

use super::disk::MemoryDisk;
use crate::{
    Config,
    journal::{Journal, Stepper},
    pipeline::{Consumer, IngressHandle, Pipeline},
};
use botferry_adapters::{monitor::Monitor, port::Egress};
use std::{path::Path, sync::Arc};
use tokio_util::task::{AbortOnDropHandle, TaskTracker};

/// What a downstream's link would be given, and its background work.
pub(super) struct Downstream {
    pub(super) consumer: Arc<Consumer>,
    pub(super) egress: Arc<dyn Egress>,
    _chores: AbortOnDropHandle<()>,
}

/// A running gateway.
pub(super) struct Process {
    pub(super) journal: Arc<Journal>,
    pub(super) stepper: Stepper,
    pub(super) pipeline: Arc<Pipeline>,
    pub(super) ingress: Arc<IngressHandle>,
    /// In the order of the config.
    pub(super) downstreams: Vec<Downstream>,
    cursor_keeper: AbortOnDropHandle<()>,
}

impl Process {
    pub(super) fn start(config: &Config, disk: &MemoryDisk) -> Self {
        let (journal, cursors, stepper) =
            Journal::open_stepped(Arc::new(disk.clone()), Path::new(""), &config.general.journal).unwrap();
        let journal = Arc::new(journal);
        let pipeline = Pipeline::new(Some(journal.clone()));
        let consumers = new_consumers(config, &pipeline);
        pipeline.recover(cursors, &consumers, &[]).unwrap();
        Self {
            downstreams: run_consumers(consumers, &pipeline),
            ingress: IngressHandle::new(pipeline.clone(), Monitor::new("source", Vec::new()), None, TaskTracker::new()),
            cursor_keeper: AbortOnDropHandle::new(tokio::spawn(pipeline.clone().keep_cursors(journal.clone()))),
            journal,
            stepper,
            pipeline,
        }
    }

    /// Replaces every consumer. The peers must have let go of their feeds.
    pub(super) fn reload(&mut self, config: &Config) {
        self.downstreams = run_consumers(new_consumers(config, &self.pipeline), &self.pipeline);
    }

    pub(super) fn is_journal_failing(&self) -> bool {
        !self.journal.extent().is_writable
    }

    /// Ends every task. With the stepper no longer called, that is a kill.
    pub(super) fn end(&mut self) {
        self.cursor_keeper.abort();
        for downstream in self.downstreams.drain(..) {
            downstream.consumer.abandon_quick_actions();
        }
    }
}

fn new_consumers(config: &Config, pipeline: &Pipeline) -> Vec<Arc<Consumer>> {
    config.downstreams.iter().map(|link| Consumer::new(link, &config.base, pipeline)).collect()
}

fn run_consumers(consumers: Vec<Arc<Consumer>>, pipeline: &Arc<Pipeline>) -> Vec<Downstream> {
    pipeline.set_consumers(consumers.clone(), &[]);
    pipeline.save_cursors();
    let run = |consumer: Arc<Consumer>| Downstream {
        egress: consumer.egress(pipeline.clone(), TaskTracker::new()),
        _chores: AbortOnDropHandle::new(tokio::spawn(consumer.clone().chores())),
        consumer,
    };
    consumers.into_iter().map(run).collect()
}
