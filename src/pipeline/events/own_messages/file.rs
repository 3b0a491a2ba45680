//! The file that carries own messages over a restart: one key after another, oldest first, each 8 bytes little-endian.

use super::{Key, Latest, REMEMBERED};
use botferry_adapters::{monitor::log_warning, private_files};
use botferry_locale::{io_error, problem};
use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::Path,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread::{self, JoinHandle},
};

const FILE_NAME: &str = "own-messages";
/// How many keys may wait for the disk. Further ones are known only until the next restart.
const MAX_UNWRITTEN: usize = 4096;

/// The stored keys. A key that a kill cut short is left out.
pub(super) fn read(directory: &Path) -> Vec<Key> {
    match fs::read(directory.join(FILE_NAME)) {
        Ok(bytes) => bytes.as_chunks().0.iter().map(|key| Key(u64::from_le_bytes(*key))).collect(),
        Err(error) => {
            if error.kind() != ErrorKind::NotFound {
                log_warning(&problem!("own-messages-unreadable", file = FILE_NAME, error = io_error(&error)));
            }
            Vec::new()
        }
    }
}

/// A thread that writes the file. Dropping it writes what is left.
pub(super) struct Writer {
    // Fields are dropped in this order, and the thread ends when the queue does.
    queue: SyncSender<Key>,
    _thread: JoinOnDrop,
}

struct JoinOnDrop(Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            _ = thread.join();
        }
    }
}

impl Writer {
    /// Replaces the file with `known`, and then appends to it.
    pub(super) fn start(directory: &Path, known: Latest) -> Option<Self> {
        let path = directory.join(FILE_NAME);
        let (queue, keys) = sync_channel(MAX_UNWRITTEN);
        let spawned = thread::Builder::new().name(FILE_NAME.to_owned()).spawn(move || run(&path, known, &keys));
        let thread = spawned.inspect_err(warn_of_failure).ok()?;
        Some(Self { queue, _thread: JoinOnDrop(Some(thread)) })
    }

    /// Has a key written, without waiting for the disk.
    pub(super) fn append(&self, key: Key) {
        _ = self.queue.try_send(key);
    }
}

/// Writes until the queue ends. After a failure, such as a full disk, each new key brings another try.
fn run(path: &Path, mut known: Latest, keys: &Receiver<Key>) {
    let mut has_warned = false;
    while let Err(error) = write(path, &mut known, keys) {
        if !has_warned {
            warn_of_failure(&error);
            has_warned = true;
        }
        let Ok(key) = keys.recv() else { return };
        known.add(key);
    }
}

/// Writes the file anew after every [`REMEMBERED`] keys, which bounds it at twice that many.
fn write(path: &Path, known: &mut Latest, keys: &Receiver<Key>) -> io::Result<()> {
    loop {
        let draft = path.with_extension("new");
        let bytes: Vec<u8> = known.oldest_first.iter().flat_map(|key| key.0.to_le_bytes()).collect();
        fs::write(&draft, bytes)?;
        private_files::rename(&draft, path)?;
        let mut file = File::options().append(true).open(path)?;
        for _ in 0..REMEMBERED {
            let Ok(key) = keys.recv() else { return Ok(()) };
            known.add(key);
            file.write_all(&key.0.to_le_bytes())?;
        }
    }
}

fn warn_of_failure(error: &io::Error) {
    log_warning(&problem!("own-messages-unwritable", file = FILE_NAME, error = io_error(error)));
}
