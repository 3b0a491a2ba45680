//! The data directory: its format version, its lock and its permissions.

use botferry_adapters::{monitor::Problem, private_files};
use botferry_locale::{io_error, problem};
use std::{
    fs::{self, File, TryLockError},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

/// The version of the directory's layout, which is written to its file `format`.
const FORMAT: u32 = 1;

/// The data directory, locked for as long as a gateway uses it. The system releases the lock when the process dies.
pub(crate) struct DataDir {
    pub(crate) path: PathBuf,
    _lock: File,
}

impl DataDir {
    /// Creates the directory if it is missing, and locks it.
    pub(crate) fn open(path: &Path) -> Result<Self, Problem> {
        let unusable =
            |error: std::io::Error| problem!("data-dir-unusable", path = path.display(), error = io_error(&error));
        // The format is checked first, so that a directory which we do not understand stays untouched.
        let is_marked = check_format(path)?;
        private_files::create_directory(path).map_err(unusable)?;
        // An empty directory is made private. One that holds other things is its owner's to manage, and our own files
        // are private in any case.
        #[cfg(unix)]
        if fs::read_dir(path).map_err(unusable)?.next().is_none() {
            _ = fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700));
        }
        let lock = private_files::options().write(true).open(path.join("lock")).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(problem!("data-dir-in-use", path = path.display()));
            }
            Err(TryLockError::Error(error)) => return Err(unusable(error)),
        }
        if !is_marked {
            // On a full disk the gateway still starts, and the journal says what is wrong. The next start tries again.
            let file = private_files::options().write(true).open(path.join("format"));
            _ = file.and_then(|mut file| writeln!(file, "{FORMAT}").and_then(|()| file.sync_all()));
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }
}

/// Refuses a directory in another format, and says whether this one has its `format` file yet.
fn check_format(path: &Path) -> Result<bool, Problem> {
    let text = match fs::read_to_string(path.join("format")) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(false),
        Err(error) => {
            return Err(problem!(
                "data-dir-unreadable",
                path = path.join("format").display(),
                error = io_error(&error)
            ));
        }
        Ok(text) => text,
    };
    match text.trim().parse::<u32>() {
        Ok(FORMAT) => Ok(true),
        _ if text.is_empty() => Ok(false),
        Ok(newer) if newer > FORMAT => Err(problem!("data-dir-too-new", path = path.display(), newer, known = FORMAT)),
        _ => Err(problem!("data-dir-foreign", path = path.display())),
    }
}
