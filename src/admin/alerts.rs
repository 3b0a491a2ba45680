//! The routes about alerts.

use super::ApiError;
use crate::{alerts, gateway::GatewayState};
use botferry_adapters::http::StatusCode;
use botferry_locale::problem;
use serde::Deserialize;
use serde_json::{Value, json};

/// The body of `POST /api/alerts/test`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TestRequest {
    name: String,
}

/// Sends a test message through one alert of the running config, enabled or not.
pub(super) async fn test(gateway: &GatewayState, TestRequest { name }: TestRequest) -> Result<Value, ApiError> {
    let config = gateway.config();
    let Some(settings) = config.general.alert.get(&name) else {
        return Err(ApiError(StatusCode::NOT_FOUND, problem!("api-no-alert", name)));
    };
    match alerts::test(Some(&gateway.pipeline), &name, settings).await {
        Ok(()) => Ok(json!({ "name": name, "sent": true })),
        Err(problem) => Err(ApiError::with_hint_inside(StatusCode::BAD_GATEWAY, problem)),
    }
}
