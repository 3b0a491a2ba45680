//! The admin port: health for anyone, and under /api/ everything else for whoever has the token.

mod access;
mod alerts;
mod censor;
mod chats;
mod config;
mod console;
mod conversations;
mod diagnosis;
mod error;
mod events;
mod explain;
mod journal;
mod metrics;
mod recipes;
mod saving;
mod stats;
mod status;

pub(crate) use access::{ADDRESS_FILE, TOKEN_FILE, token};

use crate::{config::AdminSettings, data_dir::DataDir, gateway::GatewayState};
use botferry_adapters::{
    http::{
        self, BodyDeadline, BodyLimit, Check, Handler, HeaderValue, Method, Refusal, Reply, Request, Response,
        StatusCode, respond,
    },
    monitor::{Problem, censor},
    port::{Link, Task},
    settings::{ListenAddress, Secret, Size},
};
use botferry_locale::{Language, Text, problem};
use diagnosis::Doctor;
use error::ApiError;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::{
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

const MAX_BODY: Size = Size::mebibytes(2);
/// The routes under this path need the token.
const API_PREFIX: &str = "/api/";
const TEXT: &str = "text/plain; charset=utf-8";

/// Binds the admin port and tells commands where it is. It serves when the task runs.
pub(crate) fn start(
    gateway: &Arc<GatewayState>,
    link: &Link,
    token: Secret,
    data_dir: &DataDir,
) -> Result<Task, Problem> {
    let settings = &gateway.config().general.admin;
    let serve = |address| {
        let layers = (token_for_api(token.clone()), BodyLimit::new(MAX_BODY, Text::default()), BodyDeadline);
        http::serve(address, &settings.tls, link, layers, Admin { gateway: gateway.clone(), doctor: Doctor::default() })
    };
    let any_free_port = ListenAddress((Ipv4Addr::LOCALHOST, 0).into());
    let task = match settings.listen {
        Some(address) => serve(address)?,
        // A port that nobody asked for must not keep a second gateway from starting.
        None => serve(AdminSettings::DEFAULT_ADDRESS).or_else(|_| serve(any_free_port))?,
    };
    if let Some(address) = link.monitor.health().listening {
        access::publish_address(data_dir, settings, address, &link.monitor);
    }
    Ok(task)
}

/// A layer that asks for the admin token under [`API_PREFIX`], and admits everything else.
fn token_for_api(token: Secret) -> Check {
    let guard = access::TokenGuard::new(token);
    Check::new(
        move |request, peer| {
            if request.uri().path().starts_with(API_PREFIX) { guard.admit(request, peer) } else { Ok(()) }
        },
    )
}

/// The language that `?lang=` asks for. `Accept-Language` is ignored, so that a program never gets Chinese by accident.
fn language_of(request: &Request) -> Language {
    http::query(request, "lang").and_then(|tag| Language::from_tag(&tag)).unwrap_or(Language::English)
}

/// A JSON response that no cache may keep.
fn json_response(status: StatusCode, value: &Value) -> Response {
    let mut response = respond(status, "application/json", value.to_string());
    response.headers_mut().insert(http::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

/// `value` as a 200, without secrets. That is done off the link thread, because a dead letter may be many megabytes.
async fn censored(mut value: Value) -> Result<Response, ApiError> {
    off_thread(move || {
        censor::censor_answer(&mut value);
        json_response(StatusCode::OK, &value)
    })
    .await
}

/// Runs `work`, which reads files or may take long, off the link thread.
async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, ApiError> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(ApiError::internal)
}

/// The request's body as JSON. An empty body counts as `{}`.
async fn read_json<T: DeserializeOwned>(request: &mut Request) -> Result<T, ApiError> {
    let body =
        http::read_body(request.body_mut()).await.map_err(|refusal| ApiError(refusal.status, refusal.problem))?;
    serde_json::from_slice(if body.is_empty() { b"{}" } else { &body }).map_err(ApiError::bad)
}

/// The port's handler.
struct Admin {
    gateway: Arc<GatewayState>,
    doctor: Doctor,
}

impl Admin {
    /// Answers a request for `route`, the path after [`API_PREFIX`].
    async fn api(&self, route: &str, request: Request) -> Result<Response, ApiError> {
        let gateway = &self.gateway;
        let language = language_of(&request);
        match route.split('/').next().unwrap_or_default() {
            "chats" if route.ends_with("/messages") => conversations::answer(gateway, route, request, language).await,
            "chats" => chats::answer(gateway, route, request, language).await,
            "config" => config::answer(gateway, route, request, language).await,
            "doctor" if route == "doctor" && request.method() == Method::POST => {
                self.doctor.answer(gateway, language).await
            }
            "explain" => explain::answer(gateway, route, request, language).await,
            "logs" if route == "logs" && request.method() == Method::GET => diagnosis::logs(request, language).await,
            "recipes" => recipes::answer(gateway, route, request, language).await,
            "stats" => stats::answer(gateway, route, request, language).await,
            _ => censored(self.small_route(route, request, language).await?).await,
        }
    }

    /// The answer of a route that is one call.
    async fn small_route(&self, route: &str, mut request: Request, language: Language) -> Result<Value, ApiError> {
        let gateway = &self.gateway;
        Ok(match (request.method().clone(), route) {
            (Method::GET, "status") => language.scope(|| status::report(gateway)),
            (Method::GET, _) if let Some(number) = route.strip_prefix("events/") => {
                language.scope(|| events::show(gateway, number))?
            }
            (Method::GET, "events") => language.scope(|| events::list(gateway, &request))?,
            (Method::POST, "alerts/test") => alerts::test(gateway, read_json(&mut request).await?).await?,
            (Method::POST, "accounts/forget") => status::forget_account(gateway, read_json(&mut request).await?),
            (Method::POST, "replay") => journal::replay(gateway, read_json(&mut request).await?).await?,
            (Method::GET, "dead-letters") => journal::list(gateway, &request, language).await?,
            (Method::POST, "dead-letters/retry") => journal::retry(gateway, read_json(&mut request).await?).await?,
            (Method::POST, "dead-letters/purge") => journal::purge(gateway, read_json(&mut request).await?).await?,
            (Method::GET, _) if let Some(id) = route.strip_prefix("dead-letters/") => {
                journal::show(gateway, id, language).await?
            }
            _ => return Err(ApiError::missing(problem!("api-no-route"))),
        })
    }
}

impl Handler for Admin {
    async fn handle(self: Arc<Self>, request: Request, _: SocketAddr) -> Result<Reply, Refusal> {
        let path = request.uri().path().to_owned();
        Ok(Reply::Http(match (&*path, path.strip_prefix(API_PREFIX)) {
            (_, Some(route)) => {
                let language = language_of(&request);
                self.api(route, request).await.unwrap_or_else(|error| error.response(language))
            }
            ("/healthz", _) => respond(StatusCode::OK, TEXT, "ok\n"),
            ("/metrics", _) => match metrics::render(&self.gateway) {
                Ok(text) => respond(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", text),
                Err(error) => respond(StatusCode::INTERNAL_SERVER_ERROR, TEXT, format!("{error}\n")),
            },
            ("/readyz", _) => match status::unready(&self.gateway) {
                Some(reason) => {
                    respond(StatusCode::SERVICE_UNAVAILABLE, TEXT, format!("not ready: {}\n", censor(&reason)))
                }
                None => respond(StatusCode::OK, TEXT, "ready\n"),
            },
            _ => console::file(&path).unwrap_or_else(|| {
                respond(StatusCode::NOT_FOUND, TEXT, "botferry: this is the admin port, and it has no such page\n")
            }),
        }))
    }
}
