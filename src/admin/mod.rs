//! The admin port: health for anyone, and under /api/ everything else for whoever has the token.

mod access;
mod config;
mod console;
mod events;
mod journal;
mod metrics;
mod status;

pub(crate) use access::{ADDRESS_FILE, TOKEN_FILE, token};

use crate::{data_dir::DataDir, gateway::GatewayState};
use botferry_adapters::{
    http::{self, Handler, Method, Refusal, Reply, Request, Response, StatusCode, respond},
    monitor::Problem,
    port::{Link, Task},
    settings::{ListenAddress, Secret, Size},
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::{
    fmt::Display,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

const DEFAULT_PORT: u16 = 8096;
const MAX_BODY: Size = Size::mebibytes(2);
const TEXT: &str = "text/plain; charset=utf-8";

pub(crate) fn start(core: &Arc<GatewayState>, link: &Link, token: Secret, data_dir: &DataDir) -> Result<Task, Problem> {
    let settings = &core.config().general.admin;
    let serve = |address| {
        http::serve(
            address,
            &settings.tls,
            link,
            Admin { core: core.clone(), token_guard: access::TokenGuard::new(token.clone()) },
        )
    };
    let on_loopback = |port| ListenAddress((Ipv4Addr::LOCALHOST, port).into());
    let task = match settings.listen {
        Some(address) => serve(address)?,
        // A port that nobody asked for must not keep a second gateway from starting.
        None => serve(on_loopback(DEFAULT_PORT)).or_else(|_| serve(on_loopback(0)))?,
    };
    link.monitor
        .health()
        .listening
        .into_iter()
        .for_each(|address| access::publish_address(data_dir, settings, address, &link.monitor));
    Ok(task)
}

/// An answer that is no success. It goes to the caller alone, not to the log.
struct ApiError(StatusCode, String);

impl ApiError {
    fn bad(reason: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.to_string())
    }

    fn missing(what: impl Display) -> Self {
        Self(StatusCode::NOT_FOUND, format!("there is no {what}"))
    }
}

fn json_response(status: StatusCode, value: &Value) -> Response {
    let mut response = respond(status, "application/json", value.to_string());
    response.headers_mut().extend("no-store".parse().map(|value| (http::CACHE_CONTROL, value)));
    response
}

async fn read_json<T: DeserializeOwned>(request: &mut Request) -> Result<T, ApiError> {
    let body = http::read_body(request.body_mut(), MAX_BODY, "")
        .await
        .map_err(|refusal| ApiError(refusal.status, refusal.problem.cause))?;
    serde_json::from_slice(if body.is_empty() { b"{}" } else { &body }).map_err(ApiError::bad)
}

struct Admin {
    core: Arc<GatewayState>,
    token_guard: access::TokenGuard,
}

impl Admin {
    async fn api(&self, route: &str, mut request: Request) -> Result<Response, ApiError> {
        let core = &self.core;
        let value = match (request.method().clone(), route) {
            (Method::GET, "status") => status::report(core),
            (Method::GET, "config") => config::show(core)?,
            (Method::PUT | Method::POST, "config") => return config::save(core, read_json(&mut request).await?).await,
            (Method::GET, _) if let Some(number) = route.strip_prefix("events/") => events::show(core, number)?,
            (Method::GET, "events") => events::list(core, &request)?,
            (Method::GET, "config/schema") => crate::config::schema(),
            (Method::POST, "replay") => journal::replay(core, read_json(&mut request).await?).await?,
            (Method::GET, "dead-letters") => journal::list(core, &request).await?,
            (Method::POST, "dead-letters/retry") => journal::retry(core, read_json(&mut request).await?).await?,
            (Method::POST, "dead-letters/purge") => journal::purge(core, read_json(&mut request).await?).await?,
            (Method::GET, _) if let Some(id) = route.strip_prefix("dead-letters/") => journal::show(core, id).await?,
            _ => return Err(ApiError::missing("such route")),
        };
        Ok(json_response(StatusCode::OK, &value))
    }
}

impl Handler for Admin {
    async fn handle(self: Arc<Self>, request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let path = request.uri().path().to_owned();
        Ok(Reply::Http(match (&*path, path.strip_prefix("/api/")) {
            (_, Some(route)) => {
                self.token_guard.admit(&request, peer)?;
                let answered = self.api(route, request).await;
                answered.unwrap_or_else(|ApiError(status, reason)| json_response(status, &json!({ "error": reason })))
            }
            ("/healthz", _) => respond(StatusCode::OK, TEXT, "ok\n"),
            ("/metrics", _) => match metrics::render(&self.core) {
                Ok(text) => respond(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", text),
                Err(error) => respond(StatusCode::INTERNAL_SERVER_ERROR, TEXT, format!("{error}\n")),
            },
            ("/readyz", _) => match status::unready(&self.core) {
                Some(reason) => respond(StatusCode::SERVICE_UNAVAILABLE, TEXT, format!("not ready: {reason}\n")),
                None => respond(StatusCode::OK, TEXT, "ready\n"),
            },
            _ => console::file(&path).unwrap_or_else(|| {
                respond(StatusCode::NOT_FOUND, TEXT, "botferry: this is the admin port, and it has no such page\n")
            }),
        }))
    }
}
