//! `/api/status`, `/readyz`, and forgetting an account that is missed.

use crate::gateway::GatewayState;
use botferry_locale::problem;
use serde::Deserialize;
use serde_json::{Value, json};

/// Why the gateway is not ready. An absent peer is no reason: the gateway is there to hold events for it.
pub(super) fn unready(gateway: &GatewayState) -> Option<String> {
    gateway.journal_fault().map(|fault| problem!("journal-unwritable", fault).cause.to_string())
}

/// The body of `/api/status`.
pub(super) fn report(gateway: &GatewayState) -> Value {
    json!(gateway.status())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Forget {
    account: String,
}

pub(super) fn forget_account(gateway: &GatewayState, request: Forget) -> Value {
    json!({ "forgotten": gateway.forget_account(&request.account) })
}
