#[cfg(feature = "mcp")]
mod agent;
mod api;
mod client;
mod console;
mod http;
mod peer;
mod process;
mod sidecar;
mod site;
mod sources;

#[cfg(feature = "mcp")]
pub(crate) use agent::*;
pub(crate) use api::{Api, success};
pub(crate) use client::{Client, post};
pub(crate) use console::Console;
pub(crate) use http::{HttpServer, Served};
pub(crate) use peer::{Peer, Server, certificate};
pub(crate) use process::{Gateway, NO_JOURNAL, botferry};
pub(crate) use serde_json::{Value, json};
pub(crate) use sidecar::*;
pub(crate) use site::*;
pub(crate) use sources::*;

use std::time::Duration;

/// Fails the test instead of hanging. It is no measure of speed.
pub(crate) async fn soon<T>(what: &str, future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future).await.unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

pub(crate) const ACCOUNT: i64 = 10001;

pub(crate) fn text(text: &str) -> Value {
    json!({"type": "text", "data": {"text": text}})
}

/// `message` is an array of segments or a CQ string.
pub(crate) fn group_message(group: i64, message: impl Into<Value>) -> Value {
    json!({
        "self_id": ACCOUNT, "user_id": 20002, "time": 1786700014, "message_id": 555, "message_type": "group",
        "sender": {"user_id": 20002, "nickname": "Alice", "card": "", "role": "member"}, "raw_message": "", "font": 14,
        "sub_type": "normal", "message": message.into(), "post_type": "message", "group_id": group, "group_name": "Group",
    })
}

pub(crate) fn private_message(user: i64, message: impl Into<Value>) -> Value {
    json!({
        "self_id": ACCOUNT, "user_id": user, "time": 1786700014, "message_id": 556, "message_type": "private",
        "sender": {"user_id": user, "nickname": "Alice"}, "raw_message": "", "font": 14, "sub_type": "friend",
        "message": message.into(), "post_type": "message",
    })
}

/// `base` with some members replaced or added.
pub(crate) fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

pub(crate) const NAPCAT: &str = "[upstream.napcat]\ntype = 'onebot-ws'\nlisten = '127.0.0.1:0'\n";

/// A gateway between a simulated NapCat and a simulated core.
pub(crate) struct Bridge {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) core: Peer,
    pub(crate) core_server: Server,
}

impl Bridge {
    /// `more` continues the downstream's table.
    pub(crate) async fn start(more: &str) -> Self {
        let core_server = Server::bind().await;
        let gateway = Self::gateway(&core_server, more);
        Self { napcat: gateway.napcat(ACCOUNT).await, core: core_server.accept().await, gateway, core_server }
    }

    pub(crate) fn gateway(core: &Server, more: &str) -> Gateway {
        Gateway::run(&format!(
            "{NAPCAT}[downstream.maibot]\ntype = 'maim'\nconnect = 'ws://{}/ws'\n{more}",
            core.address
        ))
    }

    /// The text of the next message that the core gets.
    pub(crate) async fn heard(&mut self) -> String {
        self.core.json().await["raw_message"].as_str().unwrap().to_owned()
    }
}
