//! Reads an HTTP response as blocks of lines, each as soon as it has arrived.

use super::{
    client::{HttpError, HttpResponse},
    large,
};
use bytes::{Buf, Bytes, BytesMut};

/// Cuts a stream of bytes into lines, without their endings.
#[derive(Default)]
struct Lines {
    buffer: BytesMut,
    /// How much of `buffer` is known to hold no line ending.
    searched: usize,
}

impl Lines {
    /// Takes the first line, if it is complete.
    fn pop(&mut self) -> Option<BytesMut> {
        let Some(found) = memchr::memchr(b'\n', &self.buffer[self.searched..]) else {
            self.searched = self.buffer.len();
            return None;
        };
        let mut line = self.buffer.split_to(std::mem::take(&mut self.searched) + found + 1);
        let ending = if line.ends_with(b"\r\n") { 2 } else { 1 };
        line.truncate(line.len() - ending);
        if large::is_large(line.len()) {
            // Later lines must not keep this one's buffer alive.
            self.buffer = BytesMut::from(&self.buffer[..]);
        }
        Some(line)
    }

    /// Takes more of the stream, in which a line is at most `limit` bytes.
    fn push(&mut self, chunk: &[u8], limit: usize) {
        let size = self.buffer.len() + chunk.len();
        if size > self.buffer.capacity() && large::is_large(self.buffer.len()) {
            self.buffer.reserve(large::capacity_for(size, limit) - self.buffer.len());
        }
        self.buffer.extend_from_slice(chunk);
    }
}

/// Blocks of lines, with an empty line after each: server-sent events, and the parts of NapCat's downloads.
pub(crate) struct Blocks {
    response: HttpResponse,
    /// Only lines that start with this count, and it is cut off.
    prefix: &'static [u8],
    /// The most bytes that an unfinished block may hold.
    limit: usize,
    lines: Lines,
    /// The lines of the current block so far.
    block: BytesMut,
}

impl Blocks {
    /// Reads the lines of `response` that start with `prefix`, in blocks of at most `limit` bytes.
    pub(crate) fn new(response: HttpResponse, prefix: &'static str, limit: usize) -> Self {
        Self { response, prefix: prefix.as_bytes(), limit, lines: Lines::default(), block: BytesMut::new() }
    }

    /// The next block, or `None` at the end of the body. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Result<Option<Bytes>, HttpError> {
        loop {
            while let Some(mut line) = self.lines.pop() {
                if line.is_empty() && !self.block.is_empty() {
                    return Ok(Some(large::freed_elsewhere(std::mem::take(&mut self.block).freeze())));
                }
                if let Some(content) = line.strip_prefix(self.prefix).filter(|content| !content.is_empty()) {
                    let content = content.strip_prefix(b" ").unwrap_or(content);
                    if !self.block.is_empty() {
                        self.block.extend_from_slice(b"\n");
                    } else if large::is_large(content.len()) {
                        // A large line is not copied.
                        line.advance(line.len() - content.len());
                        self.block = line;
                        continue;
                    }
                    self.block.extend_from_slice(content);
                }
            }
            if self.block.len() + self.lines.buffer.len() > self.limit {
                return Err(HttpError::TooLarge);
            }
            match self.response.chunk().await? {
                Some(chunk) => {
                    let before = self.lines.buffer.len();
                    self.lines.push(&chunk, self.limit);
                    large::pause_between_pieces(before, before + chunk.len()).await;
                }
                None if self.block.is_empty() && self.lines.buffer.is_empty() => return Ok(None),
                // The last block need not be closed.
                None => self.lines.buffer.extend_from_slice(b"\n\n"),
            }
        }
    }
}
