//! One post to a push service, whose URL is a secret and so stands in no error.

use super::{HttpClient, HttpError, Reuse};
use crate::{
    monitor::Problem,
    net::{DialError, tls::TlsSettings},
    settings::{PeerUrl, Secret, SecretUrl},
};
use botferry_locale::{io_error, problem};
use bytes::Bytes;
use hyper::{
    StatusCode,
    header::{HeaderName, HeaderValue},
};
use std::{path::Path, time::Duration};

/// How long a service has to answer, connecting included.
const ANSWER_TIME: Duration = Duration::from_secs(20);
const LARGEST_ANSWER: usize = 64 << 10;

/// A post to a push service.
pub struct Push {
    /// Where it goes.
    pub url: SecretUrl,
    /// The proxy that it goes through.
    pub proxy: Option<SecretUrl>,
    /// A bearer token, unless it is empty.
    pub token: Secret,
    /// Further headers, with names in lower case. The content type is JSON unless one of them says otherwise.
    pub headers: Vec<(&'static str, String)>,
    /// The body.
    pub body: String,
}

/// What a push service answered.
pub struct PushAnswer {
    /// The HTTP status.
    pub status: StatusCode,
    /// The pause that its `Retry-After` header asks for.
    pub retry_after: Option<Duration>,
    /// Empty if it broke off or was very large.
    pub body: Bytes,
}

impl Push {
    /// Posts it once, on a connection of its own.
    pub async fn send(self) -> Result<PushAnswer, Problem> {
        let Self { url, proxy, token, headers, body } = self;
        let mut all_headers = token.bearer();
        for (name, value) in headers {
            if let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::try_from(value)) {
                all_headers.insert(name, value);
            }
        }
        // Off the link thread, because the first use of TLS reads the system's certificates.
        let set_up = tokio::task::spawn_blocking(move || {
            let peer = PeerUrl(url.expose().clone());
            let tls = TlsSettings::default();
            HttpClient::with_proxy(&peer, proxy.as_ref(), &tls, Path::new(""), all_headers, Reuse::Never).ok()
        });
        let client = set_up.await.ok().flatten();
        let client = client.ok_or_else(|| problem!("push-unusable"))?;
        let exchange = async {
            let mut response = client.post(Default::default(), body.into()).await.map_err(explain)?;
            let retry_after = response.retry_after();
            let body = response.bytes(LARGEST_ANSWER).await.unwrap_or_default();
            Ok(PushAnswer { status: response.status(), retry_after, body })
        };
        let answered = tokio::time::timeout(ANSWER_TIME, exchange).await;
        answered.unwrap_or_else(|_| Err(explain(HttpError::NotSent(DialError::TimedOut))))
    }
}

fn explain(error: HttpError) -> Problem {
    match error {
        HttpError::NotSent(DialError::Unreachable(error) | DialError::Tls(error)) => {
            problem!("push-unreachable", error = io_error(&error))
        }
        HttpError::NotSent(_) => problem!("push-timed-out"),
        error => problem!("push-broke", error),
    }
}
