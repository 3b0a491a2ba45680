//! Posts one event to the endpoint: signed, and tried until it is taken, refused or given up.

use super::{DownstreamSettings, bodies::Bodies};
use crate::{
    delivery::{
        retrier::{FailedAttempt, Retrier},
        retries::Setback,
    },
    links::onebot,
    monitor::{Connection, Monitor, Problem},
    net::{
        Backoff,
        client::{HttpClient, HttpError, HttpResponse, Reuse},
        large,
    },
    port::{Egress, Link, Outcome, Record, unix_millis},
};
use botferry_codecs::{
    Format, Id,
    signature::{OneBotSigner, StandardSigner},
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use hyper::{
    HeaderMap, StatusCode,
    header::{HeaderName, HeaderValue},
};
use parking_lot::Mutex;
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};
use tokio::{
    sync::Semaphore,
    time::{Instant, timeout_at},
};
use tokio_util::task::TaskTracker;

/// How long an idle connection is kept.
const IDLE_TIME: Duration = Duration::from_secs(60);
const BACKOFF: Backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(30));
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);

/// How one post ended.
pub(super) enum Attempt {
    /// The endpoint took the event, and answered with this body.
    Taken(Bytes),
    /// It turned the event down, and another try would not help.
    Refused(StatusCode),
    /// Another try may succeed.
    Failed(FailedAttempt),
}

impl Attempt {
    fn failed(problem: Problem) -> Self {
        Self::Failed(FailedAttempt::new(Setback::Failed, problem))
    }
}

/// Makes one webhook's posts.
pub(super) struct Poster {
    pub(super) settings: DownstreamSettings,
    client: HttpClient,
    stamp: Arc<Stamp>,
    /// Bounds the posts under way. The pause after an attempt holds no slot, so failing chats do not hold up others.
    slots: Semaphore,
    /// Half as many, which an event needs too once a post of it has timed out. So those that hang leave slots to others.
    slots_after_timeout: Semaphore,
    retrier: Retrier,
    /// Whether the last post found nobody to connect to.
    is_down: AtomicBool,
    egress: Arc<dyn Egress>,
    monitor: Arc<Monitor>,
    work: TaskTracker,
    /// Set while the endpoint takes events.
    reachable: Mutex<Option<Connection>>,
}

impl Poster {
    pub(super) fn new(settings: &DownstreamSettings, link: &Link, egress: Arc<dyn Egress>) -> Result<Self, Problem> {
        let headers = settings.header_map()?;
        let client = HttpClient::new(&settings.url, &settings.tls, &link.base, headers, Reuse::Within(IDLE_TIME))?;
        Ok(Self {
            settings: settings.clone(),
            client,
            stamp: Arc::new(Stamp {
                format: settings.format.0,
                signer: OneBotSigner::new(settings.secret.expose()),
                standard_signers: settings.standard_signers()?,
            }),
            slots: Semaphore::new(settings.concurrency),
            slots_after_timeout: Semaphore::new(settings.concurrency.div_ceil(2)),
            retrier: Retrier::new(egress.preferences(), BACKOFF, link.monitor.clone()),
            is_down: AtomicBool::new(false),
            egress,
            monitor: link.monitor.clone(),
            work: link.work.clone(),
            reachable: Mutex::default(),
        })
    }

    /// Posts an event until it is taken. Returns the response's body, or why the event was given up.
    pub(super) async fn deliver(&self, record: &Arc<Record>, bodies: &Bodies<'_>) -> Result<Bytes, Outcome> {
        let id = record.id.to_string();
        let account = &record.event.header().account;
        let mut attempts = self.retrier.attempts(record);
        let mut kept_body = None;
        let mut has_timed_out = false;
        loop {
            let extra_slot = if has_timed_out { Some(self.slots_after_timeout.acquire().await) } else { None };
            let body = match kept_body.take() {
                Some(body) => Some(body),
                None => bodies.make(record, || self.is_down.load(Relaxed)).await?,
            };
            let Some(body) = body else {
                drop(extra_slot);
                attempts.start()?;
                attempts.failed(FailedAttempt::not_made()).await?;
                continue;
            };
            let slot = self.slots.acquire().await;
            // The link is about to stop. Posts under way may finish, and this one is for its successor.
            if self.work.is_closed() {
                std::future::pending::<()>().await;
            }
            let under_way = self.work.token();
            attempts.start()?;
            let started = Instant::now();
            let attempt = self.attempt(&id, account, body.bytes.clone()).await;
            drop((slot, extra_slot, under_way));
            let is_down = matches!(attempt, Attempt::Failed(FailedAttempt { setback: Setback::Unreachable, .. }));
            self.is_down.store(is_down, Relaxed);
            self.egress.set_reachable(!is_down);
            match attempt {
                Attempt::Taken(response) => {
                    attempts.succeeded();
                    return Ok(response);
                }
                Attempt::Refused(status) => {
                    self.report_refusal(status);
                    return Err(Outcome::Refused(text!("webhook-status", status)));
                }
                Attempt::Failed(failure) => {
                    self.reachable.lock().take();
                    has_timed_out = started.elapsed() >= self.settings.timeout.0;
                    kept_body = Some(body).filter(|body| body.may_be_kept());
                    attempts.failed(failure).await?;
                }
            }
        }
    }

    fn report_refusal(&self, status: StatusCode) {
        let refused = problem!("webhook-refused", peer = self.client.peer(), status);
        let problem = match status {
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => refused.with_hint(text!("hint-webhook-credentials")),
            status if status.is_redirection() => refused.with_hint(text!("hint-webhook-redirect")),
            _ => refused,
        };
        self.monitor.lost("refused", problem);
    }

    /// Posts `body` once.
    pub(super) async fn attempt(&self, id: &str, account: &Id, body: Bytes) -> Attempt {
        let url = self.client.peer();
        let limit = self.settings.timeout.0;
        let headers = if large::is_large(body.len()) {
            let stamp = self.stamp.clone();
            let id = id.to_owned();
            let account = account.clone();
            let body = body.clone();
            large::run(body.len(), move || stamp.headers(&id, &account, &body)).await
        } else {
            self.stamp.headers(id, account, &body)
        };
        let deadline = Instant::now() + limit;
        let mut response = match timeout_at(deadline, self.client.post(headers, body)).await {
            Ok(Ok(response)) => response,
            Ok(Err(HttpError::NotSent(error))) => {
                let problem = error.explain(url, text!("hint-start-receiver")).problem;
                return Attempt::Failed(FailedAttempt::new(Setback::Unreachable, problem));
            }
            Ok(Err(error)) => return Attempt::failed(problem!("webhook-post-failed", url, error)),
            Err(_) => return Attempt::failed(problem!("webhook-timed-out", url, limit = format!("{limit:?}"))),
        };
        // The body is read whatever the status, so that the connection can be used again.
        let body = self.read_body(&mut response, deadline).await;
        let status = response.status();
        if status.is_success() {
            self.reachable.lock().get_or_insert_with(|| self.monitor.connected(Text::of(url)));
            self.monitor.recovered();
            Attempt::Taken(body.unwrap_or_else(|why| {
                self.monitor.dropped("bad_response", problem!("webhook-response-lost", why));
                Bytes::new()
            }))
        } else if status.is_server_error()
            || matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS)
        {
            Attempt::Failed(FailedAttempt {
                setback: if status == StatusCode::TOO_MANY_REQUESTS { Setback::Throttled } else { Setback::Failed },
                problem: Some(problem!("webhook-failing", url, status)),
                retry_after: response.retry_after().unwrap_or_default().min(LONGEST_RETRY_AFTER),
            })
        } else {
            Attempt::Refused(status)
        }
    }

    /// The response's body, or why it is lost.
    async fn read_body(&self, response: &mut HttpResponse, deadline: Instant) -> Result<Bytes, Text> {
        match timeout_at(deadline, response.bytes(self.settings.max_body_size.bytes())).await {
            Ok(body) => body.map_err(Text::of),
            Err(_) => Err(text!("webhook-response-slow")),
        }
    }
}

/// What names and signs a webhook's posts.
struct Stamp {
    format: Format,
    signer: Option<OneBotSigner>,
    standard_signers: Vec<StandardSigner>,
}

impl Stamp {
    /// The headers that name and sign one attempt.
    fn headers(&self, id: &str, account: &Id, body: &[u8]) -> HeaderMap {
        let mut headers = HeaderMap::new();
        // The account is spelt as in the body, where a header can carry that.
        let verbatim = HeaderValue::from_str(account.as_str()).ok().filter(|_| self.format != Format::OneBot11);
        headers.extend(verbatim.map(|id| (onebot::SELF_ID, id)).or_else(|| onebot::self_id_header(account)));
        let mut set = |name, value: &str| {
            if let Ok(value) = HeaderValue::from_str(value) {
                headers.insert(HeaderName::from_static(name), value);
            }
        };
        set("x-event-id", id);
        if let Some(signer) = &self.signer {
            set("x-signature", &signer.sign(body));
        }
        if !self.standard_signers.is_empty() {
            // The time of this attempt: receivers turn old ones down.
            let now = unix_millis() / 1000;
            let signatures: Vec<_> = self.standard_signers.iter().map(|signer| signer.sign(id, now, body)).collect();
            set("webhook-id", id);
            set("webhook-timestamp", &now.to_string());
            set("webhook-signature", &signatures.join(" "));
        }
        headers
    }
}
