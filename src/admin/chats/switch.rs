//! `POST /api/chats/switch`: lets one chat through to one downstream or keeps it out, by an ordinary save of the config.

use super::list_edit::{self, DeniedByVariable};
use crate::{
    admin::{
        ApiError,
        config::{self, Proposal, Proposed},
        json_response,
    },
    gateway::GatewayState,
};
use botferry_adapters::{
    http::{Response, StatusCode},
    settings::ConfigId,
};
use botferry_locale::{Language, problem};
use serde::Deserialize;
use serde_json::json;
use std::sync::Arc;
use tokio::sync::Mutex;

/// Held from reading a list until it is saved, so that quick clicks do not conflict with each other.
static SWITCHING: Mutex<()> = Mutex::const_new(());

/// The request's body.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Switch {
    downstream: String,
    #[serde(rename = "type")]
    kind: ChatKind,
    id: ConfigId,
    on: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ChatKind {
    Group,
    Private,
}

/// Carries out `switch`. If somebody else changes the file meanwhile, it starts over once.
pub(super) async fn flip(
    gateway: &Arc<GatewayState>,
    switch: &Switch,
    language: Language,
) -> Result<Response, ApiError> {
    let _one_at_a_time = SWITCHING.lock().await;
    match edit_and_save(gateway, switch, language).await {
        Err(ApiError(status, _)) if status == StatusCode::CONFLICT => edit_and_save(gateway, switch, language).await,
        outcome => outcome,
    }
}

async fn edit_and_save(gateway: &Arc<GatewayState>, switch: &Switch, language: Language) -> Result<Response, ApiError> {
    // The file is read twice: as it is written, and with its variables expanded. The save notices a change in between.
    let file = config::show(gateway, language).await?;
    let expanded = match Proposal::default().load(gateway, language).await? {
        Proposed::Valid { config, .. } => config,
        Proposed::Refused(answer) => return Ok(answer),
    };
    let name = &switch.downstream;
    let Some(link) = expanded.downstreams.iter().find(|link| link.name == *name) else {
        return Err(ApiError::missing(problem!("switch-unknown-downstream", name)));
    };
    let (key, list) = match switch.kind {
        ChatKind::Group => ("groups", &link.common.filter.groups),
        ChatKind::Private => ("private", &link.common.filter.private),
    };
    let written = &file["values"]["downstream"][name]["filter"][key];
    let edits = list_edit::switch(list, written, &switch.id.0, switch.on).map_err(|DeniedByVariable| {
        ApiError::with_hint_inside(StatusCode::UNPROCESSABLE_ENTITY, problem!("switch-denied-by-variable", name, key))
    })?;
    if !edits.is_empty() {
        let changes: Vec<_> = edits
            .iter()
            .map(|edit| json!({ "path": ["downstream", name, "filter", key, edit.key], "value": edit.items }))
            .collect();
        let save = json!({ "version": file["version"], "changes": changes });
        let saved = config::save(gateway, serde_json::from_value(save).map_err(ApiError::internal)?, language).await?;
        if saved.status() != StatusCode::OK {
            return Ok(saved);
        }
    }
    Ok(json_response(StatusCode::OK, &json!({ "changed": !edits.is_empty() })))
}
