//! A WebSocket that goes on reading while its writes are blocked.

use super::{
    framed::Framed,
    frames::{Message, opcode},
    keepalive::{Due, Keepalive},
};
use crate::{
    monitor::Problem,
    net::Io,
    settings::{Period, Size},
};
use bytes::Bytes;
use sha1::{Digest, Sha1};
use std::{
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};
use tokio::time::{Instant, Sleep, sleep, timeout};

/// Events wait in their queue beyond this, so that an answer is never written behind many of them.
const ROOM: usize = 96 * 1024;
const CLOSE_TIME: Duration = Duration::from_secs(1);

/// The answer to a `Sec-WebSocket-Key`.
pub(in crate::net) fn accept_key(key: &[u8]) -> String {
    let digest = Sha1::new().chain_update(key).chain_update("258EAFA5-E914-47DA-95CA-C5AB0DC85B11").finalize();
    base64_simd::STANDARD.encode_to_string(digest)
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SocketOptions {
    pub(crate) ping_interval: Period,
    pub(crate) max_frame_size: Size,
}

#[derive(Debug)]
pub(crate) enum Incoming {
    /// A text or binary message.
    Data(Bytes),
    /// The peer has read this many more tracked frames. Zero still proves that it answers.
    Confirmed(usize),
    /// [`Socket::has_room`] is true again.
    Room,
}

#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Closed {
    #[error("the peer closed the connection (code {code}{}{reason})", if reason.is_empty() { "" } else { ", " })]
    ByPeer { code: u16, reason: String },
    #[error("the connection broke: {0}")]
    Broken(String),
    #[error("the peer went silent and does not answer pings")]
    Silent,
    #[error("the peer sent a frame above `max_frame_size`")]
    TooLarge,
}

impl Closed {
    /// `otherwise` is the hint for an ordinary close.
    pub(crate) fn explain(&self, otherwise: &str) -> Problem {
        let hint = match self {
            Self::Silent => r#"Check whether it hangs. If it never answers pings, set `ping_interval = "0s"`"#,
            Self::TooLarge => "Raise `max_frame_size`",
            _ => otherwise,
        };
        Problem::new(self, hint)
    }
}

pub(crate) struct Socket {
    framed: Framed,
    /// With pings off, a flush is all the confirmation there is.
    tracked_unflushed: usize,
    keepalive: Option<Keepalive>,
    timer: Pin<Box<Sleep>>,
    /// The frames of the last read are still being handed out.
    in_burst: bool,
    /// Met while [`Self::buffered`] looked for data.
    held: Option<Result<Incoming, Closed>>,
    /// A failed write is reported only after what the peer said has been read: that holds the reason.
    write_error: Option<Closed>,
    peer_has_closed: bool,
}

impl Socket {
    /// `early` came with the handshake.
    pub(in crate::net) fn new(io: Box<dyn Io>, early: &[u8], is_client: bool, options: SocketOptions) -> Self {
        Self {
            framed: Framed::new(io, early, is_client, options.max_frame_size.bytes()),
            tracked_unflushed: 0,
            keepalive: options.ping_interval.unless_zero().map(|interval| Keepalive::new(interval, Instant::now())),
            timer: Box::pin(sleep(Duration::ZERO)),
            in_burst: true,
            held: None,
            write_error: None,
            peer_has_closed: false,
        }
    }

    /// Queues UTF-8 as a text message. It is written while [`Self::next`] is awaited.
    pub(crate) fn send(&mut self, text: impl Into<Bytes>) {
        self.framed.send(opcode::TEXT, &text.into());
    }

    /// [`Self::send`], and [`Incoming::Confirmed`] tells when it has arrived.
    pub(crate) fn send_tracked(&mut self, text: &Bytes) {
        match &mut self.keepalive {
            Some(keepalive) => keepalive.track(text.len()),
            None => self.tracked_unflushed += 1,
        }
        self.framed.send(opcode::TEXT, text);
    }

    /// Pings at once, unless pings are off.
    pub(crate) fn probe(&mut self) -> bool {
        self.keepalive.as_mut().map(Keepalive::hurry).is_some()
    }

    /// The bytes that the peer has not taken yet.
    pub(crate) fn backlog(&self) -> usize {
        self.framed.backlog()
    }

    pub(crate) fn has_room(&self) -> bool {
        self.backlog() < ROOM
    }

    /// Writes what is queued and waits for something to happen. Safe to cancel.
    pub(crate) fn next(&mut self) -> impl Future<Output = Result<Incoming, Closed>> {
        poll_fn(|cx| self.poll_next(cx))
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

    #[inline]
    fn take_buffered(&mut self) -> Option<Result<Incoming, Closed>> {
        loop {
            match self.framed.buffered().transpose()? {
                Ok(Message::Data(frame)) => return Some(Ok(Incoming::Data(frame))),
                Ok(Message::Ping(payload)) => self.framed.pong(&payload),
                Ok(Message::Pong(payload)) => {
                    if let Some(frames) = self.keepalive.as_mut().and_then(|keepalive| keepalive.pong(&payload)) {
                        return Some(Ok(Incoming::Confirmed(frames)));
                    }
                }
                Ok(Message::Close(payload)) => {
                    let (code, reason) = payload
                        .split_first_chunk()
                        .map_or((1005, &[][..]), |(code, reason)| (u16::from_be_bytes(*code), reason));
                    self.peer_has_closed = true;
                    return Some(Err(Closed::ByPeer { code, reason: String::from_utf8_lossy(reason).into_owned() }));
                }
                Err(closed) => return Some(Err(closed)),
            }
        }
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Incoming, Closed>> {
        loop {
            // Between the frames of one read there is no need to look at the clock or to write.
            if let Some(incoming) = self.held.take().or_else(|| self.take_buffered()) {
                return Poll::Ready(incoming);
            }
            let is_overdue = self.poll_keepalive(cx);
            if let Some(news) = self.poll_write(cx) {
                return Poll::Ready(Ok(news));
            }
            // Other tasks get a turn between reads.
            if std::mem::take(&mut self.in_burst) && self.framed.is_busy {
                cx.waker().wake_by_ref();
                return Poll::Pending;
            }
            // If we were the ones held up, an overdue answer is waiting to be read.
            match self.poll_read(cx)? {
                Poll::Ready(()) if is_overdue && !self.has_room() => return Poll::Ready(self.only_pong()),
                Poll::Ready(()) => {}
                Poll::Pending if is_overdue => return Poll::Ready(Err(Closed::Silent)),
                Poll::Pending => return self.write_error.take().map_or(Poll::Pending, |error| Poll::Ready(Err(error))),
            }
        }
    }

    /// A peer that talks and does not read is as good as dead.
    fn only_pong(&mut self) -> Result<Incoming, Closed> {
        self.take_buffered()
            .filter(|incoming| !matches!(incoming, Ok(Incoming::Data(_))))
            .unwrap_or(Err(Closed::Silent))
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Closed>> {
        ready!(self.framed.poll_read(cx))?;
        self.keepalive.iter_mut().for_each(|keepalive| keepalive.heard(Instant::now()));
        self.in_burst = true;
        Poll::Ready(Ok(()))
    }

    /// Queues a ping if one is due. True if the peer is overdue.
    fn poll_keepalive(&mut self, cx: &mut Context<'_>) -> bool {
        let Some(keepalive) = &mut self.keepalive else { return false };
        match keepalive.poll(Instant::now()) {
            Some(Due::Dead) => return true,
            Some(Due::Ping(payload)) => self.framed.send(opcode::PING, &payload.to_string().into()),
            None => {}
        }
        // A timer that is early only costs a wake-up, which is cheaper than moving it for every frame.
        let deadline = keepalive.deadline();
        if self.timer.is_elapsed() || deadline < self.timer.deadline() {
            self.timer.as_mut().reset(deadline);
        }
        if self.timer.as_mut().poll(cx).is_ready() {
            cx.waker().wake_by_ref();
        }
        false
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Option<Incoming> {
        if !self.framed.needs_flush() || self.write_error.is_some() {
            return None;
        }
        let was_full = !self.has_room();
        match self.framed.poll_flush(cx) {
            Poll::Ready(Err(error)) => self.write_error = Some(error.into()),
            Poll::Ready(Ok(())) if self.tracked_unflushed > 0 => {
                return Some(Incoming::Confirmed(std::mem::take(&mut self.tracked_unflushed)));
            }
            _ => {}
        }
        (was_full && self.has_room()).then_some(Incoming::Room)
    }

    /// Says goodbye, and hands over what the peer sent before it heard.
    pub(crate) async fn close(&mut self, code: u16, reason: &'static str, mut last_words: impl FnMut(Incoming)) {
        // Libraries drop a pong that is still unsent when the close arrives, so the last one is waited for first.
        let confirming = async {
            while !self.peer_has_closed
                && self.keepalive.as_ref().is_some_and(Keepalive::has_unconfirmed)
                && self.probe()
            {
                let Ok(incoming) = self.next().await else { break };
                last_words(incoming);
            }
        };
        _ = timeout(CLOSE_TIME / 2, confirming).await;
        self.framed.send(opcode::CLOSE, &[&code.to_be_bytes(), reason.as_bytes()].concat().into());
        let goodbye = async {
            _ = poll_fn(|cx| self.framed.poll_flush(cx)).await;
            while !self.peer_has_closed {
                match self.held.take().or_else(|| self.take_buffered()) {
                    Some(Ok(incoming)) => last_words(incoming),
                    None if poll_fn(|cx| self.poll_read(cx)).await.is_ok() => {}
                    _ => break,
                }
            }
        };
        _ = timeout(CLOSE_TIME, goodbye).await;
    }

    /// [`Self::close`], with the code that fits how the session ended.
    pub(crate) async fn finish(&mut self, end: Option<&Closed>, last_words: impl FnMut(Incoming)) {
        match end {
            None => self.close(1001, "botferry is stopping", last_words).await,
            Some(Closed::TooLarge) => self.close(1009, "frame too large", drop).await,
            Some(Closed::ByPeer { .. }) => self.close(1000, "", drop).await,
            Some(Closed::Silent | Closed::Broken(_)) => {}
        }
    }
}
