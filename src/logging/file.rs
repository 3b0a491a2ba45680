//! The log file, and its rotation.

use botferry_adapters::private_files;
use botferry_locale::{Problem, io_error, problem};
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

/// The size at which the file becomes `NAME.1`.
const ROTATION_SIZE: u64 = 10 << 20;
/// How many older files are kept.
const OLDER_FILES: u32 = 3;
/// How long one handle is used. Opening the file anew notices that it was deleted or moved, or has grown too large.
const REOPEN_INTERVAL: Duration = Duration::from_secs(1);

/// A file that lines are appended to. Each call may block.
pub(super) struct LogFile {
    path: PathBuf,
    open: Option<OpenFile>,
    is_failing: bool,
}

struct OpenFile {
    file: File,
    since: Instant,
}

impl LogFile {
    /// Touches nothing until the first line.
    pub(super) fn new(path: PathBuf) -> Self {
        Self { path, open: None, is_failing: false }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the last line could not be written.
    pub(super) fn is_failing(&self) -> bool {
        self.is_failing
    }

    /// What to tell the operator of an error of [`Self::append`].
    pub(super) fn problem(&self, error: &io::Error) -> Problem {
        problem!("log-file-unwritable", file = self.path.display(), error = io_error(error))
    }

    /// Appends `line`. After an error, the next line tries again.
    pub(super) fn append(&mut self, line: &[u8], now: Instant) -> io::Result<()> {
        let outcome = self.try_append(line, now);
        self.is_failing = outcome.is_err();
        outcome
    }

    fn try_append(&mut self, line: &[u8], now: Instant) -> io::Result<()> {
        let mut open = match self.open.take().filter(|open| now - open.since < REOPEN_INTERVAL) {
            Some(open) => open,
            None => OpenFile { file: self.reopen()?, since: now },
        };
        if self.is_failing {
            // A full disk may have cut the last line short.
            open.file.write_all(b"\n")?;
        }
        open.file.write_all(line)?;
        self.open = Some(open);
        Ok(())
    }

    fn reopen(&self) -> io::Result<File> {
        if fs::metadata(&self.path).is_ok_and(|file| file.is_file() && file.len() >= ROTATION_SIZE) {
            // On Windows this fails while a viewer holds a file. The log then grows until the viewer lets go.
            _ = self.rotate();
        }
        if let Some(directory) = self.path.parent() {
            private_files::create_directory(directory)?;
        }
        private_files::options().append(true).open(&self.path)
    }

    /// Moves each file up by one, as far as the first free number, so that failed attempts cost no further old files.
    fn rotate(&self) -> io::Result<()> {
        let last = (1..OLDER_FILES).find(|number| !self.older(*number).exists()).unwrap_or(OLDER_FILES);
        for number in (1..last).rev() {
            fs::rename(self.older(number), self.older(number + 1))?;
        }
        fs::rename(&self.path, self.older(1))
    }

    fn older(&self, number: u32) -> PathBuf {
        self.path.with_added_extension(number.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(path: &Path) {
        File::options().write(true).open(path).unwrap().set_len(ROTATION_SIZE).unwrap();
    }

    #[test]
    fn a_full_file_is_rotated_and_three_older_ones_are_kept() {
        let directory = tempfile::tempdir().unwrap();
        let mut log = LogFile::new(directory.path().join("logs/a.log"));
        let start = Instant::now();
        for round in 0..6 {
            log.append(round.to_string().as_bytes(), start + REOPEN_INTERVAL * round).unwrap();
            fill(&log.path);
        }
        let first_byte = |name| fs::read(directory.path().join("logs").join(name)).unwrap()[0];
        assert_eq!(&["a.log", "a.log.1", "a.log.2", "a.log.3"].map(first_byte), b"5432");
        assert_eq!(fs::read_dir(directory.path().join("logs")).unwrap().count(), 4);
    }

    #[test]
    fn writing_resumes_after_a_failure_on_a_line_of_its_own() {
        let directory = tempfile::tempdir().unwrap();
        let mut log = LogFile::new(directory.path().join("a.log"));
        fs::create_dir(&log.path).unwrap();
        assert!(log.append(b"lost\n", Instant::now()).is_err());
        fs::remove_dir(&log.path).unwrap();
        fs::write(&log.path, "half a li").unwrap();
        log.append(b"next\n", Instant::now()).unwrap();
        assert_eq!(fs::read_to_string(&log.path).unwrap(), "half a li\nnext\n");
    }

    #[cfg(windows)]
    #[test]
    fn a_viewer_delays_the_rotation_and_costs_no_line() {
        use std::os::windows::fs::OpenOptionsExt;
        let directory = tempfile::tempdir().unwrap();
        let mut log = LogFile::new(directory.path().join("a.log"));
        let start = Instant::now();
        log.append(b"a", start).unwrap();
        fill(&log.path);
        let viewer = File::options().read(true).share_mode(3).open(&log.path).unwrap();
        log.append(b"b", start + REOPEN_INTERVAL).unwrap();
        drop(viewer);
        log.append(b"c", start + REOPEN_INTERVAL * 2).unwrap();
        assert_eq!(fs::read(log.older(1)).unwrap().last(), Some(&b'b'));
        assert_eq!(fs::read(&log.path).unwrap(), b"c");
    }
}
