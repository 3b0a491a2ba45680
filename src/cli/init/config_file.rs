//! Writing a new config file, for `init` and `import`.

use crate::{cli::Failure, import::Draft};
use botferry_adapters::private_files;
use botferry_locale::{io_error, problem};
use std::{
    io::{self, Write},
    path::Path,
};

/// Refuses a `path` at which something is, unless that is to be replaced.
pub(in crate::cli) fn check_place(path: &Path, replace: bool) -> Result<(), Failure> {
    if !replace && path.symlink_metadata().is_ok() {
        return Err(Failure::Usage(problem!("init-file-exists", file = path.display())));
    }
    Ok(())
}

/// Writes `draft` as UTF-8, with its comments in the user's language.
pub(in crate::cli) fn save(path: &Path, draft: &Draft, replace: bool) -> Result<(), Failure> {
    write_privately(path, draft.text().localized(), replace).map_err(|error| {
        Failure::Runtime(problem!("init-write-failed", file = path.display(), error = io_error(&error)))
    })
}

/// Writes the config so that only its owner can read it, since it holds tokens.
fn write_privately(path: &Path, text: &str, replace: bool) -> io::Result<()> {
    let mut file = private_files::options().write(true).create_new(!replace).truncate(true).open(path)?;
    // A file that is replaced would keep its old mode.
    #[cfg(unix)]
    if file.metadata()?.is_file() {
        file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
    }
    file.write_all(text.as_bytes())
}
