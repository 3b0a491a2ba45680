//! `/api/recipes`: the recipes of `init`, for the wizard.
//!
//! Nothing is saved here. A recipe's `changes` go to `/api/config`, which validates them.

use super::{ApiError, censored, json_response, read_json};
use crate::{
    gateway::GatewayState,
    recipes::{BotChoice, Card, Instructions, Preset, Taken},
};
use botferry_adapters::{
    http::{Method, Request, Response, StatusCode},
    settings::Secret,
};
use botferry_locale::{Language, problem};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{net::SocketAddr, sync::Arc};
use url::Url;

/// The built-in bridge's downstream, which the first recipe that is saved replaces.
const BUILT_IN_BOT: &str = "maibot";

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    mut request: Request,
    language: Language,
) -> Result<Response, ApiError> {
    let recipe = match (request.method().clone(), route.strip_prefix("recipes/")) {
        (Method::GET, None) => return censored(language.scope(|| list(gateway))).await,
        (Method::POST, Some("napcat")) => for_napcat(gateway, read_json(&mut request).await?)?,
        (Method::POST, Some(name)) if let Some(preset) = Preset::ALL.into_iter().find(|one| one.name() == name) => {
            for_bot(gateway, preset, read_json(&mut request).await?)?
        }
        _ => return Err(ApiError::missing(problem!("api-no-route"))),
    };
    // This is not censored, as the token is there to be shown. It is fresh or the caller's own, never the config's.
    Ok(json_response(StatusCode::OK, &language.scope(|| json!(recipe))))
}

/// Whether the built-in bridge runs, for want of a file.
fn is_built_in(gateway: &GatewayState) -> bool {
    let config = gateway.config();
    config.file.is_none() && config.editable_file().is_some()
}

/// The names and local ports of the links that a save would keep.
fn taken(gateway: &GatewayState) -> Taken {
    let replaced = is_built_in(gateway).then_some(BUILT_IN_BOT);
    let mut taken = Taken::default();
    for link in gateway.status().links().filter(|link| Some(&*link.name) != replaced) {
        taken.names.insert(link.name.clone());
        taken.ports.extend(link.listening.map(|address| address.port()));
        taken.ports.extend(link.peer.as_deref().and_then(local_port));
    }
    taken
}

/// The port of `url`, if it is on this machine.
fn local_port(url: &str) -> Option<u16> {
    let url = Url::parse(url).ok()?;
    url.port().filter(|_| matches!(url.host_str(), Some("127.0.0.1" | "localhost" | "[::1]")))
}

/// `GET /api/recipes`.
fn list(gateway: &GatewayState) -> Value {
    let taken = taken(gateway);
    let presets = Preset::ALL.map(|preset| Card::new(preset, &taken));
    json!({ "built_in": is_built_in(gateway), "presets": presets })
}

/// What to save, and what to enter on the other side.
#[derive(Serialize)]
struct Recipe {
    link: String,
    changes: Vec<Value>,
    #[serde(flatten)]
    instructions: Instructions,
}

fn change(path: &[&str], value: impl Serialize) -> Value {
    json!({ "path": path, "value": value })
}

/// The changes that every recipe starts with.
fn first_changes(gateway: &GatewayState) -> Vec<Value> {
    if is_built_in(gateway) { vec![change(&["downstream", BUILT_IN_BOT], Value::Null)] } else { Vec::new() }
}

fn fresh_token() -> Result<Secret, ApiError> {
    Secret::generate().map_err(|problem| ApiError(StatusCode::INTERNAL_SERVER_ERROR, problem))
}

/// The body of `POST /api/recipes/napcat`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NapcatRequest {
    /// The upstream, which gets a new token if it exists.
    link: String,
    listen: SocketAddr,
    /// This machine's name, as the peer knows it.
    host: Option<String>,
}

fn for_napcat(gateway: &GatewayState, request: NapcatRequest) -> Result<Recipe, ApiError> {
    let NapcatRequest { link, listen, host } = request;
    let token = fresh_token()?;
    let mut changes = first_changes(gateway);
    changes.push(change(&["upstream", &link, "type"], "onebot-ws"));
    changes.push(change(&["upstream", &link, "token"], token.expose()));
    // An address that stays is not written again, as the file may have it from a variable.
    if !gateway.status().links().any(|running| running.name == link && running.listening == Some(listen)) {
        changes.push(change(&["upstream", &link, "listen"], listen));
    }
    let mut instructions = Instructions::for_napcat(listen, &token);
    instructions.fill_in(None, host.as_deref());
    Ok(Recipe { link, changes, instructions })
}

/// The body of `POST /api/recipes/PRESET`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct BotRequest {
    link: Option<String>,
    /// Whether to change the link of that name, which an earlier recipe made, and not add one.
    edit: bool,
    address: Option<String>,
    /// Whether the bot is on another machine or in a container.
    elsewhere: bool,
    token: Option<String>,
    groups: Vec<i64>,
    /// This machine's name, as the bot knows it.
    host: Option<String>,
}

fn for_bot(gateway: &GatewayState, preset: Preset, request: BotRequest) -> Result<Recipe, ApiError> {
    let taken = taken(gateway);
    let address = request.address.unwrap_or_else(|| taken.free_address(preset));
    let choice = BotChoice {
        preset,
        address: &address,
        is_elsewhere: request.elsewhere,
        token: request.token.as_deref(),
        groups: &request.groups,
    };
    let mut addition = choice.addition(&fresh_token()?).map_err(ApiError::invalid)?;

    let wanted = request.link.as_deref().map(str::trim).filter(|name| !name.is_empty());
    let wanted = wanted.unwrap_or(preset.downstream().name);
    let is_edit = request.edit && taken.names.contains(wanted);
    let link = if is_edit { wanted.to_owned() } else { taken.free_name(wanted) };
    let mut changes = first_changes(gateway);
    if is_edit {
        changes.extend(key_by_key(&link, &addition.table));
    } else {
        changes.push(change(&["downstream", &link], &addition.table));
    }

    let accounts = gateway.status().accounts;
    let only_account = if let [account] = &*accounts { Some(&*account.id) } else { None };
    addition.instructions.fill_in(only_account, request.host.as_deref());
    Ok(Recipe { link, changes, instructions: addition.instructions })
}

/// The changes that give `link` the keys of a recipe's `table`, and leave it whatever else it has got since.
fn key_by_key(link: &str, table: &Value) -> Vec<Value> {
    let plain_keys = table.as_object().into_iter().flatten().filter(|(_, value)| !value.is_object());
    let mut changes: Vec<_> = plain_keys.map(|(key, value)| change(&["downstream", link, key], value)).collect();
    changes.push(change(&["downstream", link, "filter", "groups", "allow"], &table["filter"]["groups"]["allow"]));
    changes
}
