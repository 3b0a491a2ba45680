//! One log: a directory of segments, which are numbered, append-only files of entries.
//!
//! A place is a segment's number in the high 32 bits, and an offset in the low. A fuzz target includes this file by
//! path, so it uses no modules but `disk` and `entry`.

use super::{
    disk::{Disk, DiskFile, FileInfo, IfPresent, is_absent},
    entry::{self, Entry, FRAME, MAGIC},
};
use botferry_adapters::port::unix_millis;
use botferry_locale::text;
use std::{
    collections::BTreeMap,
    io::{self, ErrorKind, Read},
    mem,
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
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

/// How far into its segment a place is.
pub(super) fn offset_of(place: u64) -> u64 {
    place & u64::from(u32::MAX)
}

pub(super) fn path_of(directory: &Path, segment: u32) -> PathBuf {
    directory.join(format!("{segment:010}.log"))
}

/// The number of the segment with this file name, if it is one.
fn number_in(file_name: &str) -> Option<u32> {
    file_name.strip_suffix(".log")?.parse().ok()
}

/// The segment that is being appended to.
struct OpenSegment {
    number: u32,
    file: Arc<dyn DiskFile>,
}

/// What a power cut would lose.
#[derive(Default)]
pub(super) struct Unsynced {
    pub(super) files: Vec<Arc<dyn DiskFile>>,
    /// Directories with a new file, whose name is durable only with its directory.
    pub(super) directories: Vec<PathBuf>,
}

/// What something else has done to a segment's file.
pub(super) enum Interference {
    /// It deleted or replaced the open one, which has been written again from its descriptor.
    Undone(PathBuf),
    /// It deleted or emptied this one, and the entries are lost.
    Lost(PathBuf),
}

/// The segments of one log.
pub(super) struct Segments {
    disk: Arc<dyn Disk>,
    pub(super) directory: PathBuf,
    /// By number, so the oldest comes first.
    pub(super) all: BTreeMap<u32, FileInfo>,
    /// The sizes of segments that were given up, and whose files could not be deleted yet.
    undeleted: BTreeMap<u32, u64>,
    /// The highest number that has been used, or 0: segments count from 1.
    last_number: u32,
    open: Option<OpenSegment>,
    unsynced: Unsynced,
    /// The size at which the system last cut a write short, until it is taken.
    pub(super) refused_at_size: Option<u64>,
}

impl Segments {
    /// Finds the segments in a directory, which need not exist yet.
    pub(super) fn list(disk: Arc<dyn Disk>, directory: PathBuf) -> io::Result<Self> {
        let names = match disk.list(&directory) {
            Err(error) if is_absent(&error) => Vec::new(),
            names => names?,
        };
        let mut all = BTreeMap::new();
        let mut last_number = 0;
        for number in names.iter().filter_map(|name| number_in(name)) {
            last_number = last_number.max(number);
            if let Some(info) = disk.info(&path_of(&directory, number))? {
                all.insert(number, info);
            }
        }
        Ok(Self {
            disk,
            directory,
            all,
            undeleted: BTreeMap::new(),
            last_number,
            open: None,
            unsynced: Unsynced::default(),
            refused_at_size: None,
        })
    }

    pub(super) fn path(&self, number: u32) -> PathBuf {
        path_of(&self.directory, number)
    }

    /// The size of all segments together.
    pub(super) fn size(&self) -> u64 {
        self.all.values().map(|segment| segment.size).sum()
    }

    /// The same, with the files that could not be deleted.
    pub(super) fn size_on_disk(&self) -> u64 {
        self.size() + self.undeleted.values().sum::<u64>()
    }

    /// The highest number that has been used, or 0.
    pub(super) fn last_number(&self) -> u32 {
        self.last_number
    }

    /// The number of the segment that is being appended to.
    pub(super) fn open_number(&self) -> Option<u32> {
        self.open.as_ref().map(|open| open.number)
    }

    /// Ends the open segment. It cannot be appended to again.
    pub(super) fn close(&mut self) {
        self.open = None;
    }

    /// Writes `parts`, which together are whole entries, at `place`: the end of the open segment, or the start of a
    /// new one. After an error the file is cut back to where it was, and the same may be tried again.
    pub(super) fn append(&mut self, place: u64, parts: &[&[u8]]) -> io::Result<()> {
        let number = segment_of(place);
        let offset = offset_of(place);
        let file = match &self.open {
            Some(open) if open.number == number => open.file.clone(),
            _ if offset == 0 => self.create(number)?,
            _ => {
                let cause = text!("journal-file-was-deleted", path = self.path(number).display());
                return Err(io::Error::new(ErrorKind::NotFound, cause));
            }
        };
        let mut end = offset;
        for part in parts.iter().filter(|part| !part.is_empty()) {
            if let Err(error) = file.write_at(end, part) {
                if error.kind() == ErrorKind::FileTooLarge {
                    self.refused_at_size = file.size().ok().filter(|size| *size > offset);
                }
                // If this fails too, the torn entry is overwritten by the next try, or stays the file's last.
                _ = file.set_size(offset);
                return Err(error);
            }
            end += part.len() as u64;
        }
        self.all.insert(number, FileInfo { size: end, modified: unix_millis() });
        if !self.unsynced.files.last().is_some_and(|last| Arc::ptr_eq(last, &file)) {
            self.unsynced.files.push(file);
        }
        Ok(())
    }

    /// Makes a new, empty file the open segment.
    fn create(&mut self, number: u32) -> io::Result<Arc<dyn DiskFile>> {
        self.close();
        self.last_number = self.last_number.max(number);
        let file = self.disk.create(&self.path(number), IfPresent::Fail)?;
        self.all.insert(number, FileInfo { size: 0, modified: unix_millis() });
        self.open = Some(OpenSegment { number, file: file.clone() });
        if self.unsynced.directories.is_empty() {
            self.unsynced.directories.push(self.directory.clone());
        }
        Ok(file)
    }

    /// What was written since the last call. The caller must sync it.
    pub(super) fn take_unsynced(&mut self) -> Unsynced {
        mem::take(&mut self.unsynced)
    }

    /// Deletes a segment. One whose file is already gone is no error.
    pub(super) fn remove(&mut self, number: u32) -> io::Result<()> {
        if self.open_number() == Some(number) {
            self.close();
        }
        self.remove_file(number)?;
        self.all.remove(&number);
        Ok(())
    }

    fn remove_file(&self, number: u32) -> io::Result<()> {
        match self.disk.remove(&self.path(number)) {
            Err(error) if is_absent(&error) => Ok(()),
            outcome => outcome,
        }
    }

    /// Gives a segment up, even if its file cannot be deleted now. [`Self::retry_deletions`] then sees to that.
    pub(super) fn give_up(&mut self, number: u32) -> io::Result<()> {
        let removed = self.remove(number);
        if let Some(left) = self.all.remove(&number) {
            self.undeleted.insert(number, left.size);
        }
        removed
    }

    /// Tries again to delete the files of segments that were given up.
    pub(super) fn retry_deletions(&mut self) {
        let mut undeleted = mem::take(&mut self.undeleted);
        undeleted.retain(|number, _| self.remove_file(*number).is_err());
        self.undeleted = undeleted;
    }

    /// Makes sure that the open segment's name still leads to what was written. Otherwise entries would go on into a
    /// file that the next start cannot find.
    pub(super) fn check_open_file(&mut self) -> Option<Interference> {
        let OpenSegment { number, file } = self.open.as_ref()?;
        let number = *number;
        let file = file.clone();
        let size = self.all.get(&number)?.size;
        let path = self.path(number);
        if self.disk.info(&path).ok()?.is_some_and(|named| named.size >= size) {
            return None;
        }
        if file.size().ok()? < size {
            // It was emptied in place. Later entries keep their places, behind zeros.
            _ = file.set_size(size);
            return Some(Interference::Lost(path));
        }
        if self.write_again(number, &*file, size).is_ok() {
            return Some(Interference::Undone(path));
        }
        _ = self.give_up(number);
        Some(Interference::Lost(path))
    }

    /// Copies a segment from a descriptor that has lost its name to a new file, which becomes the open one.
    fn write_again(&mut self, number: u32, nameless: &dyn DiskFile, size: u64) -> io::Result<()> {
        self.remove_file(number)?;
        self.create(number)?;
        let mut buffer = vec![0; READ_SIZE];
        for offset in (0..size).step_by(READ_SIZE) {
            let chunk = &mut buffer[..READ_SIZE.min((size - offset) as usize)];
            nameless.read_at(offset, chunk)?;
            self.append(start_of(number) + offset, &[chunk])?;
        }
        Ok(())
    }

    /// Checks every file, and forgets the closed segments that something else has deleted.
    pub(super) fn check_files(&mut self) -> Vec<Interference> {
        let mut found = Vec::from_iter(self.check_open_file());
        let open = self.open_number();
        self.all.retain(|number, _| {
            let path = path_of(&self.directory, *number);
            let is_deleted = open != Some(*number) && matches!(self.disk.info(&path), Ok(None));
            if is_deleted {
                found.push(Interference::Lost(path));
            }
            !is_deleted
        });
        found
    }
}

/// Visits the entries of one segment from `place` on, until `visit` breaks. It reads nothing from the place `until`
/// on. Gives the number of damaged bytes that it skipped. A segment that is gone has no entries.
pub(super) fn scan(
    disk: &dyn Disk,
    directory: &Path,
    place: u64,
    until: u64,
    visit: impl FnMut(u64, &Entry) -> ControlFlow<()>,
) -> io::Result<u64> {
    let path = path_of(directory, segment_of(place));
    let Some(info) = disk.info(&path)? else { return Ok(0) };
    let file = match disk.read(&path, offset_of(place)) {
        Err(error) if is_absent(&error) => return Ok(0),
        file => file?,
    };
    let length = info.size.saturating_sub(offset_of(place)).min(until.saturating_sub(place));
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
