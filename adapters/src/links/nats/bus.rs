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
use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event, HeaderMap, Message, ServerAddr, jetstream};
use bytes::Bytes;
use std::{future::ready, path::Path, sync::Arc, time::Duration};
use tokio::{
    io::AsyncReadExt,
    sync::watch,
    time::{sleep, timeout},
};

pub(super) const BACKOFF: Backoff = Backoff::new(Duration::from_millis(250), Duration::from_secs(4));
const LARGEST_PAYLOAD: usize = 128 << 20;
/// Left for headers within the server's limit.
const HEADROOM: usize = 1024;
const TRANSFER_TIME: Duration = Duration::from_secs(60);
/// A dead server shows after three of these.
const PING_INTERVAL: Duration = Duration::from_secs(5);

pub(super) enum FetchError {
    /// It will never be there.
    Gone(String),
    Unavailable(String),
}

pub(super) struct Bus {
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
    pub(super) subjects: Subjects,
    pub(super) stream: String,
    pub(super) monitor: Arc<Monitor>,
    /// Whether it is connected. It signals every break too, however short.
    pub(super) connected: watch::Receiver<bool>,
}

impl Bus {
    /// Tries until it works. From then on the library reconnects by itself.
    pub(super) async fn connect(access: &Access, link: &Link) -> Self {
        let mut backoff = BACKOFF;
        loop {
            match Self::try_connect(access, &link.base, &link.monitor).await {
                Ok(bus) => return bus,
                Err(problem) => link.monitor.problem(problem),
            }
            sleep(backoff.next(fastrand::f64())).await;
        }
    }

    pub(super) async fn try_connect(access: &Access, base: &Path, own: &Arc<Monitor>) -> Result<Self, Problem> {
        let ((state, connected), monitor, path) = (watch::channel(true), own.clone(), |file| base.join(file));
        let mut options = ConnectOptions::new()
            .name(format!("botferry {}", monitor.name()))
            .ping_interval(PING_INTERVAL)
            .max_reconnects(None);
        options = options.event_callback(move |event| {
            match event {
                Event::Connected => _ = state.send_if_modified(|connected| !std::mem::replace(connected, true)),
                Event::Disconnected | Event::Closed => _ = state.send_replace(false),
                Event::ServerError(error) => {
                    monitor.problem(Problem::new(format!("NATS says: {error}"), "Check this user's permissions"))
                }
                Event::SlowConsumer(_) => {
                    monitor.dropped("slow_subscription", "NATS messages came faster than they were read")
                }
                _ => {}
            }
            ready(())
        });
        if !access.token.is_empty() {
            options = options.token(access.token.expose().to_owned());
        }
        if let Some(user) = &access.user {
            options = options.user_and_password(user.clone(), access.password.expose().to_owned());
        }
        if let Some(file) = &access.credentials {
            let unusable = |error| Problem::new(format!("cannot use `credentials`: {error}"), "Name a .creds file");
            options = options.credentials_file(path(file)).await.map_err(unusable)?;
        }
        if let Some(ca) = &access.tls.ca {
            options = options.add_root_certificates(path(ca)).require_tls(true);
        }
        if let (Some(cert), Some(key)) = (&access.tls.cert, &access.tls.key) {
            options = options.add_client_certificate(path(cert), path(key)).require_tls(true);
        }
        let servers: Result<Vec<_>, _> =
            access.servers.iter().map(|server| ServerAddr::from_url(server.0.clone())).collect();
        let client = options.connect(servers.map_err(|error| Problem::new(error, "Check `connect`"))?).await.map_err(
            |error| {
                let cause = root_cause(&error).to_string();
                let hint = match error.kind() {
                    ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                        "Check `token`, `user` and `password`, or `credentials`"
                    }
                    // async-nats reports most TLS failures as I/O errors.
                    kind if kind == ConnectErrorKind::Tls || cause.to_lowercase().contains("certificate") => {
                        "For a private certificate, set `tls.ca`. If the server asks for ours, set `tls.cert` and `tls.key`"
                    }
                    _ => "Start nats-server with -js, and check the address",
                };
                Problem::new(format!("cannot reach {}: {cause}", access.servers[0]), hint)
            },
        )?;
        let (jetstream, subjects) = (jetstream::new(client.clone()), Subjects(access.prefix.clone()));
        Ok(Self { client, jetstream, subjects, stream: access.stream.clone(), monitor: own.clone(), connected })
    }

    /// Keeps the link's state true.
    pub(super) async fn report(&self) {
        let mut connected = self.connected.clone();
        while connected.wait_for(|connected| *connected).await.is_ok() {
            let _counted =
                self.monitor.connected(format_args!("NATS server {}", self.client.server_info().server_name));
            _ = connected.changed().await;
            self.monitor.problem(Problem::new("lost the NATS server", "Events wait meanwhile, and actions fail"));
        }
    }

    pub(super) fn bucket(&self) -> String {
        format!("{}_LARGE", self.stream)
    }

    /// The payload to send with `headers`. One that is too large goes into the bucket under `name`.
    pub(super) async fn pack(&self, name: &str, payload: Bytes, headers: &mut HeaderMap) -> Result<Bytes, String> {
        if payload.len() + HEADROOM <= self.client.max_payload() {
            return Ok(payload);
        }
        let storing = async {
            let bucket = self.jetstream.get_object_store(self.bucket()).await.map_err(|error| error.to_string())?;
            let chunk_size = Some((self.client.max_payload() / 2).min(128 << 10));
            let object =
                jetstream::object_store::ObjectMetadata { name: name.to_owned(), chunk_size, ..Default::default() };
            bucket.put(object, &mut &payload[..]).await.map_err(|error| error.to_string())
        };
        timeout(TRANSFER_TIME, Box::pin(storing))
            .await
            .map_err(|_| "storing a large payload took too long".to_owned())??;
        headers.insert(wire::OBJECT, name);
        Ok(Bytes::new())
    }

    /// With `once`, a large payload is deleted after reading: nobody else will want it.
    pub(super) async fn unpack(&self, message: &Message, once: bool) -> Result<Bytes, FetchError> {
        let Some(name) = header(message, wire::OBJECT) else { return Ok(message.payload.clone()) };
        let unavailable =
            |error: &dyn std::fmt::Display| FetchError::Unavailable(format!("cannot fetch a large payload: {error}"));
        let fetching = async {
            let bucket = self.jetstream.get_object_store(self.bucket()).await.map_err(|error| unavailable(&error))?;
            let object = bucket.get(name).await.map_err(|error| match error.kind() {
                jetstream::object_store::GetErrorKind::NotFound
                | jetstream::object_store::GetErrorKind::InvalidName => {
                    FetchError::Gone("its large payload is no longer in the bucket".to_owned())
                }
                _ => unavailable(&error),
            })?;
            if object.info.size > LARGEST_PAYLOAD {
                return Err(FetchError::Gone(format!("its payload is above {} MiB", LARGEST_PAYLOAD >> 20)));
            }
            let mut content = Vec::with_capacity(object.info.size);
            object.take(LARGEST_PAYLOAD as u64).read_to_end(&mut content).await.map_err(|error| unavailable(&error))?;
            if once {
                _ = bucket.delete(name).await;
            }
            Ok(content.into())
        };
        timeout(TRANSFER_TIME, Box::pin(fetching)).await.map_err(|error| unavailable(&error))?
    }

    /// A call or an answer, sent once.
    pub(super) async fn send(
        &self,
        subject: String,
        reply: Option<String>,
        mut headers: HeaderMap,
        payload: Bytes,
    ) -> Result<(), String> {
        let payload = self.pack(&format!("call-{:032x}", fastrand::u128(..)), payload, &mut headers).await?;
        let sent = match reply {
            Some(reply) => self.client.publish_with_reply_and_headers(subject, reply, headers, payload).await,
            None => self.client.publish_with_headers(subject, headers, payload).await,
        };
        sent.map_err(|error| error.to_string())
    }
}

impl std::fmt::Display for FetchError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Gone(reason) | Self::Unavailable(reason)) = self;
        f.write_str(reason)
    }
}

pub(super) fn header<'a>(message: &'a Message, name: &str) -> Option<&'a str> {
    Some(message.headers.as_ref()?.get(name)?.as_str())
}
