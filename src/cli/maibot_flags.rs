//! Reading the flags that say where MaiBot is, for `init`, `import` and `doctor`.

use super::Failure;
use crate::import::maibot::{CoreLink, Installation, unquote};
use botferry_locale::text;
use std::path::Path;

/// Reads the installation that `--maibot` names.
pub(super) fn installation(directory: &Path) -> Result<Installation, Failure> {
    // cmd.exe hands single quotes on, and people paste paths with them.
    let directory = directory.to_str().map_or(directory, |text| Path::new(unquote(text)));
    Installation::read(directory).map_err(Failure::Usage)
}

/// The link that `--maibot`, `--connect` and `--token` describe.
pub(super) fn core_link(
    directory: Option<&Path>,
    address: Option<&str>,
    token: Option<&str>,
) -> Result<CoreLink, Failure> {
    let installation = directory.map(installation).transpose()?;
    CoreLink::find(installation.as_ref(), address, token).map_err(|mut problem| {
        if address.is_none() {
            problem.hint = text!("maibot-add-connect", hint = problem.hint);
        }
        Failure::Usage(problem)
    })
}
