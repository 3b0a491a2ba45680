//! `/api/chats`: each account's chats, and which downstreams pass them.

use super::ApiError;
use crate::gateway::GatewayState;
use botferry_adapters::http::{Request, Response};
use botferry_locale::{Language, problem};
use std::sync::Arc;

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(_: &Arc<GatewayState>, _route: &str, _: Request, _: Language) -> Result<Response, ApiError> {
    Err(ApiError::missing(problem!("api-no-route")))
}
