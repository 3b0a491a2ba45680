//! The layers that bound a request's body in size and time, and streaming a response.
//!
//! The layers only wrap the body. A limit strikes when the handler reads, so a request that is wrong in another way
//! is refused for that, and a body that nobody reads costs nothing.

pub use super::body_budget::read;

use super::listen::{ListenerService, PeerRequest, Refusal, RequestBody, Response, respond};
use crate::settings::Size;
use botferry_locale::{Text, problem};
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use http_body_util::{BodyExt, StreamBody};
use hyper::{
    StatusCode,
    body::{Body, Frame, SizeHint},
    header::{CACHE_CONTROL, HeaderValue},
};
use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};
use tokio::time::{Sleep, sleep};
use tower::{Layer, ServiceExt};

/// The longest pause within a body.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// A layer that refuses a body over a size, with 413: at once if its length is declared, or else when it gets there.
#[derive(Clone)]
pub struct BodyLimit {
    size: Size,
    hint: Arc<Text>,
}

impl BodyLimit {
    /// `hint` says what to do about a body that is larger than `size`.
    pub fn new(size: Size, hint: Text) -> Self {
        Self { size, hint: Arc::new(hint) }
    }
}

impl Layer<ListenerService> for BodyLimit {
    type Service = ListenerService;

    fn layer(&self, inner: ListenerService) -> ListenerService {
        let limit = self.clone();
        wrap_bodies(inner, move |body| LimitedBody { body, limit: limit.clone(), received: 0 }.boxed())
    }
}

/// A layer that refuses a body which pauses for too long, with 408. A slow body that keeps coming passes.
pub struct BodyDeadline;

impl Layer<ListenerService> for BodyDeadline {
    type Service = ListenerService;

    fn layer(&self, inner: ListenerService) -> ListenerService {
        wrap_bodies(inner, |body| TimedBody { body, deadline: None }.boxed())
    }
}

/// A service that passes each request to `inner` with its body wrapped.
fn wrap_bodies(
    inner: ListenerService,
    wrap: impl Fn(RequestBody) -> RequestBody + Clone + Send + Sync + 'static,
) -> ListenerService {
    ListenerService::new(
        inner.map_request(move |PeerRequest { request, peer }| PeerRequest { request: request.map(&wrap), peer }),
    )
}

type NextFrame = Option<Result<Frame<Bytes>, Refusal>>;

/// A body behind a [`BodyLimit`].
struct LimitedBody {
    body: RequestBody,
    limit: BodyLimit,
    /// The bytes that have arrived so far.
    received: u64,
}

impl LimitedBody {
    /// Fails if what has arrived and what is announced are together over the limit.
    fn check(&self) -> Result<(), Refusal> {
        let BodyLimit { size, hint } = &self.limit;
        if self.received.saturating_add(self.body.size_hint().lower()) > size.0 {
            return Err(Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                problem!("listen-body-too-large", size).with_hint(Text::clone(hint)),
            ));
        }
        Ok(())
    }
}

impl Body for LimitedBody {
    type Data = Bytes;
    type Error = Refusal;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<NextFrame> {
        self.check()?;
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx)?);
        if let Some(data) = frame.as_ref().and_then(Frame::data_ref) {
            self.received += data.len() as u64;
            self.check()?;
        }
        Poll::Ready(frame.map(Ok))
    }

    /// A body of unknown length can be no longer than the limit, which tells its reader how much room to claim.
    fn size_hint(&self) -> SizeHint {
        let mut hint = self.body.size_hint();
        if hint.upper().is_none() {
            hint.set_upper(self.limit.size.0.saturating_sub(self.received).max(hint.lower()));
        }
        hint
    }
}

/// A body behind a [`BodyDeadline`].
struct TimedBody {
    body: RequestBody,
    /// Set while the reader waits for a frame.
    deadline: Option<Pin<Box<Sleep>>>,
}

impl Body for TimedBody {
    type Data = Bytes;
    type Error = Refusal;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<NextFrame> {
        if let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(cx) {
            self.deadline = None;
            return Poll::Ready(frame);
        }
        let deadline = self.deadline.get_or_insert_with(|| Box::pin(sleep(LONGEST_PAUSE)));
        ready!(deadline.as_mut().poll(cx));
        Poll::Ready(Some(Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, problem!("listen-body-stalled")))))
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

/// A 200 whose body is sent as `chunks` yields it.
pub fn stream(content_type: &'static str, chunks: impl Stream<Item = Bytes> + Send + 'static) -> Response {
    let body = StreamBody::new(chunks.map(|chunk| Ok(Frame::data(chunk)))).boxed_unsync();
    let mut response = respond(StatusCode::OK, content_type, "").map(|_| body);
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{
        auth,
        listen::{Reply, Request, no_content},
    };
    use futures_util::stream;
    use http_body_util::Full;
    use tower::service_fn;

    /// A body of unknown length with a chunk of one byte after each pause, in seconds.
    fn chunked(pauses: &'static [u64]) -> RequestBody {
        BodyExt::boxed(StreamBody::new(stream::iter(pauses).then(|&pause| async move {
            sleep(Duration::from_secs(pause)).await;
            Ok(Frame::data(Bytes::from_static(b"x")))
        })))
    }

    fn whole(text: &'static str) -> RequestBody {
        Full::from(text).map_err(|never| match never {}).boxed()
    }

    /// The status from a listener that wants the token `tk`, and reads bodies of up to three bytes.
    async fn status(token: &str, body: RequestBody) -> u16 {
        let reader = service_fn(|PeerRequest { mut request, .. }| async move {
            read(request.body_mut()).await?;
            Ok(Reply::Http(no_content()))
        });
        let layers = (auth::token(&"tk".parse().unwrap()), BodyLimit::new(Size(3), Text::default()), BodyDeadline);
        let mut request = Request::new(body);
        request.headers_mut().insert("authorization", token.parse().unwrap());
        let incoming = PeerRequest { request, peer: "127.0.0.1:1".parse().unwrap() };
        match layers.layer(ListenerService::new(reader)).oneshot(incoming).await {
            Ok(_) => 204,
            Err(refusal) => refusal.status.as_u16(),
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_body_may_be_as_large_as_the_limit_whether_or_not_it_declares_its_length() {
        assert_eq!(status("tk", whole("xxx")).await, 204);
        assert_eq!(status("tk", whole("xxxx")).await, 413);
        assert_eq!(status("tk", chunked(&[0, 0, 0])).await, 204);
        assert_eq!(status("tk", chunked(&[0, 0, 0, 0, 60])).await, 413);
    }

    #[tokio::test(start_paused = true)]
    async fn the_deadline_is_for_each_pause_and_not_for_the_whole_body() {
        assert_eq!(status("tk", chunked(&[29, 29, 29])).await, 204);
        assert_eq!(status("tk", chunked(&[0, 31])).await, 408);
    }

    #[tokio::test]
    async fn a_wrong_token_is_refused_before_the_body_is_looked_at() {
        assert_eq!(status("other", whole("xxxx")).await, 403);
    }
}
