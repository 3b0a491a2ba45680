//! The `mcp` downstream: its settings, and the listener that hands requests to the MCP service.

use super::{cancellation::ToolCalls, rate_limit::RateLimited, server::Agent};
use crate::{
    monitor::Problem,
    net::{
        auth,
        body::{self, BodyDeadline, BodyLimit},
        listen::{self, Handler, Refusal, Reply, Request},
        tls::TlsSettings,
    },
    port::{Adapter, Downstream, Egress, Link, Task},
    settings::{ListenAddress, Secret, Size, Sockets},
};
use botferry_locale::{problem, text};
use http_body_util::{BodyExt, Full};
use hyper::StatusCode;
use rmcp::transport::streamable_http_server::{
    StreamableHttpServerConfig, StreamableHttpService, session::never::NeverSessionManager,
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{net::SocketAddr, sync::Arc};

/// The largest request. It can be small, because tools take only text.
const MAX_BODY: Size = Size::mebibytes(1);

/// Tools for AI agents, over the Model Context Protocol at /mcp.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// Wait here for MCP clients.
    listen: ListenAddress,
    /// The bearer token that clients must send.
    #[serde(default)]
    token: Secret,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    /// The `Origin` headers to admit beside the listener's own, such as "tauri://localhost".
    #[serde(default)]
    allow_origins: Vec<String>,
    /// How many tool calls all clients together may make in a minute. 0 is no limit.
    #[serde(default = "default_calls_per_minute")]
    calls_per_minute: u32,
    #[serde(default)]
    tls: TlsSettings,
}

fn default_calls_per_minute() -> u32 {
    600
}

impl Adapter for DownstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }
}

impl Downstream for DownstreamSettings {
    fn start(&self, link: Link, egress: Arc<dyn Egress>) -> Result<Task, Problem> {
        // An agent asks for messages when it wants them.
        egress.want_events(false);
        // With no sessions there is nothing to bound or to lose at a restart.
        let mut config = StreamableHttpServerConfig::default();
        config.legacy_session_mode = false;
        config.json_response = true;
        config.cancellation_token = link.stop.clone();
        // The first layer covers web pages, and unlike this list it lets a container's name through.
        config.allowed_hosts.clear();
        let tool_calls = Arc::new(ToolCalls::new(link.stop.clone()));
        let agent =
            RateLimited::new(Agent::new(egress, tool_calls.clone()), self.calls_per_minute, link.monitor.clone());
        let service =
            StreamableHttpService::new(move || Ok(agent.clone()), Arc::new(NeverSessionManager::default()), config);
        let callers = auth::origin_and_token(&self.allow_origins, &self.token);
        let layers = (callers, BodyLimit::new(MAX_BODY, text!("hint-mcp-send-less")), BodyDeadline);
        listen::serve(self.listen, &self.tls, &link, layers, Endpoint { service, tool_calls })
    }

    /// Only reading and sending, because an agent acts on what strangers write to it.
    fn default_allow(&self) -> &'static [&'static str] {
        &["read", "send"]
    }
}

/// The listener's handler.
struct Endpoint {
    service: StreamableHttpService<RateLimited, NeverSessionManager>,
    tool_calls: Arc<ToolCalls>,
}

impl Handler for Endpoint {
    async fn handle(self: Arc<Self>, mut request: Request, _: SocketAddr) -> Result<Reply, Refusal> {
        if request.uri().path().trim_end_matches('/') != "/mcp" {
            return Err(Refusal::new(StatusCode::NOT_FOUND, problem!("mcp-wrong-path")));
        }
        let content = body::read(request.body_mut()).await?;
        self.tool_calls.take_notification(&content);
        let (head, _turn) = request.into_parts();
        let response = self.service.handle(hyper::Request::from_parts(head, Full::new(content))).await;
        Ok(Reply::Http(response.map(BodyExt::boxed_unsync)))
    }
}
