//! Reads a consumer's `file://` media, for an upstream that cannot see this machine's files.

use botferry_codecs::{Action, footprint::replace_sources};
use botferry_locale::{Text, io_error, text};
use std::{
    collections::HashMap,
    fs::File,
    io::Read,
    path::{Component, Path, PathBuf},
};

/// The most content in one action. In base64 it stays below the 50 MiB that upstreams commonly take.
const MAX_BYTES: u64 = 36 << 20;

/// The directories in `inline_files`.
#[derive(Clone)]
pub(in crate::pipeline) struct Directories(Vec<Directory>);

#[derive(Clone)]
struct Directory {
    /// As the config has it, made absolute.
    written: PathBuf,
    /// With links resolved. `None` if it did not exist when the config was read.
    resolved: Option<PathBuf>,
}

fn path_of(source: &str) -> Option<PathBuf> {
    let path = percent_encoding::percent_decode_str(source.strip_prefix("file://")?).decode_utf8().ok()?;
    Some(if cfg!(windows) { windows_path(&path).into() } else { PathBuf::from(&*path) })
}

/// The plain form, `C:\a` or `\\server\a`, of a Windows path or of what follows `file://`.
fn windows_path(spelling: &str) -> String {
    let spelling = spelling.replace('/', r"\");
    let path = spelling.trim_start_matches('\\');
    let has_drive = |path: &&str| matches!(path.as_bytes(), [_, b':', ..]);
    let local = [r"?\", r"localhost\", ""].into_iter().filter_map(|prefix| path.strip_prefix(prefix)).find(has_drive);
    match local {
        Some(local) => local.to_owned(),
        None => format!(r"\\{}", path.strip_prefix(r"?\UNC\").unwrap_or(path)),
    }
}

/// `path` in a form in which its spellings are equal. On Windows they may differ in case, slashes and `\\?\`.
fn comparable(path: &Path) -> PathBuf {
    if cfg!(windows) { windows_path(&path.to_string_lossy()).to_lowercase().into() } else { path.to_owned() }
}

impl Directory {
    /// Whether `path` is spelled like one in here. A consumer may use either name of the directory.
    fn seems_to_hold(&self, path: &Path) -> bool {
        let path = comparable(path);
        self.resolved.iter().chain([&self.written]).any(|name| path.starts_with(comparable(name)))
    }

    /// Whether the resolved path `real` is in here. Case counts, since even on Windows two names may differ in no more.
    fn holds(&self, real: &Path) -> bool {
        // A directory that has appeared since the config was read counts only if it is no link to elsewhere.
        let appeared = || self.written.canonicalize().ok().filter(|now| comparable(now) == comparable(&self.written));
        self.resolved.as_ref().is_some_and(|resolved| real.starts_with(resolved))
            || appeared().is_some_and(|directory| real.starts_with(directory))
    }
}

impl Directories {
    pub(in crate::pipeline) fn new(base: &Path, listed: &[PathBuf]) -> Self {
        let directory = |name| {
            let written = std::path::absolute(base.join(name)).ok()?;
            Some(Directory { resolved: written.canonicalize().ok(), written })
        };
        Self(listed.iter().filter_map(directory).collect())
    }

    fn hold(&self, real: &Path) -> bool {
        self.0.iter().any(|directory| directory.holds(real))
    }

    /// Whether `source` is in one of the directories, by its spelling alone. [`Self::inline`] looks at where it leads.
    pub(in crate::pipeline) fn claim(&self, source: &str) -> bool {
        !self.0.is_empty()
            && path_of(source).is_some_and(|path| self.0.iter().any(|directory| directory.seems_to_hold(&path)))
    }

    /// The action with the content of `sources` in their place. Blocks while it reads.
    pub(in crate::pipeline) fn inline(&self, action: Action, sources: Vec<String>) -> Result<Action, Text> {
        let mut contents = HashMap::<String, botferry_codecs::Text>::new();
        let mut room = MAX_BYTES;
        for source in sources {
            let content = self.read(&source, room)?;
            room -= content.len() as u64;
            contents.insert(source, base64_simd::STANDARD.encode_to_string(content).into());
        }
        Ok(replace_sources(action, &|source| contents.get(source).cloned()))
    }

    /// The content of one file, if it has at most `room` bytes.
    fn read(&self, source: &str, room: u64) -> Result<Vec<u8>, Text> {
        // One text for both, or the answer would tell which files exist elsewhere.
        let unusable = || text!("inline-file-unusable");
        let path = path_of(source).filter(|path| !path.components().any(|part| part == Component::ParentDir));
        let path = path.and_then(|path| path.canonicalize().ok()).filter(|path| self.hold(path) && path.is_file());
        let mut content = Vec::new();
        let read =
            File::open(path.ok_or_else(unusable)?).and_then(|file| file.take(room + 1).read_to_end(&mut content));
        match read {
            Ok(size) if size as u64 > room => Err(text!("inline-files-too-large", mebibytes = MAX_BYTES >> 20)),
            Ok(_) => Ok(content),
            Err(error) => Err(text!("inline-file-unreadable", error = io_error(&error))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn each_spelling_of_a_windows_path_has_one_plain_form() {
        for spelling in ["/C:/图/a", "C:/图/a", r"C:\图\a", r"\\?\C:\图\a", "///?/C:/图/a", "localhost/C:/图/a"] {
            assert_eq!(windows_path(spelling), r"C:\图\a", "{spelling}");
        }
        for spelling in ["nas/share/a", "///nas/share/a", r"\\nas\share\a", r"\\?\UNC\nas\share\a"] {
            assert_eq!(windows_path(spelling), r"\\nas\share\a", "{spelling}");
        }
    }

    #[test]
    fn a_directory_that_appears_later_is_read_and_its_neighbour_is_not() {
        let temporary = tempfile::tempdir().unwrap();
        let base = temporary.path().canonicalize().unwrap();
        let directories = Directories::new(&base, &["Media".into()]);
        for name in ["Media", "Media2"] {
            fs::create_dir(base.join(name)).unwrap();
            fs::write(base.join(name).join("a"), name).unwrap();
        }
        let source = |rest| format!("file://{}/{rest}", base.display());
        assert_eq!(directories.read(&source("Media/a"), 9).unwrap(), b"Media");
        assert!(!directories.claim(&source("Media2/a")));
        assert!(directories.read(&source("Media2/a"), 9).is_err());
        assert!(directories.read(&source("Media/../Media2/a"), 9).is_err());
        assert_eq!(directories.claim(&source("MEDIA/A")), cfg!(windows));
        #[cfg(windows)]
        assert_eq!(directories.read(&source("MEDIA/A"), 9).unwrap(), b"Media");
    }
}
