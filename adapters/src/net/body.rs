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
use tokio::time::timeout;

/// The longest pause within a body.
const PAUSE: Duration = Duration::from_secs(30);

/// The whole body, chunked or not.
pub(crate) async fn read(body: &mut Incoming, limit: Size) -> Result<Bytes, Refusal> {
    let mut content = Vec::new();
    loop {
        if (content.len() as u64).saturating_add(body.size_hint().lower()) > limit.0 {
            let cause = format!("its body is larger than {limit}");
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause, "Raise `max_body_size`"));
        }
        match timeout(PAUSE, body.frame()).await {
            Ok(Some(Ok(frame))) => content.extend_from_slice(&frame.into_data().unwrap_or_default()),
            Ok(None) => return Ok(content.into()),
            Ok(Some(Err(_))) => return Err(Refusal::new(StatusCode::BAD_REQUEST, "its body broke off", "")),
            Err(_) => return Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "its body stopped coming", "")),
        }
    }
}

pub(crate) fn stream(content_type: &'static str, chunks: impl Stream<Item = Bytes> + Send + 'static) -> Response {
    let body = StreamBody::new(chunks.map(|chunk| Ok(Frame::data(chunk)))).boxed_unsync();
    let mut response = respond(StatusCode::OK, content_type, "").map(|_| body);
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}
