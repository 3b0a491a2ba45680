//! `/api/status` and `/readyz`.

use crate::gateway::GatewayState;
use serde_json::{Value, json};

/// Why the gateway is not ready. An absent peer is no reason: the gateway is there to hold events for it.
pub(super) fn unready(gateway: &GatewayState) -> Option<String> {
    gateway.journal_fault().map(|fault| format!("the journal cannot be written: {fault}"))
}

/// The body of `/api/status`.
pub(super) fn report(gateway: &GatewayState) -> Value {
    json!(gateway.status())
}
