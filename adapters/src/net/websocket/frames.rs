//! Turns bytes into WebSocket messages and back (RFC 6455, without extensions), with no I/O.
//!
//! Text is not checked for UTF-8 here. Every codec checks it anyway, and a bad message then costs only itself, where
//! the RFC would end the connection.
//!
//! The fuzzer and the WebSocket benchmark include this file by path, so it uses nothing of this crate.

use bytes::{Buf, Bytes, BytesMut};
use std::io::Cursor;
use tokio_tungstenite::tungstenite::protocol::{
    Role,
    frame::{
        FrameHeader,
        coding::{CloseCode, Control, Data, OpCode},
    },
};

const LONGEST_HEADER: usize = 14;
const LONGEST_CONTROL_PAYLOAD: u64 = 125;

/// A whole message, or a control frame.
#[derive(Debug, PartialEq)]
pub(super) enum Message {
    /// Not checked for UTF-8.
    Text(Bytes),
    Binary(Bytes),
    Ping(Bytes),
    Pong(Bytes),
    /// A close with no code has [`CloseCode::Status`].
    Close {
        code: CloseCode,
        reason: String,
    },
}

/// What a peer sent that ends the connection.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Violation {
    /// A message above the size limit.
    TooLarge,
    /// A breach of the protocol, with the close code that answers it.
    Protocol { code: CloseCode, what: &'static str },
}

impl Violation {
    fn protocol(what: &'static str) -> Self {
        Self::Protocol { code: CloseCode::Protocol, what }
    }
}

fn apply_mask(payload: &mut [u8], key: [u8; 4]) {
    let (words, tail) = payload.as_chunks_mut::<4>();
    for word in words {
        *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes(key)).to_ne_bytes();
    }
    for (byte, key) in tail.iter_mut().zip(key) {
        *byte ^= key;
    }
}

/// Appends one frame. A client must give a mask.
pub(super) fn write(out: &mut Vec<u8>, opcode: OpCode, is_final: bool, payload: &[u8], mask: Option<[u8; 4]>) {
    out.reserve(LONGEST_HEADER + payload.len());
    let header = FrameHeader { is_final, opcode, mask, ..FrameHeader::default() };
    // Writing to a `Vec` cannot fail.
    _ = header.format(payload.len() as u64, out);
    let start = out.len();
    out.extend_from_slice(payload);
    if let Some(key) = mask {
        apply_mask(&mut out[start..], key);
    }
}

/// A message whose last fragment is still to come.
struct Fragments {
    kind: Data,
    payload: Vec<u8>,
}

/// Takes messages out of the bytes that have been received.
pub(super) struct Reader {
    /// Received bytes that no message has taken yet.
    pub(super) input: BytesMut,
    /// The size of the incomplete frame at the start of `input`, if its header has arrived.
    pub(super) awaited_size: Option<usize>,
    role: Role,
    fragments: Option<Fragments>,
    max_message_size: usize,
}

impl Reader {
    /// `early` holds the bytes that came with the handshake. `role` is our own.
    pub(super) fn new(early: &[u8], role: Role, max_message_size: usize) -> Self {
        Self { input: early.into(), awaited_size: None, role, fragments: None, max_message_size }
    }

    /// The next whole message in `input`. Unless it came in fragments, it shares that buffer.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<Message>, Violation> {
        loop {
            self.awaited_size = None;
            let mut cursor = Cursor::new(&self.input[..]);
            let parsed = FrameHeader::parse(&mut cursor).map_err(|_| Violation::protocol("an unknown frame type"))?;
            let Some((header, length)) = parsed else { return Ok(None) };
            self.check(&header, length)?;

            let header_size = cursor.position() as usize;
            let frame_size = header_size.saturating_add(length as usize);
            let Some(payload) = self.input.get_mut(header_size..frame_size) else {
                self.awaited_size = Some(frame_size);
                return Ok(None);
            };
            if let Some(key) = header.mask {
                apply_mask(payload, key);
            }
            self.input.advance(header_size);
            let payload = self.input.split_to(length as usize).freeze();

            let message = match header.opcode {
                OpCode::Data(kind) => self.assemble(kind, header.is_final, payload),
                OpCode::Control(Control::Ping) => Some(Message::Ping(payload)),
                OpCode::Control(Control::Pong) => Some(Message::Pong(payload)),
                OpCode::Control(Control::Close) => Some(read_close(&payload)?),
                OpCode::Control(Control::Reserved(_)) => return Err(Violation::protocol("an unknown frame type")),
            };
            if message.is_some() {
                return Ok(message);
            }
        }
    }

    /// Refuses a frame by its header, so that the payload of a bad one is never buffered.
    #[inline]
    fn check(&self, header: &FrameHeader, length: u64) -> Result<(), Violation> {
        if header.rsv1 || header.rsv2 || header.rsv3 {
            return Err(Violation::protocol("a frame of an extension that was not agreed on"));
        }
        match (self.role, header.mask) {
            (Role::Server, None) => return Err(Violation::protocol("a client's frame without a mask")),
            (Role::Client, Some(_)) => return Err(Violation::protocol("a server's frame with a mask")),
            _ => {}
        }
        if i64::try_from(length).is_err() {
            return Err(Violation::protocol("a length with its highest bit set"));
        }
        let received = match (header.opcode, &self.fragments) {
            (OpCode::Control(_), _) if header.is_final && length <= LONGEST_CONTROL_PAYLOAD => return Ok(()),
            (OpCode::Control(_), _) => return Err(Violation::protocol("a control frame that is long or fragmented")),
            (OpCode::Data(Data::Continue), Some(fragments)) => fragments.payload.len(),
            (OpCode::Data(Data::Continue), None) => return Err(Violation::protocol("a fragment of no message")),
            (OpCode::Data(_), Some(_)) => return Err(Violation::protocol("a message amid the fragments of another")),
            (OpCode::Data(_), None) => 0,
        };
        if length > (self.max_message_size - received) as u64 {
            return Err(Violation::TooLarge);
        }
        Ok(())
    }

    /// Takes a data frame that has passed [`Self::check`], and gives the message that it completes, if any.
    #[inline]
    fn assemble(&mut self, kind: Data, is_final: bool, payload: Bytes) -> Option<Message> {
        if is_final && self.fragments.is_none() {
            return Some(data_message(kind, payload));
        }
        let fragments = self.fragments.get_or_insert_with(|| Fragments { kind, payload: Vec::new() });
        fragments.payload.extend_from_slice(&payload);
        let whole = self.fragments.take_if(|_| is_final)?;
        Some(data_message(whole.kind, whole.payload.into()))
    }
}

fn data_message(kind: Data, payload: Bytes) -> Message {
    if kind == Data::Binary { Message::Binary(payload) } else { Message::Text(payload) }
}

fn read_close(payload: &[u8]) -> Result<Message, Violation> {
    if payload.is_empty() {
        return Ok(Message::Close { code: CloseCode::Status, reason: String::new() });
    }
    let Some((code, reason)) = payload.split_first_chunk() else {
        return Err(Violation::protocol("a close frame with half a code"));
    };
    let code = CloseCode::from(u16::from_be_bytes(*code));
    if !code.is_allowed() {
        return Err(Violation::protocol("a close code that may not be sent"));
    }
    let Ok(reason) = std::str::from_utf8(reason) else {
        return Err(Violation::Protocol { code: CloseCode::Invalid, what: "a close reason that is not UTF-8" });
    };
    Ok(Message::Close { code, reason: reason.to_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(wire: &[u8], read_size: usize, role: Role, limit: usize) -> Result<Vec<Message>, Violation> {
        let mut reader = Reader::new(b"", role, limit);
        let mut messages = Vec::new();
        for piece in wire.chunks(read_size) {
            reader.input.extend_from_slice(piece);
            while let Some(message) = reader.next()? {
                messages.push(message);
            }
        }
        Ok(messages)
    }

    #[test]
    fn a_message_and_fragments_around_a_ping_are_read_byte_by_byte() {
        let wire = b"\x81\x02hi\x02\x02ab\x89\x01p\x80\x01c";
        let expected = [Message::Text("hi".into()), Message::Ping("p".into()), Message::Binary("abc".into())];
        assert_eq!(read_all(wire, 1, Role::Client, 3).unwrap(), expected);
    }

    #[test]
    fn a_message_is_unmasked_and_not_copied_out_of_the_read_buffer() {
        let mut reader = Reader::new(b"\x81\x82\x01\x02\x03\x04\x69\x6b", Role::Server, 3);
        let place = reader.input[6..].as_ptr();
        let Ok(Some(Message::Text(payload))) = reader.next() else { panic!("no text message") };
        assert_eq!(payload, "hi");
        assert_eq!(payload.as_ptr(), place);
    }

    #[test]
    fn a_message_is_too_large_as_soon_as_a_header_says_so() {
        for wire in [&b"\x81\x04"[..], b"\x81\x7f\x7f\xff\xff\xff\xff\xff\xff\xff", b"\x01\x02ab\x80\x02"] {
            assert_eq!(read_all(wire, 1, Role::Client, 3), Err(Violation::TooLarge), "{wire:x?}");
        }
    }

    proptest::proptest! {
        #[test]
        fn what_is_written_is_read_at_every_length_form(
            length in proptest::sample::select(vec![0, 1, 125, 126, 127, 65_535, 65_536]),
            mask: Option<[u8; 4]>,
            read_size in 1..70_000_usize,
        ) {
            let payload: Vec<_> = (0..length).map(|n: usize| n as u8).collect();
            let mut wire = Vec::new();
            write(&mut wire, OpCode::Data(Data::Text), true, &payload, mask);
            let role = if mask.is_some() { Role::Server } else { Role::Client };
            assert_eq!(read_all(&wire, read_size, role, 1 << 16).unwrap(), [Message::Text(payload.into())]);
        }
    }
}
