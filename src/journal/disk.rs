//! All that the journal asks of a file system, so that the simulation can give it one that is in memory and fails.
//!
//! Fuzz targets include this file by path, so it uses no other module.

use botferry_adapters::{monitor::open_files_hint, private_files};
use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read, Seek, SeekFrom, Write},
    path::Path,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, SystemTime},
};

/// How many descriptors are set aside for the journal's new files, in case connections use up all others.
const SPARE_DESCRIPTORS: usize = 8;

/// What a file system knows of a file without reading it.
#[derive(Clone, Copy)]
pub(crate) struct FileInfo {
    pub(crate) size: u64,
    /// When it was last written, in Unix milliseconds.
    pub(crate) modified: u64,
}

/// What to do if a file that is to be created exists.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IfPresent {
    Fail,
    /// Open it as it is.
    Open,
}

/// A file system. Every method blocks.
pub(crate) trait Disk: Send + Sync {
    /// The names in a directory.
    fn list(&self, directory: &Path) -> io::Result<Vec<String>>;

    /// `None` if there is nothing at `path`, or something other than a file.
    fn info(&self, path: &Path) -> io::Result<Option<FileInfo>>;

    /// Opens a file for reading from `offset` on.
    fn read(&self, path: &Path, offset: u64) -> io::Result<Box<dyn Read>>;

    /// Creates a private file for reading and writing, and its directory if that is missing.
    fn create(&self, path: &Path, if_present: IfPresent) -> io::Result<Arc<dyn DiskFile>>;

    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Moves a file, in place of any that is at `to`.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    /// Makes the names in a directory survive a power cut.
    fn sync_directory(&self, directory: &Path) -> io::Result<()>;
}

/// An open file. It stays usable when its name is deleted. Only [`Self::sync`] may run beside another method.
pub(crate) trait DiskFile: Send + Sync {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// After an error, any first part of `bytes` may have been written.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    fn size(&self) -> io::Result<u64>;

    fn set_size(&self, size: u64) -> io::Result<()>;

    /// `modified` is in Unix milliseconds.
    fn set_modified(&self, modified: u64) -> io::Result<()>;

    /// Makes the content survive a power cut.
    fn sync(&self) -> io::Result<()>;
}

/// Whether the error says that there is no such file.
pub(super) fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Whether the disk, or the user's quota, is full.
pub(super) fn is_out_of_space(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

/// Whether the process or the system may open no more files.
fn is_out_of_descriptors(error: &io::Error) -> bool {
    open_files_hint(error).is_some()
}

/// The operating system's files.
pub(super) struct RealDisk {
    /// Held only to be closed when no descriptor is left.
    spares: Mutex<Vec<File>>,
}

impl RealDisk {
    pub(super) fn new() -> Self {
        let mut spares = Vec::new();
        top_up(&mut spares);
        Self { spares: Mutex::new(spares) }
    }
}

/// Opens spare descriptors, as far as there are any. Windows has no limit that a gateway could reach.
fn top_up(spares: &mut Vec<File>) {
    while cfg!(unix)
        && spares.len() < SPARE_DESCRIPTORS
        && let Ok(spare) = File::open("/dev/null")
    {
        spares.push(spare);
    }
}

impl Disk for RealDisk {
    fn list(&self, directory: &Path) -> io::Result<Vec<String>> {
        // Systems disagree on the error for this. Under Wine it is "invalid name".
        if directory.is_file() {
            return Err(ErrorKind::NotADirectory.into());
        }
        fs::read_dir(directory)?.map(|file| Ok(file?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn info(&self, path: &Path) -> io::Result<Option<FileInfo>> {
        let metadata = match fs::metadata(path) {
            Err(error) if is_absent(&error) => return Ok(None),
            metadata => metadata?,
        };
        let since_epoch = metadata.modified()?.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Ok(metadata.is_file().then_some(FileInfo { size: metadata.len(), modified: since_epoch.as_millis() as u64 }))
    }

    fn read(&self, path: &Path, offset: u64) -> io::Result<Box<dyn Read>> {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    }

    fn create(&self, path: &Path, if_present: IfPresent) -> io::Result<Arc<dyn DiskFile>> {
        if let Some(directory) = path.parent() {
            private_files::create_directory(directory)?;
        }
        let mut options = private_files::options();
        options.read(true).write(true).create_new(if_present == IfPresent::Fail);
        let mut spares = self.spares.lock().unwrap_or_else(PoisonError::into_inner);
        top_up(&mut spares);
        loop {
            match options.open(path) {
                Err(error) if is_out_of_descriptors(&error) && spares.pop().is_some() => {}
                file => return Ok(Arc::new(file?)),
            }
        }
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        private_files::rename(from, to)
    }

    fn sync_directory(&self, directory: &Path) -> io::Result<()> {
        // Windows has no such call, and does not need it.
        if !cfg!(unix) {
            return Ok(());
        }
        match File::open(directory) {
            // Neither is a reason to refuse events. Most file systems make a name durable with its file in any case.
            Err(error) if is_absent(&error) || is_out_of_descriptors(&error) => Ok(()),
            directory => directory?.sync_data(),
        }
    }
}

impl DiskFile for File {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = self;
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self;
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn set_size(&self, size: u64) -> io::Result<()> {
        self.set_len(size)
    }

    fn set_modified(&self, modified: u64) -> io::Result<()> {
        File::set_modified(self, SystemTime::UNIX_EPOCH + Duration::from_millis(modified))
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data()
    }
}
