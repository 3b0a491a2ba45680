//! Reads and replaces the config file, also while a virus scanner or an editor has it open. All of it blocks.

use botferry_adapters::{monitor::Problem, private_files};
use botferry_locale::{io_error, problem};
use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
    thread,
    time::Duration,
};

/// How often a file that is held is tried again.
const RETRIES: u32 = 20;
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// Whether `error` is how Windows says that another program has the file open. Other systems do not mind that.
fn is_held(error: &io::Error) -> bool {
    // ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION.
    let is_windows_refusal = cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32 | 33));
    is_windows_refusal || (error.kind() == io::ErrorKind::ResourceBusy && error.raw_os_error().is_none())
}

/// Repeats `attempt` for a while, as long as the file is held.
fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..RETRIES {
        match attempt() {
            Err(error) if is_held(&error) => thread::sleep(RETRY_PAUSE),
            outcome => return outcome,
        }
    }
    attempt()
}

/// The file's content, or `None` if there is no file.
pub(super) fn read(path: &Path) -> Result<Option<Vec<u8>>, Problem> {
    match patiently(|| fs::read(path)) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(problem!("save-unreadable", error = io_error(&error))),
    }
}

/// Replaces a file so that a reader sees the old content or the new, never a part. A symbolic link stays one, and the
/// permissions stay too. A file that another program keeps open cannot be replaced, and is overwritten instead.
pub(super) fn write(path: &Path, content: &[u8]) -> Result<(), Problem> {
    write_with(path, content, |from, to| private_files::rename(from, to))
}

/// Removes a file.
pub(super) fn remove(path: &Path) -> Result<(), Problem> {
    patiently(|| fs::remove_file(path)).map_err(|error| problem!("save-failed", error = io_error(&error)))
}

fn write_with(path: &Path, content: &[u8], rename: impl Fn(&Path, &Path) -> io::Result<()>) -> Result<(), Problem> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_extension(format!("{:08x}.tmp", fastrand::u32(..)));
    let outcome = match write_draft(&draft, &path, content).map(|()| rename(&draft, &path)) {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(error)) if is_held(&error) => match patiently(|| File::options().write(true).open(&path)) {
            Ok(file) => {
                // The draft stays until this has worked, so that one whole copy is always on the disk.
                overwrite(file, content)
                    .map_err(|error| problem!("save-cut-short", error = io_error(&error), draft = draft.display()))?;
                Ok(())
            }
            Err(_) => Err(problem!("save-file-held", error = io_error(&error))),
        },
        Ok(Err(error)) | Err(error) => Err(problem!("save-failed", error = io_error(&error))),
    };
    _ = patiently(|| fs::remove_file(&draft));
    outcome
}

/// Writes `content` to `draft`, with the owner and permissions of `path`.
fn write_draft(draft: &Path, path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = private_files::options().write(true).create_new(true).open(draft)?;
    file.write_all(content)?;
    if let Ok(old) = fs::metadata(path) {
        // Keeps the owner. Only root may change it, and only root needs to.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            _ = fchown(&file, Some(old.uid()), Some(old.gid()));
        }
        file.set_permissions(old.permissions())?;
    }
    file.sync_all()
}

fn overwrite(mut file: File, content: &[u8]) -> io::Result<()> {
    file.write_all(content)?;
    file.set_len(content.len() as u64)?;
    file.sync_all()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::PathBuf;
    use tempfile::TempDir;

    const OLD: &str = "the old and longer text";

    fn old_file(directory: &TempDir) -> PathBuf {
        let path = directory.path().join("config.toml");
        fs::write(&path, OLD).unwrap();
        path
    }

    #[track_caller]
    fn assert_alone_with(path: &Path, content: &str) {
        assert_eq!(fs::read_to_string(path).unwrap(), content);
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[test]
    fn a_held_file_is_tried_again() {
        let mut outcomes =
            vec![Ok(7), Err(io::ErrorKind::ResourceBusy.into()), Err(io::ErrorKind::ResourceBusy.into())];
        assert_eq!(patiently(|| outcomes.pop().unwrap()).unwrap(), 7);
    }

    #[test]
    fn only_a_held_file_is_overwritten_when_the_rename_fails() {
        let directory = TempDir::new().unwrap();
        let path = old_file(&directory);
        let problem = write_with(&path, b"new", |_, _| Err(io::ErrorKind::StorageFull.into())).unwrap_err();
        assert_eq!(problem.code, "save-failed");
        assert_alone_with(&path, OLD);
        write_with(&path, b"new", |_, _| Err(io::ErrorKind::ResourceBusy.into())).unwrap();
        assert_alone_with(&path, "new");
    }

    #[cfg(windows)]
    #[test]
    fn a_file_that_is_open_without_share_delete_is_saved_or_left_whole() {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_SHARE_READ: u32 = 1;
        const FILE_SHARE_WRITE: u32 = 2;
        let directory = TempDir::new().unwrap();
        let path = old_file(&directory);
        let hold = |share_mode| File::options().read(true).share_mode(share_mode).open(&path).unwrap();

        let scanner = hold(FILE_SHARE_READ);
        assert_eq!(write(&path, b"new").unwrap_err().code, "save-file-held");
        assert_alone_with(&path, OLD);
        drop(scanner);

        let _editor = hold(FILE_SHARE_READ | FILE_SHARE_WRITE);
        write(&path, b"new").unwrap();
        assert_alone_with(&path, "new");
    }
}
