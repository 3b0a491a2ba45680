//! One login's requests to the server, and what their failures mean for a caller.

use super::UpstreamSettings;
use crate::{
    monitor::Problem,
    net::client::{HttpClient, HttpError, Reuse},
    port::CallError,
};
use botferry_codecs::satori::client::Login;
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::{
    StatusCode,
    header::{HeaderName, HeaderValue},
};
use std::{path::Path, time::Duration};
use tokio::time::timeout;

/// How long an idle connection is kept. Node and uvicorn close one after 5 s, and a call that met that would be lost.
const IDLE_TIME: Duration = Duration::from_secs(3);
/// How much of an error's text is passed on, in bytes.
const LONGEST_REASON: usize = 400;

/// A whole response, with any status.
pub(super) struct Reply {
    pub(super) status: StatusCode,
    pub(super) body: Bytes,
}

impl Reply {
    /// The status, and the server's own words.
    pub(super) fn reason(&self) -> String {
        let words = String::from_utf8_lossy(&self.body[..self.body.len().min(LONGEST_REASON)]);
        format!("HTTP {} {}", self.status.as_u16(), words.trim()).trim_end().to_owned()
    }

    /// Whether the platform has no such method. Older Koishi servers and satori-python's adapters say so with a 500.
    pub(super) fn lacks_method(&self) -> bool {
        let says = |words: &str| self.reason().contains(words);
        match self.status {
            StatusCode::NOT_FOUND => says("method not found") || says("not supported"),
            StatusCode::INTERNAL_SERVER_ERROR => says("is not a function") || says("NotImplemented"),
            status => status == StatusCode::NOT_IMPLEMENTED,
        }
    }
}

/// Why an action has no result.
pub(super) enum Fault {
    /// The server answered with a status other than 2xx.
    Status(Reply),
    /// Anything else.
    Call(CallError),
}

impl From<CallError> for Fault {
    fn from(error: CallError) -> Self {
        Self::Call(error)
    }
}

impl Fault {
    /// What went wrong, in words.
    pub(super) fn reason(&self) -> Text {
        match self {
            Self::Status(reply) => Text::verbatim(reply.reason()),
            Self::Call(CallError::OutcomeUnknown(reason) | CallError::NeverSent(reason)) => reason.clone(),
            Self::Call(other) => Text::of(other),
        }
    }

    /// The fault of a look-up that had to come before an action, which has therefore not been tried.
    pub(super) fn before_action(self) -> Self {
        match self {
            Self::Status(_) | Self::Call(CallError::OutcomeUnknown(_)) => CallError::NeverSent(self.reason()).into(),
            Self::Call(_) => self,
        }
    }
}

/// The client for one login. Every request names it, under both generations of headers.
pub(super) struct Api {
    client: HttpClient,
    largest_body: usize,
}

impl Api {
    /// Does not connect yet. Paths in the TLS settings start at `base`.
    pub(super) fn new(settings: &UpstreamSettings, login: &Login, base: &Path) -> Result<Self, Problem> {
        let mut headers = settings.token.bearer();
        let user = login.user.id.as_str();
        let platform = &*login.platform;
        for (name, value) in
            [("satori-platform", platform), ("satori-user-id", user), ("x-platform", platform), ("x-self-id", user)]
        {
            let value = HeaderValue::from_bytes(value.as_bytes())
                .map_err(|_| problem!("satori-login-unusable", account = login.user.id))?;
            headers.insert(HeaderName::from_static(name), value);
        }
        let client = HttpClient::new(&settings.url_of(""), &settings.tls, base, headers, Reuse::Within(IDLE_TIME))?;
        Ok(Self { client, largest_body: settings.max_frame_size.bytes() })
    }

    /// Posts `body` to `route` under `/v1/`, or with none gets it. The request is made once.
    pub(super) async fn request(&self, route: &str, body: Option<Bytes>, limit: Duration) -> Result<Reply, CallError> {
        let url = self.client.peer();
        let exchange = async {
            let mut response = self.client.fetch(&format!("{}{route}", url.0.path()), body).await?;
            Ok(Reply { status: response.status(), body: response.bytes(self.largest_body).await? })
        };
        let reason = match timeout(limit, exchange).await {
            Ok(Ok(reply)) => return Ok(reply),
            Ok(Err(HttpError::NotSent(error))) => {
                let failure = error.explain(url, text!("satori-hint-start-server"));
                return Err(CallError::NeverSent(failure.problem.cause));
            }
            Ok(Err(HttpError::Broken(how))) => text!("satori-call-broke", how),
            Ok(Err(HttpError::TooLarge)) => text!("satori-call-answer-too-large"),
            Err(_) => text!("call-no-answer", allowance = format!("{limit:?}")),
        };
        Err(CallError::OutcomeUnknown(reason))
    }
}
