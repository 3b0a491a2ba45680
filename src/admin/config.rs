//! `/api/config`: the file without its secrets, and changes to it.

use super::{ApiError, json_response, off_thread, saving};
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
    monitor::{Problem, blank_all, censor},
};
use botferry_locale::{Language, Text, problem, text};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{
    borrow::Cow,
    hash::{BuildHasher, RandomState},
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

    /// Writes `text` over the file, unless somebody has changed it since it was read.
    fn replace(&self, text: &str) -> Result<(), ApiError> {
        if read_bytes(&self.path)? != self.bytes {
            return Err(conflict());
        }
        saving::write(&self.path, &self.encode(text))
            .map_err(|problem| ApiError::with_hint_inside(StatusCode::INTERNAL_SERVER_ERROR, problem))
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

fn read_bytes(path: &Path) -> Result<Option<Vec<u8>>, ApiError> {
    saving::read(path).map_err(|problem| ApiError(StatusCode::INTERNAL_SERVER_ERROR, problem))
}

fn conflict() -> ApiError {
    ApiError::with_hint_inside(StatusCode::CONFLICT, problem!("save-conflict"))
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
    code: Cow<'static, str>,
    cause: Text,
    fix: Text,
}

impl Finding {
    /// The finding for `error`, which is about `text`, for a browser that has `shown`.
    fn new(gateway: &GatewayState, text: &str, shown: &str, error: &ConfigError) -> Self {
        let same_lines = text.matches('\n').count() == shown.matches('\n').count();
        Self {
            line: error.line().map(|line| if same_lines { line } else { Secrets::find(text).masked_line(line) }),
            ..Self::of(gateway, error.problem())
        }
    }

    /// A finding that is on no one line.
    fn of(gateway: &GatewayState, problem: &Problem) -> Self {
        Self {
            line: None,
            code: problem.code.clone(),
            cause: problem.cause.map(|cause| without_secrets(gateway, cause)),
            fix: problem.hint.map(|hint| without_secrets(gateway, hint)),
        }
    }

    /// The response that refuses a save because of this finding.
    fn refusal(&self, language: Language) -> Response {
        let body = language.scope(|| json!({ "error": self.cause, "code": self.code, "invalid": self }));
        json_response(StatusCode::UNPROCESSABLE_ENTITY, &body)
    }
}

/// `GET /api/config`.
pub(super) async fn show(gateway: &Arc<GatewayState>, language: Language) -> Result<Value, ApiError> {
    let gateway = gateway.clone();
    off_thread(move || language.scope(|| describe_file(&gateway))).await?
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
pub(super) async fn save(gateway: &Arc<GatewayState>, save: Save, language: Language) -> Result<Response, ApiError> {
    let gateway = gateway.clone();
    tokio::spawn(async move { validate_and_save(&gateway, save, language).await }).await.map_err(ApiError::internal)?
}

async fn validate_and_save(gateway: &Arc<GatewayState>, save: Save, language: Language) -> Result<Response, ApiError> {
    let _one_at_a_time = gateway.saving.lock().await;
    let shared = gateway.clone();
    match off_thread(move || validate(&shared, save, language)).await?? {
        Validated::Answered(response) => Ok(response),
        Validated::ToSave { file, config, text } => reload_and_write(gateway, file, *config, text, language).await,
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
fn validate(gateway: &GatewayState, save: Save, language: Language) -> Result<Validated, ApiError> {
    let file = ConfigFile::read(gateway)?;
    if save.version != file.version() {
        return Err(conflict());
    }
    let secrets = Secrets::find(&file.text);
    let mut edited = save.text.map_or_else(|| secrets.masked(), |text| text.replace("\r\n", "\n"));
    if !save.changes.is_empty() {
        edited = edit::apply(&edited, &save.changes).map_err(ApiError::invalid)?;
    }
    let text = match secrets.restore(&edited) {
        Ok(text) => text,
        Err(line) => {
            let finding = Finding { line: Some(line), ..Finding::of(gateway, &problem!("save-misplaced-mark")) };
            return Ok(Validated::Answered(finding.refusal(language)));
        }
    };
    let config = match Config::parse(&text, &file.path) {
        Ok(config) => Config { file: Some(file.path.clone()), ..config },
        Err(error) => return Ok(Validated::Answered(Finding::new(gateway, &text, &edited, &error).refusal(language))),
    };
    if save.dry_run {
        let warnings: Vec<_> =
            config.warnings().iter().map(|warning| Finding::new(gateway, &text, &edited, warning)).collect();
        return Ok(Validated::Answered(json_response(
            StatusCode::OK,
            &language.scope(|| json!({ "warnings": warnings })),
        )));
    }
    Ok(Validated::ToSave { file, config: Box::new(config), text })
}

/// Runs `config` first and writes its `text` after, so that the file never holds a config that cannot start.
async fn reload_and_write(
    gateway: &Arc<GatewayState>,
    file: ConfigFile,
    config: Config,
    text: String,
    language: Language,
) -> Result<Response, ApiError> {
    let previous = gateway.config();
    let needs_restart = match gateway.reload(config).await {
        Ok(keys) => keys,
        Err(error) => {
            let problem = error.problem().map_cause(|_| Text::of(&error)).with_hint(text!("save-nothing-saved"));
            return Ok(Finding::of(gateway, &problem).refusal(language));
        }
    };
    if let Err(error) = off_thread(move || file.replace(&text)).await.flatten() {
        _ = gateway.reload(Config::clone(&previous)).await;
        return Err(error);
    }
    *gateway.config_error.lock() = None;
    tracing::info!("{}", text!("save-done"));
    let mut saved = show(gateway, language).await?;
    saved["needs_restart"] = needs_restart.into();
    Ok(json_response(StatusCode::OK, &saved))
}

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    mut request: botferry_adapters::http::Request,
    language: Language,
) -> Result<Response, ApiError> {
    use botferry_adapters::http::Method;
    match (request.method().clone(), route) {
        // The file's text comes back in a save, so it has marks for its secrets and is not censored.
        (Method::GET, "config") => Ok(json_response(StatusCode::OK, &show(gateway, language).await?)),
        (Method::PUT | Method::POST, "config") => save(gateway, super::read_json(&mut request).await?, language).await,
        (Method::GET, "config/schema") => {
            off_thread(move || json_response(StatusCode::OK, &language.scope(super::console::localized_schema))).await
        }
        _ => Err(ApiError::missing(problem!("api-no-route"))),
    }
}
