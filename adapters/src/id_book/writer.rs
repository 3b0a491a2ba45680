//! A table's two files. Lines are appended from a thread of its own, so that a slow disk stops no link.

use crate::private_files;
use botferry_locale::text;
use parking_lot::Mutex;
use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
};
use tokio::sync::oneshot;

/// How many lines may wait for the disk. With the limits on their length, that is a few MiB.
const MOST_WAITING: usize = 8192;

/// A line to append.
pub(super) struct Change {
    /// JSON text, which has no line break.
    pub(super) line: String,
    /// Whether the file is full, and becomes the `.old` one first.
    pub(super) starts_new_file: bool,
}

enum Job {
    Write(Change),
    /// Sync the file, and then say so.
    Flush(oneshot::Sender<()>),
}

/// Writes one table's file. Dropping it waits for what is queued.
pub(super) struct Writer {
    path: PathBuf,
    /// Started by the first line, as most gateways never have one.
    running: Option<Running>,
    /// The latest failure that has not been reported.
    error: Arc<Mutex<Option<io::Error>>>,
}

struct Running {
    jobs: mpsc::SyncSender<Job>,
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
        running.jobs.try_send(Job::Write(change)).map_err(|_| io::Error::other(text!("id-book-disk-slow")))?;
        self.take_error()
    }

    /// Completes once the changes queued so far are on disk or have failed, or at once if the queue is full.
    pub(super) fn flushed(&self) -> impl Future<Output = ()> + use<> {
        let (done, finished) = oneshot::channel();
        if let Some(running) = &self.running {
            _ = running.jobs.try_send(Job::Flush(done));
        }
        async {
            _ = finished.await;
        }
    }

    /// Fails if a write has failed since the last call.
    pub(super) fn take_error(&self) -> io::Result<()> {
        self.error.lock().take().map_or(Ok(()), Err)
    }

    fn start(&self) -> io::Result<Running> {
        let (jobs, queued) = mpsc::sync_channel(MOST_WAITING);
        let path = self.path.clone();
        let latest_error = self.error.clone();
        let thread = thread::Builder::new().name("id-book".to_owned()).spawn(move || {
            let mut file = None;
            for job in queued {
                let outcome = match &job {
                    Job::Write(change) => write(&path, &mut file, change),
                    Job::Flush(_) => file.as_ref().map_or(Ok(()), File::sync_data),
                };
                if let Err(error) = outcome {
                    *latest_error.lock() = Some(error);
                }
                if let Job::Flush(done) = job {
                    _ = done.send(());
                }
            }
        })?;
        Ok(Running { jobs, thread })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if let Some(Running { jobs, thread }) = self.running.take() {
            drop(jobs);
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
    file.write_all(format!("\n{}", change.line).as_bytes())
}

/// The lines of the current file at `path`, and of the `.old` one. A missing file has none.
pub(super) fn read_generations<T>(path: &Path, read: impl Fn(std::str::Lines) -> T) -> [T; 2] {
    [path.to_owned(), path.with_extension("old")].map(|path| {
        let content = std::fs::read(path).unwrap_or_default();
        read(String::from_utf8_lossy(&content).lines())
    })
}
