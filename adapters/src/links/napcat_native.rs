//! `napcat-native`: QQ's `RawMessage` objects, by POST or WebSocket. It only receives.

use crate::{
    monitor::Problem,
    net::{
        self, Incoming, Socket, SocketOptions, auth,
        body::{self, BodyDeadline, BodyLimit},
        large,
        listen::{self, Handler, Refusal, Reply, Request, no_content, not_stored, respond},
        tls::TlsSettings,
    },
    port::{Adapter, Attachment, Ingress, Link, Takes, Task, Upstream},
    settings::{ConfigId, ListenAddress, Period, Secret, Size, Sockets},
};
use botferry_codecs::{DecodeError, Event, json, native};
use botferry_locale::{Text, text};
use bytes::Bytes;
use hyper::{Method, StatusCode};
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{net::SocketAddr, sync::Arc};

/// QQ's own message objects, from a source of your own. Actions need a OneBot upstream of the same account.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UpstreamSettings {
    /// Wait here for posts and WebSocket clients.
    listen: ListenAddress,
    /// The account that saw the messages. A RawMessage does not say.
    account: ConfigId,
    /// The token that senders must send.
    #[serde(default)]
    token: Secret,
    /// Allow listening beyond loopback with no token.
    #[serde(default)]
    insecure: bool,
    #[serde(default)]
    tls: TlsSettings,
    /// Ping after this much silence, and give up after three times as much. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest frame or post to accept.
    #[serde(default = "net::default_max_frame_size")]
    max_frame_size: Size,
}

impl Adapter for UpstreamSettings {
    fn sockets(&self) -> Sockets<'_> {
        Sockets::with_token(Some(self.listen), &self.token, self.insecure, &self.tls)
    }
}

impl Upstream for UpstreamSettings {
    fn start(&self, link: Link, ingress: Arc<dyn Ingress>) -> Result<Task, Problem> {
        let shared = Shared {
            settings: self.clone(),
            link: link.clone(),
            ingress,
            memory: Mutex::default(),
            posting: Mutex::default(),
        };
        let body_limit = BodyLimit::new(self.max_frame_size, text!("hint-raise-frame-size"));
        listen::serve(self.listen, &self.tls, &link, (auth::token(&self.token), body_limit, BodyDeadline), shared)
    }
}

/// What the posts and sockets of one upstream have in common.
struct Shared {
    settings: UpstreamSettings,
    link: Link,
    ingress: Arc<dyn Ingress>,
    memory: Mutex<native::Memory>,
    /// Keeps the account attached from the first post on, since posts have no connection whose end would detach it.
    posting: Mutex<Option<Box<dyn Attachment>>>,
}

impl Shared {
    fn attach(&self) -> Box<dyn Attachment> {
        self.ingress.attach(&self.settings.account.0, Takes::NoCalls)
    }

    /// Reads a message or a list of them. A bad message in a list is reported, and costs only itself.
    fn decode(&self, frame: &Bytes) -> Vec<Result<Event, DecodeError>> {
        let report = |size, error: &DecodeError| self.link.monitor.bad_frame(size, error);
        let messages = match json::split_list(frame).inspect_err(|error| report(frame.len(), error)) {
            Ok(messages) => messages,
            Err(error) => return vec![Err(error)],
        };
        let decode = |message: Bytes| {
            let completed = self.memory.lock().complete(&message);
            let event = completed.and_then(|completed| native::decode(completed, &self.settings.account.0));
            event.inspect_err(|error| report(message.len(), error))
        };
        messages.into_iter().map(decode).collect()
    }

    /// [`Self::decode`], on another thread if the frame is large.
    async fn decode_apart(self: &Arc<Self>, frame: Bytes) -> Vec<Result<Event, DecodeError>> {
        let shared = self.clone();
        large::run(frame.len(), move || shared.decode(&frame)).await
    }

    /// Publishes the messages that could be read. The error is that of the last other one.
    fn publish(&self, decoded: Vec<Result<Event, DecodeError>>) -> Result<(), DecodeError> {
        let mut outcome = Ok(());
        for event in decoded {
            match event {
                Ok(event) => self.ingress.publish(event),
                Err(error) => outcome = Err(error),
            }
        }
        outcome
    }

    /// Publishes what arrives on a socket until it ends.
    async fn read(self: Arc<Self>, mut socket: Socket, peer: SocketAddr) {
        let _attached = self.attach();
        let _counted = self.link.monitor.connected(Text::of(peer));
        let on_incoming = |incoming| {
            if let Incoming::Data(frame) = incoming {
                // An error has been logged, and a socket has no way to answer it.
                _ = self.publish(self.decode(&frame));
            }
        };
        let closed = loop {
            self.ingress.wait_for_journal().await;
            match self.link.stop.run_until_cancelled(socket.next()).await {
                Some(Ok(Incoming::Data(frame))) => _ = self.publish(socket.meanwhile(self.decode_apart(frame)).await),
                Some(Ok(_)) => {}
                Some(Err(closed)) => break Some(closed),
                None => break None,
            }
        };
        socket.finish(closed.as_ref(), on_incoming).await;
        if let Some(closed) = closed {
            self.link.monitor.incident(closed.explain(text!("hint-napcat-look-at-log")));
        }
    }
}

impl Handler for Shared {
    async fn handle(self: Arc<Self>, mut request: Request, peer: SocketAddr) -> Result<Reply, Refusal> {
        let UpstreamSettings { ping_interval, max_frame_size, .. } = self.settings;
        if request.method() != Method::POST {
            return Ok(Reply::websocket(SocketOptions { ping_interval, max_frame_size }, move |socket| {
                self.read(socket, peer)
            }));
        }
        let content = body::read(request.body_mut()).await?;
        self.posting.lock().get_or_insert_with(|| self.attach());
        Ok(Reply::Http(match self.publish(self.decode_apart(content).await) {
            Ok(()) if !self.ingress.stored().await => not_stored(),
            Ok(()) => no_content(),
            Err(error) => respond(StatusCode::BAD_REQUEST, "text/plain; charset=utf-8", format!("botferry: {error}\n")),
        }))
    }
}
