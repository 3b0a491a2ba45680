//! What each alert has told, kept in the data directory so that a restart neither repeats nor forgets it.

use super::schedule::Told;
use botferry_adapters::{monitor::log_warning, private_files};
use botferry_locale::{io_error, problem};
use parking_lot::Mutex;
use std::{
    collections::BTreeMap,
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

const FILE: &str = "alerts.json";
/// How long an alert waits for the disk. A disk that hangs may be the very trouble to tell.
const SAVE_TIME: Duration = Duration::from_secs(2);

/// What was told, by the alert's name.
#[derive(Default)]
pub(super) struct Memory {
    /// `None` if the gateway has no data directory.
    path: Option<PathBuf>,
    told: Mutex<BTreeMap<String, Vec<Told>>>,
    /// Held while the file is written.
    writing: Mutex<()>,
}

impl Memory {
    /// Reads the file in `directory`, and keeps what it says of the alerts that `is_configured`.
    pub(super) fn open(directory: &Path, is_configured: impl Fn(&str) -> bool) -> Self {
        let path = directory.join(FILE);
        let read = fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
        let mut told: BTreeMap<String, Vec<Told>> = read.unwrap_or_else(|error| {
            if error.kind() != io::ErrorKind::NotFound {
                log_warning(&problem!("alert-memory-unreadable", file = FILE, error = io_error(&error)));
            }
            BTreeMap::new()
        });
        told.retain(|name, _| is_configured(name));
        Self { path: Some(path), told: Mutex::new(told), writing: Mutex::default() }
    }

    pub(super) fn recall(&self, alert: &str) -> Vec<Told> {
        self.told.lock().get(alert).cloned().unwrap_or_default()
    }

    /// Replaces what `alert` has told, and saves it off the link thread.
    pub(super) async fn remember(self: &Arc<Self>, alert: &str, told: Vec<Told>) {
        self.told.lock().insert(alert.to_owned(), told);
        let memory = self.clone();
        let saving = tokio::task::spawn_blocking(move || memory.save());
        if let Ok(Ok(Err(error))) = tokio::time::timeout(SAVE_TIME, saving).await {
            log_warning(&problem!("alert-memory-unwritable", file = FILE, error = io_error(&error)));
        }
    }

    fn save(&self) -> io::Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let _one_at_a_time = self.writing.try_lock_for(SAVE_TIME).ok_or(io::ErrorKind::TimedOut)?;
        let bytes = serde_json::to_vec(&*self.told.lock())?;
        private_files::replace(path, &bytes)
    }
}
