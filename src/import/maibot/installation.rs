//! What a MaiBot installation says of how to reach its bots. It is only ever read.

use super::{
    Address, Endpoint,
    address::is_bot_id,
    plugin_adapter,
    registry::{self, Registered},
};
use crate::{
    config::decode_text,
    import::{Fields, ImportResult, parse},
};
use botferry_adapters::monitor::printable;
use botferry_locale::{Problem, Text, io_error, list, problem, text};
use serde_json::Value;
use std::{
    fs,
    path::{Path, PathBuf},
};

const BOT_CONFIG: &str = "config/bot_config.toml";
const HOST_CONFIG: &str = "host/config.toml";
const REGISTRY: &str = "host/registry.sqlite3";

/// The versions of MaiBot that differ in how they are reached.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Generation {
    /// 0.x, or a core whose files do not show that it is newer.
    Zero,
    /// 1.0 to 1.3, where the core listens by itself.
    One,
    /// 1.4 and later, where one host listens for every bot.
    Hosted,
}

/// MaiBot's directory, as far as a link to it needs.
pub(crate) struct Installation {
    /// Its bots. There is at least one, and before 1.4 just one.
    pub(crate) bots: Vec<Bot>,
}

/// One bot, as its `bot_config.toml` describes it.
pub(crate) struct Bot {
    /// Which kind of MaiBot runs it.
    pub(crate) generation: Generation,
    /// Behind a host, the id in its address. `None` there if the registry could not be read.
    pub(crate) id: Option<String>,
    name: String,
    directory: PathBuf,
    /// `[bot] platform`, which `qq_account` belongs to.
    pub(crate) platform: String,
    qq_account: String,
    /// Further accounts, each as `platform:account`.
    platforms: Vec<String>,
    /// `[maim_message] enabled`.
    pub(crate) enabled: bool,
    /// `[maim_message] enable_api_server`.
    pub(crate) api_server_enabled: bool,
    ordinary: Listener,
    api_server: Listener,
}

/// Where one endpoint listens, and the tokens that it admits.
struct Listener {
    address: Address,
    tokens: Vec<String>,
}

impl Installation {
    /// Reads an installation. `path` is MaiBot's directory, that of one of its bots, or a `bot_config.toml` or the
    /// directory that holds it.
    pub(crate) fn read(path: &Path) -> ImportResult<Self> {
        let mut directory = fs::canonicalize(path).map_err(|error| {
            problem!("maibot-directory-unreadable", path = path.display(), error = io_error(&error))
        })?;
        for inner in ["bot_config.toml", "config"] {
            if directory.ends_with(inner) && !directory.join(BOT_CONFIG).is_file() {
                directory.pop();
            }
        }
        let mut bots = Vec::new();
        if let Some(workspace) = workspace_above(&directory) {
            bots = hosted_bots(workspace)?;
            bots.retain(|bot| bot.directory == directory);
        } else if is_workspace(&directory) {
            bots = hosted_bots(&directory)?;
        } else if directory.join(BOT_CONFIG).is_file() {
            bots.push(Bot::read(&directory, None)?);
        }
        if bots.is_empty() {
            return Err(problem!("maibot-not-installed", path = path.display(), file = BOT_CONFIG));
        }
        Ok(Self { bots })
    }

    /// The bot with this id, or with no id the only one.
    pub(crate) fn bot(&self, id: Option<&str>) -> ImportResult<&Bot> {
        if let Some(bot) = self.bots.iter().find(|bot| id.is_some() && bot.id.as_deref() == id) {
            return Ok(bot);
        }
        // A bot whose id is unknown may be the one that is asked for.
        let mut candidates = self.bots.iter().filter(|bot| id.is_none() || bot.id.is_none());
        if let (Some(bot), None) = (candidates.next(), candidates.next()) {
            return Ok(bot);
        }
        let bots = list(self.bots.iter().map(Bot::describe));
        Err(match id {
            Some(id) => problem!("maibot-no-such-bot", id, bots),
            None => problem!("maibot-several-bots", bots),
        })
    }

    /// Every token and key, so that a report can blank them.
    pub(crate) fn secrets(&self) -> impl Iterator<Item = String> {
        self.bots.iter().flat_map(|bot| bot.ordinary.tokens.iter().chain(&bot.api_server.tokens)).cloned()
    }
}

/// Whether this is a workspace: the directory of a 1.4 host and its bots.
fn is_workspace(directory: &Path) -> bool {
    directory.join(HOST_CONFIG).is_file()
        || directory.join(REGISTRY).is_file()
        || !bot_directories(directory).is_empty()
}

/// The workspace, if `directory` is its `bots/<id>`.
fn workspace_above(directory: &Path) -> Option<&Path> {
    let bots = directory.parent().filter(|parent| parent.ends_with("bots"))?;
    bots.parent().filter(|_| directory.file_name().is_some_and(|name| is_bot_id(&name.to_string_lossy())))
}

/// The bots that were created in a workspace. Their directories are named after their ids.
fn bot_directories(workspace: &Path) -> Vec<Registered> {
    let entries = readable_entries(&workspace.join("bots"));
    let mut ids: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    ids.retain(|id| is_bot_id(id));
    ids.sort();
    ids.into_iter().map(|id| Registered { directory: format!("bots/{id}"), name: String::new(), id }).collect()
}

/// What can be read of a directory, which is nothing if it is missing.
fn readable_entries(directory: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    fs::read_dir(directory).into_iter().flatten().filter_map(Result::ok)
}

/// The bots of a workspace, by its registry, or if that cannot be read by its directories.
fn hosted_bots(workspace: &Path) -> ImportResult<Vec<Bot>> {
    let listener = host_listener(workspace)?;
    let registry = fs::read(workspace.join(REGISTRY)).ok().and_then(|file| registry::read(&file));
    let mut bots = Vec::new();
    if registry.is_none() && workspace.join(BOT_CONFIG).is_file() {
        // An upgraded bot stays in the workspace's root, and only the registry has its id.
        bots.push(Bot::read(workspace, Some(&listener))?);
    }
    for Registered { id, name, directory } in registry.unwrap_or_else(|| bot_directories(workspace)) {
        let directory = workspace.join(directory);
        // A bot whose creation failed has no config.
        if directory.join(BOT_CONFIG).is_file() {
            bots.push(Bot { id: Some(id), name, ..Bot::read(&directory, Some(&listener))? });
        }
    }
    Ok(bots)
}

/// Where a workspace's host is dialled from the same machine.
fn host_listener(workspace: &Path) -> ImportResult<Address> {
    let read = |file: &mut Fields| {
        file.within("webui", |webui| {
            let hosts = webui.texts("hosts")?;
            let has_ipv4_loopback = hosts.iter().any(|host| matches!(host.trim(), "127.0.0.1" | "0.0.0.0"));
            let host = hosts.first().filter(|_| !has_ipv4_loopback).map_or("127.0.0.1", String::as_str);
            let has_tls = !webui.text("ssl_certfile", "")?.is_empty();
            Address::of_listener(host, webui.port(Some(8001))?, has_tls)
        })
    };
    let path = workspace.join(HOST_CONFIG);
    if path.exists() { read_toml(&path, read) } else { read(&mut Fields::root(Value::Null)) }
}

/// Parses a TOML file and lets `read` take what it wants. Errors name the file.
fn read_toml<T>(path: &Path, read: impl FnOnce(&mut Fields) -> ImportResult<T>) -> ImportResult<T> {
    let text = read_file(path)?;
    parse(&text, "toml").and_then(|table| read(&mut Fields::root(table))).map_err(|problem| in_file(problem, path))
}

fn read_file(path: &Path) -> ImportResult<String> {
    let bytes = fs::read(path)
        .map_err(|error| problem!("maibot-file-unreadable", path = display_path(path), error = io_error(&error)))?;
    decode_text(&bytes, path).map_err(|error| in_file(error.problem().clone(), path))
}

/// `problem`, saying which file has it.
fn in_file(problem: Problem, path: &Path) -> Problem {
    problem.map_cause(|what| text!("import-about", subject = display_path(path), what))
}

/// A path for messages, without the `\\?\` that Windows puts before a canonical one.
fn display_path(path: &Path) -> String {
    printable(path.to_string_lossy().trim_start_matches(r"\\?\"))
}

impl Bot {
    /// Reads the bot in `directory`. `host` is the listener of the 1.4 host in front of it, if there is one.
    fn read(directory: &Path, host: Option<&Address>) -> ImportResult<Self> {
        read_toml(&directory.join(BOT_CONFIG), |file| {
            if !file.has("bot") && !file.has("maim_message") {
                return Err(problem!("maibot-config-empty"));
            }
            let platform = file.within("bot", |bot| bot.text("platform", ""))?.trim().to_lowercase();
            let qq_account = file.within("bot", |bot| bot.text("qq_account", ""))?;
            let platforms = file.within("bot", |bot| bot.texts("platforms"))?;
            file.within("maim_message", |table| {
                let generation = match host {
                    Some(_) => Generation::Hosted,
                    None if ["ws_server_host", "ws_server_port", "enabled"].iter().any(|key| table.has(key)) => {
                        Generation::One
                    }
                    None => Generation::Zero,
                };
                let ordinary = match host {
                    Some(host) => host.clone(),
                    None if generation == Generation::One => listener_in(table, "ws_server_", 8000, None)?,
                    // 0.10 and 0.11 can take their listener from this table.
                    None if table.flag("use_custom", false)? => listener_in(table, "", 8090, Some("use_wss"))?,
                    None => listener_in_dotenv(directory)?,
                };
                let api_server = match host {
                    Some(host) => host.clone(),
                    None => listener_in(table, "api_server_", 8090, Some("api_server_use_wss"))?,
                };
                Ok(Self {
                    generation,
                    id: None,
                    name: String::new(),
                    directory: directory.components().collect(),
                    platform: if platform.is_empty() { "qq".to_owned() } else { platform },
                    qq_account,
                    platforms,
                    enabled: table.flag("enabled", true)?,
                    api_server_enabled: table.flag("enable_api_server", false)?,
                    ordinary: Listener { address: ordinary, tokens: tokens(table, Endpoint::Ordinary)? },
                    api_server: Listener { address: api_server, tokens: tokens(table, Endpoint::ApiServer)? },
                })
            })
        })
    }

    fn listener(&self, endpoint: Endpoint) -> &Listener {
        match endpoint {
            Endpoint::Ordinary => &self.ordinary,
            Endpoint::ApiServer => &self.api_server,
        }
    }

    /// The scheme, host and port of an endpoint. Behind a host, the path names no bot.
    pub(crate) fn listener_address(&self, endpoint: Endpoint) -> &Address {
        &self.listener(endpoint).address
    }

    /// Where to dial it from the same machine.
    pub(crate) fn address(&self, endpoint: Endpoint) -> ImportResult<Address> {
        let listener = self.listener_address(endpoint);
        match &self.id {
            Some(id) => Ok(listener.of_bot(id, endpoint)),
            None if self.generation != Generation::Hosted => Ok(listener.clone()),
            None => Err(problem!("maibot-registry-unreadable", file = REGISTRY)),
        }
    }

    /// The tokens that an endpoint admits.
    pub(crate) fn tokens(&self, endpoint: Endpoint) -> &[String] {
        &self.listener(endpoint).tokens
    }

    /// The account that the core takes to be its own on a platform.
    pub(crate) fn account(&self, platform: &str) -> Option<&str> {
        // The last entry wins, and the core ignores those for "qq".
        let mut entries = self.platforms.iter().rev().filter_map(|entry| entry.split_once(':'));
        let listed = entries.find(|(name, _)| name.trim().eq_ignore_ascii_case(platform) && platform != "qq");
        let account = match listed {
            Some((_, account)) => account,
            None if self.platform.eq_ignore_ascii_case(platform) => &self.qq_account,
            None => return None,
        };
        Some(account.trim()).filter(|account| !matches!(*account, "" | "0"))
    }

    /// The path of its `bot_config.toml`, for messages.
    pub(crate) fn config_file(&self) -> String {
        display_path(&self.directory.join("config").join("bot_config.toml"))
    }

    /// The config files of the QQ adapter plugins that are turned on, for messages.
    pub(crate) fn enabled_adapter_plugins(&self) -> Vec<String> {
        let plugins = readable_entries(&self.directory.join("plugins"));
        let adapters = plugins.filter(|entry| entry.file_name().to_string_lossy().to_lowercase().contains("adapter"));
        let files = adapters.map(|entry| entry.path().join("config.toml"));
        files
            .filter(|file| read_toml(file, plugin_adapter::is_enabled) == Ok(true))
            .map(|file| display_path(&file))
            .collect()
    }

    /// Its id, name and account, for a user who must choose among bots.
    fn describe(&self) -> Text {
        let id = self.id.as_deref().map_or_else(|| text!("maibot-bot-unknown-id"), Text::verbatim);
        let account = self.account(&self.platform).map_or_else(|| text!("maibot-bot-no-account"), Text::verbatim);
        let details = Text::from_fn(|| format!("{} qq_account {account}", self.name).trim_start().to_owned());
        text!("maibot-bot-described", id, details).map(printable)
    }
}

fn tokens(table: &mut Fields, endpoint: Endpoint) -> ImportResult<Vec<String>> {
    let mut tokens = table.texts(endpoint.token_key())?;
    tokens.retain(|token| !token.trim().is_empty());
    Ok(tokens)
}

/// The listener whose keys are `prefix` with `host` and `port`.
fn listener_in(table: &mut Fields, prefix: &str, default_port: u16, tls_key: Option<&str>) -> ImportResult<Address> {
    let host = table.text(&format!("{prefix}host"), "127.0.0.1")?;
    let port = table.port_at(&format!("{prefix}port"), Some(default_port))?;
    let has_tls = match tls_key {
        Some(key) => table.flag(key, false)?,
        None => false,
    };
    Address::of_listener(&host, port, has_tls)
}

/// The listener of a 0.x core, which is at `HOST` and `PORT` of its `.env`.
fn listener_in_dotenv(directory: &Path) -> ImportResult<Address> {
    let path = directory.join(".env");
    let text = if path.exists() { read_file(&path)? } else { String::new() };
    let value_of = |wanted: &str| {
        text.rsplit(['\n', '\r']).find_map(|line| {
            let (name, value) = line.trim().trim_start_matches("export ").split_once('=')?;
            let value = value.split('#').next()?;
            (name.trim() == wanted).then(|| super::unquote(value))
        })
    };
    let port = value_of("PORT").unwrap_or("8000").parse().map_err(|_| problem!("maibot-dotenv-port"))?;
    Address::of_listener(value_of("HOST").unwrap_or_default(), port, false)
}
