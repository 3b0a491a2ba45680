//! Limits the rate of tool calls, as the protocol's specification requires of a server.

use super::server::Agent;
use crate::monitor::Monitor;
use botferry_locale::problem;
use parking_lot::Mutex;
use rmcp::{
    ErrorData, RoleServer, ServerHandler,
    model::{
        CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, ListToolsResult, PaginatedRequestParams,
        ServerConfig,
    },
    service::RequestContext,
};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};

const MINUTE: Duration = Duration::from_secs(60);

/// A minute's worth of calls, which may be spent at once and comes back evenly.
struct Allowance {
    /// Zero is no limit.
    per_minute: u32,
    /// When the calls so far will have been made up for.
    full_at: Instant,
}

impl Allowance {
    /// Spends one call. The error is how long it takes until there is one.
    fn spend(&mut self, now: Instant) -> Result<(), Duration> {
        let Some(cost) = MINUTE.checked_div(self.per_minute) else { return Ok(()) };
        let full_at = self.full_at.max(now) + cost;
        if full_at > now + MINUTE {
            return Err(full_at - (now + MINUTE));
        }
        self.full_at = full_at;
        Ok(())
    }
}

/// The tools behind one allowance, which all clients of the downstream share.
#[derive(Clone)]
pub(super) struct RateLimited {
    agent: Agent,
    allowance: Arc<Mutex<Allowance>>,
    monitor: Arc<Monitor>,
}

impl RateLimited {
    pub(super) fn new(agent: Agent, per_minute: u32, monitor: Arc<Monitor>) -> Self {
        Self { agent, allowance: Arc::new(Mutex::new(Allowance { per_minute, full_at: Instant::now() })), monitor }
    }
}

impl ServerHandler for RateLimited {
    fn get_info(&self) -> ServerConfig {
        self.agent.get_info()
    }

    async fn list_tools(
        &self,
        request: Option<PaginatedRequestParams>,
        context: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        self.agent.list_tools(request, context).await
    }

    /// A call too many gets a result and no protocol error, so that the model reads when to try again.
    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let spent = self.allowance.lock().spend(Instant::now());
        let Err(wait) = spent else { return self.agent.call_tool(request, context).await };
        self.monitor.dropped("rate_limit", problem!("mcp-rate-limited"));
        let seconds = wait.as_secs_f64().ceil();
        let text = format!("rate limit: too many tool calls, so this one was not carried out. Retry in {seconds} s");
        Ok(CallToolResult::error(vec![ContentBlock::text(text)]).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_call_costs_nothing_and_is_told_when_one_will_pass() {
        let start = Instant::now();
        let mut allowance = Allowance { per_minute: 2, full_at: start };
        let outcomes = [0, 0, 0, 29, 30, 30, 600, 600, 600]
            .map(|second| allowance.spend(start + Duration::from_secs(second)).err().map(|wait| wait.as_secs()));
        assert_eq!(outcomes, [None, None, Some(30), Some(1), None, Some(30), None, None, Some(30)]);
        assert_eq!(Allowance { per_minute: 0, full_at: start }.spend(start), Ok(()));
    }
}
