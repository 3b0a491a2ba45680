//! `/api/chats`: each account's chats, which downstreams pass them, and the switch that changes that.

mod list_edit;
mod switch;
mod table;

use super::{ApiError, censored, off_thread, read_json};
use crate::gateway::GatewayState;
use botferry_adapters::http::{self, Method, Request, Response};
use botferry_locale::{Language, problem};
use std::{sync::Arc, time::Duration};

/// How long an answer waits for the upstreams' lists. Later ones are in the next answer.
const PATIENCE: Duration = Duration::from_millis(800);

/// Answers a request for `route`, the path after `/api/`.
pub(super) async fn answer(
    gateway: &Arc<GatewayState>,
    route: &str,
    mut request: Request,
    language: Language,
) -> Result<Response, ApiError> {
    match (request.method().clone(), route) {
        (Method::GET, "chats") => {
            let fresh = http::query(&request, "refresh").is_some_and(|value| value == "true");
            gateway.pipeline.chat_lists.update(fresh, PATIENCE).await;
            let gateway = gateway.clone();
            censored(off_thread(move || table::describe(&gateway)).await?).await
        }
        (Method::POST, "chats/switch") => switch::flip(gateway, &read_json(&mut request).await?, language).await,
        _ => Err(ApiError::missing(problem!("api-no-route"))),
    }
}
