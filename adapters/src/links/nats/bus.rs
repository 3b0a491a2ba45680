//! The connection to NATS, and payloads beyond the server's limit.

use super::{
    settings::Access,
    wire::{self, Subjects},
};
use crate::{
    monitor::{Monitor, Problem, root_cause},
    net::Backoff,
    port::Link,
};
use async_nats::{
    Client, ConnectError, ConnectErrorKind, ConnectOptions, Event, HeaderMap, Message, ServerAddr,
    jetstream::{
        self,
        object_store::{GetErrorKind, ObjectMetadata},
    },
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use std::{
    fmt::{self, Display},
    future::ready,
    path::Path,
    sync::Arc,
    time::Duration,
};
use tokio::{
    io::AsyncReadExt,
    sync::watch,
    time::{sleep, timeout},
};

/// The delays between tries of anything that NATS failed to do.
pub(super) const BACKOFF: Backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(4));
/// A larger object in the bucket is not fetched.
const LARGEST_PAYLOAD: usize = 128 << 20;
/// What is left for headers within the server's limit for a message.
const HEADROOM: usize = 1024;
/// How long storing or fetching a large payload may take.
const TRANSFER_TIME: Duration = Duration::from_secs(60);
/// How often the server is pinged. A dead one shows after three of these.
const PING_INTERVAL: Duration = Duration::from_secs(5);

/// Why a large payload could not be fetched.
pub(super) enum FetchError {
    /// It will never be there.
    Gone(Text),
    /// Another try may work.
    Unavailable(Text),
}

/// One link's connection to NATS.
pub(super) struct Bus {
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
    pub(super) subjects: Subjects,
    /// The name of the stream of events.
    pub(super) stream: String,
    pub(super) monitor: Arc<Monitor>,
    /// Whether it is connected. It signals every break too, however short.
    pub(super) connected: watch::Receiver<bool>,
}

impl Bus {
    /// Connects, trying until it works. From then on the library reconnects by itself.
    pub(super) async fn connect(access: &Access, link: &Link) -> Self {
        let mut backoff = BACKOFF;
        loop {
            match Self::try_connect(access, &link.base, &link.monitor).await {
                Ok(bus) => return bus,
                Err(problem) => link.monitor.fault(problem),
            }
            sleep(backoff.next(fastrand::f64())).await;
        }
    }

    /// Connects once. Relative paths in `access` start at `base`.
    pub(super) async fn try_connect(access: &Access, base: &Path, monitor: &Arc<Monitor>) -> Result<Self, Problem> {
        let (state, connected) = watch::channel(true);
        let event_monitor = monitor.clone();
        let options = ConnectOptions::new()
            .name(format!("botferry {}", monitor.name()))
            .ping_interval(PING_INTERVAL)
            .max_reconnects(None)
            .event_callback(move |event| {
                note_client_event(event, &state, &event_monitor);
                ready(())
            });
        let options = with_credentials(options, access, base).await?;
        let servers: Result<Vec<_>, _> =
            access.servers.iter().map(|server| ServerAddr::from_url(server.0.clone())).collect();
        let servers = servers.map_err(|error| problem!("nats-server-invalid", error))?;
        let client = options.connect(servers).await.map_err(|error| connect_problem(&error, access))?;
        Ok(Self {
            jetstream: jetstream::new(client.clone()),
            client,
            subjects: Subjects { prefix: access.prefix.clone() },
            stream: access.stream.clone(),
            monitor: monitor.clone(),
            connected,
        })
    }

    /// Tells the monitor whenever the connection comes and goes. It runs as long as the client does.
    pub(super) async fn report_connection(&self) {
        let mut connected = self.connected.clone();
        while connected.wait_for(|connected| *connected).await.is_ok() {
            let _counted =
                self.monitor.connected(text!("nats-connected", server = self.client.server_info().server_name));
            _ = connected.changed().await;
            self.monitor.fault(problem!("nats-lost"));
        }
    }

    /// The name of the object store for payloads beyond the server's limit.
    pub(super) fn bucket(&self) -> String {
        format!("{}_LARGE", self.stream)
    }

    /// The payload to send with `headers`. One that is too large goes into the bucket under `name`.
    pub(super) async fn pack(&self, name: &str, payload: Bytes, headers: &mut HeaderMap) -> Result<Bytes, Text> {
        if payload.len() + HEADROOM <= self.client.max_payload() {
            return Ok(payload);
        }
        let storing = async {
            let bucket = self.jetstream.get_object_store(self.bucket()).await.map_err(Text::of)?;
            let chunk_size = Some((self.client.max_payload() / 2).min(128 << 10));
            let object = ObjectMetadata { name: name.to_owned(), chunk_size, ..Default::default() };
            bucket.put(object, &mut &payload[..]).await.map_err(Text::of)
        };
        timeout(TRANSFER_TIME, Box::pin(storing)).await.map_err(|_| text!("nats-store-timed-out"))??;
        headers.insert(wire::OBJECT, name);
        Ok(Bytes::new())
    }

    /// The payload of a message, from the bucket if [`Self::pack`] put it there. `delete_after` is for a call or an
    /// answer, which nobody else will want.
    pub(super) async fn unpack(&self, message: &Message, delete_after: bool) -> Result<Bytes, FetchError> {
        let Some(name) = header(message, wire::OBJECT) else { return Ok(message.payload.clone()) };
        let unavailable = |error: &dyn Display| FetchError::Unavailable(text!("nats-fetch-failed", error));
        let fetching = async {
            let bucket = self.jetstream.get_object_store(self.bucket()).await.map_err(|error| unavailable(&error))?;
            let object = bucket.get(name).await.map_err(|error| match error.kind() {
                GetErrorKind::NotFound | GetErrorKind::InvalidName => FetchError::Gone(text!("nats-payload-expired")),
                _ => unavailable(&error),
            })?;
            if object.info.size > LARGEST_PAYLOAD {
                return Err(FetchError::Gone(text!("nats-payload-too-large", limit = LARGEST_PAYLOAD >> 20)));
            }
            let mut content = Vec::with_capacity(object.info.size);
            object.take(LARGEST_PAYLOAD as u64).read_to_end(&mut content).await.map_err(|error| unavailable(&error))?;
            if delete_after {
                _ = bucket.delete(name).await;
            }
            Ok(content.into())
        };
        timeout(TRANSFER_TIME, Box::pin(fetching)).await.map_err(|error| unavailable(&error))?
    }

    /// Sends a call or an answer, once.
    pub(super) async fn send(
        &self,
        subject: String,
        reply: Option<String>,
        mut headers: HeaderMap,
        payload: Bytes,
    ) -> Result<(), Text> {
        let payload = self.pack(&format!("call-{:032x}", fastrand::u128(..)), payload, &mut headers).await?;
        let sent = match reply {
            Some(reply) => self.client.publish_with_reply_and_headers(subject, reply, headers, payload).await,
            None => self.client.publish_with_headers(subject, headers, payload).await,
        };
        sent.map_err(Text::of)
    }
}

/// Passes on what the client library says of its connection, to `connected` and to the log.
fn note_client_event(event: Event, connected: &watch::Sender<bool>, monitor: &Monitor) {
    match event {
        Event::Connected => {
            connected.send_if_modified(|is_connected| !std::mem::replace(is_connected, true));
        }
        Event::Disconnected | Event::Closed => {
            connected.send_replace(false);
        }
        Event::ServerError(error) => {
            monitor.incident(problem!("nats-server-error", error));
        }
        Event::SlowConsumer(_) => monitor.dropped("slow_subscription", problem!("nats-slow-subscription")),
        _ => {}
    }
}

/// Adds each credential and certificate that `access` has.
async fn with_credentials(
    mut options: ConnectOptions,
    access: &Access,
    base: &Path,
) -> Result<ConnectOptions, Problem> {
    if !access.token.is_empty() {
        options = options.token(access.token.expose().to_owned());
    }
    if let Some(user) = &access.user {
        options = options.user_and_password(user.clone(), access.password.expose().to_owned());
    }
    if let Some(file) = &access.credentials {
        let unusable = |error| problem!("nats-credentials-unusable", error);
        options = options.credentials_file(base.join(file)).await.map_err(unusable)?;
    }
    if let Some(ca) = &access.tls.ca {
        options = options.add_root_certificates(base.join(ca)).require_tls(true);
    }
    if let (Some(cert), Some(key)) = (&access.tls.cert, &access.tls.key) {
        options = options.add_client_certificate(base.join(cert), base.join(key)).require_tls(true);
    }
    Ok(options)
}

/// Words a failure to connect for the operator.
fn connect_problem(error: &ConnectError, access: &Access) -> Problem {
    let cause = root_cause(error);
    let unreachable = problem!("nats-unreachable", server = access.servers[0], cause);
    match error.kind() {
        ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
            unreachable.with_hint(text!("hint-nats-credentials"))
        }
        // async-nats reports most TLS failures as I/O errors.
        kind if kind == ConnectErrorKind::Tls || cause.english().to_lowercase().contains("certificate") => {
            unreachable.with_hint(text!("hint-nats-tls"))
        }
        _ => unreachable,
    }
}

impl Display for FetchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Gone(reason) | Self::Unavailable(reason)) = self;
        reason.fmt(f)
    }
}

/// The value of a message's header.
pub(super) fn header<'a>(message: &'a Message, name: &str) -> Option<&'a str> {
    Some(message.headers.as_ref()?.get(name)?.as_str())
}
