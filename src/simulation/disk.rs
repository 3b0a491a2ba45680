//! A disk in memory, which fails in the ways that real ones do.

use crate::journal::disk::{Disk, DiskFile, FileInfo, IfPresent};
use botferry_adapters::port::unix_millis;
use parking_lot::Mutex;
use std::{
    collections::BTreeMap,
    io::{self, Cursor, ErrorKind, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

/// What is wrong with the disk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fault {
    /// The files may take this many bytes together. A write is cut short there.
    Full { capacity: u64 },
    /// No write may go beyond this offset.
    SizeLimit { bytes: u64 },
    /// Writes are torn and fail, and so do syncs. Reading works.
    Unwritable,
    /// No file can be opened.
    NoDescriptors,
    /// No file can be deleted.
    Undeletable,
}

/// What the disk and its open files share.
#[derive(Default)]
struct Device {
    names: BTreeMap<PathBuf, Arc<Mutex<Content>>>,
    fault: Option<Fault>,
    /// How many more changes succeed before the process is killed. A write that the kill meets is torn.
    changes_until_kill: Option<u32>,
    is_killed: bool,
}

#[derive(Default)]
struct Content {
    bytes: Vec<u8>,
    modified: u64,
}

impl Device {
    fn used(&self) -> u64 {
        self.names.values().map(|content| content.lock().bytes.len() as u64).sum()
    }

    /// Counts a change, and fails it if the process does not live to finish it.
    fn begin_change(&mut self) -> io::Result<()> {
        match &mut self.changes_until_kill {
            Some(0) => self.is_killed = true,
            Some(left) => *left -= 1,
            None => {}
        }
        if self.is_killed { Err(io::Error::other("killed")) } else { Ok(()) }
    }

    fn check_descriptors(&self) -> io::Result<()> {
        let too_many_open_files = if cfg!(windows) { 4 } else { 24 };
        if self.fault == Some(Fault::NoDescriptors) {
            return Err(io::Error::from_raw_os_error(too_many_open_files));
        }
        Ok(())
    }

    fn check_writable(&self) -> io::Result<()> {
        if self.fault == Some(Fault::Unwritable) { Err(io::Error::other("input/output error")) } else { Ok(()) }
    }
}

/// The disk. Clones are the same disk, which outlasts the processes that use it.
#[derive(Clone, Default)]
pub(super) struct MemoryDisk(Arc<Mutex<Device>>);

impl MemoryDisk {
    pub(super) fn fault(&self) -> Option<Fault> {
        self.0.lock().fault
    }

    pub(super) fn set_fault(&self, fault: Option<Fault>) {
        self.0.lock().fault = fault;
    }

    /// The size of all files.
    pub(super) fn used(&self) -> u64 {
        self.0.lock().used()
    }

    /// Lets `work` make only so many changes, as if the process were killed in the middle of the next one.
    pub(super) fn cut_short(&self, changes: u32, work: impl FnOnce()) {
        self.0.lock().changes_until_kill = Some(changes);
        work();
        let mut device = self.0.lock();
        device.changes_until_kill = None;
        device.is_killed = false;
    }

    /// The segments in a directory, oldest first, whatever the fault.
    pub(super) fn logs(&self, directory: &str) -> Vec<PathBuf> {
        let is_log =
            |path: &&PathBuf| path.to_str().is_some_and(|path| path.starts_with(directory) && path.ends_with(".log"));
        self.0.lock().names.keys().filter(is_log).cloned().collect()
    }

    /// What a file has from `offset` on, whatever the fault.
    pub(super) fn content_from(&self, path: &Path, offset: usize) -> Option<Vec<u8>> {
        let device = self.0.lock();
        let content = device.names.get(path)?.lock();
        Some(content.bytes.get(offset..).unwrap_or_default().to_vec())
    }

    /// Deletes a file behind the journal's back.
    pub(super) fn unlink(&self, path: &Path) {
        self.0.lock().names.remove(path);
    }
}

impl Disk for MemoryDisk {
    fn list(&self, directory: &Path) -> io::Result<Vec<String>> {
        let device = self.0.lock();
        let inside = device.names.keys().filter_map(|path| path.strip_prefix(directory).ok());
        Ok(inside.map(|name| name.to_string_lossy().into_owned()).collect())
    }

    fn info(&self, path: &Path) -> io::Result<Option<FileInfo>> {
        Ok(self.0.lock().names.get(path).map(|content| {
            let content = content.lock();
            FileInfo { size: content.bytes.len() as u64, modified: content.modified }
        }))
    }

    fn read(&self, path: &Path, offset: u64) -> io::Result<Box<dyn Read>> {
        self.0.lock().check_descriptors()?;
        let content = self.content_from(path, offset as usize).ok_or(ErrorKind::NotFound)?;
        Ok(Box::new(Cursor::new(content)))
    }

    fn create(&self, path: &Path, if_present: IfPresent) -> io::Result<Arc<dyn DiskFile>> {
        let mut device = self.0.lock();
        device.begin_change()?;
        device.check_descriptors()?;
        if if_present == IfPresent::Fail && device.names.contains_key(path) {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let empty = || Arc::new(Mutex::new(Content { bytes: Vec::new(), modified: unix_millis() }));
        let content = device.names.entry(path.to_owned()).or_insert_with(empty).clone();
        Ok(Arc::new(MemoryFile { device: self.0.clone(), content }))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut device = self.0.lock();
        device.begin_change()?;
        if device.fault == Some(Fault::Undeletable) && device.names.contains_key(path) {
            return Err(ErrorKind::PermissionDenied.into());
        }
        device.names.remove(path).ok_or(ErrorKind::NotFound)?;
        Ok(())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut device = self.0.lock();
        device.begin_change()?;
        let content = device.names.remove(from).ok_or(ErrorKind::NotFound)?;
        device.names.insert(to.to_owned(), content);
        Ok(())
    }

    fn sync_directory(&self, _: &Path) -> io::Result<()> {
        self.0.lock().check_writable()
    }
}

struct MemoryFile {
    device: Arc<Mutex<Device>>,
    content: Arc<Mutex<Content>>,
}

impl MemoryFile {
    /// How much of a write gets through, and how the write ends.
    fn admit(&self, offset: u64, length: u64) -> (u64, io::Result<()>) {
        let mut device = self.device.lock();
        if device.is_killed {
            return (0, device.begin_change());
        }
        if let Err(error) = device.begin_change().and(device.check_writable()) {
            return (length / 2, Err(error));
        }
        let (largest_size, kind) = match device.fault {
            Some(Fault::Full { capacity }) => {
                let free = capacity.saturating_sub(device.used());
                (self.content.lock().bytes.len() as u64 + free, ErrorKind::StorageFull)
            }
            Some(Fault::SizeLimit { bytes }) => (bytes, ErrorKind::FileTooLarge),
            _ => return (length, Ok(())),
        };
        let room = largest_size.saturating_sub(offset);
        if length <= room { (length, Ok(())) } else { (room, Err(kind.into())) }
    }
}

impl DiskFile for MemoryFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.content.lock().bytes.get(offset as usize..).unwrap_or_default().read_exact(buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (length, outcome) = self.admit(offset, bytes.len() as u64);
        if length > 0 {
            let offset = offset as usize;
            let written = &bytes[..length as usize];
            let mut content = self.content.lock();
            let size = content.bytes.len().max(offset);
            content.bytes.resize(size, 0);
            let (overwritten, added) = written.split_at(written.len().min(size - offset));
            content.bytes[offset..][..overwritten.len()].copy_from_slice(overwritten);
            content.bytes.extend_from_slice(added);
            content.modified = unix_millis();
        }
        outcome
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.content.lock().bytes.len() as u64)
    }

    fn set_size(&self, size: u64) -> io::Result<()> {
        let mut device = self.device.lock();
        device.begin_change().and(device.check_writable())?;
        self.content.lock().bytes.resize(size as usize, 0);
        Ok(())
    }

    fn set_modified(&self, modified: u64) -> io::Result<()> {
        self.content.lock().modified = modified;
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        self.device.lock().check_writable()
    }
}
