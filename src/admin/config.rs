//! `/api/config`: the file without its secrets, and changes to it.

use super::{ApiError, json_response};
use crate::{
    Config, ConfigError,
    config::{
        decode_text,
        edit::{self, Change},
        secrets::{MARK, Secrets},
    },
    gateway::GatewayState,
};
use botferry_adapters::{
    http::{Response, StatusCode},
    monitor::blank_all,
    private_files,
};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    fs,
    hash::{BuildHasher, RandomState},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// The file as it is now, which may not be what runs.
struct Stored {
    path: PathBuf,
    /// `None` while the built-in bridge runs with no file.
    bytes: Option<Vec<u8>>,
    text: String,
}

impl Stored {
    fn read(core: &GatewayState) -> Result<Self, ApiError> {
        let running = core.config();
        let path = running
            .editable_file()
            .ok_or_else(|| ApiError::missing("config file: this gateway is embedded in a program"))?;
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            read => Some(read.map_err(|error| {
                ApiError(StatusCode::INTERNAL_SERVER_ERROR, format!("cannot read the config file: {error}"))
            })?),
        };
        let text = bytes.as_ref().map_or_else(|| Ok(running.text.0.clone()), |bytes| decode_text(bytes, &path));
        Ok(Self {
            text: text.map_err(|error| ApiError(StatusCode::UNPROCESSABLE_ENTITY, error.to_string()))?,
            path,
            bytes,
        })
    }

    /// Keyed, so that it cannot be used to test guesses at a secret.
    fn version(&self) -> String {
        static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        format!("{:016x}", KEY.hash_one(&self.bytes))
    }

    /// `text` with this file's line endings and byte-order mark. It is always UTF-8.
    fn encode(&self, text: &str) -> Vec<u8> {
        let old = self.bytes.as_deref().unwrap_or_default();
        // The second is CRLF in UTF-16.
        let has_crlf = [&b"\r\n"[..], b"\r\0\n"].iter().any(|ending| memchr::memmem::find(old, ending).is_some());
        let text = if has_crlf { text.replace('\n', "\r\n") } else { text.to_owned() };
        [if old.starts_with(UTF8_BOM) { UTF8_BOM } else { b"" }, text.as_bytes()].concat()
    }
}

/// A reader sees the old content or the new, never a part. A link stays a link, and the permissions stay too.
fn write_atomically(path: &Path, content: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_extension(format!("{:08x}.tmp", fastrand::u32(..)));
    let write = || {
        let mut file = private_files::options().write(true).create_new(true).open(&draft)?;
        file.write_all(content)?;
        if let Ok(old) = fs::metadata(&path) {
            // Only root may, and only root needs to.
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                _ = fchown(&file, Some(old.uid()), Some(old.gid()));
            }
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()?;
        drop(file);
        fs::rename(&draft, &path)
    };
    write().inspect_err(|_| _ = fs::remove_file(&draft))
}

/// An error may quote a value, and a variable in `text` may have put a secret there.
fn without_secrets(core: &GatewayState, text: &str, message: &str) -> String {
    let names = text.split("${").skip(1).filter_map(|rest| rest.split([':', '}']).next());
    let mut secrets: Vec<_> =
        names.filter_map(|name| std::env::var(name).ok()).chain(core.config().secret_values()).collect();
    secrets.retain(|secret| !secret.is_empty());
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    let unquoted = secrets.iter().fold(message.to_owned(), |message, secret| {
        message.replace(&format!("{secret:?}"), "\"***\"").replace(&format!("`{secret}`"), "`***`")
    });
    blank_all(&unquoted, &secrets)
}

/// `error` is about `text`, and the browser has `shown`.
fn finding(core: &GatewayState, text: &str, shown: &str, error: &ConfigError) -> Value {
    let same_lines = text.matches('\n').count() == shown.matches('\n').count();
    let line = error.line().map(|line| if same_lines { line } else { Secrets::find(text).masked_line(line) });
    json!({ "line": line, "cause": without_secrets(core, text, error.cause()), "fix": without_secrets(core, text, error.fix()) })
}

pub(super) fn show(core: &GatewayState) -> Result<Value, ApiError> {
    let stored = Stored::read(core)?;
    let (masked, checked) = (Secrets::find(&stored.text).masked(), Config::parse(&stored.text, &stored.path));
    Ok(json!({
        "file": stored.path.display().to_string(),
        "exists": stored.bytes.is_some(),
        "version": stored.version(),
        "values": edit::values(&masked),
        "text": masked,
        "secret_mark": MARK,
        "invalid": checked.as_ref().err().map(|error| finding(core, &stored.text, &masked, error)),
        "warnings": checked.iter().flat_map(Config::warnings).map(|warning| finding(core, &stored.text, &masked, warning)).collect::<Vec<_>>(),
    }))
}

/// The whole text, or changes to single keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Save {
    version: String,
    text: Option<String>,
    #[serde(default)]
    changes: Vec<Change>,
    /// Only validate.
    #[serde(default)]
    dry_run: bool,
}

/// In a task of its own: a browser that goes away must not cut a reload short.
pub(super) async fn save(core: &Arc<GatewayState>, save: Save) -> Result<Response, ApiError> {
    let core = core.clone();
    tokio::spawn(async move { carry_out(&core, save).await })
        .await
        .map_err(|error| ApiError(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
}

async fn carry_out(core: &GatewayState, Save { version, text, changes, dry_run }: Save) -> Result<Response, ApiError> {
    let _one_at_a_time = core.saving.lock().await;
    let stored = Stored::read(core)?;
    let conflict =
        || ApiError(StatusCode::CONFLICT, "the file has changed since it was loaded. Load it again".to_owned());
    if version != stored.version() {
        return Err(conflict());
    }
    let invalid = |finding: Value| {
        Ok(json_response(StatusCode::UNPROCESSABLE_ENTITY, &json!({ "error": finding["cause"], "invalid": finding })))
    };
    let secrets = Secrets::find(&stored.text);
    let mut edited = text.map_or_else(|| secrets.masked(), |text| text.replace("\r\n", "\n"));
    if !changes.is_empty() {
        edited = edit::apply(&edited, &changes).map_err(ApiError::bad)?;
    }
    let text = match secrets.restore(&edited) {
        Ok(text) => text,
        Err(line) => {
            let fix = "Leave a hidden value as it is, under a key for secrets, or replace all of it";
            return invalid(
                json!({ "line": line, "cause": "this mark for a hidden value cannot be used here", "fix": fix }),
            );
        }
    };
    let config = match Config::parse(&text, &stored.path) {
        Ok(config) => Config { file: Some(stored.path.clone()), ..config },
        Err(error) => return invalid(finding(core, &text, &edited, &error)),
    };
    let warnings: Vec<_> = config.warnings().iter().map(|warning| finding(core, &text, &edited, warning)).collect();
    if dry_run {
        return Ok(json_response(StatusCode::OK, &json!({ "warnings": warnings })));
    }

    // Tried first and written after, so that the file never holds a config that cannot start.
    let running = core.config();
    let needs_restart = match core.reload(config).await {
        Ok(keys) => keys,
        Err(error) => {
            return invalid(
                json!({ "line": null, "cause": without_secrets(core, &text, &error.to_string()), "fix": "Nothing was saved, and the old config runs" }),
            );
        }
    };
    let (path, content) = (stored.path.clone(), stored.encode(&text));
    let written = tokio::task::spawn_blocking(move || {
        if fs::read(&path).ok() != stored.bytes {
            return Err(conflict());
        }
        write_atomically(&path, &content).map_err(|error| {
            let hint = "botferry must be allowed to write to the file's directory. In Docker, mount the directory and not the file";
            ApiError(StatusCode::INTERNAL_SERVER_ERROR, format!("cannot save the file: {error}. {hint}"))
        })
    });
    if let Err(error) =
        written.await.unwrap_or_else(|error| Err(ApiError(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())))
    {
        _ = core.reload(Config::clone(&running)).await;
        return Err(error);
    }
    *core.config_error.lock() = None;
    tracing::info!("saved and reloaded the config, from the admin port");
    let mut saved = show(core)?;
    saved["needs_restart"] = needs_restart.into();
    Ok(json_response(StatusCode::OK, &saved))
}
