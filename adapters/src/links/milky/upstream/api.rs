//! Calls to an implementation's `/api/<name>`, each made at most once, and what their failures mean.

use super::UpstreamSettings;
use crate::{
    monitor::Problem,
    net::{
        client::{HttpClient, HttpError, Reuse},
        large,
    },
    port::{CallError, Failure, Retry},
    settings::PeerUrl,
};
use botferry_codecs::{Id, milky::client::Response};
use botferry_locale::{Text, problem, span, text};
use bytes::Bytes;
use hyper::StatusCode;
use std::{path::Path, time::Duration};
use tokio::time::timeout;

/// How long an idle connection is kept. Node, and so LLOneBot, closes one after 5 s, and a call that met that close
/// would be lost.
const IDLE_TIME: Duration = Duration::from_secs(3);

/// Why a request got no Milky response.
pub(super) enum ApiError {
    Http(HttpError),
    /// The HTTP status was not 2xx.
    Status(StatusCode),
    /// The body was not a Milky response.
    NotMilky,
    /// Nothing came within this time.
    TimedOut(Duration),
}

impl ApiError {
    /// Words the error for the operator.
    pub(super) fn explain(&self, url: &PeerUrl) -> Failure {
        let problem = match self {
            Self::Http(HttpError::NotSent(error)) => return error.explain(url, text!("hint-milky-start")),
            Self::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
                let how = format!("HTTP {}", status.as_u16());
                return Failure { problem: problem!("milky-token-refused", url, how), retry: Retry::Refused };
            }
            Self::Status(status) => problem!("milky-http-status", url, status),
            Self::NotMilky => problem!("milky-not-api", url),
            Self::Http(HttpError::Broken(how)) => problem!("milky-connection-broke", url, how),
            Self::Http(HttpError::TooLarge) => problem!("milky-answer-too-large", url),
            Self::TimedOut(limit) => problem!("milky-timed-out", url, limit = span(*limit)),
        };
        problem.into()
    }

    /// What the maker of the call `name` learns: above all, whether it may have been carried out.
    pub(super) fn for_caller(&self, url: &PeerUrl, name: &str) -> CallError {
        let reason = Text::of(self.explain(url).problem);
        match self {
            // Lagrange.Milky has fewer than half of the calls.
            Self::Status(StatusCode::NOT_FOUND) => CallError::Unsupported(text!("milky-call-missing", name)),
            Self::Status(StatusCode::PAYLOAD_TOO_LARGE) => CallError::TooLarge(reason),
            Self::Status(status) if status.is_client_error() => CallError::NeverSent(reason),
            Self::Http(HttpError::NotSent(_)) => CallError::NeverSent(reason),
            _ => CallError::OutcomeUnknown(reason),
        }
    }
}

/// A Milky response, and the bytes that it was read from.
pub(super) struct Answered {
    pub(super) response: Response,
    pub(super) body: Bytes,
}

/// The client for one implementation's API.
pub(super) struct Api {
    client: HttpClient,
    /// The address as configured, for messages.
    pub(super) url: PeerUrl,
    call_timeout: Duration,
    max_size: usize,
}

/// `base` with `segment` added to its path.
pub(super) fn endpoint(base: &PeerUrl, segment: &str) -> PeerUrl {
    let mut url = base.clone();
    url.0.set_path(&format!("{}/{segment}", base.0.path().trim_end_matches('/')));
    url
}

impl Api {
    /// Does not connect yet. Paths in the TLS settings start at `base`.
    pub(super) fn new(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Self, Problem> {
        let headers = settings.token.bearer();
        Ok(Self {
            client: HttpClient::new(&endpoint(url, "api"), &settings.tls, base, headers, Reuse::Within(IDLE_TIME))?,
            url: url.clone(),
            call_timeout: settings.call_timeout.0,
            max_size: settings.max_frame_size.bytes(),
        })
    }

    /// Makes one call, which may take `patience` longer than `call_timeout`.
    pub(super) async fn call(&self, name: &str, params: Bytes, patience: Duration) -> Result<Answered, ApiError> {
        let exchange = async {
            let mut response = self.client.call(name, Some(params)).await.map_err(ApiError::Http)?;
            if !response.status().is_success() {
                return Err(ApiError::Status(response.status()));
            }
            let body = response.bytes(self.max_size).await.map_err(ApiError::Http)?;
            let size = body.len();
            let decode = move || Response::decode(&body).map(|response| Answered { response, body });
            large::run(size, decode).await.map_err(|_| ApiError::NotMilky)
        };
        let limit = self.call_timeout.saturating_add(patience);
        timeout(limit, exchange).await.unwrap_or(Err(ApiError::TimedOut(limit)))
    }

    /// Makes a call that has no parameters.
    pub(super) async fn ask(&self, name: &str) -> Result<Response, ApiError> {
        Ok(self.call(name, Bytes::from_static(b"{}"), Duration::ZERO).await?.response)
    }

    /// Asks which account the implementation serves.
    pub(super) async fn account(&self) -> Result<Id, Failure> {
        let url = &self.url;
        let response = self.ask("get_login_info").await.map_err(|error| error.explain(url))?;
        match response.account() {
            Some(account) => Ok(account.id),
            None if response.is_signed_out() => Err(problem!("milky-not-signed-in", url).into()),
            None => Err(problem!("milky-account-unknown", url).into()),
        }
    }
}
