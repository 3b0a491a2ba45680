//! Tells the owner of troubles, at a URL or in a chat.
//!
//! The gateway hands [`Alerts::observe`] its config and its troubles a few times a second. Each alert has a `schedule`
//! that decides what to tell, and a task of its own that sends it, so no alert waits for another and no event for any.

mod alert;
mod chat;
mod memory;
mod message;
mod push;
mod schedule;
mod setback;

pub(crate) use alert::AlertReport;

use crate::{Config, config::AlertSettings, health::Trouble, pipeline::Pipeline};
use alert::Alert;
use botferry_adapters::{monitor::Problem, port::unix_millis};
use botferry_locale::problem;
use memory::Memory;
use message::Message;
use parking_lot::Mutex;
use setback::{Setback, SetbackKind};
use std::{collections::BTreeMap, path::Path, sync::Arc};
use tokio_util::task::AbortOnDropHandle;

/// The alerts of a running gateway.
#[derive(Default)]
pub(crate) struct Alerts {
    running: Mutex<BTreeMap<String, Running>>,
    memory: Mutex<Arc<Memory>>,
}

struct Running {
    alert: Arc<Alert>,
    _task: AbortOnDropHandle<()>,
}

impl Alerts {
    /// Reads what earlier runs have told from the data directory, and keeps it there from now on.
    pub(crate) fn keep_in(&self, directory: &Path, config: &Config) {
        *self.memory.lock() = Arc::new(Memory::open(directory, |name| config.general.alert.contains_key(name)));
    }

    /// Starts and stops alerts to match `config`, and shows each the troubles that last.
    pub(crate) fn observe(&self, config: &Config, pipeline: &Arc<Pipeline>, troubles: &[Trouble]) {
        let configured = &config.general.alert;
        let mut running = self.running.lock();
        running.retain(|name, _| configured.get(name).is_some_and(|settings| settings.enabled));
        for (name, settings) in configured.iter().filter(|(_, settings)| settings.enabled) {
            let entry = running.entry(name.clone()).or_insert_with(|| {
                let memory = self.memory.lock().clone();
                let alert = Arc::new(Alert::new(name, settings, &memory));
                let task = tokio::spawn(alert.clone().run(pipeline.clone(), memory));
                Running { alert, _task: AbortOnDropHandle::new(task) }
            });
            entry.alert.observe(settings, troubles, unix_millis());
        }
    }

    /// Ends every alert's task.
    pub(crate) fn stop(&self) {
        self.running.lock().clear();
    }

    /// How each enabled alert has fared, by name.
    pub(crate) fn reports(&self) -> Vec<AlertReport> {
        self.running.lock().values().map(|running| running.alert.report()).collect()
    }
}

/// Makes one attempt to send a test message. A chat alert needs the `pipeline` of a running gateway.
pub(crate) async fn test(pipeline: Option<&Pipeline>, name: &str, settings: &AlertSettings) -> Result<(), Problem> {
    attempt(pipeline, settings, &Message::test(name, unix_millis())).await.map_err(|setback| setback.problem)
}

/// Makes one attempt to send `message` where `settings` say.
async fn attempt(pipeline: Option<&Pipeline>, settings: &AlertSettings, message: &Message) -> Result<(), Setback> {
    match (&settings.url, pipeline.zip(settings.chat())) {
        (Some(url), _) => push::send(settings, url, message).await,
        (None, Some((pipeline, chat))) => chat::send(pipeline, &chat, message).await,
        (None, None) => Err(Setback { problem: problem!("alert-needs-gateway"), kind: SetbackKind::NoAccount }),
    }
}
