//! Frames over a connection, with one read and one write for each burst of them.

use super::frames::{self, Message, Reader, Violation, opcode};
use crate::{
    monitor::root_cause,
    net::{Closed, Io},
};
use bytes::{Bytes, BytesMut};
use std::{
    collections::VecDeque,
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};
use tokio::io::AsyncWrite;

/// Events share the buffer that they were read into, so a quiet socket gets small ones.
const SMALL_READ: usize = 8 << 10;
const LARGE_READ: usize = 64 << 10;
/// Larger messages go in fragments, so that the write buffer never grows to the size of a video.
const FRAGMENT: usize = 256 << 10;

impl From<io::Error> for Closed {
    fn from(error: io::Error) -> Self {
        Self::Broken(root_cause(&error))
    }
}

pub(super) struct Framed {
    io: Box<dyn Io>,
    is_client: bool,
    reader: Reader,
    /// The last read filled the buffer, so more is probably waiting.
    pub(super) is_busy: bool,
    output: Vec<u8>,
    written: usize,
    /// What does not fit into `output` yet: the opcode, whether it is final, and the payload.
    queue: VecDeque<(u8, bool, Bytes)>,
    queued_bytes: usize,
    needs_flush: bool,
}

impl Framed {
    /// `early` came with the handshake.
    pub(super) fn new(io: Box<dyn Io>, early: &[u8], is_client: bool, limit: usize) -> Self {
        let (reader, output, queue) = (Reader::new(early, limit), Vec::new(), VecDeque::new());
        Self { io, is_client, reader, is_busy: false, output, written: 0, queue, queued_bytes: 0, needs_flush: false }
    }

    /// The bytes that the peer has not taken yet.
    pub(super) fn backlog(&self) -> usize {
        self.output.len() - self.written + self.queued_bytes
    }

    pub(super) fn needs_flush(&self) -> bool {
        self.needs_flush
    }

    fn encode(&mut self, opcode: u8, is_final: bool, payload: &[u8]) {
        frames::write(
            &mut self.output,
            opcode,
            is_final,
            payload,
            self.is_client.then(|| rand::random::<u32>().to_ne_bytes()),
        );
    }

    #[inline]
    pub(super) fn send(&mut self, mut kind: u8, payload: &Bytes) {
        self.needs_flush = true;
        if self.queue.is_empty() && self.output.len() + payload.len() <= FRAGMENT {
            return self.encode(kind, true, payload);
        }
        let mut payload = payload.clone();
        self.queued_bytes += payload.len();
        while payload.len() > FRAGMENT {
            self.queue.push_back((
                std::mem::replace(&mut kind, opcode::CONTINUATION),
                false,
                payload.split_to(FRAGMENT),
            ));
        }
        self.queue.push_back((kind, true, payload));
    }

    /// Ahead of the queue, since the peer is timing it. A peer that pings and does not read gets no more.
    pub(super) fn pong(&mut self, payload: &[u8]) {
        if self.output.len() <= 3 * FRAGMENT {
            self.needs_flush = true;
            self.encode(opcode::PONG, true, payload);
        }
    }

    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            while self.written < self.output.len() {
                match ready!(Pin::new(&mut self.io).poll_write(cx, &self.output[self.written..]))? {
                    0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                    count => self.written += count,
                }
            }
            self.output.clear();
            self.written = 0;
            while self.output.len() < FRAGMENT
                && let Some((kind, is_final, payload)) = self.queue.pop_front()
            {
                self.queued_bytes -= payload.len();
                self.encode(kind, is_final, &payload);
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

    /// A message that has been read already.
    #[inline]
    pub(super) fn buffered(&mut self) -> Result<Option<Message>, Closed> {
        self.reader.next().map_err(|violation| match violation {
            Violation::TooLarge => Closed::TooLarge,
            Violation::Protocol(how) => Closed::Broken(how.to_owned()),
        })
    }

    pub(super) fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Closed>> {
        let Reader { input, needed, .. } = &mut self.reader;
        let (size, room) = (if self.is_busy { LARGE_READ } else { SMALL_READ }, input.capacity() - input.len());
        if input.capacity() < *needed || (*needed < size && room < size / 4) {
            let capacity = size.max(*needed).max(input.len() + size / 2);
            if !input.try_reclaim(capacity - input.len()) || input.capacity() > 4 * capacity {
                let mut fresh = BytesMut::with_capacity(capacity);
                fresh.extend_from_slice(input);
                *input = fresh;
            }
        }
        let room = input.capacity() - input.len();
        match ready!(tokio_util::io::poll_read_buf(Pin::new(&mut self.io), cx, input))? {
            0 => return Poll::Ready(Err(Closed::Broken("it ended without a goodbye".to_owned()))),
            count => self.is_busy = count == room || count >= SMALL_READ,
        }
        Poll::Ready(Ok(()))
    }
}
