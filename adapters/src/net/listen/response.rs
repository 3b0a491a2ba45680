//! The responses that several listeners give.

use super::Response;
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::{
    StatusCode,
    header::{self, HeaderValue},
};
use std::fmt::Display;

/// A response with a whole body, which a browser may not take for another type.
pub fn respond(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()).boxed_unsync());
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// One line of text that says who is answering, and what is wrong.
pub(crate) fn respond_with_error(status: StatusCode, error: impl Display) -> Response {
    respond(status, "text/plain; charset=utf-8", format!("botferry: {error}\n"))
}

/// An empty 204.
pub(crate) fn no_content() -> Response {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::NO_CONTENT;
    response
}

/// The 503 for a post whose event is passed on from memory, but would not survive a restart.
pub(crate) fn not_stored() -> Response {
    respond_with_error(StatusCode::SERVICE_UNAVAILABLE, "the journal cannot be written")
}
