//! The keys of a `milky` downstream, and how it starts.

use super::{
    listener::{self, Listener},
    shared::Options,
};
use crate::{
    monitor::Problem,
    net::{
        self, SocketOptions,
        body::{BodyDeadline, BodyLimit},
        listen,
        tls::TlsSettings,
    },
    port::{Adapter, Downstream, Egress, Link, Task},
    settings::{ListenAddress, Period, Secret, Size, Sockets},
};
use botferry_locale::{Text, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

/// A Milky bot, which calls /api/NAME and reads /event by WebSocket or as server-sent events.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Wait here for the bot, as a Milky implementation would.
    listen: ListenAddress,
    /// The access token set in the bot.
    #[serde(default)]
    token: Secret,
    /// Give temporary chats the scene "temp" instead of "friend". NoneBot and milky-python-sdk cannot answer those.
    #[serde(default)]
    temp_scene: bool,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    tls: TlsSettings,
    /// Ping after this much silence, and give up a consumer that stalls for 12 times as long. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest request to accept.
    #[serde(default = "net::default_max_frame_size")]
    max_body_size: Size,
}

impl Adapter for DownstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }

    fn expected_caller(&self) -> Option<Text> {
        Some(text!("caller-milky-bot"))
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let options = Options {
            socket: SocketOptions { ping_interval: self.ping_interval, max_frame_size: self.max_body_size },
            has_tls: self.tls.cert.is_some(),
            shows_temporary_chats: self.temp_scene,
        };
        let layers = (
            listener::token_check(&self.token),
            BodyLimit::new(self.max_body_size, text!("hint-raise-body-size")),
            BodyDeadline,
        );
        listen::serve(self.listen, &self.tls, &link, layers, Listener::new(link.clone(), egress, options))
    }
}
