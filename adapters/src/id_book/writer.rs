//! Appends ids to a table's file from a thread of its own, so that a slow disk stops no link.

use crate::private_files;
use botferry_codecs::{Id, json::Emit};
use botferry_locale::text;
use parking_lot::Mutex;
use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
};

/// How many ids may wait for the disk. With the limit on an id's length, that is 4 MiB.
const MOST_WAITING: usize = 8192;

/// An id to append.
pub(super) struct Change {
    pub(super) id: Id,
    /// Whether the file is full, and becomes the `.old` one first.
    pub(super) starts_new_file: bool,
}

/// Writes one table's file. Dropping it waits for what is queued.
pub(super) struct Writer {
    path: PathBuf,
    /// Started by the first id, as most gateways never have one.
    running: Option<Running>,
    /// The latest failure that has not been reported.
    error: Arc<Mutex<Option<io::Error>>>,
}

struct Running {
    changes: mpsc::SyncSender<Change>,
    thread: JoinHandle<()>,
}

impl Writer {
    pub(super) fn new(path: PathBuf) -> Self {
        Self { path, running: None, error: Arc::default() }
    }

    /// Has `change` written. An error is that of an earlier change, or says that this one found no room.
    pub(super) fn queue(&mut self, change: Change) -> io::Result<()> {
        let running = match &mut self.running {
            Some(running) => running,
            None => self.running.insert(self.start()?),
        };
        running.changes.try_send(change).map_err(|_| io::Error::other(text!("id-book-disk-slow")))?;
        self.take_error()
    }

    /// Fails if a write has failed since the last call.
    pub(super) fn take_error(&self) -> io::Result<()> {
        self.error.lock().take().map_or(Ok(()), Err)
    }

    fn start(&self) -> io::Result<Running> {
        let (changes, queued) = mpsc::sync_channel(MOST_WAITING);
        let path = self.path.clone();
        let latest_error = self.error.clone();
        let thread = thread::Builder::new().name("id-book".to_owned()).spawn(move || {
            let mut file = None;
            for change in queued {
                if let Err(error) = write(&path, &mut file, &change) {
                    *latest_error.lock() = Some(error);
                }
            }
        })?;
        Ok(Running { changes, thread })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if let Some(Running { changes, thread }) = self.running.take() {
            drop(changes);
            _ = thread.join();
        }
    }
}

/// Makes `change` to the file at `path`, which is kept open in `file`.
fn write(path: &Path, file: &mut Option<File>, change: &Change) -> io::Result<()> {
    if change.starts_new_file {
        *file = None;
        private_files::rename(path, path.with_extension("old"))?;
    }
    let file = match file {
        Some(file) => file,
        None => {
            path.parent().map_or(Ok(()), private_files::create_directory)?;
            file.insert(private_files::options().append(true).open(path)?)
        }
    };
    // The line break comes first, so that a torn line never spoils the next.
    let mut line = "\n".to_owned();
    change.id.as_str().emit(&mut line);
    file.write_all(line.as_bytes())
}
