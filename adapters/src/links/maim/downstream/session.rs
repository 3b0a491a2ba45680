//! One socket to the core.

use super::{
    dialect::Transport,
    link::Shared,
    mute::MuteWatch,
    prepare::{Encoding, Prepared, Start},
    probation::Probation,
    refusal,
    replies::Feedback,
};
use crate::{
    delivery::{chat_order::ChatOrder, outflow::Outflow},
    links::{
        maim::{
            inbox::Inbox,
            received::{Content, Listed, Message, Received},
        },
        wrong_peer::Speaker,
    },
    monitor::Connection,
    net::{CloseCode, Closed, Incoming, Socket, large::Job},
    port::{Failure, Outcome, Record, Retry, unix_millis},
};
use botferry_codecs::{
    Chat, DecodeError, Id, Text,
    maim::{
        self, Envelope, Payload, Reply,
        socketio::{self, Packet},
    },
};
use botferry_locale::{problem, text};
use futures_util::{
    StreamExt,
    future::{BoxFuture, OptionFuture},
    stream::FuturesUnordered,
};
use std::{
    pin::pin,
    sync::{Arc, atomic::Ordering::Relaxed},
};
use tokio::{sync::mpsc, time::sleep_until};

/// How many bytes of events are taken from the feed at a time, before the socket's room is looked at again.
const BURST_BYTES: usize = 16 << 10;

/// A core's message to a chat.
struct FromCore {
    reply: Result<Reply, DecodeError>,
    is_from_mofox: bool,
}

impl FromCore {
    fn read(payload: Payload) -> Self {
        Self { reply: payload.reply(), is_from_mofox: payload.is_from_mofox() }
    }
}

/// Sends a core its events, and queues its replies.
pub(super) struct Session<'a> {
    shared: &'a Arc<Shared>,
    socket: Socket,
    transport: Transport,
    outflow: Outflow,
    inbox: Inbox<Received<FromCore>>,
    /// Set once the peer has answered something. A core that refuses the token at once never gets this far.
    accepted: Option<Connection>,
    probation: Probation,
    heard_a_message: bool,
    mute: MuteWatch,
    /// Whether the core may be sent feedback. mofox-wire would take a custom message for a chat message.
    takes_feedback: bool,
    /// Events that wait behind a look-up in their chat.
    order: ChatOrder<Option<Chat>, Arc<Record>>,
    /// Events that are large, or wait for a look-up of their own. Each becomes a frame, perhaps of many pictures, only
    /// when it is polled. That happens only while the socket has room, so a stalled core holds one such frame at most.
    completing: FuturesUnordered<BoxFuture<'a, (Arc<Record>, Encoding)>>,
    /// The large frame that is being written off the link thread. `completing` is not polled meanwhile, which keeps its
    /// bound.
    encoding: Job<(Arc<Record>, Prepared)>,
}

impl<'a> Session<'a> {
    /// Subscribes to the events of the platform name.
    pub(super) fn new(shared: &'a Arc<Shared>, mut socket: Socket, transport: Transport) -> Self {
        socket.expect_consumer();
        Self {
            shared,
            socket,
            transport,
            outflow: Outflow::new(shared.egress.subscribe(shared.account.as_ref())),
            inbox: Inbox::new(move |frame| Received::decode(frame, transport == Transport::SocketIo, FromCore::read)),
            accepted: None,
            probation: Probation::begin(shared.settings.route()),
            heard_a_message: false,
            mute: MuteWatch::new(shared.has_answered.load(Relaxed)),
            takes_feedback: true,
            order: ChatOrder::new(),
            completing: FuturesUnordered::new(),
            encoding: Job::default(),
        }
    }

    /// Serves the socket until the link stops, or else says why it was lost.
    pub(super) async fn run(mut self, feedback: &mut mpsc::Receiver<Feedback>) -> Result<(), Failure> {
        // Over Socket.IO the token was checked when we joined.
        if self.transport == Transport::SocketIo {
            self.pass_probation();
        }
        if !self.socket.probe() {
            self.accept();
        }
        let mut stop = pin!(self.shared.link.stop.cancelled());
        let closed = loop {
            let writable = self.accepted.is_some() && self.socket.has_room();
            let takes_completed = writable && self.encoding.is_idle();
            let readable = self.inbox.has_room();
            tokio::select! {
                biased;
                Some(feedback) = feedback.recv(), if writable => self.send_feedback(&feedback),
                () = &mut stop => break None,
                Some(received) = self.inbox.next() => self.receive(received)?,
                (record, prepared) = self.encoding.finished(), if writable => self.resume_chat(record, prepared),
                Some((record, encoding)) = self.completing.next(), if takes_completed => match encoding {
                    Encoding::Done(prepared) => self.resume_chat(record, prepared),
                    Encoding::Large(encode) => self.encoding.start(|| (record, encode())),
                },
                record = self.outflow.feed.recv(), if writable => self.take_burst(record),
                Some(()) = OptionFuture::from(self.mute.deadline().map(sleep_until)) => self.report_mute_core(),
                incoming = self.socket.next(), if readable => match incoming {
                    Ok(Incoming::Data(frame)) => {
                        if let Some(received) = self.inbox.take(frame) {
                            self.receive(received)?;
                        }
                    }
                    Ok(Incoming::Confirmed(frames)) => self.confirmed(frames),
                    Ok(Incoming::Room) => {}
                    Err(closed) => break Some(closed),
                },
                // Last, so that a refusal that has already arrived is read first.
                Some(()) = OptionFuture::from(self.probation.deadline().map(sleep_until)) => {
                    self.pass_probation();
                    self.accept();
                }
            }
        };
        self.finish(closed).await
    }

    /// Settles the oldest `frames` events unless the token is in doubt, and sends what waited for that.
    fn confirmed(&mut self, frames: usize) {
        self.accept();
        let frames = self.probation.confirm(frames);
        self.outflow.confirm(frames);
        if frames > 0
            && self.socket.has_room()
            && let Some(record) = self.outflow.released()
        {
            self.take_burst(record);
            self.socket.probe();
        }
    }

    /// Closes the socket, and settles what the core is known to have taken. `closed` is `None` if the link is stopping.
    async fn finish(&mut self, closed: Option<Closed>) -> Result<(), Failure> {
        let on_incoming = |incoming| match incoming {
            Incoming::Data(frame) => self.inbox.queue(frame),
            Incoming::Confirmed(frames) => self.outflow.confirm(self.probation.confirm(frames)),
            Incoming::Room => {}
        };
        self.socket.finish(closed.as_ref(), on_incoming).await;
        // The core sent these replies and acknowledgements before it knew of the close.
        while let Some(received) = self.inbox.next().await {
            _ = self.receive(received);
        }
        self.accepted = None;
        let failure = closed.as_ref().map(|closed| refusal::hung_up(&self.shared.settings, closed));
        if self.probation.is_passed_by(closed.as_ref(), failure.as_ref()) {
            self.pass_probation();
        }
        if failure.as_ref().is_some_and(|failure| failure.retry == Retry::Refused) {
            self.shared.was_refused.store(true, Relaxed);
        }
        if let (Some(closed), Some(failure)) = (&closed, &failure)
            && self.may_be_an_events_doing(closed, failure)
        {
            self.outflow.report_break(&self.socket, closed);
        }
        failure.map_or(Ok(()), Err)
    }

    /// False for a refused token and for a takeover. MaiBot 1.4's host may turn a refusal into 1001, so that code counts
    /// only once the token is known to be right.
    fn may_be_an_events_doing(&self, closed: &Closed, failure: &Failure) -> bool {
        let is_token_in_doubt = self.probation.deadline().is_some() && !self.shared.has_answered.load(Relaxed);
        let may_be_refusal = is_token_in_doubt && matches!(closed, Closed::ByPeer { code: CloseCode::Away, .. });
        !may_be_refusal && !matches!(failure.retry, Retry::Refused | Retry::Replaced)
    }

    fn send_feedback(&mut self, feedback: &Feedback) {
        if self.takes_feedback {
            self.send_own(|envelope| feedback.encode(envelope));
        }
    }

    fn report_mute_core(&mut self) {
        if let Some(problem) = self.mute.hint() {
            self.shared.link.monitor.suspect(problem);
        }
    }

    /// Takes the token as accepted, and settles the events that were confirmed meanwhile.
    fn pass_probation(&mut self) {
        self.shared.was_refused.store(false, Relaxed);
        self.outflow.confirm(self.probation.pass());
    }

    /// Counts the link as connected, and lets events go. After a refusal a pong is not enough for that, or `status` and
    /// `doctor` would call a link with a wrong token connected at each new try.
    fn accept(&mut self) {
        if self.shared.was_refused.load(Relaxed) {
            return;
        }
        let Shared { link, settings, platform, .. } = &**self.shared;
        let transport = if self.transport == Transport::SocketIo { "Socket.IO" } else { "WebSocket" };
        self.accepted.get_or_insert_with(|| {
            link.monitor.connected(text!("maim-connected-core", url = settings.connect, platform, transport))
        });
    }

    /// Takes `first` and every other event that is ready, so that they go into one write.
    fn take_burst(&mut self, first: Arc<Record>) {
        self.take(first);
        let mut records = Vec::new();
        while self.socket.has_room() {
            self.outflow.feed.take_ready(BURST_BYTES, &mut records);
            if records.is_empty() {
                break;
            }
            for record in records.drain(..) {
                self.take(record);
            }
        }
    }

    /// Sends an event, unless it needs a look-up or must wait behind one in its chat.
    fn take(&mut self, record: Arc<Record>) {
        if self.order.is_idle() {
            match self.shared.start(&record, self.transport) {
                Start::Done(prepared) => self.deliver(record, prepared),
                Start::Incomplete(rest) => {
                    self.order.admit(record.event.header().chat.clone(), record.clone());
                    self.completing.push(Box::pin(self.shared.finish(record, rest, self.transport)));
                }
            }
        } else {
            let chat = record.event.header().chat.clone();
            let first = self.order.admit(chat.clone(), record);
            self.send_waiting(chat, first);
        }
    }

    /// Sends an event whose look-up is done, and then those that waited behind it.
    fn resume_chat(&mut self, record: Arc<Record>, prepared: Prepared) {
        let chat = record.event.header().chat.clone();
        self.deliver(record, prepared);
        let next = self.order.finish(&chat);
        self.send_waiting(chat, next);
    }

    /// Sends a chat's waiting events until one needs a look-up.
    fn send_waiting(&mut self, chat: Option<Chat>, mut next: Option<Arc<Record>>) {
        while let Some(record) = next {
            match self.shared.start(&record, self.transport) {
                Start::Done(prepared) => self.deliver(record, prepared),
                Start::Incomplete(rest) => {
                    return self.completing.push(Box::pin(self.shared.finish(record, rest, self.transport)));
                }
            }
            next = self.order.finish(&chat);
        }
    }

    /// Sends a prepared event, or settles it as skipped.
    fn deliver(&mut self, record: Arc<Record>, prepared: Prepared) {
        let outgoing = match prepared {
            Ok(outgoing) => outgoing,
            Err(reason) => return self.outflow.feed.settle(&record, Outcome::Skipped(reason)),
        };
        self.mute.passed_on(record.event.header(), outgoing.mentions_account, self.shared.settings.answer_wait.0);
        if self.shared.api_key.is_none() {
            self.outflow.send(&mut self.socket, record, outgoing.frame);
        } else {
            // The API-Server acknowledges each envelope, which says more than a pong.
            self.outflow.send_for_acknowledgement(&mut self.socket, record, outgoing.frame);
        }
    }

    /// Sends a frame that carries no event.
    fn send_own(&mut self, encode: impl FnOnce(&Envelope) -> Text) {
        let id = format!("{:032x}", fastrand::u128(..));
        let envelope =
            Envelope::new(&self.shared.platform, self.shared.api_key.as_deref(), &id, (unix_millis() / 1000) as i64);
        self.socket.send(self.transport.frame(encode(&envelope).into_bytes()));
    }

    /// Takes a frame from the core. An error ends the session.
    fn receive(&mut self, Received { frame, content }: Received<FromCore>) -> Result<(), Failure> {
        match content {
            Ok(Content::Messages(messages)) => {
                for Listed { json, message } in messages {
                    if let Err(error) = self.receive_message(message, json.len()) {
                        Speaker::Maim.report_bad_frame(&self.shared.link.monitor, &json, &error);
                    }
                }
            }
            Ok(Content::Control(Packet::Ping)) => self.socket.send(socketio::PONG),
            // Over Socket.IO the API-Server lets a bad key join, and then sends it away.
            Ok(Content::Control(Packet::Disconnected)) if self.shared.api_key.is_some() && !self.heard_a_message => {
                return Err(refusal::token_refused(&self.shared.settings, text!("maim-refusal-sent-away")));
            }
            Ok(Content::Control(Packet::Disconnected)) => {
                let problem = problem!("maim-session-ended");
                self.outflow.report_break(&self.socket, &Closed::Broken(problem.cause.clone()));
                return Err(problem.into());
            }
            Ok(_) => {}
            Err(error) => self.shared.link.monitor.bad_frame(frame.len(), error),
        }
        Ok(())
    }

    fn receive_message(
        &mut self,
        message: Result<Message<FromCore>, DecodeError>,
        size: usize,
    ) -> Result<(), DecodeError> {
        self.heard_a_message = true;
        self.pass_probation();
        self.accept();
        match message? {
            Message::Chat { content, envelope_id } => {
                if let Some(id) = envelope_id.filter(|_| self.socket.has_room()) {
                    self.send_own(|envelope| maim::encode_ack(envelope, &id));
                }
                self.takes_feedback &= !content.is_from_mofox;
                self.shared.has_answered.store(true, Relaxed);
                if self.mute.answered() {
                    self.shared.link.monitor.recovered();
                }
                self.shared.queue_reply(content.reply?, size);
            }
            Message::Ack(id) => self.acknowledged(&id),
            Message::Custom { .. } | Message::Other => {}
        }
        Ok(())
    }

    fn acknowledged(&mut self, id: &Id) {
        if self.shared.api_key.is_some() {
            self.outflow.acknowledge(|record| record.id.to_string() == id.as_str());
        }
    }
}
