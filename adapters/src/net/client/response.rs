//! A peer's response, read in chunks or whole up to a limit.

use super::HttpError;
use bytes::{Bytes, BytesMut};
use hyper::{HeaderMap, StatusCode, header::CONTENT_TYPE};

/// A response whose head has arrived. Its connection can serve another request once the body has been read.
pub struct HttpResponse(reqwest::Response);

impl HttpResponse {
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
        let mut body = BytesMut::new();
        while let Some(chunk) = self.chunk().await? {
            if body.len() + chunk.len() > limit {
                return Err(HttpError::TooLarge);
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body.freeze())
    }
}
