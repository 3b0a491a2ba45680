//! Reads an HTTP response as blocks of lines, each as soon as it has arrived.

use super::client::{HttpError, HttpResponse};
use bytes::{Bytes, BytesMut};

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
        Some(line)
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
    block: Vec<u8>,
}

impl Blocks {
    /// Reads the lines of `response` that start with `prefix`, in blocks of at most `limit` bytes.
    pub(crate) fn new(response: HttpResponse, prefix: &'static str, limit: usize) -> Self {
        Self { response, prefix: prefix.as_bytes(), limit, lines: Lines::default(), block: Vec::new() }
    }

    /// The next block, or `None` at the end of the body. Safe to cancel.
    pub(crate) async fn next(&mut self) -> Result<Option<Bytes>, HttpError> {
        loop {
            while let Some(line) = self.lines.pop() {
                if line.is_empty() && !self.block.is_empty() {
                    return Ok(Some(std::mem::take(&mut self.block).into()));
                }
                if let Some(content) = line.strip_prefix(self.prefix).filter(|content| !content.is_empty()) {
                    if !self.block.is_empty() {
                        self.block.push(b'\n');
                    }
                    self.block.extend_from_slice(content.strip_prefix(b" ").unwrap_or(content));
                }
            }
            if self.block.len() + self.lines.buffer.len() > self.limit {
                return Err(HttpError::TooLarge);
            }
            match self.response.chunk().await? {
                Some(chunk) => self.lines.buffer.extend_from_slice(&chunk),
                None if self.block.is_empty() && self.lines.buffer.is_empty() => return Ok(None),
                // The last block need not be closed.
                None => self.lines.buffer.extend_from_slice(b"\n\n"),
            }
        }
    }
}
