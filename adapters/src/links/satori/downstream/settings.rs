//! The `satori` downstream's keys, and its start.

use super::{pump, server::Listener};
use crate::{
    monitor::Problem,
    net::{
        self, SocketOptions,
        body::{BodyDeadline, BodyLimit},
        listen,
        tls::TlsSettings,
    },
    port::{Adapter, Downstream, Egress, Link, Task},
    settings::{Invalid, ListenAddress, Period, Secret, Size, Sockets},
};
use botferry_locale::{Text, problem, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{path::Path, sync::Arc};

/// A client's frames hold no more than a token.
const LARGEST_CLIENT_FRAME: Size = Size(64 << 10);

/// A Satori bot, such as Koishi or Entari. It gets events at /v1/events, and calls methods under /v1/.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Wait here for the bot, as a Satori server would.
    pub(super) listen: ListenAddress,
    /// The access token set in the bot.
    #[serde(default)]
    pub(super) token: Secret,
    /// The platform name that the bot knows the accounts by.
    #[serde(default = "default_platform")]
    pub(super) platform: String,
    /// How much of the latest events is kept in memory for a bot that resumes.
    #[serde(default = "default_resume_size")]
    pub(super) resume_size: Size,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// Ping after this much silence, and give up a consumer that stalls for 12 times as long. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest request to accept.
    #[serde(default = "net::default_max_frame_size")]
    pub(super) max_body_size: Size,
}

fn default_platform() -> String {
    "qq".to_owned()
}

fn default_resume_size() -> Size {
    Size::mebibytes(8)
}

impl DownstreamSettings {
    pub(super) fn socket_options(&self) -> SocketOptions {
        SocketOptions { ping_interval: self.ping_interval, max_frame_size: LARGEST_CLIENT_FRAME }
    }
}

impl Adapter for DownstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        // The name stands in headers and in `internal:` addresses.
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        if self.platform.is_empty() || !self.platform.bytes().all(is_plain) {
            return Err(Invalid::at("platform", problem!("satori-bot-platform-invalid")));
        }
        Ok(())
    }

    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }

    fn expected_caller(&self) -> Option<Text> {
        Some(text!("caller-satori-bot"))
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        let listener = Listener::new(self.clone(), link.clone(), egress);
        // The token is no layer: the socket has it in a frame, and files need none.
        let layers = (BodyLimit::new(self.max_body_size, text!("hint-raise-body-size")), BodyDeadline);
        let serving = listen::serve(self.listen, &self.tls, &link, layers, listener.clone())?;
        Ok(Box::pin(async move {
            tokio::join!(serving, async { pump::run(listener.server().await).await });
        }))
    }
}
