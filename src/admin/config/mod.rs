//! `/api/config`: the file without its secrets, and changes to it.

mod file;
mod finding;
mod proposal;
mod undo;

pub(super) use proposal::{Proposal, Proposed};

use super::{ApiError, json_response, off_thread, read_json};
use crate::{
    Config,
    config::{
        edit::{self, Change},
        secrets::{MARK, Secrets},
    },
    gateway::GatewayState,
};
use botferry_adapters::http::{Method, Request, Response, StatusCode};
use botferry_locale::{Language, Text, problem, text};
use file::{ConfigFile, conflict};
use finding::Finding;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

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
        Validated::ToSave { file, config } => {
            let content = file.encode(&config.text.0);
            let last_save = undo::LastSave::new(&file, content.clone());
            let needs_restart = match reload_and_write(gateway, file, *config, Some(content)).await? {
                Ok(keys) => keys,
                Err(finding) => return Ok(finding.refusal(language)),
            };
            last_save.remember();
            tracing::info!("{}", text!("save-done"));
            show_saved(gateway, needs_restart, language).await
        }
    }
}

/// What is left to do for a save once it is validated.
enum Validated {
    /// Nothing: it is refused, or was a dry run.
    Answered(Response),
    /// `config` is to run, and its text to replace `file`.
    ToSave { file: ConfigFile, config: Box<Config> },
}

/// Applies `save` to the file's text, and validates the result. It reads files and compiles patterns, so it blocks.
fn validate(gateway: &GatewayState, save: Save, language: Language) -> Result<Validated, ApiError> {
    let file = ConfigFile::read(gateway)?;
    if save.version != file.version() {
        return Err(conflict());
    }
    let proposal = Proposal { text: save.text, changes: save.changes, ..Proposal::default() };
    let (config, masked) = match proposal.apply_to(&file, gateway, language)? {
        Proposed::Valid { config, masked } => (config, masked),
        Proposed::Refused(answer) => return Ok(Validated::Answered(answer)),
    };
    if save.dry_run {
        let warnings: Vec<_> =
            config.warnings().iter().map(|warning| Finding::new(gateway, &config.text.0, &masked, warning)).collect();
        return Ok(Validated::Answered(json_response(
            StatusCode::OK,
            &language.scope(|| json!({ "warnings": warnings })),
        )));
    }
    Ok(Validated::ToSave { file, config })
}

/// Runs `config` first and writes the file's new `content` after, so that it never holds a config that cannot start.
///
/// Gives the changed keys that need a restart, or why `config` cannot start.
async fn reload_and_write(
    gateway: &Arc<GatewayState>,
    file: ConfigFile,
    config: Config,
    content: Option<Vec<u8>>,
) -> Result<Result<Vec<&'static str>, Finding>, ApiError> {
    let previous = gateway.config();
    let text = config.text.0.clone();
    let needs_restart = match gateway.reload(config).await {
        Ok(keys) => keys,
        Err(error) => {
            let problem = error.problem().map_cause(|_| Text::of(&error)).with_hint(text!("save-nothing-saved"));
            let gateway = gateway.clone();
            return off_thread(move || Finding::of_start(&gateway, &text, &problem)).await.map(Err);
        }
    };
    if let Err(error) = off_thread(move || file.replace(content.as_deref())).await.flatten() {
        _ = gateway.reload(Config::clone(&previous)).await;
        return Err(error);
    }
    *gateway.config_error.lock() = None;
    Ok(Ok(needs_restart))
}

/// The answer to a save or an undo that has worked.
async fn show_saved(
    gateway: &Arc<GatewayState>,
    needs_restart: Vec<&'static str>,
    language: Language,
) -> Result<Response, ApiError> {
    let mut saved = show(gateway, language).await?;
    saved["needs_restart"] = needs_restart.into();
    Ok(json_response(StatusCode::OK, &saved))
}

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    mut request: Request,
    language: Language,
) -> Result<Response, ApiError> {
    match (request.method().clone(), route) {
        // The file's text comes back in a save, so it has marks for its secrets and is not censored.
        (Method::GET, "config") => Ok(json_response(StatusCode::OK, &show(gateway, language).await?)),
        (Method::PUT | Method::POST, "config") => save(gateway, read_json(&mut request).await?, language).await,
        (Method::GET, "config/undo") => undo::offer(gateway).await,
        (Method::POST, "config/undo") => undo::undo(gateway, read_json(&mut request).await?, language).await,
        (Method::GET, "config/schema") => {
            off_thread(move || json_response(StatusCode::OK, &language.scope(super::console::localized_schema))).await
        }
        _ => Err(ApiError::missing(problem!("api-no-route"))),
    }
}
