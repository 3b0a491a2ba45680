//! A pooled HTTP client for one peer. A connection is driven by the request that uses it, so it needs no task.

use super::{DialError, Dialer, HANDSHAKE_TIME, Io};
use crate::{monitor::root_cause, settings::PeerUrl};
use bytes::{Bytes, BytesMut};
use http_body_util::{BodyExt, Full};
use hyper::{
    HeaderMap, Method, Request, StatusCode, Uri,
    body::Incoming,
    client::conn::http1::{self, SendRequest},
    header::{self, HeaderValue},
};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use std::{
    future::poll_fn,
    pin::{Pin, pin},
    time::Duration,
};
use tokio::time::{Instant, timeout};
use url::Position;

pub(crate) const USER_AGENT: HeaderValue =
    HeaderValue::from_static(concat!("botferry/", env!("CARGO_PKG_VERSION"), " OneBot/11"));

#[derive(Debug, thiserror::Error)]
pub enum HttpError {
    #[error("no connection")]
    NotSent(DialError),
    /// The peer may have acted on the request.
    #[error("{0}")]
    Broken(String),
    #[error("it is larger than `max_body_size`")]
    TooLarge,
}

type Driver = http1::Connection<TokioIo<Box<dyn Io>>, Full<Bytes>>;

struct Connection {
    sender: SendRequest<Full<Bytes>>,
    /// `None` once the connection has ended.
    driver: Option<Pin<Box<Driver>>>,
}

async fn drive<T>(driver: &mut Option<Pin<Box<Driver>>>, work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    poll_fn(|cx| {
        driver.take_if(|driver| driver.as_mut().poll(cx).is_ready());
        work.as_mut().poll(cx)
    })
    .await
}

fn broken(error: hyper::Error) -> HttpError {
    HttpError::Broken(root_cause(&error))
}

pub struct HttpClient {
    pub(crate) url: PeerUrl,
    dialer: Dialer,
    /// Sent with every request.
    headers: HeaderMap,
    idle_time: Duration,
    /// The most recently used comes last. There are never more than there were requests at once.
    idle: Mutex<Vec<(Connection, Instant)>>,
}

impl HttpClient {
    /// A connection is used again only if it has rested for less than `idle_time`.
    pub(crate) fn new(url: &PeerUrl, dialer: Dialer, own_headers: HeaderMap, idle_time: Duration) -> Self {
        let mut headers = HeaderMap::from_iter([
            (header::USER_AGENT, USER_AGENT),
            (header::CONTENT_TYPE, HeaderValue::from_static("application/json")),
        ]);
        let host = HeaderValue::from_str(&url.0[Position::BeforeHost..Position::AfterPort]);
        headers.extend(host.map(|host| (header::HOST, host)));
        headers.extend(url.basic_auth().map(|credentials| (header::AUTHORIZATION, credentials)));
        headers.extend(own_headers);
        Self { url: url.clone(), dialer, headers, idle_time, idle: Mutex::default() }
    }

    /// The URL's path and query, with `segment` added to the path if there is one.
    pub(crate) fn target(&self, segment: Option<&str>) -> Uri {
        let (path, query) = (self.url.0.path(), &self.url.0[Position::AfterPath..Position::AfterQuery]);
        let target = match segment {
            Some(segment) => format!("{}/{segment}{query}", path.trim_end_matches('/')),
            None => format!("{path}{query}"),
        };
        target.parse().unwrap_or_default()
    }

    /// A POST of `body`, or with none a GET.
    pub(crate) fn request(&self, target: Uri, body: Option<Bytes>) -> Request<Full<Bytes>> {
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let mut request = Request::new(Full::new(body.unwrap_or_default()));
        (*request.method_mut(), *request.uri_mut(), *request.headers_mut()) = (method, target, self.headers.clone());
        request
    }

    /// Sends the request once, whatever happens.
    pub(crate) async fn send(&self, request: Request<Full<Bytes>>) -> Result<Exchange<'_>, HttpError> {
        let mut connection = self.connection().await?;
        let response = drive(&mut connection.driver, connection.sender.send_request(request)).await.map_err(broken)?;
        let (head, body) = response.into_parts();
        Ok(Exchange { client: self, connection: Some(connection), status: head.status, headers: head.headers, body })
    }

    async fn connection(&self) -> Result<Connection, HttpError> {
        let rested = || {
            let (mut idle, now) = (self.idle.lock(), Instant::now());
            let stale = idle.partition_point(|(_, since)| now - *since >= self.idle_time);
            idle.drain(..stale);
            idle.pop()
        };
        while let Some((mut connection, _)) = rested() {
            // Driving it shows whether the peer has closed it meanwhile.
            if drive(&mut connection.driver, connection.sender.ready()).await.is_ok() && connection.driver.is_some() {
                return Ok(connection);
            }
        }
        let dialled = timeout(HANDSHAKE_TIME, Box::pin(self.dialer.stream(&self.url))).await;
        let stream = dialled.unwrap_or(Err(DialError::TimedOut)).map_err(HttpError::NotSent)?;
        let handshake = http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(stream));
        let (sender, driver) = handshake.await.map_err(broken)?;
        Ok(Connection { sender, driver: Some(Box::pin(driver)) })
    }
}

/// A response. Its connection returns to the pool when the body has been read to the end.
pub struct Exchange<'a> {
    client: &'a HttpClient,
    connection: Option<Connection>,
    pub status: StatusCode,
    pub(crate) headers: HeaderMap,
    body: Incoming,
}

impl Exchange<'_> {
    pub(crate) fn is_event_stream(&self) -> bool {
        self.headers.get(header::CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"))
    }

    /// Safe to cancel.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>, HttpError> {
        while let Some(connection) = &mut self.connection {
            match drive(&mut connection.driver, self.body.frame()).await.transpose().map_err(broken)? {
                Some(frame) if frame.is_data() => return Ok(frame.into_data().ok()),
                Some(_trailers) => {}
                None => {
                    let open = self.connection.take().filter(|connection| connection.driver.is_some());
                    self.client.idle.lock().extend(open.map(|connection| (connection, Instant::now())));
                }
            }
        }
        Ok(None)
    }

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
