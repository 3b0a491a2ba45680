//! The bodies of requests to a listener, and of responses that go on for a while.

use super::listen::{Refusal, Response, respond};
use crate::settings::Size;
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use http_body_util::{BodyExt, StreamBody};
use hyper::{
    StatusCode,
    body::{Body, Frame, Incoming},
    header::{CACHE_CONTROL, HeaderValue},
};
use std::time::Duration;
use tokio::{sync::Semaphore, time::timeout};

/// The longest pause within a body.
const PAUSE: Duration = Duration::from_secs(30);
/// For all large bodies that are being read at once, since a signed post must be read before it can be trusted.
const BUDGET: usize = 512 << 20;
/// A body this small is never turned away for the sake of large ones. The limit on connections bounds them.
const SMALL: usize = 64 << 10;
static LARGE_BODIES: Semaphore = Semaphore::const_new(BUDGET);

pub(crate) const RAISE_LIMIT: &str = "Raise `max_body_size`";

/// The whole body, chunked or not. `hint` says what to do about one that is over the limit.
pub async fn read(body: &mut Incoming, limit: Size, hint: &str) -> Result<Bytes, Refusal> {
    let (mut content, mut claims, mut claimed) = (Vec::new(), Vec::new(), SMALL);
    loop {
        if content.len() > claimed {
            let more = (content.len() - claimed).max(1 << 20);
            let busy = |_| {
                Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "too many large bodies are on their way in", "Try again")
            };
            claims.push(LARGE_BODIES.try_acquire_many(more as u32).map_err(busy)?);
            claimed += more;
        }
        if (content.len() as u64).saturating_add(body.size_hint().lower()) > limit.0 {
            let cause = format!("its body is larger than {limit}");
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause, hint));
        }
        match timeout(PAUSE, body.frame()).await {
            Ok(Some(Ok(frame))) => content.extend_from_slice(&frame.into_data().unwrap_or_default()),
            Ok(None) => return Ok(content.into()),
            Ok(Some(Err(_))) => return Err(Refusal::new(StatusCode::BAD_REQUEST, "its body broke off", "")),
            Err(_) => return Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "its body stopped coming", "")),
        }
    }
}

pub fn stream(content_type: &'static str, chunks: impl Stream<Item = Bytes> + Send + 'static) -> Response {
    let body = StreamBody::new(chunks.map(|chunk| Ok(Frame::data(chunk)))).boxed_unsync();
    let mut response = respond(StatusCode::OK, content_type, "").map(|_| body);
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}
