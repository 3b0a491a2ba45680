//! What a service is to start, in terms that hold in any directory and for any account.

use crate::{
    Config,
    cli::{Failure, Options, tell},
    config::LanguageSetting,
};
use botferry_locale::{Language, localized, problem};
use std::{
    env, io,
    path::{Path, PathBuf},
};

/// The program and its config. Each path is absolute.
pub(super) struct Launch {
    pub(super) program: String,
    pub(super) config: String,
    /// The directory of the config.
    pub(super) directory: String,
    /// `None` if the config decides.
    pub(super) language: Option<Language>,
}

impl Launch {
    /// This program, with the config that `options` name, which must be valid.
    pub(super) fn of(options: &Options) -> Result<Self, Failure> {
        if options.uses_built_in() {
            return Err(Failure::Usage(problem!("service-no-config")));
        }
        let config = Config::load(options.config_path())?;
        if config.text.0.lines().any(|line| !line.trim_start().starts_with('#') && line.contains("${")) {
            tell(localized(problem!("service-variables")));
        }
        let file = absolute(options.config_path())?;
        // A service has neither this shell's language nor its variables.
        let config_decides = config.general.language != LanguageSetting::Auto
            && options.lang.is_none()
            && env::var_os("BOTFERRY_LANG").is_none();
        Ok(Self {
            program: plain_text(&env::current_exe()?)?,
            config: plain_text(&file)?,
            directory: plain_text(file.parent().unwrap_or(&file))?,
            language: (!config_decides).then(Language::of_user),
        })
    }

    /// The flags that give a command this config and language.
    pub(super) fn flags(&self) -> Vec<&str> {
        let mut flags = vec!["--config", &self.config];
        if let Some(language) = self.language {
            flags.extend(["--lang", language.tag()]);
        }
        flags
    }
}

/// `file` with no `..`, which systemd refuses. If it is a link it stays one, since relative paths start beside it.
fn absolute(file: &Path) -> io::Result<PathBuf> {
    let file = std::path::absolute(file)?;
    match (file.parent(), file.file_name()) {
        (Some(directory), Some(name)) if cfg!(unix) => Ok(directory.canonicalize()?.join(name)),
        _ => Ok(file),
    }
}

fn plain_text(path: &Path) -> Result<String, Failure> {
    let text = path.to_str().filter(|text| !text.contains(char::is_control));
    let text = text.ok_or_else(|| Failure::Usage(problem!("service-bad-path", path = format!("{path:?}"))))?;
    Ok(text.to_owned())
}
