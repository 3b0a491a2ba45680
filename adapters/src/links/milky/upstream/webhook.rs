//! Takes the events that an implementation posts. It ignores the response, so no action can go back that way.

use super::link::{Decoded, Shared};
use crate::{
    monitor::Problem,
    net::{
        auth,
        body::{self, BodyDeadline, BodyLimit},
        large,
        listen::{self, Check, Handler, Refusal, Reply, Request, no_content, not_stored, respond_with_error},
    },
    port::Task,
    settings::ListenAddress,
};
use botferry_locale::{problem, text};
use hyper::{Method, StatusCode};
use std::{net::SocketAddr, sync::Arc};

struct Webhook(Arc<Shared>);

/// Binds `address`, and takes posts at any path when the task runs.
pub(super) fn listen(address: ListenAddress, shared: Arc<Shared>) -> Result<Task, Problem> {
    let settings = &shared.settings;
    let token = settings.token_of_webhook().clone();
    let token_check = Check::new(move |request, _| {
        auth::admit(request, &token).map_err(|refusal| {
            if token.is_empty() {
                return refusal;
            }
            Refusal::new(refusal.status, refusal.problem.with_hint(text!("hint-milky-webhook-token")))
        })
    });
    let body_limit = BodyLimit::new(settings.max_frame_size, text!("hint-milky-raise-frame-size"));
    let layers = (Check::new(require_post), token_check, body_limit, BodyDeadline);
    listen::serve(address, &settings.tls, &shared.link, layers, Webhook(shared.clone()))
}

fn require_post(request: &Request, _: SocketAddr) -> Result<(), Refusal> {
    if request.method() == Method::POST {
        return Ok(());
    }
    Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, problem!("milky-webhook-posts-only")))
}

impl Handler for Webhook {
    async fn handle(self: Arc<Self>, mut request: Request, _: SocketAddr) -> Result<Reply, Refusal> {
        let shared = &self.0;
        let content = body::read(request.body_mut()).await?;
        let decoded = large::run(content.len(), move || Decoded::new(content)).await;
        if let Err(error) = shared.publish(shared.memory().await, decoded) {
            return Ok(respond_with_error(StatusCode::BAD_REQUEST, error).into());
        }
        Ok(Reply::Http(if shared.ingress.stored().await { no_content() } else { not_stored() }))
    }
}
