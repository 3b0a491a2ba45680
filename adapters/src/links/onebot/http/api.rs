//! Calls to an implementation's HTTP API.

use super::{EVENTS_PATH, UpstreamSettings};
use crate::{
    links::onebot::retcode,
    monitor::Problem,
    net::{
        Blocks, Dialer,
        client::{Exchange, HttpClient, HttpError},
    },
    port::{Call, CallError, Failure, Responder, Retry},
    settings::PeerUrl,
};
use botferry_codecs::{
    Action, Answer,
    onebot11::{self, Frame, Response},
};
use bytes::Bytes;
use hyper::StatusCode;
use parking_lot::Mutex;
use std::{collections::HashMap, time::Duration};
use tokio::{sync::mpsc, time::timeout};

/// Node closes a connection after 5 s of rest. A call that crossed that close could not be repeated.
const IDLE_TIME: Duration = Duration::from_secs(3);
/// How far the parts of a download may lag behind its end.
const STRAGGLER_TIME: Duration = Duration::from_secs(5);
/// Both ends of the queue run in one task, which empties it after every few parts.
const QUEUED_PARTS: usize = 256;
const START_HINT: &str = "Start NapCat with an HTTP server on that port";

pub(super) enum ApiError {
    Http(HttpError),
    Status(StatusCode),
    NotOneBot,
    TimedOut(Duration),
    PartsMissing,
}

impl From<HttpError> for ApiError {
    fn from(error: HttpError) -> Self {
        Self::Http(error)
    }
}

pub(super) struct Api {
    client: HttpClient,
    pub(super) settings: UpstreamSettings,
    /// By echo. NapCat's SSE server sends the parts of a download to /_events, and only its end to the caller.
    downloads: Mutex<HashMap<String, mpsc::Sender<Response>>>,
}

impl Api {
    pub(super) fn new(settings: &UpstreamSettings, url: &PeerUrl, dialer: Dialer) -> Self {
        let client = HttpClient::new(url, dialer, settings.token.bearer(), IDLE_TIME);
        Self { client, settings: settings.clone(), downloads: Mutex::default() }
    }

    pub(super) fn url(&self) -> &PeerUrl {
        &self.client.url
    }

    pub(super) fn explain(&self, error: &ApiError) -> Failure {
        let (cause, hint) = match error {
            ApiError::Http(HttpError::NotSent(error)) => return error.explain(self.url(), START_HINT),
            ApiError::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
                let cause = format!("{} refused our token (HTTP {status})", self.url());
                let problem = Problem::new(cause, "Set `token` to the token of NapCat's HTTP server");
                return Failure { problem, retry: Retry::Refused };
            }
            ApiError::Status(status) => (format!("answered HTTP {status}"), "Check that this is NapCat's HTTP server"),
            ApiError::NotOneBot => ("did not answer as a OneBot API".into(), "Check that this is NapCat's HTTP server"),
            ApiError::Http(HttpError::Broken(how)) => {
                (format!("broke off ({how})"), "If NapCat is not restarting, look at its log")
            }
            ApiError::Http(HttpError::TooLarge) => ("sent more than `max_body_size`".into(), "Raise it"),
            ApiError::TimedOut(limit) => (format!("gave no answer within {limit:?}"), "Check whether NapCat hangs"),
            ApiError::PartsMissing => {
                ("left parts of a download out".into(), "If it is NapCat's SSE server, set `sse = true`")
            }
        };
        Problem::new(format!("{} {cause}", self.url()), hint).into()
    }

    async fn request(&self, path: &str, body: Option<Bytes>) -> Result<Exchange<'_>, ApiError> {
        let exchange = self.client.send(self.client.request(self.client.target(Some(path)), body)).await?;
        if exchange.status.is_success() { Ok(exchange) } else { Err(ApiError::Status(exchange.status)) }
    }

    pub(super) async fn events(&self) -> Result<Blocks<'_>, Failure> {
        let opening = within(self.settings.call_timeout.0, self.request(EVENTS_PATH, None));
        let exchange = opening.await.map_err(|error| self.explain(&error))?;
        if !exchange.is_event_stream() {
            let hint = "In NapCat, make it an HTTP SSE server, or remove `sse`";
            return Err(Problem::new(format!("{} has no event stream", self.url()), hint).into());
        }
        Ok(Blocks::new(exchange, "data:", self.settings.max_body_size.bytes()))
    }

    pub(super) async fn ask(&self, action: &Action) -> Result<Answer, ApiError> {
        let body = onebot11::encode_http_call(action, None);
        within(self.settings.call_timeout.0 + onebot11::patience(action, body.len()), async {
            let mut exchange = self.request(action.name(), Some(body.into())).await?;
            Ok(response(exchange.bytes(self.settings.max_body_size.bytes()).await?)?.into())
        })
        .await
    }

    /// False if the call failed in a way that casts doubt on the link.
    pub(super) async fn perform(&self, Call { action, responder, .. }: Call) -> bool {
        let mut responder = Some(responder);
        let result =
            if action.is_streamed() { self.download(&action, &mut responder).await } else { self.ask(&action).await };
        let healthy = result.is_ok();
        let result = result.or_else(|error| {
            let reason = self.explain(&error).problem.to_string();
            match error {
                ApiError::Status(StatusCode::NOT_FOUND) => Ok(Answer::failed(retcode::UNSUPPORTED, "no such action")),
                ApiError::Status(StatusCode::PAYLOAD_TOO_LARGE) => Err(CallError::TooLarge(reason)),
                ApiError::Status(status) if status.is_client_error() => Err(CallError::NeverSent(reason)),
                ApiError::Http(HttpError::NotSent(_)) => Err(CallError::NeverSent(reason)),
                _ => Err(CallError::OutcomeUnknown(reason)),
            }
        });
        responder.into_iter().zip([result]).for_each(|(responder, result)| responder.end(result));
        healthy
    }

    /// Hands a part that came as an event to its download. Others belong to other clients of the same server.
    pub(super) fn part(&self, part: Response) {
        let downloads = self.downloads.lock();
        let echo = std::str::from_utf8(part.echo()).unwrap_or_default().trim_matches('"');
        if let Some(download) = downloads.get(echo) {
            // A part that is lost shows in the count at the end.
            _ = download.try_send(part);
        }
    }

    async fn download(&self, action: &Action, responder: &mut Option<Responder>) -> Result<Answer, ApiError> {
        let (echo, (sender, mut parts)) = (format!("bf{:x}", fastrand::u64(..)), mpsc::channel(QUEUED_PARTS));
        let body = onebot11::encode_http_call(action, Some(&echo));
        let allowance = self.settings.call_timeout.0 + onebot11::patience(action, 0);
        {
            let mut downloads = self.downloads.lock();
            downloads.retain(|_, download| !download.is_closed());
            downloads.insert(echo, sender.clone());
        }
        let mut ending = Box::pin(async {
            let exchange = self.request(action.name(), Some(body.into())).await?;
            let mut blocks = Blocks::new(exchange, "", self.settings.max_body_size.bytes());
            loop {
                match response(blocks.next().await?.ok_or(ApiError::PartsMissing)?)? {
                    part if part.is_part() => _ = sender.send(part).await,
                    end => return Ok::<_, ApiError>(end),
                }
            }
        });
        let (mut end, mut chunks) = (None::<Response>, 0);
        while responder.is_some() {
            if let Some(end) = end.take_if(|end| parts.is_empty() && end.total_chunks().unwrap_or(0) <= chunks) {
                return Ok(end.into());
            }
            tokio::select! {
                biased;
                part = timeout(if end.is_some() { STRAGGLER_TIME } else { allowance }, parts.recv()) => {
                    let late = if end.is_some() { ApiError::PartsMissing } else { ApiError::TimedOut(allowance) };
                    let part = part.ok().flatten().ok_or(late)?;
                    chunks += i64::from(part.is_chunk());
                    *responder = responder.take().and_then(|responder| responder.part(part.into()));
                }
                ended = &mut ending, if end.is_none() => end = Some(ended?),
            }
        }
        Err(ApiError::PartsMissing)
    }
}

fn response(body: Bytes) -> Result<Response, ApiError> {
    match onebot11::decode(body) {
        Ok(Frame::Response(response)) => Ok(response),
        _ => Err(ApiError::NotOneBot),
    }
}

async fn within<T>(limit: Duration, work: impl Future<Output = Result<T, ApiError>>) -> Result<T, ApiError> {
    timeout(limit, work).await.unwrap_or(Err(ApiError::TimedOut(limit)))
}
