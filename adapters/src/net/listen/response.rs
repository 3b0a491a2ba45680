//! The responses that several listeners give.

use super::Response;
use crate::media_store::StoredMedia;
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

/// A file from the media store, or the 404 for one that is not there.
pub(crate) fn respond_with_media(media: Option<StoredMedia>) -> Response {
    let Some(media) = media else {
        return respond_with_error(StatusCode::NOT_FOUND, "no such file; files are kept for a few minutes");
    };
    let mut response = respond(StatusCode::OK, "application/octet-stream", media.content);
    let headers = response.headers_mut();
    if let Ok(content_type) = HeaderValue::from_str(&media.content_type) {
        headers.insert(header::CONTENT_TYPE, content_type);
    }
    // Anyone in a chat can send a page or an SVG, whose scripts must not run as this listener.
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("sandbox"));
    response
}
