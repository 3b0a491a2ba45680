//! Reads a consumer's `file://` media, for an upstream that cannot see this machine's files.

use botferry_codecs::{Action, Text, footprint::replace_sources};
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
pub(in crate::pipeline) struct Directories(Vec<PathBuf>);

fn path_of(source: &str) -> Option<PathBuf> {
    let path = percent_encoding::percent_decode_str(source.strip_prefix("file://")?).decode_utf8().ok()?;
    // On Windows the slash before a drive or a UNC path belongs to the URI.
    let has_prefix = matches!(path.as_bytes(), [b'/', _, b':', ..] | [b'/', b'/', b'/', ..]);
    Some(PathBuf::from(&path[usize::from(cfg!(windows) && has_prefix)..]))
}

impl Directories {
    pub(in crate::pipeline) fn new(base: &Path, listed: &[PathBuf]) -> Self {
        // As written and with links resolved: a consumer may use either.
        let spellings = |directory| [std::path::absolute(base.join(directory)), base.join(directory).canonicalize()];
        Self(listed.iter().flat_map(spellings).flatten().collect())
    }

    fn contain(&self, path: &Path) -> bool {
        self.0.iter().any(|directory| path.starts_with(directory))
    }

    /// Whether `source` is in one of the directories, by its spelling alone. [`Self::inline`] looks at where it leads.
    pub(in crate::pipeline) fn claim(&self, source: &str) -> bool {
        !self.0.is_empty() && path_of(source).is_some_and(|path| self.contain(&path))
    }

    /// The action with the content of `sources` in their place. Blocks while it reads.
    pub(in crate::pipeline) fn inline(&self, action: Action, sources: Vec<String>) -> Result<Action, String> {
        let mut contents = HashMap::<String, Text>::new();
        let mut room = MAX_BYTES;
        for source in sources {
            let content = self.read(&source, room)?;
            room -= content.len() as u64;
            contents.insert(source, base64_simd::STANDARD.encode_to_string(content).into());
        }
        Ok(replace_sources(action, &|source| contents.get(source).cloned()))
    }

    /// The content of one file, if it has at most `room` bytes.
    fn read(&self, source: &str, room: u64) -> Result<Vec<u8>, String> {
        // One text for both, or the answer would tell which files exist elsewhere.
        let unusable = || "a file is missing, or its path leads out of `inline_files`".to_owned();
        let path = path_of(source).filter(|path| !path.components().any(|part| part == Component::ParentDir));
        let path = path.and_then(|path| path.canonicalize().ok()).filter(|path| self.contain(path) && path.is_file());
        let mut content = Vec::new();
        let read =
            File::open(path.ok_or_else(unusable)?).and_then(|file| file.take(room + 1).read_to_end(&mut content));
        match read {
            Ok(size) if size as u64 > room => {
                Err(format!("the files of one action may have {} MiB in all", MAX_BYTES >> 20))
            }
            Ok(_) => Ok(content),
            Err(error) => Err(format!("a file in `inline_files` cannot be read: {error}")),
        }
    }
}
