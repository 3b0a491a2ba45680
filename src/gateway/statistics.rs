//! Feeds the statistics from the pipeline, and has them saved at intervals.

use super::GatewayState;
use crate::{
    activity::{Activity, Source},
    journal::target_of,
};
use botferry_adapters::port::unix_millis;
use std::{sync::Arc, time::Duration};

/// How often the counts are written, which is also the most that a kill can lose.
const SAVE_INTERVAL: Duration = Duration::from_secs(30);
/// The first save comes early, so that a gateway that is killed again and again still keeps something.
const FIRST_SAVE: Duration = Duration::from_secs(3);

impl Source for GatewayState {
    fn activity<T>(&self, work: impl FnOnce(&mut Activity) -> T) -> T {
        self.pipeline.with_activity(work)
    }

    fn downstream_names(&self) -> impl Iterator<Item = (u32, Arc<str>)> {
        let config = self.config();
        let mut names: Vec<Arc<str>> = config.downstreams.iter().map(|link| link.name.as_str().into()).collect();
        // Alerts that go to a chat are sent under this name.
        names.push("alert".into());
        names.into_iter().map(|name| (target_of(&name), name))
    }
}

impl GatewayState {
    /// Saves the statistics, off the link thread, for as long as the gateway runs.
    pub(crate) async fn keep_statistics(self: Arc<Self>) {
        tokio::time::sleep(FIRST_SAVE).await;
        loop {
            let state = self.clone();
            _ = tokio::task::spawn_blocking(move || state.statistics.save(&*state, unix_millis())).await;
            tokio::time::sleep(SAVE_INTERVAL).await;
        }
    }

    /// Saves the statistics for the last time. It blocks.
    pub(crate) fn close_statistics(&self) {
        self.statistics.close(self, unix_millis());
    }
}
