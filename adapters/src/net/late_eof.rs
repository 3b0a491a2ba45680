//! A connection that reports its peer's hang-up one turn late.
//!
//! When a request and the hang-up after it arrive together, hyper reads both and drops the request's handler before that
//! has run at all. A caller that posts and does not wait would lose its call. The extra turn lets the handler start.

use super::Io;
use std::{
    io::{self, IoSlice},
    pin::Pin,
    task::{Context, Poll, ready},
};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// The connection that a listener gives to hyper.
pub(super) struct LateEof {
    io: Box<dyn Io>,
    /// Whether the end of the input has been held back once.
    has_seen_eof: bool,
}

impl LateEof {
    pub(super) fn new(io: Box<dyn Io>) -> Self {
        Self { io, has_seen_eof: false }
    }

    /// The connection itself, for a WebSocket.
    pub(super) fn into_inner(self) -> Box<dyn Io> {
        self.io
    }
}

impl AsyncRead for LateEof {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let room = buffer.remaining();
        ready!(Pin::new(&mut self.io).poll_read(cx, buffer))?;
        let is_eof = room > 0 && buffer.remaining() == room;
        if is_eof && !self.has_seen_eof {
            self.has_seen_eof = true;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for LateEof {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write(cx, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.io).poll_write_vectored(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }
}
