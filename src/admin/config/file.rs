//! The config file on the disk: its text, its version and its encoding.

use crate::{
    admin::{ApiError, saving},
    config::decode_text,
    gateway::GatewayState,
};
use botferry_adapters::{http::StatusCode, monitor::Problem};
use botferry_locale::{Text, problem};
use std::{
    hash::{BuildHasher, RandomState},
    path::{Path, PathBuf},
    sync::LazyLock,
};

const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// The file as it is now, which may not be what runs.
#[derive(Clone)]
pub(super) struct ConfigFile {
    pub(super) path: PathBuf,
    /// `None` while the built-in bridge runs with no file.
    pub(super) bytes: Option<Vec<u8>>,
    pub(super) text: String,
}

impl ConfigFile {
    pub(super) fn read(gateway: &GatewayState) -> Result<Self, ApiError> {
        let running = gateway.config();
        let path = running.editable_file().ok_or_else(|| ApiError::missing(problem!("api-no-config-file")))?;
        let bytes = read_bytes(&path)?;
        let text = match &bytes {
            Some(bytes) => decode_text(bytes, &path).map_err(|error| {
                let problem =
                    Problem { code: error.problem().code.clone(), cause: Text::of(&error), hint: Text::default() };
                ApiError(StatusCode::UNPROCESSABLE_ENTITY, problem)
            })?,
            None => running.text.0.clone(),
        };
        Ok(Self { path, bytes, text })
    }

    /// Writes `content` over the file, or with none removes it, unless somebody has changed it since it was read.
    pub(super) fn replace(&self, content: Option<&[u8]>) -> Result<(), ApiError> {
        if read_bytes(&self.path)? != self.bytes {
            return Err(conflict());
        }
        let outcome = match content {
            Some(content) => saving::write(&self.path, content),
            None => saving::remove(&self.path),
        };
        outcome.map_err(|problem| ApiError::with_hint_inside(StatusCode::INTERNAL_SERVER_ERROR, problem))
    }

    /// A hash of the file, by which a save notices another's change. It is keyed, so that it cannot
    /// be used to test guesses at a secret.
    pub(super) fn version(&self) -> String {
        static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        format!("{:016x}", KEY.hash_one(&self.bytes))
    }

    /// `text` with this file's line endings and byte-order mark. It is always UTF-8.
    pub(super) fn encode(&self, text: &str) -> Vec<u8> {
        let old = self.bytes.as_deref().unwrap_or_default();
        // The second is CRLF in UTF-16.
        let has_crlf = [&b"\r\n"[..], b"\r\0\n"].iter().any(|ending| memchr::memmem::find(old, ending).is_some());
        let text = if has_crlf { text.replace('\n', "\r\n") } else { text.to_owned() };
        [if old.starts_with(UTF8_BOM) { UTF8_BOM } else { b"" }, text.as_bytes()].concat()
    }
}

fn read_bytes(path: &Path) -> Result<Option<Vec<u8>>, ApiError> {
    saving::read(path).map_err(|problem| ApiError(StatusCode::INTERNAL_SERVER_ERROR, problem))
}

pub(super) fn conflict() -> ApiError {
    ApiError::with_hint_inside(StatusCode::CONFLICT, problem!("save-conflict"))
}
