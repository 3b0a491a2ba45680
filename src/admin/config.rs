//! `/api/config`: the file without its secrets, and changes to it.

use super::{ApiError, json_response, off_thread};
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
    monitor::{blank_all, censor},
    private_files,
};
use serde::{Deserialize, Serialize};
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
struct ConfigFile {
    path: PathBuf,
    /// `None` while the built-in bridge runs with no file.
    bytes: Option<Vec<u8>>,
    text: String,
}

impl ConfigFile {
    fn read(gateway: &GatewayState) -> Result<Self, ApiError> {
        let running = gateway.config();
        let path = running
            .editable_file()
            .ok_or_else(|| ApiError::missing("config file: this gateway is embedded in a program"))?;
        let bytes = match fs::read(&path) {
            Ok(bytes) => Some(bytes),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(internal_error(format!("cannot read the config file: {error}"))),
        };
        let text = match &bytes {
            Some(bytes) => decode_text(bytes, &path)
                .map_err(|error| ApiError(StatusCode::UNPROCESSABLE_ENTITY, error.to_string()))?,
            None => running.text.0.clone(),
        };
        Ok(Self { path, bytes, text })
    }

    /// Writes `text` over the file, unless somebody has changed it since it was read.
    fn replace(&self, text: &str) -> Result<(), ApiError> {
        if fs::read(&self.path).ok() != self.bytes {
            return Err(conflict());
        }
        write_atomically(&self.path, &self.encode(text)).map_err(|error| {
            let hint = "botferry must be allowed to write to the file's directory. In Docker, mount the directory and \
                        not the file";
            internal_error(format!("cannot save the file: {error}. {hint}"))
        })
    }

    /// A hash of the file, by which a save notices another's change. It is keyed, so that it cannot
    /// be used to test guesses at a secret.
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

fn internal_error(reason: impl ToString) -> ApiError {
    ApiError(StatusCode::INTERNAL_SERVER_ERROR, reason.to_string())
}

fn conflict() -> ApiError {
    ApiError(StatusCode::CONFLICT, "the file has changed since it was loaded. Load it again".to_owned())
}

/// Replaces a file so that a reader sees the old content or the new, never a part. A symbolic link stays one, and the
/// permissions stay too.
fn write_atomically(path: &Path, content: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_extension(format!("{:08x}.tmp", fastrand::u32(..)));
    let write = || {
        let mut file = private_files::options().write(true).create_new(true).open(&draft)?;
        file.write_all(content)?;
        if let Ok(old) = fs::metadata(&path) {
            // Keeps the owner. Only root may change it, and only root needs to.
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
    let written = write();
    if written.is_err() {
        _ = fs::remove_file(&draft);
    }
    written
}

/// `message` without the running config's secrets, or the value of a variable.
fn without_secrets(gateway: &GatewayState, message: &str) -> String {
    let mut secrets = gateway.config().secret_values();
    secrets.retain(|secret| !secret.is_empty());
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    let unquoted = secrets.iter().fold(censor(message), |message, secret| {
        message.replace(&format!("{secret:?}"), "\"***\"").replace(&format!("`{secret}`"), "`***`")
    });
    blank_all(&unquoted, &secrets)
}

/// An error or a warning, as the console shows it.
#[derive(Serialize)]
struct Finding {
    /// In the text that the browser has.
    line: Option<usize>,
    cause: String,
    fix: String,
}

impl Finding {
    /// The finding for `error`, which is about `text`, for a browser that has `shown`.
    fn new(gateway: &GatewayState, text: &str, shown: &str, error: &ConfigError) -> Self {
        let same_lines = text.matches('\n').count() == shown.matches('\n').count();
        Self {
            line: error.line().map(|line| if same_lines { line } else { Secrets::find(text).masked_line(line) }),
            cause: without_secrets(gateway, error.cause()),
            fix: without_secrets(gateway, error.fix()),
        }
    }

    /// The response that refuses a save because of this finding.
    fn refusal(&self) -> Response {
        json_response(StatusCode::UNPROCESSABLE_ENTITY, &json!({ "error": self.cause, "invalid": self }))
    }
}

/// `GET /api/config`.
pub(super) async fn show(gateway: &Arc<GatewayState>) -> Result<Value, ApiError> {
    let gateway = gateway.clone();
    off_thread(move || describe_file(&gateway)).await?
}

/// Reads and validates the file, so it blocks.
fn describe_file(gateway: &GatewayState) -> Result<Value, ApiError> {
    let file = ConfigFile::read(gateway)?;
    let masked = Secrets::find(&file.text).masked();
    let checked = Config::parse(&file.text, &file.path);
    let finding = |error| Finding::new(gateway, &file.text, &masked, error);
    let warnings: Vec<_> = checked.iter().flat_map(Config::warnings).map(finding).collect();
    Ok(json!({
        "file": file.path.display().to_string(),
        "exists": file.bytes.is_some(),
        "version": file.version(),
        "values": edit::values(&masked),
        "text": masked,
        "secret_mark": MARK,
        "invalid": checked.as_ref().err().map(finding),
        "warnings": warnings,
    }))
}

/// The body of a save: the whole text, or changes to single keys.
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

/// `PUT /api/config`. It runs in a task of its own, because a browser that goes away must not cut a reload short.
pub(super) async fn save(gateway: &Arc<GatewayState>, save: Save) -> Result<Response, ApiError> {
    let gateway = gateway.clone();
    tokio::spawn(async move { validate_and_save(&gateway, save).await }).await.map_err(internal_error)?
}

async fn validate_and_save(gateway: &Arc<GatewayState>, save: Save) -> Result<Response, ApiError> {
    let _one_at_a_time = gateway.saving.lock().await;
    let shared = gateway.clone();
    match off_thread(move || validate(&shared, save)).await?? {
        Validated::Answered(response) => Ok(response),
        Validated::ToSave { file, config, text } => reload_and_write(gateway, file, *config, text).await,
    }
}

/// What is left to do for a save once it is validated.
enum Validated {
    /// Nothing: it is refused, or was a dry run.
    Answered(Response),
    /// `config` is to run, and its `text` to replace `file`.
    ToSave { file: ConfigFile, config: Box<Config>, text: String },
}

/// Applies `save` to the file's text, and validates the result. It reads files and compiles patterns, so it blocks.
fn validate(gateway: &GatewayState, save: Save) -> Result<Validated, ApiError> {
    let file = ConfigFile::read(gateway)?;
    if save.version != file.version() {
        return Err(conflict());
    }
    let secrets = Secrets::find(&file.text);
    let mut edited = save.text.map_or_else(|| secrets.masked(), |text| text.replace("\r\n", "\n"));
    if !save.changes.is_empty() {
        edited = edit::apply(&edited, &save.changes).map_err(ApiError::bad)?;
    }
    let text = match secrets.restore(&edited) {
        Ok(text) => text,
        Err(line) => {
            let cause = "this mark for a hidden value cannot be used here".to_owned();
            let fix = "Leave a hidden value as it is, under a key for secrets, or replace all of it".to_owned();
            return Ok(Validated::Answered(Finding { line: Some(line), cause, fix }.refusal()));
        }
    };
    let config = match Config::parse(&text, &file.path) {
        Ok(config) => Config { file: Some(file.path.clone()), ..config },
        Err(error) => return Ok(Validated::Answered(Finding::new(gateway, &text, &edited, &error).refusal())),
    };
    if save.dry_run {
        let warnings: Vec<_> =
            config.warnings().iter().map(|warning| Finding::new(gateway, &text, &edited, warning)).collect();
        return Ok(Validated::Answered(json_response(StatusCode::OK, &json!({ "warnings": warnings }))));
    }
    Ok(Validated::ToSave { file, config: Box::new(config), text })
}

/// Runs `config` first and writes its `text` after, so that the file never holds a config that cannot start.
async fn reload_and_write(
    gateway: &Arc<GatewayState>,
    file: ConfigFile,
    config: Config,
    text: String,
) -> Result<Response, ApiError> {
    let previous = gateway.config();
    let needs_restart = match gateway.reload(config).await {
        Ok(keys) => keys,
        Err(error) => {
            let cause = without_secrets(gateway, &error.to_string());
            let fix = "Nothing was saved, and the old config runs".to_owned();
            return Ok(Finding { line: None, cause, fix }.refusal());
        }
    };
    if let Err(error) = off_thread(move || file.replace(&text)).await.flatten() {
        _ = gateway.reload(Config::clone(&previous)).await;
        return Err(error);
    }
    *gateway.config_error.lock() = None;
    tracing::info!("saved and reloaded the config, from the admin port");
    let mut saved = show(gateway).await?;
    saved["needs_restart"] = needs_restart.into();
    Ok(json_response(StatusCode::OK, &saved))
}
