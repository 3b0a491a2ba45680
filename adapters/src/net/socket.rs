//! A WebSocket that goes on reading while its writes are blocked.

use super::{
    Io,
    keepalive::{Due, Keepalive},
};
use crate::{
    monitor::{Problem, root_cause},
    settings::{Period, Size},
};
use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use std::{
    collections::VecDeque,
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};
use tokio::time::{Instant, Sleep, sleep, timeout};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        self, Message,
        protocol::{
            CloseFrame, WebSocketConfig,
            frame::{
                Frame,
                coding::{Data, OpCode},
            },
        },
    },
};

/// Events wait in their queue beyond this, so that an answer is never written behind many of them.
const ROOM: usize = 64 * 1024;
/// Larger messages go in fragments, so that the write buffer never grows to the size of a video.
const FRAGMENT: usize = 1 << 20;
/// Frames read before other tasks get a turn.
const READ_BURST: u32 = 128;
const CLOSE_TIME: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy)]
pub(crate) struct SocketOptions {
    pub(crate) ping_interval: Period,
    pub(crate) max_frame_size: Size,
}

impl SocketOptions {
    pub(super) fn protocol_config(self) -> WebSocketConfig {
        let limit = Some(self.max_frame_size.bytes());
        WebSocketConfig::default().read_buffer_size(32 * 1024).max_message_size(limit).max_frame_size(limit)
    }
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

impl From<tungstenite::Error> for Closed {
    fn from(error: tungstenite::Error) -> Self {
        match error {
            tungstenite::Error::Capacity(_) => Self::TooLarge,
            other => Self::Broken(root_cause(&other)),
        }
    }
}

pub(crate) struct Socket {
    stream: WebSocketStream<Box<dyn Io>>,
    queue: VecDeque<Message>,
    queued_bytes: usize,
    /// Bytes queued or buffered since the last complete flush.
    unflushed: usize,
    /// With pings off, a flush is all the confirmation there is.
    tracked_unflushed: usize,
    keepalive: Option<Keepalive>,
    timer: Pin<Box<Sleep>>,
    burst: u32,
    /// A failed write is reported only after what the peer said has been read: that holds the reason.
    write_error: Option<Closed>,
}

impl Socket {
    pub(super) fn new(stream: WebSocketStream<Box<dyn Io>>, options: SocketOptions) -> Self {
        Self {
            stream,
            queue: VecDeque::new(),
            queued_bytes: 0,
            unflushed: 0,
            tracked_unflushed: 0,
            keepalive: options.ping_interval.unless_zero().map(|interval| Keepalive::new(interval, Instant::now())),
            timer: Box::pin(sleep(Duration::ZERO)),
            burst: 0,
            write_error: None,
        }
    }

    /// Queues UTF-8 as a text message. It is written while [`Self::next`] is awaited.
    pub(crate) fn send(&mut self, text: impl Into<Bytes>) {
        let (mut text, mut kind): (Bytes, _) = (text.into(), Data::Text);
        self.unflushed += text.len().max(1);
        self.queued_bytes += text.len();
        while text.len() > FRAGMENT {
            self.queue.push_back(Message::Frame(Frame::message(text.split_to(FRAGMENT), OpCode::Data(kind), false)));
            kind = Data::Continue;
        }
        self.queue.push_back(Message::Frame(Frame::message(text, OpCode::Data(kind), true)));
    }

    /// [`Self::send`], and [`Incoming::Confirmed`] tells when it has arrived.
    pub(crate) fn send_tracked(&mut self, text: Bytes) {
        match &mut self.keepalive {
            Some(keepalive) => keepalive.track(text.len()),
            None => self.tracked_unflushed += 1,
        }
        self.send(text);
    }

    /// Pings at once, unless pings are off.
    pub(crate) fn probe(&mut self) -> bool {
        self.keepalive.as_mut().map(Keepalive::hurry).is_some()
    }

    /// The bytes that the peer has not taken yet.
    pub(crate) fn backlog(&self) -> usize {
        self.queued_bytes
    }

    pub(crate) fn has_room(&self) -> bool {
        self.unflushed < ROOM
    }

    /// Writes what is queued and waits for something to happen. Safe to cancel.
    pub(crate) fn next(&mut self) -> impl Future<Output = Result<Incoming, Closed>> {
        poll_fn(|cx| self.poll_next(cx))
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Result<Incoming, Closed>> {
        // Between the frames of one read there is no need to look at the clock or to write.
        if self.burst == 0 {
            let dead = self.poll_keepalive(cx);
            if let Some(news) = self.poll_write(cx) {
                return Poll::Ready(Ok(news));
            }
            if dead {
                // If we were the ones held up, the answer is waiting to be read.
                let Poll::Ready(heard) = self.poll_read(cx) else { return Poll::Ready(Err(Closed::Silent)) };
                if self.unflushed >= ROOM && matches!(heard, Ok(Incoming::Data(_))) {
                    return Poll::Ready(Err(Closed::Silent));
                }
                return Poll::Ready(heard);
            }
        }
        if self.burst >= READ_BURST {
            self.burst = 0;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        let polled = self.poll_read(cx);
        if polled.is_pending() {
            if let Some(error) = self.write_error.take() {
                return Poll::Ready(Err(error));
            }
            if std::mem::take(&mut self.burst) > 0 {
                self.poll_keepalive(cx);
                return self.poll_write(cx).map_or(Poll::Pending, |news| Poll::Ready(Ok(news)));
            }
        }
        polled
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Result<Incoming, Closed>> {
        loop {
            let message = ready!(self.stream.poll_next_unpin(cx)).ok_or(tungstenite::Error::ConnectionClosed)??;
            if let (0, Some(keepalive)) = (self.burst, &mut self.keepalive) {
                keepalive.heard(Instant::now());
            }
            self.burst += 1;
            let incoming = match message {
                Message::Text(text) => Incoming::Data(text.into()),
                Message::Binary(bytes) => Incoming::Data(bytes),
                Message::Pong(payload) => {
                    match self.keepalive.as_mut().and_then(|keepalive| keepalive.pong(&payload)) {
                        Some(frames) => Incoming::Confirmed(frames),
                        None => continue,
                    }
                }
                Message::Close(frame) => {
                    let (code, reason) = frame.map_or((1005, String::new()), |f| (f.code.into(), f.reason.to_string()));
                    return Poll::Ready(Err(Closed::ByPeer { code, reason }));
                }
                Message::Ping(_) | Message::Frame(_) => continue,
            };
            return Poll::Ready(Ok(incoming));
        }
    }

    /// Queues a ping if one is due. True if the peer is overdue.
    fn poll_keepalive(&mut self, cx: &mut Context<'_>) -> bool {
        let Some(keepalive) = &mut self.keepalive else { return false };
        match keepalive.poll(Instant::now()) {
            Some(Due::Dead) => return true,
            Some(Due::Ping(payload)) => {
                self.queue.push_back(Message::Ping(payload.to_string().into()));
                self.unflushed += 1;
            }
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
        if self.unflushed == 0 || self.write_error.is_some() {
            return None;
        }
        let was_full = !self.has_room();
        let Poll::Ready(flushed) = self.poll_flush(cx) else { return None };
        self.write_error = flushed.err().map(Closed::from);
        match std::mem::take(&mut self.tracked_unflushed) {
            _ if self.write_error.is_some() => None,
            0 => was_full.then_some(Incoming::Room),
            frames => Some(Incoming::Confirmed(frames)),
        }
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), tungstenite::Error>> {
        while !self.queue.is_empty() {
            ready!(self.stream.poll_ready_unpin(cx))?;
            if let Some(message) = self.queue.pop_front() {
                if let Message::Frame(frame) = &message {
                    self.queued_bytes -= frame.payload().len();
                }
                self.stream.start_send_unpin(message)?;
            }
        }
        ready!(self.stream.poll_flush_unpin(cx))?;
        self.unflushed = 0;
        Poll::Ready(Ok(()))
    }

    /// Says goodbye, and hands over what the peer sent before it heard.
    pub(crate) async fn close(&mut self, code: u16, reason: &'static str, mut last_words: impl FnMut(Incoming)) {
        if self.probe() {
            poll_fn(|cx| Poll::Ready(self.poll_keepalive(cx))).await;
        }
        self.queue.push_back(Message::Close(Some(CloseFrame { code: code.into(), reason: reason.into() })));
        let goodbye = async {
            // Fails if the peer closed first; the flush then sends the library's own reply.
            if poll_fn(|cx| self.poll_flush(cx)).await.is_err() {
                _ = self.stream.flush().await;
            }
            while let Ok(incoming) = poll_fn(|cx| self.poll_read(cx)).await {
                last_words(incoming);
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
