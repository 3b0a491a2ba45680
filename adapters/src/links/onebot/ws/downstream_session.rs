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
    net::{
        CloseCode, Closed, Incoming, Socket, WhenWoken,
        large::{self, Job},
    },
    port::Record,
};
use botferry_codecs::{
    DecodeError, Id,
    onebot11::{self, CallFrame},
};
use botferry_locale::text;
use bytes::Bytes;
use std::{future::poll_fn, pin::pin, sync::Arc};

const MAX_PENDING_CALLS: usize = 1024;
/// A bot is cut off when it leaves this much unread that no budget counts: refusals and the smallest answers.
const MAX_UNCOUNTED_BACKLOG: usize = 16 << 20;

/// The sources of what a bot is sent unasked.
struct Events {
    outflow: Outflow,
    schedule: Schedule,
    /// The events that go into one write. Empty between writes.
    burst: Vec<Arc<Record>>,
}

/// Waits for something to send. Gives `None` at once on a socket for calls alone.
async fn next_outgoing(events: &mut Option<Events>) -> Option<Outgoing> {
    let Events { outflow, schedule, .. } = events.as_mut()?;
    Some(schedule.next(&mut *outflow.feed).await)
}

/// A large event in the bot's style.
struct EncodedEvent {
    record: Arc<Record>,
    frame: Result<Bytes, DecodeError>,
}

/// A frame, and the call in it.
struct Decoded {
    frame: Bytes,
    call: Result<CallFrame, DecodeError>,
}

impl Decoded {
    fn new(frame: Bytes) -> Self {
        Self { call: onebot11::decode_call(&frame), frame }
    }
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
    /// A large event that is being encoded. Later events wait for it.
    encoding: Job<EncodedEvent>,
    /// A large call that is being decoded. Later calls wait for it.
    decoding: Job<Decoded>,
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
            burst: Vec::new(),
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
            encoding: Job::default(),
            decoding: Job::default(),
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
        let mut stop_gate = WhenWoken::new();
        let closed = loop {
            let has_room = self.socket.has_room();
            if !has_room && self.uncounted_backlog() > MAX_UNCOUNTED_BACKLOG {
                break Some(Closed::Broken(text!("onebot-answers-unread")));
            }
            let takes_events = has_room && self.encoding.is_idle();
            let is_decoding = !self.decoding.is_idle();
            tokio::select! {
                biased;
                () = self.answers.ready() => self.answers.take_frames(|frame| self.socket.send(frame)),
                () = poll_fn(|cx| stop_gate.poll(cx, |cx| stop.as_mut().poll(cx))) => break None,
                event = self.encoding.finished() => self.send_encoded(event),
                decoded = self.decoding.finished() => self.receive(decoded),
                Some(outgoing) = next_outgoing(&mut self.events), if takes_events => self.send_events(outgoing),
                incoming = self.socket.next_or_hold(is_decoding) => match incoming {
                    Ok(Incoming::Data(frame)) => self.receive_burst(frame),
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
            && self.encoding.is_idle()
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
        if let Some(decoded) = self.decoding.drain().await {
            self.receive(decoded);
        }
        let mut last_calls = Vec::new();
        let on_incoming = |incoming| match (incoming, &mut self.events) {
            (Incoming::Data(frame), _) => last_calls.push(frame),
            (Incoming::Confirmed(frames), Some(events)) => events.outflow.confirm(frames),
            _ => {}
        };
        self.socket.finish(closed.as_ref(), on_incoming).await;
        // The bot sent these before it knew of the close. They are carried out, although no answer can reach it.
        for frame in last_calls {
            let decoded = large::run(frame.len(), move || Decoded::new(frame)).await;
            self.receive(decoded);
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
        let Some(Events { outflow, schedule, burst }) = &mut self.events else { return };
        let first = match outgoing {
            Outgoing::Meta(meta) => return send_meta(&mut self.socket, meta),
            Outgoing::Event(record) => record,
        };
        // All that is ready goes into one write. A large event is larger than any room, and so is the last.
        let room = self.socket.room().saturating_sub(first.event.bytes().len());
        burst.push(first);
        if room > 0 {
            outflow.feed.take_ready(room, burst);
        }
        send_meta(&mut self.socket, schedule.overdue());
        let style = self.shared.call_handler.style;
        for record in burst.drain(..) {
            if large::is_large(record.event.bytes().len()) {
                let encode = move || EncodedEvent { frame: onebot11::encode_event(&record.event, style), record };
                self.encoding.start(encode);
            } else if let Some(frame) = onebot::encode_or_skip(&mut *outflow.feed, &record, style) {
                outflow.send(&mut self.socket, record, frame);
            }
        }
    }

    fn send_encoded(&mut self, EncodedEvent { record, frame }: EncodedEvent) {
        let Some(Events { outflow, .. }) = &mut self.events else { return };
        if let Some(frame) = onebot::skip_unless_encoded(&mut *outflow.feed, &record, frame) {
            outflow.send(&mut self.socket, record, frame);
        }
    }

    /// Takes `first`, and the calls that came in the same read, up to a large one.
    fn receive_burst(&mut self, first: Bytes) {
        let mut next = Some(first);
        while let Some(frame) = next {
            if large::is_large(frame.len()) {
                return self.decoding.start(move || Decoded::new(frame));
            }
            self.receive(Decoded::new(frame));
            next = self.socket.buffered();
        }
    }

    /// Starts or refuses one call.
    fn receive(&mut self, Decoded { frame, call }: Decoded) {
        let Shared { call_handler, settings, .. } = self.shared;
        let call = match call {
            Ok(call) => call,
            Err(error) => return Speaker::Bot.report_bad_frame(&self.shared.link.monitor, &frame, &error),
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
