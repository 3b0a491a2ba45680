//! Records in an HTTP body that never ends.

use super::client::{Exchange, HttpError};
use bytes::{Bytes, BytesMut};

/// Cuts a stream of bytes into lines, without their endings.
#[derive(Default)]
struct Lines {
    buffer: BytesMut,
    searched: usize,
}

impl Lines {
    fn pop(&mut self) -> Option<BytesMut> {
        let Some(found) = memchr::memchr(b'\n', &self.buffer[self.searched..]) else {
            self.searched = self.buffer.len();
            return None;
        };
        let mut line = self.buffer.split_to(std::mem::take(&mut self.searched) + found + 1);
        line.truncate(line.len() - if line.ends_with(b"\r\n") { 2 } else { 1 });
        Some(line)
    }
}

/// Blocks of lines, with an empty line after each: server-sent events, and the parts of NapCat's downloads.
pub(crate) struct Blocks<'a> {
    exchange: Exchange<'a>,
    /// Only lines that start with this count, and it is cut off.
    prefix: &'static [u8],
    limit: usize,
    lines: Lines,
    block: Vec<u8>,
}

impl<'a> Blocks<'a> {
    pub(crate) fn new(exchange: Exchange<'a>, prefix: &'static str, limit: usize) -> Self {
        Self { exchange, prefix: prefix.as_bytes(), limit, lines: Lines::default(), block: Vec::new() }
    }

    /// Safe to cancel.
    pub(crate) async fn next(&mut self) -> Result<Option<Bytes>, HttpError> {
        loop {
            while let Some(line) = self.lines.pop() {
                if line.is_empty() && !self.block.is_empty() {
                    return Ok(Some(std::mem::take(&mut self.block).into()));
                }
                if let Some(content) = line.strip_prefix(self.prefix).filter(|content| !content.is_empty()) {
                    self.block.extend((!self.block.is_empty()).then_some(b'\n'));
                    self.block.extend_from_slice(content.strip_prefix(b" ").unwrap_or(content));
                }
            }
            if self.block.len() + self.lines.buffer.len() > self.limit {
                return Err(HttpError::TooLarge);
            }
            match self.exchange.chunk().await? {
                Some(chunk) => self.lines.buffer.extend_from_slice(&chunk),
                None if self.block.is_empty() && self.lines.buffer.is_empty() => return Ok(None),
                // The last block need not be closed.
                None => self.lines.buffer.extend_from_slice(b"\n\n"),
            }
        }
    }
}
