//! Frames over a connection, with one read and one write for each burst of them.
//!
//! The WebSocket benchmark includes this file by path, so it uses nothing of this crate but `frames`.

use super::frames::{self, Message, Reader, Violation};
use botferry_locale::text;
use bytes::{Bytes, BytesMut};
use std::{
    collections::VecDeque,
    io,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_tungstenite::tungstenite::protocol::{
    Role,
    frame::coding::{CloseCode, Control, Data, OpCode},
};

/// The read buffer of a quiet socket. It is small because events keep alive the buffer that they were read into.
const SMALL_READ: usize = 8 << 10;
/// The read buffer of a busy socket.
const LARGE_READ: usize = 64 << 10;
/// Larger messages go in fragments, so that the write buffer never grows to the size of a video.
const FRAGMENT_SIZE: usize = 256 << 10;

/// A frame that does not fit into the write buffer yet.
struct QueuedFrame {
    opcode: OpCode,
    is_final: bool,
    payload: Bytes,
}

/// Has the task woken after the runtime has looked for input. A plain wake would let it run some 60 more times first.
fn wake_after_other_sockets(cx: &mut Context<'_>) {
    _ = pin!(tokio::task::yield_now()).poll(cx);
}

/// A connection with its read and write buffers.
pub(super) struct Framed<S> {
    io: S,
    role: Role,
    reader: Reader,
    /// Whether the last read was large, so that more is probably waiting.
    is_busy: bool,
    /// The size of the last read, from which the next is guessed.
    last_read: usize,
    /// Encoded frames, of which the first `written` bytes have been sent.
    output: Vec<u8>,
    written: usize,
    queue: VecDeque<QueuedFrame>,
    queued_bytes: usize,
    needs_flush: bool,
    /// Whether a close frame has been queued. Nothing may follow one.
    has_sent_close: bool,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Framed<S> {
    /// `early` holds the bytes that came with the handshake. `role` is our own.
    pub(super) fn new(io: S, early: &[u8], role: Role, max_message_size: usize) -> Self {
        Self {
            io,
            role,
            reader: Reader::new(early, role, max_message_size),
            is_busy: false,
            last_read: 0,
            output: Vec::new(),
            written: 0,
            queue: VecDeque::new(),
            queued_bytes: 0,
            needs_flush: false,
            has_sent_close: false,
        }
    }

    /// The bytes that the peer has not taken yet.
    pub(super) fn backlog(&self) -> usize {
        self.output.len() - self.written + self.queued_bytes
    }

    /// Ends the task's turn if more input is probably waiting, and has it woken for the next. False if none is.
    pub(super) fn yield_if_busy(&self, cx: &mut Context<'_>) -> bool {
        if self.is_busy && self.reader.is_assembling() {
            wake_after_other_sockets(cx);
        } else if self.is_busy {
            cx.waker().wake_by_ref();
        }
        self.is_busy
    }

    /// Whether anything has been queued since the last complete flush.
    pub(super) fn needs_flush(&self) -> bool {
        self.needs_flush
    }

    #[inline]
    fn encode(&mut self, opcode: OpCode, is_final: bool, payload: &[u8]) {
        let mask = (self.role == Role::Client).then(|| rand::random::<u32>().to_ne_bytes());
        frames::write(&mut self.output, opcode, is_final, payload, mask);
    }

    /// Queues a message behind all earlier ones.
    #[inline]
    pub(super) fn send(&mut self, mut opcode: OpCode, payload: &Bytes) {
        if self.has_sent_close {
            return;
        }
        self.needs_flush = true;
        if self.queue.is_empty() && self.output.len() + payload.len() <= FRAGMENT_SIZE {
            return self.encode(opcode, true, payload);
        }
        let mut rest = payload.clone();
        self.queued_bytes += rest.len();
        while rest.len() > FRAGMENT_SIZE {
            self.queue.push_back(QueuedFrame { opcode, is_final: false, payload: rest.split_to(FRAGMENT_SIZE) });
            opcode = OpCode::Data(Data::Continue);
        }
        self.queue.push_back(QueuedFrame { opcode, is_final: true, payload: rest });
    }

    /// Queues a pong ahead of the waiting messages, since the peer is timing it. A peer that pings and does not read
    /// gets no more.
    pub(super) fn send_pong(&mut self, payload: &[u8]) {
        if !self.has_sent_close && self.output.len() <= 3 * FRAGMENT_SIZE {
            self.needs_flush = true;
            self.encode(OpCode::Control(Control::Pong), true, payload);
        }
    }

    /// Queues a close frame, unless there has been one. `reason` must fit in 123 bytes.
    pub(super) fn send_close(&mut self, code: CloseCode, reason: &str) {
        let payload = [&u16::from(code).to_be_bytes(), reason.as_bytes()].concat();
        self.send(OpCode::Control(Control::Close), &payload.into());
        self.has_sent_close = true;
    }

    /// Writes everything that is queued, about one fragment in each turn of the task.
    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            while self.written < self.output.len() {
                match ready!(Pin::new(&mut self.io).poll_write(cx, &self.output[self.written..]))? {
                    0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                    count => self.written += count,
                }
            }
            self.output.clear();
            if std::mem::take(&mut self.written) >= FRAGMENT_SIZE && self.queued_bytes > FRAGMENT_SIZE {
                wake_after_other_sockets(cx);
                return Poll::Pending;
            }
            while self.output.len() < FRAGMENT_SIZE
                && let Some(frame) = self.queue.pop_front()
            {
                self.queued_bytes -= frame.payload.len();
                self.encode(frame.opcode, frame.is_final, &frame.payload);
            }
            if self.output.is_empty() {
                break;
            }
        }
        self.output.shrink_to(2 * LARGE_READ);
        ready!(Pin::new(&mut self.io).poll_flush(cx))?;
        self.needs_flush = false;
        Poll::Ready(Ok(()))
    }

    /// Ends our half of the connection.
    pub(super) fn poll_shutdown(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }

    /// The next message among the bytes that have been read already.
    #[inline]
    pub(super) fn buffered(&mut self) -> Result<Option<Message>, Violation> {
        self.reader.next()
    }

    /// Forgets the bytes that have been read, after which no message can be told from the next.
    pub(super) fn discard_input(&mut self) {
        self.reader.input.clear();
        self.reader.awaited_size = None;
    }

    /// Reads once. The end of the stream is an error, since a close frame should have come first.
    pub(super) fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.reserve_input();
        let input = &mut self.reader.input;
        let room = input.capacity() - input.len();
        let count = ready!(tokio_util::io::poll_read_buf(Pin::new(&mut self.io), cx, input))?;
        if count == 0 {
            return Poll::Ready(Err(io::Error::new(io::ErrorKind::UnexpectedEof, text!("socket-no-close-frame"))));
        }
        self.is_busy = count == room || count >= SMALL_READ;
        self.last_read = count;
        Poll::Ready(Ok(()))
    }

    /// Makes room for the awaited frame, or else for a read of the usual size.
    fn reserve_input(&mut self) {
        let input = &mut self.reader.input;
        let awaited_size = self.reader.awaited_size.unwrap_or(0);
        // That leaves room for twice the last read. One that fills its room costs a second system call.
        let read_size = (8 * self.last_read).clamp(SMALL_READ, LARGE_READ);
        let is_nearly_full = awaited_size < read_size && input.capacity() - input.len() < read_size / 4;
        if input.capacity() >= awaited_size && !is_nearly_full {
            return;
        }
        let capacity = read_size.max(awaited_size).max(input.len() + read_size / 2);
        // The old buffer is used again, unless an event still points into it or a flood has left it oversized.
        if !input.try_reclaim(capacity - input.len()) || input.capacity() > 4 * capacity {
            let mut fresh = BytesMut::with_capacity(capacity);
            fresh.extend_from_slice(input);
            *input = fresh;
        }
    }
}
