//! One log: a directory of segments, which are numbered, append-only files of entries.
//!
//! A place is a segment's number in the high 32 bits, and an offset in the low. A fuzz target includes this file by
//! path, so it uses no module but `entry`.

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

/// A scan reads at least this much at a time.
const READ_SIZE: usize = 128 << 10;

/// The number of the segment that a place is in.
pub(crate) fn segment_of(place: u64) -> u32 {
    (place >> 32) as u32
}

/// The first place in a segment.
pub(crate) fn start_of(segment: u32) -> u64 {
    u64::from(segment) << 32
}

pub(super) fn path_of(directory: &Path, segment: u32) -> PathBuf {
    directory.join(format!("{segment:010}.log"))
}

/// The number of the segment with this file name, if it is one.
fn number_in(file_name: &str) -> Option<u32> {
    file_name.strip_suffix(".log")?.parse().ok()
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// What is known of a segment's file without reading it.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) size: u64,
    pub(super) modified: SystemTime,
}

/// The segment that is being appended to.
struct OpenSegment {
    number: u32,
    file: Arc<File>,
}

/// The segments of one log.
pub(super) struct Segments {
    pub(super) directory: PathBuf,
    /// By number, so the oldest comes first.
    pub(super) all: BTreeMap<u32, Segment>,
    open: Option<OpenSegment>,
    /// Files with writes that a power cut would lose.
    unsynced: Vec<Arc<File>>,
}

impl Segments {
    /// Finds the segments in a directory, which need not exist yet.
    pub(super) fn list(directory: PathBuf) -> io::Result<Self> {
        let mut segments = Self { directory, all: BTreeMap::new(), open: None, unsynced: Vec::new() };
        let files = match fs::read_dir(&segments.directory) {
            Err(error) if is_absent(&error) => return Ok(segments),
            files => files?,
        };
        for file in files {
            let file = file?;
            if let Some(number) = file.file_name().to_str().and_then(number_in) {
                let metadata = file.metadata()?;
                segments.all.insert(number, Segment { size: metadata.len(), modified: metadata.modified()? });
            }
        }
        Ok(segments)
    }

    /// The size of all segments together.
    pub(super) fn size(&self) -> u64 {
        self.all.values().map(|segment| segment.size).sum()
    }

    /// The highest number, or 0 in an empty log: segments count from 1.
    pub(super) fn last_number(&self) -> u32 {
        self.all.last_key_value().map_or(0, |(number, _)| *number)
    }

    /// The number of the segment that is being appended to.
    pub(super) fn open_number(&self) -> Option<u32> {
        self.open.as_ref().map(|open| open.number)
    }

    /// Ends the open segment. It cannot be appended to again.
    pub(super) fn close(&mut self) {
        self.open = None;
    }

    /// Appends entries to the open segment, or to a new one with that number. An error closes the segment, and an
    /// existing file is never opened again, so nothing ever follows a torn entry.
    pub(super) fn append(&mut self, number: u32, entries: &[u8]) -> io::Result<()> {
        let file = match self.open.take() {
            Some(open) if open.number == number => open.file,
            _ => self.create(number)?,
        };
        let segment = self.all.entry(number).or_insert(Segment { size: 0, modified: SystemTime::UNIX_EPOCH });
        segment.size += entries.len() as u64;
        segment.modified = SystemTime::now();
        (&*file).write_all(entries)?;
        if !self.unsynced.last().is_some_and(|last| Arc::ptr_eq(last, &file)) {
            self.unsynced.push(file.clone());
        }
        self.open = Some(OpenSegment { number, file });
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

    /// The files that were written since the last call. The caller must sync them.
    pub(super) fn take_unsynced(&mut self) -> Vec<Arc<File>> {
        std::mem::take(&mut self.unsynced)
    }

    /// Deletes a segment. One whose file is already gone is no error.
    pub(super) fn remove(&mut self, number: u32) -> io::Result<()> {
        if self.open_number() == Some(number) {
            self.close();
        }
        if let Err(error) = fs::remove_file(path_of(&self.directory, number))
            && error.kind() != ErrorKind::NotFound
        {
            return Err(error);
        }
        self.all.remove(&number);
        Ok(())
    }
}

/// Visits the entries of one segment from `place` on, until `visit` breaks. Gives the number of damaged bytes that it
/// skipped. A segment that is gone has no entries.
pub(super) fn scan(directory: &Path, place: u64, visit: impl FnMut(u64, &Entry) -> ControlFlow<()>) -> io::Result<u64> {
    let mut file = match File::open(path_of(directory, segment_of(place))) {
        Err(error) if is_absent(&error) => return Ok(0),
        file => file?,
    };
    let offset = file.seek(SeekFrom::Start(place & u64::from(u32::MAX)))?;
    let length = file.metadata()?.len().saturating_sub(offset);
    scan_reader(file, length, place, visit)
}

/// Does the work of [`scan`] on `length` bytes of any input, whose first byte is at `place`.
pub(crate) fn scan_reader(
    input: impl Read,
    length: u64,
    mut place: u64,
    mut visit: impl FnMut(u64, &Entry) -> ControlFlow<()>,
) -> io::Result<u64> {
    let mut input = input.take(length);
    let mut buffer = Vec::new();
    // How much of `buffer` has been dealt with. The byte after that is at `place`.
    let mut consumed = 0;
    let mut damaged = 0;
    loop {
        let unread = &buffer[consumed..];
        // How much it takes to judge what starts here. With no magic, that is nothing: it is damage.
        let needed = if unread.len() < FRAME { FRAME } else { entry::size(unread).unwrap_or(0) };
        let missing = needed.saturating_sub(unread.len());
        // A length beyond the end of the input is damage too, and must not be allocated.
        if missing > 0 && missing as u64 <= input.limit() {
            buffer.drain(..consumed);
            consumed = 0;
            let chunk_size = missing.max(READ_SIZE);
            buffer.reserve(chunk_size);
            if (&mut input).take(chunk_size as u64).read_to_end(&mut buffer)? == 0 {
                // The input is shorter than `length` said.
                input.set_limit(0);
            }
            continue;
        }
        if unread.is_empty() {
            // Any input that is left is too short for a frame.
            return Ok(damaged + input.limit());
        }
        let step = if let Some(entry) = unread.get(..needed).and_then(Entry::read) {
            if visit(place, &entry).is_break() {
                return Ok(damaged);
            }
            needed
        } else {
            // Skip to the next byte that could start an entry.
            let skipped = memchr::memchr(MAGIC[0], &unread[1..]).map_or(unread.len(), |index| index + 1);
            damaged += skipped as u64;
            skipped
        };
        consumed += step;
        place += step as u64;
    }
}
