//! One adapter's socket.

use super::{
    actions::{self, OWN_ID_PREFIX, Plan},
    link::Shared,
    waits::{Awaited, Waits},
};
use crate::{
    links::{
        maim::{
            inbox::Inbox,
            received::{Content, Listed, Message, Received},
        },
        wrong_peer::Speaker,
    },
    net::{
        Incoming, Socket,
        large::{self, Job},
    },
    port::{Attachment, Call, CallError, Responder, next_call, unix_millis},
};
use botferry_codecs::{
    Body, DecodeError, Event, Id, IdKind, Text,
    maim::{
        self, Envelope, Payload, Report,
        socketio::{self, Packet},
    },
};
use botferry_locale::{problem, text};
use bytes::Bytes;
use futures_util::future::OptionFuture;
use std::{
    net::SocketAddr,
    pin::pin,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};
use tokio::time::{Instant, interval_at, sleep_until};

const MAX_WAITING_CALLS: usize = 1024;
const MAX_ACCOUNTS: usize = 256;
/// Within the interval that [`socketio::OPEN`] announces.
const SOCKET_IO_PING: Duration = Duration::from_secs(20);

/// An adapter, as its opening request describes it.
#[derive(Clone)]
pub(super) struct Peer {
    pub(super) address: SocketAddr,
    pub(super) platform: String,
    /// Set for the API-Server dialect.
    pub(super) api_key: Option<String>,
    pub(super) socket_io: bool,
    /// Whether it has had the Socket.IO greeting over HTTP already.
    pub(super) opened: bool,
}

impl Peer {
    fn envelope<'a>(&'a self, id: &'a str) -> Envelope<'a> {
        Envelope::new(&self.platform, self.api_key.as_deref(), id, (unix_millis() / 1000) as i64)
    }

    /// Wraps a message for sending.
    fn frame(&self, json: Text) -> Bytes {
        if self.socket_io { socketio::encode(json.as_bytes()) } else { json.into_bytes() }
    }
}

/// An id for a frame of ours: the time in microseconds, moved on where two would be equal.
fn unique_id() -> String {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_max(unix_millis() * 1000, Relaxed);
    format!("{OWN_ID_PREFIX}{}", LAST.fetch_add(1, Relaxed))
}

/// A message from a chat.
struct FromChat {
    event: Event,
    body: Result<Body, DecodeError>,
}

impl FromChat {
    fn read(payload: Payload, account: Option<&Id>) -> Result<Self, DecodeError> {
        let event = payload.event(account)?;
        Ok(Self { body: event.body(), event })
    }
}

/// A call, written as a frame.
struct Encoded {
    frame: Bytes,
    /// The size of its JSON.
    size: usize,
    awaited: Awaited,
    responder: Responder,
}

pub(super) struct Session<'a> {
    shared: &'a Shared,
    socket: Socket,
    peer: Peer,
    accounts: Vec<(Id, Box<dyn Attachment>)>,
    waits: Waits,
    inbox: Inbox<Received<Result<FromChat, DecodeError>>>,
    /// The large call that is being written off the link thread. Later calls wait for it, as they would on the wire.
    encoding: Job<Encoded>,
}

impl<'a> Session<'a> {
    pub(super) fn new(shared: &'a Shared, socket: Socket, peer: Peer) -> Self {
        let is_socket_io = peer.socket_io;
        let account = shared.settings.account.clone().map(|account| account.0);
        let inbox = Inbox::new(move |frame| {
            Received::decode(frame, is_socket_io, |payload| FromChat::read(payload, account.as_ref()))
        });
        Self { shared, socket, peer, accounts: Vec::new(), waits: Waits::default(), inbox, encoding: Job::default() }
    }

    pub(super) async fn run(mut self) {
        let monitor = &self.shared.link.monitor;
        if !self.peer.socket_io {
            self.serve_known_account();
        } else if !self.peer.opened {
            self.socket.send(socketio::OPEN);
        }
        let _counted = monitor.connected(text!(
            "maim-connected-adapter",
            platform = format!("{:.40}", self.peer.platform),
            address = self.peer.address
        ));
        let mut stop = pin!(self.shared.link.stop.cancelled());
        let mut pings = interval_at(Instant::now() + SOCKET_IO_PING, SOCKET_IO_PING);
        let closed = loop {
            self.shared.ingress.wait_for_journal().await;
            let takes_calls = self.socket.has_room() && self.waits.len() < MAX_WAITING_CALLS && self.encoding.is_idle();
            let readable = self.inbox.has_room();
            let deadline = self.waits.next_deadline();
            tokio::select! {
                biased;
                () = &mut stop => break None,
                encoded = self.encoding.finished() => self.send_call(encoded),
                (index, call) = next_call(&mut self.accounts, |(_, attachment)| attachment), if takes_calls => self.perform(index, *call),
                Some(()) = OptionFuture::from(deadline.map(sleep_until)) => self.waits.expire(Instant::now()),
                _ = pings.tick(), if self.peer.socket_io => self.socket.send(socketio::PING),
                Some(received) = self.inbox.next() => self.receive(received),
                incoming = self.socket.next(), if readable => match incoming {
                    Ok(Incoming::Data(frame)) => {
                        if let Some(received) = self.inbox.take(frame) {
                            self.receive(received);
                        }
                    }
                    Ok(_) => {}
                    Err(closed) => break Some(closed),
                },
            }
        };
        if let Some(encoded) = self.encoding.drain().await {
            self.send_call(encoded);
        }
        let on_incoming = |incoming| {
            if let Incoming::Data(frame) = incoming {
                self.inbox.queue(frame);
            }
        };
        self.socket.finish(closed.as_ref(), on_incoming).await;
        while let Some(received) = self.inbox.next().await {
            self.receive(received);
        }
        if let Some(closed) = closed {
            monitor.incident(closed.explain(text!("hint-peer-look-at-log")).map_cause(|cause| {
                text!("maim-lost-adapter", platform = format!("{:.40}", self.peer.platform), cause)
            }));
        }
    }

    /// Attaches the account that this platform had last, or the configured one. With neither, the first message tells: a
    /// guess could leave consumers with an account that does not exist.
    fn serve_known_account(&mut self) {
        let last = self.shared.memory.lock().accounts.get(&self.peer.platform).cloned();
        if let Some(account) = last.or_else(|| Some(self.shared.settings.account.clone()?.0)) {
            self.serve(&account);
        }
    }

    fn serve(&mut self, account: &Id) {
        if self.accounts.len() < MAX_ACCOUNTS && self.accounts.iter().all(|(known, _)| known != account) {
            self.shared.remember(IdKind::Party, account);
            self.shared.memory.lock().accounts.put(self.peer.platform.clone(), account.clone());
            self.accounts.push((account.clone(), self.shared.ingress.attach(account, actions::takes())));
            if account.as_integer().is_none() {
                self.shared.link.monitor.note(text!("account-alias", account, alias = account.alias()));
            }
        }
    }

    fn perform(&mut self, index: usize, Call { action, responder, .. }: Call) {
        let id = unique_id();
        let envelope = self.peer.envelope(&id);
        match self.shared.plan(&self.accounts[index].0, action, &envelope) {
            Ok(Plan::Send { frame, awaited }) => {
                self.send_call(Encoded { size: frame.len(), frame: self.peer.frame(frame), awaited, responder });
            }
            Ok(Plan::SendLarge { encode, awaited }) => {
                let peer = self.peer.clone();
                self.encoding.start(move || {
                    let json = encode(&peer.envelope(&id));
                    Encoded { size: json.len(), frame: large::freed_elsewhere(peer.frame(json)), awaited, responder }
                });
            }
            Ok(Plan::Answer(answer)) => responder.end(Ok(answer)),
            Err(error) => responder.end(Err(error)),
        }
    }

    fn send_call(&mut self, Encoded { frame, size, awaited, responder }: Encoded) {
        let limit = self.shared.settings.max_frame_size;
        if size > limit.bytes() {
            return responder.end(Err(CallError::TooLarge(text!("maim-call-too-large", limit))));
        }
        if let Awaited::Echo(ours) = &awaited {
            self.shared.remember(IdKind::Message, ours);
        }
        self.socket.send(frame);
        self.waits.add(awaited, responder, Instant::now(), self.shared.settings.echo_wait.0);
    }

    fn receive(&mut self, Received { frame, content }: Received<Result<FromChat, DecodeError>>) {
        match content {
            Ok(Content::Control(Packet::Ping)) if frame == socketio::PROBE => self.socket.send(socketio::PROBED),
            Ok(Content::Control(Packet::Joined)) => {
                self.socket.send(socketio::JOINED);
                self.serve_known_account();
            }
            Ok(Content::Control(_)) => {}
            Ok(Content::Messages(messages)) => {
                for Listed { json, message } in messages {
                    if let Err(error) = message.and_then(|message| self.message(message)) {
                        Speaker::Maim.report_bad_frame(&self.shared.link.monitor, &json, &error);
                    }
                }
            }
            Err(error) => self.shared.link.monitor.bad_frame(frame.len(), error),
        }
    }

    fn message(&mut self, message: Message<Result<FromChat, DecodeError>>) -> Result<(), DecodeError> {
        match message {
            Message::Chat { content, envelope_id } => {
                if let Some(id) = envelope_id.filter(|_| self.socket.has_room()) {
                    self.socket.send(self.peer.frame(maim::encode_ack(&self.peer.envelope(&unique_id()), &id)));
                }
                self.publish((*content)?)?;
            }
            Message::Custom { name, content } => {
                if let Some(report) = Report::decode(&name, &content) {
                    self.report(report);
                }
            }
            Message::Ack(_) | Message::Other => {}
        }
        Ok(())
    }

    fn publish(&mut self, FromChat { event, body }: FromChat) -> Result<(), DecodeError> {
        self.serve(&event.header().account);
        let body = body?;
        self.shared.report_stored(self.shared.link.ids.remember_all(event.header(), &body));
        if let Body::Message(message) = body {
            self.shared.memory.lock().seen.note(event.header(), message);
        }
        self.shared.ingress.publish(event);
        Ok(())
    }

    fn report(&mut self, report: Report) {
        match report {
            Report::Echo { ours, actual } => {
                let real_id = self.shared.memory.lock().note_echo(&self.peer.platform, &ours, &actual);
                if let Some(real_id) = real_id {
                    self.shared.remember(IdKind::Message, &real_id);
                    self.waits.echo(&ours, &real_id);
                }
            }
            Report::Command { name, outcome } => {
                let caller_was_told = self.waits.response(&name, &outcome, Instant::now());
                if !caller_was_told && let Err(reason) = outcome {
                    self.shared.link.monitor.dropped(
                        "command_failed",
                        problem!("maim-adapter-command-failed", name = format!("{name:.40}"), reason),
                    );
                }
            }
            _ => {}
        }
    }
}
