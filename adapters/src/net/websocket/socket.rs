//! A WebSocket that goes on reading while its writes are blocked.

use super::{
    framed::Framed,
    frames::{Message, Violation},
    keepalive::{Due, Keepalive},
};
use crate::{
    monitor::{Problem, phrase, root_cause},
    net::{Io, large},
    settings::{Period, Size},
};
use botferry_locale::{Text, problem};
use bytes::Bytes;
use std::{
    fmt,
    future::poll_fn,
    io,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
    time::Duration,
};
use tokio::time::{Instant, Sleep, sleep, timeout};
use tokio_tungstenite::tungstenite::protocol::{
    Role,
    frame::coding::{CloseCode, Control, Data, OpCode},
};

/// The backlog at which a socket has no room. Events then wait in their mailbox, so that an answer is never written
/// behind many of them.
const FULL_BACKLOG: usize = 96 * 1024;
/// How long the closing handshake may take.
const CLOSE_TIME: Duration = Duration::from_secs(1);
/// A frame of this size may be slow to read, or be refused. So the frames before it get a ping of their own.
const LARGE_FRAME: usize = 256 * 1024;
const TEXT: OpCode = OpCode::Data(Data::Text);

/// The settings that every WebSocket link has.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SocketOptions {
    pub(crate) ping_interval: Period,
    pub(crate) max_frame_size: Size,
}

/// What happened on a socket.
#[derive(Debug)]
pub(crate) enum Incoming {
    /// A text or binary message.
    Data(Bytes),
    /// The peer has read this many more tracked frames. Zero still shows that the connection holds.
    Confirmed(usize),
    /// [`Socket::has_room`] is true again.
    Room,
}

/// Why a socket ended.
#[derive(Debug, Clone)]
pub(crate) enum Closed {
    ByPeer {
        code: CloseCode,
        reason: String,
    },
    Broken(Text),
    Silent,
    TooLarge,
    /// `code` is the one that we close with.
    ProtocolError {
        code: CloseCode,
        what: &'static str,
    },
}

impl From<io::Error> for Closed {
    fn from(error: io::Error) -> Self {
        Self::Broken(root_cause(&error))
    }
}

impl From<Violation> for Closed {
    fn from(violation: Violation) -> Self {
        match violation {
            Violation::TooLarge => Self::TooLarge,
            Violation::Protocol { code, what } => Self::ProtocolError { code, what },
        }
    }
}

impl Closed {
    /// Adds what the operator can try. `otherwise` is the hint for an ordinary close.
    pub(crate) fn explain(&self, otherwise: Text) -> Problem {
        match self {
            Self::ByPeer { .. } | Self::Broken(_) => self.problem().with_hint(otherwise),
            Self::Silent | Self::TooLarge | Self::ProtocolError { .. } => self.problem(),
        }
    }

    fn problem(&self) -> Problem {
        match self {
            Self::ByPeer { code, reason } if reason.is_empty() => problem!("socket-closed", code),
            Self::ByPeer { code, reason } => problem!("socket-closed-with-reason", code, reason),
            Self::Broken(how) => problem!("socket-broke", how),
            Self::Silent => problem!("socket-silent"),
            Self::TooLarge => problem!("socket-frame-too-large"),
            Self::ProtocolError { what, .. } => problem!("socket-protocol-error", what = phrase(what)),
        }
    }
}

impl fmt::Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem().cause.fmt(f)
    }
}

/// An open WebSocket, in either role.
pub(crate) struct Socket {
    framed: Framed<Box<dyn Io>>,
    /// Tracked frames that wait for a flush, which with pings off is all the confirmation there is.
    tracked_unflushed: usize,
    /// The size of the largest message that has been queued.
    largest_sent: usize,
    /// `None` with pings off.
    keepalive: Option<Keepalive>,
    /// Wakes the task for `keepalive`.
    timer: Pin<Box<Sleep>>,
    /// Whether the frames of the last read are still being handed out.
    in_burst: bool,
    /// What [`Self::buffered`] met while it looked for data. [`Self::next`] gives it out first.
    held: Option<Result<Incoming, Closed>>,
    /// A failed write. It is reported only after what the peer sent has been read, which may hold the reason.
    write_error: Option<Closed>,
    peer_has_closed: bool,
    /// The opcode of the last data message. Links treat text and binary alike, but an echo must not.
    #[cfg(test)]
    last_opcode: OpCode,
}

impl Socket {
    /// `early` holds the bytes that came with the handshake. `role` is our own.
    pub(super) fn new(io: Box<dyn Io>, early: &[u8], role: Role, options: SocketOptions) -> Self {
        Self {
            framed: Framed::new(io, early, role, options.max_frame_size.bytes()),
            tracked_unflushed: 0,
            largest_sent: 0,
            keepalive: options.ping_interval.unless_zero().map(|interval| Keepalive::new(interval, Instant::now())),
            timer: Box::pin(sleep(Duration::ZERO)),
            in_burst: true,
            held: None,
            write_error: None,
            peer_has_closed: false,
            #[cfg(test)]
            last_opcode: TEXT,
        }
    }

    /// Treats the peer as a consumer, which may be busy for minutes and need not answer pings.
    pub(crate) fn expect_consumer(&mut self) {
        if let Some(keepalive) = &mut self.keepalive {
            keepalive.expect_consumer();
        }
    }

    /// Allows for a peer that only writes, and so answers no ping. Only TCP then notices its death.
    pub(crate) fn allow_never_reading(&mut self) {
        if let Some(keepalive) = &mut self.keepalive {
            keepalive.allow_never_reading();
        }
    }

    /// Queues UTF-8 as a text message. It is written while [`Self::next`] is awaited.
    pub(crate) fn send(&mut self, text: impl Into<Bytes>) {
        self.send_text(&text.into());
    }

    /// [`Self::send`], and [`Incoming::Confirmed`] tells when it has arrived.
    pub(crate) fn send_tracked(&mut self, text: &Bytes) {
        if text.len() >= LARGE_FRAME && self.keepalive.as_ref().is_some_and(Keepalive::has_unconfirmed) {
            self.probe();
        }
        match &mut self.keepalive {
            Some(keepalive) => keepalive.track(),
            None => self.tracked_unflushed += 1,
        }
        self.send_text(text);
    }

    #[inline]
    fn send_text(&mut self, text: &Bytes) {
        self.largest_sent = self.largest_sent.max(text.len());
        if let Some(keepalive) = &mut self.keepalive {
            keepalive.sent(text.len());
        }
        self.framed.send(TEXT, text);
    }

    fn send_ping(&mut self, payload: u64) {
        self.framed.send(OpCode::Control(Control::Ping), &payload.to_string().into());
    }

    /// The size of the largest message that has been queued on this socket.
    pub(crate) fn largest_sent(&self) -> usize {
        self.largest_sent
    }

    /// Queues `payload` as the same kind of message as the last one received.
    #[cfg(test)]
    pub(super) fn echo(&mut self, payload: &Bytes) {
        self.framed.send(self.last_opcode, payload);
    }

    /// Pings at once, unless a ping that covers everything is on its way. False if pings are off.
    pub(crate) fn probe(&mut self) -> bool {
        let Some(keepalive) = &mut self.keepalive else { return false };
        if let Some(payload) = keepalive.ping_now(Instant::now()) {
            self.send_ping(payload);
        }
        true
    }

    /// The bytes that the peer has not taken yet.
    pub(crate) fn backlog(&self) -> usize {
        self.framed.backlog()
    }

    /// How many more bytes make the backlog full.
    pub(crate) fn room(&self) -> usize {
        FULL_BACKLOG.saturating_sub(self.backlog())
    }

    /// Whether the backlog is small enough for another event.
    pub(crate) fn has_room(&self) -> bool {
        self.backlog() < FULL_BACKLOG
    }

    /// Writes what is queued and waits for something to happen. Safe to cancel.
    pub(crate) fn next(&mut self) -> impl Future<Output = Result<Incoming, Closed>> {
        self.next_or_hold(false)
    }

    /// [`Self::next`], which with `holds_data` keeps the next message or the socket's end back for a later call. That is
    /// for while the last message is being decoded. Writing goes on, and pings before the held message are answered.
    pub(crate) fn next_or_hold(&mut self, holds_data: bool) -> impl Future<Output = Result<Incoming, Closed>> {
        poll_fn(move |cx| {
            if holds_data {
                return self.poll_holding(cx).map(Ok);
            }
            let next = ready!(self.poll_next(cx));
            if let Err(closed) = &next {
                // One try at once, so that the peer learns the code even from a caller that just drops the socket.
                self.queue_close_for(closed);
                _ = self.framed.poll_flush(cx);
            }
            Poll::Ready(next)
        })
    }

    /// Waits for `work`, and meanwhile writes and answers pings, up to the first thing that [`Self::next`] must report.
    pub(crate) async fn meanwhile<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        poll_fn(|cx| {
            let polled = work.as_mut().poll(cx);
            if polled.is_pending()
                && self.held.is_none()
                && let Poll::Ready(incoming) = self.poll_next(cx)
            {
                self.held = Some(incoming);
            }
            polled
        })
        .await
    }

    fn poll_holding(&mut self, cx: &mut Context<'_>) -> Poll<Incoming> {
        if !matches!(self.held, Some(Ok(Incoming::Data(_)) | Err(_))) {
            match ready!(self.poll_next(cx)) {
                Ok(progress @ (Incoming::Confirmed(_) | Incoming::Room)) => return Poll::Ready(progress),
                in_order => self.held = Some(in_order),
            }
        }
        self.poll_write(cx).map_or(Poll::Pending, Poll::Ready)
    }

    /// The next message if it came in the same read as the last, which spares the caller's whole loop.
    #[inline]
    pub(crate) fn buffered(&mut self) -> Option<Bytes> {
        if self.held.is_some() {
            return None;
        }
        match self.take_buffered()? {
            Ok(Incoming::Data(frame)) => return Some(frame),
            other => self.held = Some(other),
        }
        None
    }

    /// The next thing to report among the frames that have been read already. Pings are answered on the way.
    #[inline]
    fn take_buffered(&mut self) -> Option<Result<Incoming, Closed>> {
        loop {
            let message = match self.framed.buffered() {
                Ok(message) => message?,
                Err(violation) => return Some(Err(violation.into())),
            };
            #[cfg(test)]
            {
                self.last_opcode =
                    if matches!(message, Message::Binary(_)) { OpCode::Data(Data::Binary) } else { TEXT };
            }
            match message {
                Message::Text(frame) | Message::Binary(frame) => {
                    return Some(Ok(Incoming::Data(large::freed_elsewhere(frame))));
                }
                Message::Ping(payload) => self.framed.send_pong(&payload),
                Message::Pong(payload) => {
                    if let Some(frames) = self.keepalive.as_mut().and_then(|keepalive| keepalive.pong(&payload)) {
                        return Some(Ok(Incoming::Confirmed(frames)));
                    }
                }
                Message::Close { code, reason } => {
                    self.peer_has_closed = true;
                    return Some(Err(Closed::ByPeer { code, reason }));
                }
            }
        }
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Incoming, Closed>> {
        loop {
            // Between the frames of one read there is no need to look at the clock or to write.
            if let Some(incoming) = self.held.take().or_else(|| self.take_buffered()) {
                return Poll::Ready(incoming);
            }
            if let Some(verdict) = self.poll_keepalive(cx) {
                return Poll::Ready(verdict);
            }
            if let Some(progress) = self.poll_write(cx) {
                return Poll::Ready(Ok(progress));
            }
            // Other tasks get a turn between reads.
            if std::mem::take(&mut self.in_burst) && self.framed.yield_if_busy(cx) {
                return Poll::Pending;
            }
            if self.poll_read(cx)?.is_pending() {
                return self.write_error.take().map_or(Poll::Pending, |error| Poll::Ready(Err(error)));
            }
        }
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Closed>> {
        ready!(self.framed.poll_read(cx))?;
        if let Some(keepalive) = &mut self.keepalive {
            keepalive.heard(Instant::now());
        }
        self.in_burst = true;
        Poll::Ready(Ok(()))
    }

    /// Queues a ping if one is due, and reports if time has confirmed frames or run out for the peer.
    fn poll_keepalive(&mut self, cx: &mut Context<'_>) -> Option<Result<Incoming, Closed>> {
        let keepalive = self.keepalive.as_mut()?;
        let now = Instant::now();
        let early_ping = if self.framed.needs_flush() { keepalive.ping_early(now) } else { None };
        match early_ping.map(Due::Ping).or_else(|| keepalive.poll(now)) {
            Some(Due::Dead) => return Some(Err(Closed::Silent)),
            // After a failed write, time proves nothing.
            Some(Due::Confirm(frames)) if self.write_error.is_none() => return Some(Ok(Incoming::Confirmed(frames))),
            Some(Due::Confirm(_)) => return self.write_error.take().map(Err),
            Some(Due::Ping(payload)) => self.send_ping(payload),
            None => {}
        }
        self.set_timer(cx);
        None
    }

    /// Has the task woken when `keepalive` next has something to do.
    fn set_timer(&mut self, cx: &mut Context<'_>) {
        let Some(keepalive) = &self.keepalive else { return };
        // A timer that is early only costs a wake-up, which is cheaper than moving it for every frame.
        let deadline = keepalive.deadline();
        if self.timer.is_elapsed() || deadline < self.timer.deadline() {
            self.timer.as_mut().reset(deadline);
        }
        if self.timer.as_mut().poll(cx).is_ready() {
            cx.waker().wake_by_ref();
        }
    }

    /// Writes what it can, and reports if that confirmed frames or made room.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> Option<Incoming> {
        if !self.framed.needs_flush() || self.write_error.is_some() {
            return None;
        }
        let was_full = !self.has_room();
        let backlog = self.backlog();
        let flushed = self.framed.poll_flush(cx);
        if let Some(keepalive) = &mut self.keepalive {
            let has_changed = keepalive.wrote(self.framed.backlog() != backlog, flushed.is_pending(), Instant::now);
            if has_changed {
                self.set_timer(cx);
            }
        }
        match flushed {
            Poll::Ready(Err(error)) => self.write_error = Some(error.into()),
            Poll::Ready(Ok(())) if self.tracked_unflushed > 0 => {
                return Some(Incoming::Confirmed(std::mem::take(&mut self.tracked_unflushed)));
            }
            _ => {}
        }
        (was_full && self.has_room()).then_some(Incoming::Room)
    }

    /// Does the closing handshake. `on_incoming` gets what the peer sent before it saw our close frame.
    pub(crate) async fn close(&mut self, code: CloseCode, reason: &'static str, mut on_incoming: impl FnMut(Incoming)) {
        _ = timeout(CLOSE_TIME / 2, self.await_confirmation(&mut on_incoming)).await;
        self.framed.send_close(code, reason);
        _ = timeout(CLOSE_TIME, self.await_peers_close(&mut on_incoming)).await;
    }

    /// Closes in the way that fits how the session ended. `end` is `None` if the link is stopping.
    pub(crate) async fn finish(&mut self, end: Option<&Closed>, on_incoming: impl FnMut(Incoming)) {
        let Some(closed) = end else {
            // Not 1001: Python's websockets takes that for a normal end, after which NcatBot hangs and never redials.
            return self.close(CloseCode::Restart, "botferry is stopping", on_incoming).await;
        };
        self.queue_close_for(closed);
        match closed {
            Closed::ByPeer { .. } => {
                _ = timeout(CLOSE_TIME, poll_fn(|cx| self.framed.poll_flush(cx))).await;
            }
            Closed::TooLarge | Closed::ProtocolError { .. } => {
                _ = timeout(CLOSE_TIME, self.shut_down_and_drain()).await;
            }
            Closed::Silent | Closed::Broken(_) => {}
        }
    }

    /// Queues the close frame that answers `closed`, if the peer is there to read one.
    fn queue_close_for(&mut self, closed: &Closed) {
        match closed {
            Closed::ByPeer { .. } => self.framed.send_close(CloseCode::Normal, ""),
            Closed::TooLarge => self.framed.send_close(CloseCode::Size, "frame too large"),
            Closed::ProtocolError { code, what } => self.framed.send_close(*code, what),
            Closed::Silent | Closed::Broken(_) => {}
        }
    }

    /// Waits for the pong that covers the last tracked frames. It must come before our close frame goes, because
    /// libraries drop a pong that is still unsent when a close arrives.
    async fn await_confirmation(&mut self, on_incoming: &mut impl FnMut(Incoming)) {
        while !self.peer_has_closed && self.keepalive.as_ref().is_some_and(Keepalive::has_unconfirmed) {
            self.probe();
            let Ok(incoming) = self.next().await else { break };
            on_incoming(incoming);
        }
    }

    /// Writes what is queued, and reads up to the peer's close frame.
    async fn await_peers_close(&mut self, on_incoming: &mut impl FnMut(Incoming)) {
        _ = poll_fn(|cx| self.framed.poll_flush(cx)).await;
        while !self.peer_has_closed {
            match self.held.take().or_else(|| self.take_buffered()) {
                Some(Ok(incoming)) => on_incoming(incoming),
                None if poll_fn(|cx| self.poll_read(cx)).await.is_ok() => {}
                _ => break,
            }
        }
    }

    /// Writes what is queued, and discards input until the peer disconnects. Dropping a connection with unread input
    /// resets it, and the peer may then lose our close frame.
    async fn shut_down_and_drain(&mut self) -> io::Result<()> {
        poll_fn(|cx| self.framed.poll_flush(cx)).await?;
        poll_fn(|cx| self.framed.poll_shutdown(cx)).await?;
        loop {
            self.framed.discard_input();
            poll_fn(|cx| self.framed.poll_read(cx)).await?;
        }
    }
}
