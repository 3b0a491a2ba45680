//! One adapter's socket.

use super::{
    actions::{self, OWN_ID_PREFIX, Plan},
    link::Shared,
    waits::{Awaited, Waits},
};
use crate::{
    links::wrong_peer::Speaker,
    net::{Incoming, Socket},
    port::{Attachment, Call, CallError, next_call, unix_millis},
};
use botferry_codecs::{
    Body, DecodeError, Id, IdKind, Text,
    maim::{
        self, Envelope, Frame, Payload, Report,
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
}

/// An id for a frame of ours: the time in microseconds, moved on where two would be equal.
fn unique_id() -> String {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_max(unix_millis() * 1000, Relaxed);
    format!("{OWN_ID_PREFIX}{}", LAST.fetch_add(1, Relaxed))
}

pub(super) struct Session<'a> {
    shared: &'a Shared,
    socket: Socket,
    peer: Peer,
    accounts: Vec<(Id, Box<dyn Attachment>)>,
    waits: Waits,
}

impl<'a> Session<'a> {
    pub(super) fn new(shared: &'a Shared, socket: Socket, peer: Peer) -> Self {
        Self { shared, socket, peer, accounts: Vec::new(), waits: Waits::default() }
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
            let takes_calls = self.socket.has_room() && self.waits.len() < MAX_WAITING_CALLS;
            let deadline = self.waits.next_deadline();
            tokio::select! {
                biased;
                () = &mut stop => break None,
                (index, call) = next_call(&mut self.accounts, |(_, attachment)| attachment), if takes_calls => self.perform(index, call),
                Some(()) = OptionFuture::from(deadline.map(sleep_until)) => self.waits.expire(Instant::now()),
                _ = pings.tick(), if self.peer.socket_io => self.socket.send(socketio::PING),
                incoming = self.socket.next() => match incoming {
                    Ok(Incoming::Data(frame)) => self.receive(&frame).unwrap_or_else(|error| monitor.bad_frame(frame.len(), error)),
                    Ok(_) => {}
                    Err(closed) => break Some(closed),
                },
            }
        };
        let mut last_frames = Vec::new();
        self.socket.finish(closed.as_ref(), |incoming| last_frames.push(incoming)).await;
        for incoming in last_frames {
            if let Incoming::Data(frame) = incoming {
                self.receive(&frame).unwrap_or_else(|error| monitor.bad_frame(frame.len(), error));
            }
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

    fn send(&mut self, json: Text) {
        self.socket.send(if self.peer.socket_io { socketio::encode(json.as_bytes()) } else { json.into_bytes() });
    }

    fn perform(&mut self, index: usize, Call { action, responder, .. }: Call) {
        let id = unique_id();
        let limit = self.shared.settings.max_frame_size;
        match self.shared.plan(&self.accounts[index].0, action, &self.peer.envelope(&id)) {
            Ok(Plan::Send { frame, .. }) if frame.len() > limit.bytes() => {
                responder.end(Err(CallError::TooLarge(text!("maim-call-too-large", limit))));
            }
            Ok(Plan::Send { frame, awaited }) => {
                if let Awaited::Echo(ours) = &awaited {
                    self.shared.remember(IdKind::Message, ours);
                }
                self.send(frame);
                self.waits.add(awaited, responder, Instant::now(), self.shared.settings.echo_wait.0);
            }
            Ok(Plan::Answer(answer)) => responder.end(Ok(answer)),
            Err(error) => responder.end(Err(error)),
        }
    }

    fn receive(&mut self, frame: &Bytes) -> Result<(), DecodeError> {
        match if self.peer.socket_io { socketio::decode(frame)? } else { Packet::Message(frame.clone()) } {
            Packet::Ping if frame == socketio::PROBE => self.socket.send(socketio::PROBED),
            Packet::Joined => {
                self.socket.send(socketio::JOINED);
                self.serve_known_account();
            }
            Packet::Message(batch) => {
                for json in botferry_codecs::json::split_list(&batch)? {
                    if let Err(error) = self.message(&json) {
                        Speaker::Maim.report_bad_frame(&self.shared.link.monitor, &json, &error);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn message(&mut self, json: &Bytes) -> Result<(), DecodeError> {
        match maim::decode(json)? {
            Frame::Message { payload, envelope_id } => {
                if let Some(id) = envelope_id.filter(|_| self.socket.has_room()) {
                    self.send(maim::encode_ack(&self.peer.envelope(&unique_id()), &id));
                }
                self.publish(payload)?;
            }
            Frame::Custom { name, content } => {
                if let Some(report) = Report::decode(&name, &content) {
                    self.report(report);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn publish(&mut self, payload: Payload) -> Result<(), DecodeError> {
        let event = payload.event(self.shared.settings.account.as_ref().map(|account| &account.0))?;
        self.serve(&event.header().account);
        let body = event.body()?;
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
