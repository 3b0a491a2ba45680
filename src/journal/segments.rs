//! A directory of numbered, append-only files of entries. A place is a file's number and an offset in it.

use super::entry::{self, Entry, FRAME, MAGIC};
use botferry_adapters::private_files;
use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, ErrorKind, Read, Seek, SeekFrom, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

const READ_SIZE: usize = 128 << 10;

pub(crate) fn segment_of(place: u64) -> u32 {
    (place >> 32) as u32
}

pub(crate) fn start_of(segment: u32) -> u64 {
    u64::from(segment) << 32
}

pub(super) fn path_of(directory: &Path, segment: u32) -> PathBuf {
    directory.join(format!("{segment:010}.log"))
}

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) size: u64,
    pub(super) modified: SystemTime,
}

pub(super) struct Segments {
    pub(super) directory: PathBuf,
    pub(super) all: BTreeMap<u32, Segment>,
    open: Option<(u32, Arc<File>)>,
    /// Files with writes that a power cut would lose.
    unsynced: Vec<Arc<File>>,
}

impl Segments {
    pub(super) fn list(directory: PathBuf) -> io::Result<Self> {
        let mut all = BTreeMap::new();
        let files = match fs::read_dir(&directory) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => None,
            files => Some(files?),
        };
        for file in files.into_iter().flatten() {
            let file = file?;
            if let Some(number) = file.file_name().to_str().and_then(|name| name.strip_suffix(".log")?.parse().ok()) {
                let metadata = file.metadata()?;
                all.insert(number, Segment { size: metadata.len(), modified: metadata.modified()? });
            }
        }
        Ok(Self { directory, all, open: None, unsynced: Vec::new() })
    }

    pub(super) fn size(&self) -> u64 {
        self.all.values().map(|segment| segment.size).sum()
    }

    pub(super) fn last(&self) -> u32 {
        self.all.last_key_value().map_or(0, |(number, _)| *number)
    }

    pub(super) fn open_number(&self) -> Option<u32> {
        self.open.as_ref().map(|(number, _)| *number)
    }

    pub(super) fn close(&mut self) {
        self.open = None;
    }

    /// A file is written by one run and never again after an error, so nothing ever follows a torn entry.
    pub(super) fn append(&mut self, number: u32, entries: &[u8]) -> io::Result<()> {
        let file = match self.open.take() {
            Some((open, file)) if open == number => file,
            _ => self.create(number)?,
        };
        let segment = self.all.entry(number).or_insert(Segment { size: 0, modified: SystemTime::UNIX_EPOCH });
        *segment = Segment { size: segment.size + entries.len() as u64, modified: SystemTime::now() };
        (&*file).write_all(entries)?;
        if !self.unsynced.last().is_some_and(|last| Arc::ptr_eq(last, &file)) {
            self.unsynced.push(file.clone());
        }
        self.open = Some((number, file));
        Ok(())
    }

    fn create(&mut self, number: u32) -> io::Result<Arc<File>> {
        private_files::create_directory(&self.directory)?;
        let file = private_files::options().write(true).create_new(true).open(path_of(&self.directory, number))?;
        // A new file's name is durable only with its directory. Windows has no such call, and does not need it.
        #[cfg(unix)]
        self.unsynced.push(Arc::new(File::open(&self.directory)?));
        Ok(Arc::new(file))
    }

    pub(super) fn take_unsynced(&mut self) -> Vec<Arc<File>> {
        std::mem::take(&mut self.unsynced)
    }

    pub(super) fn remove(&mut self, number: u32) -> io::Result<()> {
        self.open.take_if(|(open, _)| *open == number);
        match fs::remove_file(path_of(&self.directory, number)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => self.all.remove(&number),
        };
        Ok(())
    }
}

/// Visits the entries of one file from `place` on, until told to stop. Gives the number of damaged bytes that it skipped.
/// A file that is gone has no entries.
pub(super) fn scan(directory: &Path, place: u64, visit: impl FnMut(u64, &Entry) -> ControlFlow<()>) -> io::Result<u64> {
    let mut file = match File::open(path_of(directory, segment_of(place))) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(0),
        file => file?,
    };
    let offset = file.seek(SeekFrom::Start(place & u64::from(u32::MAX)))?;
    let length = file.metadata()?.len().saturating_sub(offset);
    scan_reader(file, length, place, visit)
}

pub(crate) fn scan_reader(
    input: impl Read,
    length: u64,
    mut place: u64,
    mut visit: impl FnMut(u64, &Entry) -> ControlFlow<()>,
) -> io::Result<u64> {
    let (mut input, mut buffer, mut at, mut damaged) = (input.take(length), Vec::new(), 0, 0);
    loop {
        let held = &buffer[at..];
        let wanted = if held.len() < FRAME { FRAME } else { entry::size(held).unwrap_or(0) };
        let missing = wanted.saturating_sub(held.len());
        if missing > 0 && missing as u64 <= input.limit() {
            buffer.drain(..std::mem::take(&mut at));
            buffer.reserve(missing.max(READ_SIZE));
            if (&mut input).take(missing.max(READ_SIZE) as u64).read_to_end(&mut buffer)? == 0 {
                input.set_limit(0);
            }
            continue;
        }
        let step = match held.get(..wanted).and_then(Entry::read) {
            Some(entry) if visit(place, &entry).is_break() => return Ok(damaged),
            Some(_) => wanted,
            None if held.is_empty() => return Ok(damaged + input.limit()),
            None => {
                let skipped = 1 + memchr::memchr(MAGIC[0], &held[1..]).unwrap_or(held.len() - 1);
                damaged += skipped as u64;
                skipped
            }
        };
        at += step;
        place += step as u64;
    }
}
