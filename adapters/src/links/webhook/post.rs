//! One event to the endpoint: signed, and tried until it is taken, refused or too old.

use super::DownstreamSettings;
use crate::{
    links::onebot,
    monitor::{Connection, Monitor, Problem},
    net::{
        Backoff, Dialer,
        client::{HttpClient, HttpError},
    },
    port::{Link, Outcome, Record, unix_millis},
};
use botferry_codecs::{
    Format, Id,
    signature::{OneBotSigner, StandardSigner},
};
use bytes::Bytes;
use http_body_util::Full;
use hyper::{
    HeaderMap, Request, StatusCode, Uri,
    header::{HeaderName, HeaderValue, RETRY_AFTER},
};
use parking_lot::Mutex;
use std::{
    sync::Arc,
    time::{Duration, SystemTime},
};
use tokio::{
    sync::Semaphore,
    time::{Instant, sleep, timeout_at},
};

use tokio_util::task::TaskTracker;

const IDLE_TIME: Duration = Duration::from_secs(60);
const BACKOFF: Backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(30));
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(3600);
const RETRY_HINT: &str = "Events wait and are tried again";

pub(super) enum Attempt {
    /// With the response's body.
    Taken(Bytes),
    Refused(StatusCode),
    Failed {
        problem: Problem,
        retry_after: Duration,
    },
}

pub(super) struct Poster {
    pub(super) settings: DownstreamSettings,
    client: HttpClient,
    target: Uri,
    signer: Option<OneBotSigner>,
    standard_signers: Vec<StandardSigner>,
    /// Held for an attempt and not for the pause after it, so that failing chats do not hold up the others.
    slots: Semaphore,
    max_age: Option<Duration>,
    monitor: Arc<Monitor>,
    work: TaskTracker,
    /// Set while the endpoint takes events.
    reachable: Mutex<Option<Connection>>,
}

impl Poster {
    pub(super) fn new(settings: &DownstreamSettings, link: &Link, max_age: Option<Duration>) -> Result<Self, Problem> {
        let dialer = Dialer::new(&settings.url, &settings.tls, &link.base)?;
        let client = HttpClient::new(&settings.url, dialer, settings.header_map()?, IDLE_TIME);
        Ok(Self {
            settings: settings.clone(),
            target: client.target(None),
            client,
            signer: OneBotSigner::new(settings.secret.expose()),
            standard_signers: settings.standard_signers()?,
            slots: Semaphore::new(settings.concurrency),
            max_age,
            monitor: link.monitor.clone(),
            work: link.work.clone(),
            reachable: Mutex::default(),
        })
    }

    /// The response's body, or why the event was given up.
    pub(super) async fn deliver(&self, record: &Record, body: Bytes) -> Result<Bytes, Outcome> {
        let (id, account, mut backoff) = (record.id.to_string(), &record.event.header().account, BACKOFF);
        loop {
            let slot = self.slots.acquire().await;
            // The link is about to stop. Posts under way may finish, and this one is for its successor.
            if self.work.is_closed() {
                std::future::pending::<()>().await;
            }
            let under_way = self.work.token();
            let left = self.max_age.unwrap_or(Duration::MAX).checked_sub(record.age()).ok_or(Outcome::Expired)?;
            let attempt = self.attempt(&id, account, body.clone()).await;
            drop((slot, under_way));
            match attempt {
                Attempt::Taken(response) => return Ok(response),
                Attempt::Refused(status) => {
                    let hint = match status {
                        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => "Check `secret` and `token`",
                        status if status.is_redirection() => {
                            "Redirects are not followed: set `url` to the final address"
                        }
                        _ => "Check `url`, and look at the receiver's log",
                    };
                    let cause =
                        format!("{} refused an event with HTTP {status}, so it is not tried again", self.client.url);
                    self.monitor.lost("refused", Problem::new(cause, hint));
                    return Err(Outcome::Refused(format!("HTTP {status}")));
                }
                Attempt::Failed { problem, retry_after } => {
                    self.reachable.lock().take();
                    self.monitor.problem(problem);
                    let pause = backoff.next(fastrand::f64()).max(retry_after);
                    sleep(pause.min(left.saturating_add(Duration::from_millis(2)))).await;
                }
            }
        }
    }

    pub(super) async fn attempt(&self, id: &str, account: &Id, body: Bytes) -> Attempt {
        let (url, limit) = (&self.client.url, self.settings.timeout.0);
        let deadline = Instant::now() + limit;
        let failed =
            |cause: String, retry_after| Attempt::Failed { problem: Problem::new(cause, RETRY_HINT), retry_after };
        let mut exchange = match timeout_at(deadline, self.client.send(self.request(id, account, body))).await {
            Ok(Ok(exchange)) => exchange,
            Ok(Err(HttpError::NotSent(error))) => {
                let problem = error.explain(url, "Start the receiver, or mend `url`. Events wait meanwhile").problem;
                return Attempt::Failed { problem, retry_after: Duration::ZERO };
            }
            Ok(Err(error)) => return failed(format!("the post to {url} failed: {error}"), Duration::ZERO),
            Err(_) => return failed(format!("{url} gave no answer within {limit:?}"), Duration::ZERO),
        };
        let response = timeout_at(deadline, exchange.bytes(self.settings.max_body_size.bytes())).await;
        match exchange.status {
            status if status.is_success() => {
                self.reachable.lock().get_or_insert_with(|| self.monitor.connected(url));
                let response = response.map_err(|_| "it took too long".to_owned());
                Attempt::Taken(response.and_then(|read| read.map_err(|error| error.to_string())).unwrap_or_else(
                    |why| {
                        self.monitor.dropped(
                            "bad_response",
                            format_args!("an event was taken, but the response is lost: {why}"),
                        );
                        Bytes::new()
                    },
                ))
            }
            status
                if status.is_server_error()
                    || matches!(status, StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS) =>
            {
                let wait = retry_after(&exchange.headers, SystemTime::now()).unwrap_or_default();
                failed(format!("{url} answered HTTP {status}"), wait)
            }
            status => Attempt::Refused(status),
        }
    }

    fn request(&self, id: &str, account: &Id, body: Bytes) -> Request<Full<Bytes>> {
        let mut request = self.client.request(self.target.clone(), Some(body.clone()));
        let headers = request.headers_mut();
        // The same spelling as in the body, where a header can carry it.
        let as_it_is =
            HeaderValue::from_str(account.as_str()).ok().filter(|_| self.settings.format.0 != Format::OneBot11);
        headers.extend(as_it_is.map(|id| (onebot::SELF_ID, id)).or_else(|| onebot::self_id_header(account)));
        let mut set = |name, value: &str| {
            headers.extend(HeaderValue::from_str(value).map(|value| (HeaderName::from_static(name), value)));
        };
        set("x-event-id", id);
        if let Some(signer) = &self.signer {
            set("x-signature", &signer.sign(&body));
        }
        if !self.standard_signers.is_empty() {
            // The time of this attempt: receivers turn old ones down.
            let now = unix_millis() / 1000;
            let signatures: Vec<_> = self.standard_signers.iter().map(|signer| signer.sign(id, now, &body)).collect();
            set("webhook-id", id);
            set("webhook-timestamp", &now.to_string());
            set("webhook-signature", &signatures.join(" "));
        }
        request
    }
}

fn retry_after(headers: &HeaderMap, now: SystemTime) -> Option<Duration> {
    let value = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    let as_date = || httpdate::parse_http_date(value).ok()?.duration_since(now).ok();
    Some(value.parse().ok().map(Duration::from_secs).or_else(as_date)?.min(LONGEST_RETRY_AFTER))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_has_a_ceiling() {
        let now = SystemTime::UNIX_EPOCH + Duration::from_secs(60);
        let read = |value: &str| retry_after(&HeaderMap::from_iter([(RETRY_AFTER, value.parse().unwrap())]), now);
        let seconds = ["7", "Thu, 01 Jan 1970 00:01:30 GMT", "Thu, 01 Jan 1970 00:00:30 GMT", "99999999999", "soon"]
            .map(|value| read(value).map(|wait| wait.as_secs()));
        assert_eq!(seconds, [Some(7), Some(30), None, Some(3600), None]);
    }
}
