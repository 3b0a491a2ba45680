//! Calls to an implementation's HTTP API.

use super::{EVENTS_PATH, UpstreamSettings};
use crate::{
    links::onebot::retcode,
    monitor::Problem,
    net::{
        Blocks,
        client::{HttpClient, HttpError, HttpResponse, Reuse},
        large,
    },
    port::{Call, CallError, Failure, Responder, Retry},
    settings::PeerUrl,
};
use botferry_codecs::{
    Action, Answer,
    onebot11::{self, Frame, Response},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::StatusCode;
use parking_lot::Mutex;
use std::{collections::HashMap, path::Path, time::Duration};
use tokio::{sync::mpsc, time::timeout};

/// How long an idle connection is kept. Node closes one after 5 s, and a call that met that close would be lost.
const IDLE_TIME: Duration = Duration::from_secs(3);
/// How far the parts of a download may lag behind its end.
const LATE_PART_TIME: Duration = Duration::from_secs(5);
/// How many parts of a download may wait. Both ends of the queue run in one task, which empties it every few parts.
const QUEUED_PARTS: usize = 256;

/// Why a call got no OneBot response.
pub(super) enum ApiError {
    Http(HttpError),
    /// The HTTP status was not 2xx.
    Status(StatusCode),
    /// The body was not a OneBot response.
    NotOneBot,
    /// Nothing came within this time.
    TimedOut(Duration),
    /// A download ended before all of its parts had come.
    PartsMissing,
}

/// What a finished call says about the link.
#[derive(PartialEq)]
pub(super) enum LinkHealth {
    /// The API answered, with a success or a failure.
    Good,
    /// It did not, so the link should be checked at once.
    InDoubt,
}

impl From<HttpError> for ApiError {
    fn from(error: HttpError) -> Self {
        Self::Http(error)
    }
}

/// The client for one upstream's API.
pub(super) struct Api {
    client: HttpClient,
    /// Opens event streams, each on a new connection: one from the pool may lead to a server that was switched off.
    stream_client: HttpClient,
    pub(super) settings: UpstreamSettings,
    /// The running downloads, by echo. NapCat's SSE server sends their parts to /_events, and only the end to the caller.
    downloads: Mutex<HashMap<String, mpsc::Sender<Response>>>,
}

impl Api {
    /// Does not connect yet. Paths in the TLS settings start at `base`.
    pub(super) fn new(settings: &UpstreamSettings, url: &PeerUrl, base: &Path) -> Result<Self, Problem> {
        let client = HttpClient::new(url, &settings.tls, base, settings.token.bearer(), Reuse::Within(IDLE_TIME))?;
        let stream_client = HttpClient::new(url, &settings.tls, base, settings.token.bearer(), Reuse::Never)?;
        Ok(Self { client, stream_client, settings: settings.clone(), downloads: Mutex::default() })
    }

    /// The API's address, for messages.
    pub(super) fn url(&self) -> &PeerUrl {
        self.client.peer()
    }

    /// Words `error` for the operator.
    pub(super) fn explain(&self, error: &ApiError) -> Failure {
        let url = self.url();
        let problem = match error {
            ApiError::Http(HttpError::NotSent(error)) => {
                return error.explain(self.url(), text!("hint-start-http-server"));
            }
            ApiError::Status(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
                let problem = problem!("onebot-http-token-refused", url = self.url(), status);
                return Failure { problem, retry: Retry::Refused };
            }
            ApiError::Status(StatusCode::UPGRADE_REQUIRED) => problem!("wrong-peer-websocket-port", url),
            ApiError::Status(status) => problem!("onebot-http-status", url, status),
            ApiError::NotOneBot => problem!("onebot-http-not-api", url),
            ApiError::Http(HttpError::Broken(how)) => problem!("onebot-http-broke", url, how),
            ApiError::Http(HttpError::TooLarge) => problem!("onebot-http-too-large", url),
            ApiError::TimedOut(limit) => problem!("onebot-http-timed-out", url, limit = format!("{limit:?}")),
            ApiError::PartsMissing => problem!("onebot-http-parts-missing", url),
        };
        problem.into()
    }

    async fn request(&self, name: &str, body: Option<Bytes>) -> Result<HttpResponse, ApiError> {
        accepted(self.client.call(name, body).await?)
    }

    /// Opens the stream of server-sent events.
    pub(super) async fn events(&self) -> Result<Blocks, Failure> {
        let opening =
            within(self.settings.call_timeout.0, async { accepted(self.stream_client.call(EVENTS_PATH, None).await?) });
        let stream = opening.await.map_err(|error| self.explain(&error))?;
        if !stream.is_event_stream() {
            return Err(problem!("onebot-sse-missing", url = self.url()).into());
        }
        Ok(Blocks::new(stream, "data:", self.settings.max_body_size.bytes()))
    }

    /// Carries out an action that has one answer.
    pub(super) async fn ask(&self, action: &Action) -> Result<Answer, ApiError> {
        let call = action.clone();
        let encode = move || {
            let body = large::freed_elsewhere(onebot11::encode_http_call(&call, None).into());
            let patience = onebot11::patience(&call, body.len());
            (body, patience)
        };
        let (body, patience) = large::run(action.size(), encode).await;
        within(self.settings.call_timeout.0 + patience, async {
            let mut response = self.request(action.name(), Some(body)).await?;
            let body = response.bytes(self.settings.max_body_size.bytes()).await?;
            Ok(decode_response(body).await?.into())
        })
        .await
    }

    /// Carries out a call, and answers its caller.
    pub(super) async fn perform(&self, Call { action, responder, .. }: Call) -> LinkHealth {
        let mut responder = Some(responder);
        let result =
            if action.is_streamed() { self.download(&action, &mut responder).await } else { self.ask(&action).await };
        let health = if result.is_ok() { LinkHealth::Good } else { LinkHealth::InDoubt };
        if let Some(responder) = responder {
            responder.end(result.or_else(|error| self.result_for_caller(&error)));
        }
        health
    }

    /// What the caller learns of `error`: above all, whether the action may have happened.
    fn result_for_caller(&self, error: &ApiError) -> Result<Answer, CallError> {
        let reason = Text::of(self.explain(error).problem);
        match error {
            ApiError::Status(StatusCode::NOT_FOUND) => Ok(Answer::failed(retcode::UNSUPPORTED, "no such action")),
            ApiError::Status(StatusCode::PAYLOAD_TOO_LARGE) => Err(CallError::TooLarge(reason)),
            ApiError::Status(status) if status.is_client_error() => Err(CallError::NeverSent(reason)),
            ApiError::Http(HttpError::NotSent(_)) => Err(CallError::NeverSent(reason)),
            _ => Err(CallError::OutcomeUnknown(reason)),
        }
    }

    /// Hands a part that came as an event to its download. Others belong to other clients of the same server.
    pub(super) fn take_part(&self, part: Response) {
        let downloads = self.downloads.lock();
        let echo = std::str::from_utf8(part.echo()).unwrap_or_default().trim_matches('"');
        if let Some(download) = downloads.get(echo) {
            // A part that is lost shows in the count at the end.
            _ = download.try_send(part);
        }
    }

    /// Passes the parts of a streamed action to `responder`, and returns its end.
    ///
    /// `responder` is left empty if the caller goes away, which ends the download.
    async fn download(&self, action: &Action, responder: &mut Option<Responder>) -> Result<Answer, ApiError> {
        let echo = format!("bf{:x}", fastrand::u64(..));
        let (sender, mut parts) = mpsc::channel(QUEUED_PARTS);
        let body = onebot11::encode_http_call(action, Some(&echo));
        let allowance = self.settings.call_timeout.0 + onebot11::patience(action, 0);
        {
            let mut downloads = self.downloads.lock();
            downloads.retain(|_, download| !download.is_closed());
            downloads.insert(echo, sender.clone());
        }
        let mut reading = Box::pin(self.read_download(action.name(), body.into(), &sender));
        let mut end: Option<Response> = None;
        let mut chunks = 0;
        while responder.is_some() {
            if let Some(end) = end.take_if(|end| parts.is_empty() && end.total_chunks().unwrap_or(0) <= chunks) {
                return Ok(end.into());
            }
            let (wait, if_late) = match end {
                Some(_) => (LATE_PART_TIME, ApiError::PartsMissing),
                None => (allowance, ApiError::TimedOut(allowance)),
            };
            tokio::select! {
                biased;
                part = timeout(wait, parts.recv()) => {
                    let Ok(Some(part)) = part else { return Err(if_late) };
                    chunks += i64::from(part.is_chunk());
                    *responder = responder.take().and_then(|responder| responder.part(part.into()));
                }
                ended = &mut reading, if end.is_none() => end = Some(ended?),
            }
        }
        Err(ApiError::PartsMissing)
    }

    /// Makes a download's request, queues the parts that come in its response, and returns the end.
    async fn read_download(
        &self,
        name: &str,
        body: Bytes,
        parts: &mpsc::Sender<Response>,
    ) -> Result<Response, ApiError> {
        let stream = self.request(name, Some(body)).await?;
        let mut blocks = Blocks::new(stream, "", self.settings.max_body_size.bytes());
        while let Some(block) = blocks.next().await? {
            let response = decode_response(block).await?;
            if !response.is_part() {
                return Ok(response);
            }
            // The receiver outlives this future.
            _ = parts.send(response).await;
        }
        Err(ApiError::PartsMissing)
    }
}

fn accepted(response: HttpResponse) -> Result<HttpResponse, ApiError> {
    if response.status().is_success() { Ok(response) } else { Err(ApiError::Status(response.status())) }
}

async fn decode_response(body: Bytes) -> Result<Response, ApiError> {
    match large::run(body.len(), move || onebot11::decode(body)).await {
        Ok(Frame::Response(response)) => Ok(response),
        _ => Err(ApiError::NotOneBot),
    }
}

async fn within<T>(limit: Duration, work: impl Future<Output = Result<T, ApiError>>) -> Result<T, ApiError> {
    timeout(limit, work).await.unwrap_or(Err(ApiError::TimedOut(limit)))
}
