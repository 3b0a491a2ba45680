//! `/api/config/undo`: takes back the last save that was made through the admin port.

use super::{ConfigFile, Finding, conflict, reload_and_write, show_saved};
use crate::{
    Config,
    admin::{ApiError, json_response, off_thread},
    config::secrets::Secrets,
    gateway::GatewayState,
};
use botferry_adapters::http::{Response, StatusCode};
use botferry_locale::{Language, problem, text};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;
use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

/// The last save of each config file. It holds secrets, so it is kept in memory alone, and a restart forgets it.
static LAST_SAVES: Mutex<BTreeMap<PathBuf, Arc<LastSave>>> = Mutex::new(BTreeMap::new());

/// A file before and after a save.
pub(super) struct LastSave {
    before: ConfigFile,
    after: Vec<u8>,
}

impl LastSave {
    pub(super) fn new(before: &ConfigFile, after: Vec<u8>) -> Self {
        Self { before: before.clone(), after }
    }

    /// Makes this the save to undo, unless it changed nothing.
    pub(super) fn remember(self) {
        if self.before.bytes.as_ref() != Some(&self.after) {
            LAST_SAVES.lock().insert(self.before.path.clone(), Arc::new(self));
        }
    }

    /// The save that made `file` what it is now.
    fn of(file: &ConfigFile) -> Result<Arc<Self>, ApiError> {
        let refusal = |problem| ApiError::with_hint_inside(StatusCode::CONFLICT, problem);
        let last = LAST_SAVES.lock().get(&file.path).cloned().ok_or_else(|| refusal(problem!("undo-nothing")))?;
        if file.bytes.as_ref() != Some(&last.after) {
            return Err(refusal(problem!("undo-file-changed")));
        }
        Ok(last)
    }

    /// The config that the file held before. It blocks.
    fn earlier_config(&self, gateway: &GatewayState) -> Result<Config, Box<Finding>> {
        let ConfigFile { path, bytes, text } = &self.before;
        match Config::parse(text, path) {
            Ok(config) => Ok(Config { file: bytes.is_some().then(|| path.clone()), ..config }),
            Err(error) => Err(Box::new(Finding::new(gateway, text, &Secrets::find(text).masked(), &error))),
        }
    }
}

/// `GET /api/config/undo`.
pub(super) async fn offer(gateway: &Arc<GatewayState>) -> Result<Response, ApiError> {
    let gateway = gateway.clone();
    let file = off_thread(move || ConfigFile::read(&gateway)).await??;
    Ok(json_response(StatusCode::OK, &json!({ "available": LastSave::of(&file).is_ok(), "version": file.version() })))
}

/// The body of an undo.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Undo {
    /// The file's version as the caller knows it, so that it never takes back a save that it has not seen.
    version: Option<String>,
}

/// `POST /api/config/undo`. Like a save, it runs in a task of its own.
pub(super) async fn undo(gateway: &Arc<GatewayState>, undo: Undo, language: Language) -> Result<Response, ApiError> {
    let gateway = gateway.clone();
    tokio::spawn(async move { restore(&gateway, undo, language).await }).await.map_err(ApiError::internal)?
}

async fn restore(gateway: &Arc<GatewayState>, undo: Undo, language: Language) -> Result<Response, ApiError> {
    let _one_at_a_time = gateway.saving.lock().await;
    let shared = gateway.clone();
    let file = off_thread(move || ConfigFile::read(&shared)).await??;
    let last = LastSave::of(&file)?;
    if undo.version.is_some_and(|version| version != file.version()) {
        return Err(conflict());
    }
    let path = file.path.clone();
    let content = last.before.bytes.clone();
    let shared = gateway.clone();
    let config = match off_thread(move || last.earlier_config(&shared)).await? {
        Ok(config) => config,
        Err(finding) => return Ok(finding.refusal(language)),
    };
    let needs_restart = match reload_and_write(gateway, file, config, content).await? {
        Ok(keys) => keys,
        Err(finding) => return Ok(finding.refusal(language)),
    };
    LAST_SAVES.lock().remove(&path);
    tracing::info!("{}", text!("undo-done"));
    show_saved(gateway, needs_restart, language).await
}
