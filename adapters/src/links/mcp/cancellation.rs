//! Finds out that a client has cancelled a tool call.
//!
//! From the protocol of 2026-07-28 on, it does so by closing the request. Before that a closed request means nothing, and
//! it sends `notifications/cancelled`, which the library ignores in a server with no sessions.

use parking_lot::Mutex;
use rmcp::{
    RoleServer,
    model::{ProtocolVersion, RequestId},
    service::RequestContext,
};
use serde::Deserialize;
use std::sync::{Arc, Weak};
use tokio_util::sync::CancellationToken;

/// A `notifications/cancelled`, as far as it matters here.
#[derive(Deserialize)]
struct Notification {
    method: String,
    params: NotificationParams,
}

#[derive(Deserialize)]
struct NotificationParams {
    #[serde(rename = "requestId")]
    request_id: RequestId,
}

/// The tool calls that one listener has under way.
pub(super) struct ToolCalls {
    running: Mutex<Vec<Weak<ToolCall>>>,
    link_stop: CancellationToken,
}

/// One tool call, for as long as it is under way.
pub(super) struct ToolCall {
    id: RequestId,
    notified: CancellationToken,
    /// Cancelled when the request is closed. `None` in a protocol where that cancels nothing.
    closed: Option<CancellationToken>,
    link_stop: CancellationToken,
}

impl ToolCalls {
    pub(super) fn new(link_stop: CancellationToken) -> Self {
        Self { running: Mutex::default(), link_stop }
    }

    /// Notes a tool call, until the result is dropped.
    pub(super) fn begin(&self, request: &RequestContext<RoleServer>) -> Arc<ToolCall> {
        let closing_cancels =
            request.protocol_version().is_some_and(|version| version >= ProtocolVersion::V_2026_07_28);
        let call = Arc::new(ToolCall {
            id: request.id.clone(),
            notified: CancellationToken::new(),
            closed: closing_cancels.then(|| request.ct.clone()),
            link_stop: self.link_stop.clone(),
        });
        let mut running = self.running.lock();
        running.retain(|other| other.strong_count() > 0);
        running.push(Arc::downgrade(&call));
        call
    }

    /// Cancels the call that a request's `body` names, if it is a `notifications/cancelled`. Nothing tells clients apart,
    /// so an id that two of them are using cancels neither.
    pub(super) fn take_notification(&self, body: &[u8]) {
        let Ok(Notification { method, params }) = serde_json::from_slice(body) else { return };
        if method != "notifications/cancelled" {
            return;
        }
        let running = self.running.lock();
        let named: Vec<_> =
            running.iter().filter_map(Weak::upgrade).filter(|call| call.id == params.request_id).collect();
        if let [only] = named.as_slice() {
            only.notified.cancel();
        }
    }
}

impl ToolCall {
    /// Completes if the client cancels the call.
    pub(super) async fn cancelled(&self) {
        let closed_by_client = async {
            self.closed.as_ref()?.cancelled().await;
            // A reload that restarts the link closes its requests too.
            (!self.link_stop.is_cancelled()).then_some(())
        };
        tokio::select! {
            () = self.notified.cancelled() => {}
            Some(()) = closed_by_client => {}
        }
    }
}
