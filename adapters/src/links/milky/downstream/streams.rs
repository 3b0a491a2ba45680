//! One reader of `/event`, over a WebSocket or as server-sent events.

use super::{
    events::{EventQueue, Outgoing},
    shared::{Bot, Shared},
};
use crate::{
    delivery::audience::{Seat, warn_of_sharing},
    delivery::outflow::Outflow,
    monitor::{Connection, Problem},
    net::{CloseCode, Closed, Incoming, Socket, body, listen::Response},
    port::{Break, Outcome, Record},
};
use botferry_codecs::Id;
use botferry_locale::{problem, text};
use bytes::Bytes;
use futures_util::{
    FutureExt, StreamExt,
    future::{BoxFuture, ready},
    stream,
};
use std::{net::SocketAddr, sync::Arc};
use tokio::time::sleep;

/// A comment, which keeps clients and proxies from timing a quiet stream out.
const KEEP_ALIVE: Bytes = Bytes::from_static(b": keep-alive\n\n");

/// A request for `/event`.
pub(super) struct Reader {
    pub(super) shared: Arc<Shared>,
    pub(super) bot: Bot,
    /// `None` if no account had appeared when it came. The stream then stays open and waits for one, since
    /// milky-python-sdk exits when its stream ends.
    pub(super) account: Option<Id>,
    pub(super) peer: SocketAddr,
}

/// A reader's events, whatever the transport.
struct Source {
    shared: Arc<Shared>,
    state: State,
    _counted: Connection,
}

enum State {
    /// The account has not appeared, or `ready_delay` has not passed.
    Starting(BoxFuture<'static, Result<Box<Subscription>, Problem>>),
    Subscribed(Box<Subscription>),
}

struct Subscription {
    outflow: Outflow,
    queue: EventQueue,
    seat: Seat,
    /// Completes when the downstream no longer sees the account.
    replaced: BoxFuture<'static, Problem>,
}

impl Reader {
    fn into_source(self) -> Source {
        Source {
            shared: self.shared.clone(),
            _counted: self.shared.link.monitor.connected(text!("onebot-connected-events", peer = self.peer)),
            state: State::Starting(Box::pin(self.subscribe())),
        }
    }

    async fn subscribe(self) -> Result<Box<Subscription>, Problem> {
        let Self { shared, bot, .. } = self;
        let account = match self.account {
            Some(account) => account,
            None => {
                let account = shared.accounts.wait_for(bot.named_account.as_ref()).await?;
                if bot.named_account.is_none() && shared.accounts.was_mistaken_about(&account) {
                    return Err(problem!("milky-bot-account-changed"));
                }
                account
            }
        };
        // Bots ask who they are once the stream is open, and some drop the events that come meanwhile.
        sleep(shared.egress.preferences().ready_delay).await;
        let is_named = bot.named_account.is_some();
        Ok(Box::new(Subscription {
            outflow: Outflow::new(shared.egress.subscribe(Some(&account))),
            queue: EventQueue::new(shared.clone(), bot),
            seat: shared.audience.join(Some(&account)),
            replaced: Box::pin(async move {
                shared.accounts.replaced(&account, is_named).await;
                problem!("milky-bot-account-changed")
            }),
        }))
    }

    /// Serves a WebSocket until it or the link ends.
    pub(super) async fn serve_socket(self, mut socket: Socket) {
        let mut source = self.into_source();
        let link = source.shared.link.clone();
        socket.expect_consumer();
        // A ping before any event tells a bot that never pongs from one that an event has brought down.
        socket.probe();
        let closed = loop {
            tokio::select! {
                biased;
                () = link.stop.cancelled() => break None,
                next = source.next(), if socket.has_room() => match next {
                    Ok(event) => source.send(&mut socket, event),
                    Err(problem) => {
                        link.monitor.incident(problem);
                        break None;
                    }
                },
                incoming = socket.next() => match incoming {
                    Ok(Incoming::Confirmed(frames)) => source.confirm(&mut socket, frames),
                    Ok(Incoming::Data(_)) => link.monitor.warn(problem!("milky-bot-wrote-to-events")),
                    Ok(Incoming::Room) => {}
                    Err(closed) => break Some(closed),
                },
            }
        };
        let on_incoming = |incoming| {
            if let (Incoming::Confirmed(frames), Some(outflow)) = (incoming, source.outflow()) {
                outflow.confirm(frames);
            }
        };
        socket.finish(closed.as_ref(), on_incoming).await;
        let Some(closed) = closed else { return };
        if let Some(outflow) = source.outflow() {
            outflow.report_break(&socket, &closed);
        }
        let hint = match closed {
            Closed::ByPeer { code: CloseCode::Size, .. } => text!("hint-bot-size-limit"),
            _ => text!("hint-bot-look-at-log"),
        };
        link.monitor.incident(closed.explain(hint).map_cause(|cause| text!("onebot-lost-bot", cause)));
    }

    /// The response that carries server-sent events.
    pub(super) fn into_event_stream(self) -> Response {
        let events = stream::unfold(EventStream { source: self.into_source(), written: None }, EventStream::next);
        // Some clients report the stream as open only at its first byte.
        body::stream("text/event-stream", stream::once(ready(KEEP_ALIVE)).chain(events))
    }
}

impl Source {
    /// The next event, or why the stream must end. Safe to cancel.
    async fn next(&mut self) -> Result<Outgoing, Problem> {
        loop {
            match &mut self.state {
                State::Starting(starting) => self.state = State::Subscribed(starting.await?),
                State::Subscribed(subscription) => {
                    let Subscription { outflow, queue, seat, replaced } = &mut **subscription;
                    tokio::select! {
                        biased;
                        event = queue.next(&mut *outflow.feed) => return Ok(event),
                        problem = replaced => return Err(problem),
                        Some(()) = seat.becomes_shared() => warn_of_sharing(&self.shared.link.monitor),
                    }
                }
            }
        }
    }

    fn outflow(&mut self) -> Option<&mut Outflow> {
        match &mut self.state {
            State::Starting(_) => None,
            State::Subscribed(subscription) => Some(&mut subscription.outflow),
        }
    }

    fn send(&mut self, socket: &mut Socket, event: Outgoing) {
        if let Some(outflow) = self.outflow() {
            outflow.send(socket, event.record, event.frame);
        }
    }

    /// Settles the oldest `frames` events. After a break the feed gives one at a time, so an event that waited for this
    /// is followed by a ping at once.
    fn confirm(&mut self, socket: &mut Socket, frames: usize) {
        let State::Subscribed(subscription) = &mut self.state else { return };
        let Subscription { outflow, queue, .. } = &mut **subscription;
        outflow.confirm(frames);
        if frames > 0
            && socket.has_room()
            && let Some(event) = queue.next(&mut *outflow.feed).now_or_never()
        {
            outflow.send(socket, event.record, event.frame);
            socket.probe();
        }
    }
}

/// A reader of server-sent events.
struct EventStream {
    source: Source,
    /// The event in the last chunk. SSE has no acknowledgement, so it is delivered once the connection asks for more.
    written: Option<Arc<Record>>,
}

impl EventStream {
    /// The next chunk of the response, or `None` at its end.
    async fn next(mut self) -> Option<(Bytes, Self)> {
        if let (Some(record), Some(outflow)) = (self.written.take(), self.source.outflow()) {
            outflow.feed.settle(&record, Outcome::Delivered);
        }
        let shared = self.source.shared.clone();
        let quiet_time = shared.options.socket.ping_interval.0;
        let next = tokio::select! {
            biased;
            () = shared.link.stop.cancelled() => return None,
            next = self.source.next() => next,
            () = sleep(quiet_time), if !quiet_time.is_zero() => return Some((KEEP_ALIVE, self)),
        };
        let Outgoing { record, frame } = next.map_err(|problem| shared.link.monitor.incident(problem)).ok()?;
        shared.egress.sent(&record, &frame);
        self.written = Some(record);

        // Karin needs the event's name, and milky-python-sdk lines that end in LF alone.
        let mut chunk = b"event: milky_event\ndata: ".to_vec();
        // In valid JSON a line break is only white space, and here it would end the data.
        chunk.extend(frame.iter().map(|&byte| if matches!(byte, b'\r' | b'\n') { b' ' } else { byte }));
        chunk.extend_from_slice(b"\n\n");
        Some((chunk.into(), self))
    }
}

impl Drop for EventStream {
    fn drop(&mut self) {
        let has_hung_up_in_event = self.written.is_some() && !self.source.shared.link.stop.is_cancelled();
        if has_hung_up_in_event && let Some(outflow) = self.source.outflow() {
            outflow.feed.broke(Break::Lost);
        }
    }
}
