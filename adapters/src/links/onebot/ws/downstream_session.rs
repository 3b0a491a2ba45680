//! One socket to a bot, whoever dialled.

use super::{Role, downstream::Shared};
use crate::{
    delivery::audience::{Seat, warn_of_sharing},
    delivery::outflow::Outflow,
    links::onebot::{
        self, OpenCalls,
        outgoing::{Outgoing, Schedule},
        retcode,
        unread::{self, UnreadAnswers},
    },
    links::wrong_peer::Speaker,
    monitor::Problem,
    net::{CloseCode, Closed, Incoming, Socket},
};
use botferry_codecs::{Id, onebot11};
use botferry_locale::text;
use bytes::Bytes;
use futures_util::FutureExt;
use std::pin::pin;

const MAX_PENDING_CALLS: usize = 1024;
/// A bot is cut off when it leaves this much unread that no budget counts: refusals and the smallest answers.
const MAX_UNCOUNTED_BACKLOG: usize = 16 << 20;

/// The sources of what a bot is sent unasked.
struct Events {
    outflow: Outflow,
    schedule: Schedule,
}

/// Waits for something to send. Gives `None` at once on a socket for calls alone.
async fn next_outgoing(events: &mut Option<Events>) -> Option<Outgoing> {
    let Events { outflow, schedule } = events.as_mut()?;
    Some(schedule.next(&mut *outflow.feed).await)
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
    /// The calls whose answers are still to come.
    answers: OpenCalls,
    /// Counts the answers that the bot has not read.
    unread: UnreadAnswers,
    /// Set if the socket reads events from a listener.
    seat: Option<Seat>,
    /// Whether a later client reads the same events. That is worth a warning once this one proves to be alive.
    has_newcomer: bool,
    /// Whether the bot has confirmed anything, if only a ping. Until then a close may be a refusal of our token.
    is_accepted: bool,
}

impl<'a> Session<'a> {
    /// Subscribes to events, unless the socket is for calls alone.
    pub(super) fn new(shared: &'a Shared, mut socket: Socket, role: Role, bound: Option<Id>) -> Self {
        let egress = &shared.call_handler.egress;
        let mut events = (role != Role::Api).then(|| Events {
            outflow: Outflow::new(egress.subscribe(bound.as_ref())),
            schedule: Schedule::new(egress, bound.clone(), shared.settings.heartbeat_interval),
        });
        socket.expect_consumer();
        if let Some(events) = &mut events {
            send_meta(&mut socket, events.schedule.overdue());
            // A ping before any event tells a bot that never pongs from one that an event has brought down.
            socket.probe();
        }
        let seat = (events.is_some() && shared.settings.is_listener()).then(|| shared.audience.join(bound.as_ref()));
        let unread = shared.unread.for_new_connection();
        Self {
            shared,
            socket,
            role,
            bound,
            events,
            answers: OpenCalls::new(shared.call_handler.clone(), unread.clone()),
            unread,
            seat,
            has_newcomer: false,
            is_accepted: false,
        }
    }

    /// Serves the socket until the link stops, or else says why it was lost.
    pub(super) async fn run(mut self) -> Result<(), Problem> {
        let mut stop = pin!(self.shared.link.stop.cancelled());
        let closed = loop {
            let has_room = self.socket.has_room();
            if !has_room && self.uncounted_backlog() > MAX_UNCOUNTED_BACKLOG {
                break Some(Closed::Broken(text!("onebot-answers-unread")));
            }
            tokio::select! {
                biased;
                () = self.answers.ready() => self.answers.take_frames(|frame| self.socket.send(frame)),
                () = &mut stop => break None,
                Some(outgoing) = next_outgoing(&mut self.events), if has_room => self.send_events(outgoing),
                incoming = self.socket.next() => match incoming {
                    Ok(Incoming::Data(frame)) => self.receive_burst(&frame),
                    Ok(Incoming::Confirmed(frames)) => self.confirmed(frames),
                    Ok(Incoming::Room) => {}
                    Err(closed) => break Some(closed),
                },
                Some(()) = async { self.seat.as_mut()?.becomes_shared().await } => self.note_newcomer(),
            }
        };
        self.finish(closed).await
    }

    /// The unread bytes that are neither in the budget for answers nor one large event.
    fn uncounted_backlog(&self) -> usize {
        self.socket.backlog().saturating_sub(self.unread.bytes() + self.socket.largest_sent())
    }

    /// Settles the oldest `frames` events, and sends what waited for that.
    fn confirmed(&mut self, frames: usize) {
        self.is_accepted = true;
        if std::mem::take(&mut self.has_newcomer) {
            warn_of_sharing(&self.shared.link.monitor);
        }
        let Some(Events { outflow, .. }) = &mut self.events else { return };
        outflow.confirm(frames);
        if frames > 0
            && self.socket.has_room()
            && let Some(record) = outflow.released()
        {
            self.send_events(Outgoing::Event(record));
            self.socket.probe();
        }
    }

    /// Finds out whether the newcomer is a second bot: this socket may be a dead one that a reconnect left behind.
    fn note_newcomer(&mut self) {
        self.has_newcomer = self.socket.probe();
        if !self.has_newcomer {
            warn_of_sharing(&self.shared.link.monitor);
        }
    }

    /// Closes the socket, and tells the feed how it ended. `closed` is `None` if the link is stopping.
    async fn finish(mut self, closed: Option<Closed>) -> Result<(), Problem> {
        let mut last_calls = Vec::new();
        let on_incoming = |incoming| match (incoming, &mut self.events) {
            (Incoming::Data(frame), _) => last_calls.push(frame),
            (Incoming::Confirmed(frames), Some(events)) => events.outflow.confirm(frames),
            _ => {}
        };
        self.socket.finish(closed.as_ref(), on_incoming).await;
        // The bot sent these before it knew of the close. They are carried out, although no answer can reach it.
        for frame in last_calls {
            self.receive(&frame);
        }
        let Some(closed) = closed else { return Ok(()) };
        let is_refusal = !self.is_accepted && matches!(closed, Closed::ByPeer { code: CloseCode::Policy, .. });
        if !is_refusal && let Some(events) = &mut self.events {
            events.outflow.report_break(&self.socket, &closed);
        }
        let hint = match closed {
            Closed::ByPeer { code: CloseCode::Policy, .. } => text!("hint-bot-policy-close"),
            Closed::ByPeer { code: CloseCode::Size, .. } => text!("hint-bot-size-limit"),
            _ => text!("hint-bot-look-at-log"),
        };
        Err(closed.explain(hint).map_cause(|cause| text!("onebot-lost-bot", cause)))
    }

    /// Sends `outgoing`, and after an event every other that is ready.
    fn send_events(&mut self, outgoing: Outgoing) {
        let Some(Events { outflow, schedule }) = &mut self.events else { return };
        let mut next = match outgoing {
            Outgoing::Meta(meta) => return send_meta(&mut self.socket, meta),
            Outgoing::Event(record) => Some(record),
        };
        // All that is ready goes into one write.
        while let Some(record) = next {
            send_meta(&mut self.socket, schedule.overdue());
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
            Err(error) => return Speaker::Bot.report_bad_frame(&self.shared.link.monitor, frame, &error),
        };
        let wants_answer = call.echo.is_some() || settings.answer_without_echo;
        let refusal = if self.role == Role::Event {
            Some((retcode::FORBIDDEN, text!("onebot-call-on-event-socket")))
        } else if self.answers.len() >= MAX_PENDING_CALLS || self.socket.backlog() >= unread::CONNECTION_LIMIT {
            Some((retcode::NEVER_SENT, text!("onebot-call-too-many")))
        } else {
            None
        };
        match refusal.map(|(retcode, reason)| call_handler.refusal(&call, retcode, &reason)) {
            Some(refusal) if wants_answer => self.socket.send(refusal),
            Some(_) => {}
            None => self.answers.start(self.bound.as_ref(), call, wants_answer),
        }
    }
}

fn send_meta(socket: &mut Socket, meta: Vec<(Id, Bytes)>) {
    for (_, frame) in meta {
        socket.send(frame);
    }
}
