//! One socket to a bot, whoever dialled.

use super::{Role, downstream::Shared};
use crate::{
    delivery::outflow::Outflow,
    links::onebot::{self, Answers, Heartbeats, retcode},
    monitor::Problem,
    net::{CloseCode, Closed, Incoming, Socket},
    port::Record,
};
use botferry_codecs::{Id, onebot11};
use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, stream::SelectAll};
use std::{future::ready, pin::pin, sync::Arc};

const MAX_PENDING_CALLS: usize = 1024;
/// A bot that leaves this much unread gets no more answers and may start no more calls. At twice as much it is cut off.
const MAX_BACKLOG: usize = 96 << 20;

/// The sources of what a bot is sent unasked.
struct Events {
    outflow: Outflow,
    heartbeats: Heartbeats,
}

/// Something to send to the bot unasked.
enum Outgoing {
    /// Lifecycle and heartbeat events, each with its account.
    Meta(Vec<(Id, Bytes)>),
    Event(Arc<Record>),
}

/// Waits for something to send. Gives `None` at once on a socket for calls alone.
async fn next_outgoing(events: &mut Option<Events>) -> Option<Outgoing> {
    let Events { outflow, heartbeats } = events.as_mut()?;
    Some(tokio::select! {
        biased;
        meta = heartbeats.next() => Outgoing::Meta(meta),
        record = outflow.feed.recv() => Outgoing::Event(record),
    })
}

/// Sends a bot its events, and takes its calls.
pub(super) struct Session<'a> {
    shared: &'a Shared,
    socket: Socket,
    role: Role,
    /// The one account that the socket is for, if it names one.
    bound: Option<Id>,
    /// `None` on a socket for calls alone.
    events: Option<Events>,
    /// The answers that are still to come, one stream for each call.
    answers: SelectAll<Answers>,
}

impl<'a> Session<'a> {
    /// Subscribes to events, unless the socket is for calls alone.
    pub(super) fn new(shared: &'a Shared, socket: Socket, role: Role, bound: Option<Id>) -> Self {
        let egress = &shared.call_handler.egress;
        let events = (role != Role::Api).then(|| Events {
            outflow: Outflow::new(egress.subscribe(bound.as_ref())),
            heartbeats: Heartbeats::new(egress.clone(), bound.clone(), "connect", shared.settings.heartbeat_interval),
        });
        Self { shared, socket, role, bound, events, answers: SelectAll::new() }
    }

    /// Serves the socket until the link stops, or else says why it was lost.
    pub(super) async fn run(mut self) -> Result<(), Problem> {
        let mut stop = pin!(self.shared.link.stop.cancelled());
        let closed = loop {
            let backlog = self.socket.backlog();
            let has_room = self.socket.has_room();
            if backlog > 2 * MAX_BACKLOG {
                break Some(Closed::Broken("it keeps calling, and does not read the answers".to_owned()));
            }
            tokio::select! {
                biased;
                Some(answer) = self.answers.next(), if backlog < MAX_BACKLOG => self.socket.send(answer),
                () = &mut stop => break None,
                Some(outgoing) = next_outgoing(&mut self.events), if has_room => self.send_events(outgoing),
                incoming = self.socket.next() => match incoming {
                    Ok(Incoming::Data(frame)) => self.receive_burst(&frame),
                    Ok(other) => confirm(&mut self.events, other),
                    Err(closed) => break Some(closed),
                },
            }
        };
        self.socket.finish(closed.as_ref(), |incoming| confirm(&mut self.events, incoming)).await;
        let Some(closed) = closed else { return Ok(()) };
        let hint = match closed {
            Closed::ByPeer { code: CloseCode::Policy, .. } => {
                "Check `token`. Koishi also does this if its `selfId` is not this account"
            }
            _ => "If the bot is not restarting, look at its log. Events wait meanwhile",
        };
        let Problem { cause, hint } = closed.explain(hint);
        Err(Problem::new(format!("lost the bot: {cause}"), hint))
    }

    /// Sends `outgoing`, and after an event every other that is ready.
    fn send_events(&mut self, outgoing: Outgoing) {
        let Some(Events { outflow, heartbeats }) = &mut self.events else { return };
        let mut next = match outgoing {
            Outgoing::Meta(meta) => return send_meta(&mut self.socket, meta),
            Outgoing::Event(record) => Some(record),
        };
        // All that is ready goes into one write.
        while let Some(record) = next {
            send_meta(&mut self.socket, heartbeats.overdue());
            if let Some(frame) = onebot::encode_or_skip(&mut *outflow.feed, &record, self.shared.call_handler.style) {
                outflow.send(&mut self.socket, record, frame);
            }
            next = if self.socket.has_room() { outflow.feed.recv().now_or_never() } else { None };
        }
    }

    /// Takes `first`, and the calls that came in the same read.
    fn receive_burst(&mut self, first: &Bytes) {
        self.receive(first);
        while let Some(frame) = self.socket.buffered() {
            self.receive(&frame);
        }
    }

    /// Starts or refuses one call.
    fn receive(&mut self, frame: &Bytes) {
        let Shared { call_handler, settings, .. } = self.shared;
        let call = match onebot11::decode_call(frame) {
            Ok(call) => call,
            Err(error) => return self.shared.link.monitor.bad_frame(frame.len(), error),
        };
        let wants_answer = call.echo.is_some() || settings.answer_without_echo;
        let refusal = if self.role == Role::Event {
            Some((retcode::FORBIDDEN, "this socket is for events. Make calls on /api or on /"))
        } else if self.answers.len() >= MAX_PENDING_CALLS || self.socket.backlog() >= MAX_BACKLOG {
            Some((retcode::NEVER_SENT, "not sent: too many calls of this connection are unanswered or unread"))
        } else {
            None
        };
        match refusal.map(|(retcode, reason)| call_handler.refusal(&call, retcode, reason)) {
            Some(refusal) if wants_answer => self.socket.send(refusal),
            Some(_) => {}
            None if wants_answer => self.answers.push(call_handler.take(self.bound.as_ref(), call)),
            None => self.answers.push(call_handler.take(self.bound.as_ref(), call).filter(|_| ready(false)).boxed()),
        }
    }
}

fn send_meta(socket: &mut Socket, meta: Vec<(Id, Bytes)>) {
    for (_, frame) in meta {
        socket.send(frame);
    }
}

/// Settles the events that `incoming` confirms, if any.
fn confirm(events: &mut Option<Events>, incoming: Incoming) {
    if let Some(events) = events
        && let Incoming::Confirmed(frames) = incoming
    {
        events.outflow.confirm(frames);
    }
}
