//! The tables that tests make their configs of. Every listener takes any free port on loopback.

use super::{Config, HttpServer, Server, Table};
use std::fmt::Display;

/// The upstream `napcat`, which NapCat dials.
pub(crate) const NAPCAT: Table = Table::new("upstream.napcat", "type = 'onebot-ws'\nlisten = '127.0.0.1:0'");
/// The upstream `napcat`, taking webhook posts.
pub(crate) const POSTS: Table = Table::new("upstream.napcat", "type = 'onebot-http'\nlisten = '127.0.0.1:0'");
/// The upstream `adapters`, where we play the core.
pub(crate) const MAIM: Table = Table::new("upstream.adapters", "type = 'maim'\nlisten = '127.0.0.1:0'");
/// The upstream `native`, which takes QQ's own messages.
pub(crate) const NATIVE: Table =
    Table::new("upstream.native", "type = 'napcat-native'\nlisten = '127.0.0.1:0'\naccount = 10001");
/// The downstream `agent`, which serves the MCP tools.
#[cfg(feature = "mcp")]
pub(crate) const MCP: Table = Table::new("downstream.agent", "type = 'mcp'\nlisten = '127.0.0.1:0'");

/// The admin port.
pub(crate) const ADMIN: Table = Table::new("admin", "listen = '127.0.0.1:0'");
/// The journal with its defaults, which is on.
pub(crate) const JOURNAL: Table = Table::new("journal", "");
/// The journal, turned off.
pub(crate) const NO_JOURNAL: Table = Table::new("journal", "enabled = false");
/// The log with its defaults.
pub(crate) const LOG: Table = Table::new("log", "");
/// Downloads with their defaults.
pub(crate) const MEDIA: Table = Table::new("media", "");

/// Keys that spare a test of a OneBot downstream its heartbeats, and the wait before its first event.
const PLAIN: &str = "heartbeat_interval = '0s'\nready_delay = '0s'";

/// The upstream `napcat`, which dials NapCat's WebSocket at `url`.
pub(crate) fn napcat_at(url: impl Display) -> Table {
    Table::upstream("napcat", "onebot-ws").set(format!("connect = '{url}'"))
}

/// A OneBot downstream that listens, without heartbeats or `ready_delay`.
pub(crate) fn listener(name: &str, kind: &str) -> Table {
    Table::downstream(name, kind).set("listen = '127.0.0.1:0'").set(PLAIN)
}

/// A OneBot downstream that dials a bot, without heartbeats or `ready_delay`.
pub(crate) fn dialler(name: &str, address: impl Display) -> Table {
    Table::downstream(name, "onebot-ws").set(format!("connect = 'ws://{address}/ws'")).set(PLAIN)
}

/// A downstream that posts to `server`.
pub(crate) fn webhook(name: &str, server: &HttpServer) -> Table {
    Table::downstream(name, "webhook").set(format!("url = 'http://{}/event'", server.address))
}

/// A downstream that dials a MaiBot core at the usual path.
pub(crate) fn maim_core(name: &str, server: &Server) -> Table {
    maim_core_at(name, server, "/ws")
}

/// A downstream that dials a MaiBot core at `path`.
pub(crate) fn maim_core_at(name: &str, server: &Server, path: &str) -> Table {
    Table::downstream(name, "maim").set(format!("connect = 'ws://{}{path}'", server.address))
}

/// The upstream `napcat`, which answers each post as soon as it is stored, and the downstream `bot` with `keys`.
pub(crate) fn posts_to_bot(keys: &str) -> Config {
    Config::from([POSTS.set("quick_wait = '0s'"), listener("bot", "onebot-ws").set(keys)])
}
