//! Files and directories that only their owner may read, because they hold private chats.
//!
//! On Windows they inherit the rights of the folder that they are in.

use std::{
    fs::{self, DirBuilder, OpenOptions},
    io::{self, Write},
    path::Path,
    thread,
    time::Duration,
};

/// The pause between two attempts to rename a file that another program holds.
const RENAME_PAUSE: Duration = Duration::from_millis(50);
/// How often that is tried again, which makes 1.5 s in all.
const RENAME_RETRIES: u32 = 30;

/// Creates the directory and its parents, unless they exist.
pub fn create_directory(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// Options that create the file if it is missing.
pub fn options() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true);
    options
}

/// Replaces the file's content in one step, so that a crash leaves the old content or the new.
pub fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = options().write(true).truncate(true).open(&draft)?;
    file.write_all(content)?;
    file.sync_all()?;
    drop(file);
    rename(draft, path)
}

/// Renames a file, replacing `to`. On Windows it may block for a second or two.
///
/// Windows refuses while another program has either file open, as a virus scanner does just after a write.
pub fn rename(from: impl AsRef<Path>, to: impl AsRef<Path>) -> io::Result<()> {
    let retries = if cfg!(windows) { RENAME_RETRIES } else { 0 };
    retry_while_held(retries, || fs::rename(&from, &to))
}

fn retry_while_held(retries: u32, mut attempt: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    /// Windows' numbers for "access denied", "sharing violation" and "lock violation".
    const HELD: [i32; 3] = [5, 32, 33];
    for _ in 0..retries {
        match attempt() {
            Err(error) if error.raw_os_error().is_some_and(|number| HELD.contains(&number)) => {
                thread::sleep(RENAME_PAUSE);
            }
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error that is left after two retries, when the attempts meet `errors` and then succeed.
    fn outcome(errors: &[i32]) -> Option<i32> {
        let mut errors = errors.iter().map(|number| io::Error::from_raw_os_error(*number));
        retry_while_held(2, || errors.next().map_or(Ok(()), Err)).err()?.raw_os_error()
    }

    #[test]
    fn only_a_held_file_is_tried_again_and_not_for_ever() {
        assert_eq!(outcome(&[32, 5]), None);
        assert_eq!(outcome(&[32, 32, 32]), Some(32));
        assert_eq!(outcome(&[2]), Some(2));
    }

    #[cfg(windows)]
    #[test]
    fn a_save_waits_for_a_scanner() {
        use std::os::windows::fs::OpenOptionsExt;
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("cursors");
        fs::write(&path, "old").unwrap();
        let scanner = OpenOptions::new().read(true).share_mode(1).open(&path).unwrap();
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(300));
            drop(scanner);
        });
        replace(&path, b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }
}
