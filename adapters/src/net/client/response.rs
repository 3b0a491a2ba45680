//! A peer's response, read in chunks or whole up to a limit.

use super::HttpError;
use crate::net::large;
use bytes::Bytes;
use hyper::{HeaderMap, StatusCode, header::CONTENT_TYPE, header::RETRY_AFTER};
use std::time::{Duration, SystemTime};

/// A response whose head has arrived. Its connection can serve another request once the body has been read.
pub struct HttpResponse(reqwest::Response);

impl HttpResponse {
    /// The pause that its `Retry-After` header asks for.
    pub(crate) fn retry_after(&self) -> Option<Duration> {
        pause(self.headers().get(RETRY_AFTER)?.to_str().ok()?, SystemTime::now())
    }

    pub(super) fn new(response: reqwest::Response) -> Self {
        Self(response)
    }

    /// The status code.
    pub fn status(&self) -> StatusCode {
        self.0.status()
    }

    /// The headers.
    pub(crate) fn headers(&self) -> &HeaderMap {
        self.0.headers()
    }

    /// Whether the body is a stream of server-sent events.
    pub(crate) fn is_event_stream(&self) -> bool {
        self.headers().get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"))
    }

    /// The next piece of the body, or `None` at its end. Safe to cancel.
    pub(crate) async fn chunk(&mut self) -> Result<Option<Bytes>, HttpError> {
        self.0.chunk().await.map_err(HttpError::from_reqwest)
    }

    /// The rest of the body, if it is at most `limit` bytes.
    pub async fn bytes(&mut self, limit: usize) -> Result<Bytes, HttpError> {
        let declared = self.0.content_length().and_then(|length| usize::try_from(length).ok());
        let mut body = Vec::new();
        while let Some(chunk) = self.chunk().await? {
            let received = body.len() + chunk.len();
            if received > limit {
                return Err(HttpError::TooLarge);
            }
            if received > body.capacity() {
                let most = declared.map_or(limit, |declared| declared.min(limit));
                body.reserve_exact(large::capacity_for(received, most) - body.len());
            }
            body.extend_from_slice(&chunk);
            large::pause_between_pieces(received - chunk.len(), received).await;
        }
        body.shrink_to_fit();
        Ok(large::freed_elsewhere(body.into()))
    }
}

/// Reads the value of a `Retry-After` header, which is a number of seconds or a date.
fn pause(value: &str, now: SystemTime) -> Option<Duration> {
    let value = value.trim();
    match value.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => httpdate::parse_http_date(value).ok()?.duration_since(now).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = SystemTime::UNIX_EPOCH + Duration::from_secs(60);
        let seconds = ["7", "Thu, 01 Jan 1970 00:01:30 GMT", "Thu, 01 Jan 1970 00:00:30 GMT", "soon"]
            .map(|value| pause(value, now).map(|wait| wait.as_secs()));
        assert_eq!(seconds, [Some(7), Some(30), None, None]);
    }
}
