//! Turns bytes into WebSocket messages and back (RFC 6455, without extensions), with no I/O.
//!
//! Text is not checked for UTF-8 here. Every codec checks it anyway, and a bad message then costs only itself, where
//! the RFC would end the connection.
//!
//! The fuzzer and the WebSocket benchmark include this file by path, so it uses nothing of this crate.

use bytes::{Buf, Bytes, BytesMut};
use tokio_tungstenite::tungstenite::protocol::{
    Role,
    frame::coding::{CloseCode, Control, Data, OpCode},
};

const LONGEST_HEADER: usize = 14;
const LONGEST_CONTROL_PAYLOAD: u64 = 125;
/// A longer frame is not awaited whole, but unmasked into a buffer of its own piece by piece, as it arrives.
const LONGEST_AWAITED: usize = 48 << 10;
/// A message in fragments that grows beyond this gets [`AMPLE_ROOM`] at once, since growing again would copy it all.
const LONGEST_REGROWN: usize = 1 << 20;
/// Room for any usual message. Its pages cost nothing until they are written.
const AMPLE_ROOM: usize = 64 << 20;

/// The bits of a header's first byte.
const FINAL: u8 = 0x80;
const EXTENSIONS: u8 = 0x70;
const OPCODE: u8 = 0x0f;
/// The bit of its second byte that announces a mask, and the values of the rest that announce a longer length.
const MASKED: u8 = 0x80;
const LENGTH_IN_2_BYTES: u8 = 126;
const LENGTH_IN_8_BYTES: u8 = 127;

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
#[inline]
pub(super) fn write(out: &mut Vec<u8>, opcode: OpCode, is_final: bool, payload: &[u8], mask: Option<[u8; 4]>) {
    out.reserve(LONGEST_HEADER + payload.len());
    let first = u8::from(opcode) | if is_final { FINAL } else { 0 };
    let masked = if mask.is_some() { MASKED } else { 0 };
    match u16::try_from(payload.len()).map(u16::to_be_bytes) {
        Ok([0, length]) if length < LENGTH_IN_2_BYTES => out.extend_from_slice(&[first, masked | length]),
        Ok([high, low]) => out.extend_from_slice(&[first, masked | LENGTH_IN_2_BYTES, high, low]),
        Err(_) => {
            out.extend_from_slice(&[first, masked | LENGTH_IN_8_BYTES]);
            out.extend_from_slice(&(payload.len() as u64).to_be_bytes());
        }
    }
    if let Some(key) = mask {
        out.extend_from_slice(&key);
    }
    append_masked(out, payload, mask);
}

/// Appends `payload`, with `mask` put on or taken off.
#[inline]
fn append_masked(out: &mut Vec<u8>, payload: &[u8], mask: Option<[u8; 4]>) {
    let start = out.len();
    out.extend_from_slice(payload);
    if let Some(key) = mask {
        apply_mask(&mut out[start..], key);
    }
}

/// The start of a frame.
struct Header {
    is_final: bool,
    uses_extension: bool,
    opcode: OpCode,
    mask: Option<[u8; 4]>,
    /// The size of the payload.
    length: u64,
    /// The size of the header itself.
    size: usize,
}

impl Header {
    /// `None` if `input` does not hold all of it yet.
    #[inline]
    fn parse(input: &[u8]) -> Option<Self> {
        let (&[first, second], rest) = input.split_first_chunk()?;
        let (length, rest) = match second & !MASKED {
            LENGTH_IN_2_BYTES => rest.split_first_chunk().map(|(n, rest)| (u16::from_be_bytes(*n).into(), rest))?,
            LENGTH_IN_8_BYTES => rest.split_first_chunk().map(|(n, rest)| (u64::from_be_bytes(*n), rest))?,
            length => (length.into(), rest),
        };
        let mask = if second & MASKED == 0 { None } else { Some(*rest.first_chunk()?) };
        Some(Self {
            is_final: first & FINAL != 0,
            uses_extension: first & EXTENSIONS != 0,
            opcode: OpCode::from(first & OPCODE),
            mask,
            length,
            size: input.len() - rest.len() + mask.map_or(0, |key| key.len()),
        })
    }
}

/// A message that is put together in a buffer of its own, because it is long or in fragments.
struct Assembly {
    kind: Data,
    payload: Vec<u8>,
    /// How much of the current frame is still to come. Zero between frames.
    missing: usize,
    /// The current frame's mask, turned so that it starts at the next byte.
    mask: Option<[u8; 4]>,
    /// Whether the current frame is the last.
    is_final: bool,
}

/// Takes messages out of the bytes that have been received.
pub(super) struct Reader {
    /// Received bytes that no message has taken yet.
    pub(super) input: BytesMut,
    /// The size of the incomplete frame at the start of `input`, if it is awaited whole.
    pub(super) awaited_size: Option<usize>,
    role: Role,
    assembly: Option<Assembly>,
    max_message_size: usize,
}

impl Reader {
    /// `early` holds the bytes that came with the handshake. `role` is our own.
    pub(super) fn new(early: &[u8], role: Role, max_message_size: usize) -> Self {
        Self { input: early.into(), awaited_size: None, role, assembly: None, max_message_size }
    }

    /// Whether a part of a long or fragmented message has come.
    pub(super) fn is_assembling(&self) -> bool {
        self.assembly.is_some()
    }

    /// The next whole message in `input`. Unless it is long or came in fragments, it shares that buffer.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<Message>, Violation> {
        loop {
            self.awaited_size = None;
            if self.is_assembling()
                && let Some(message) = self.assemble()
            {
                return Ok(Some(message));
            }
            // A frame that is still being assembled has left no input.
            let Some(header) = Header::parse(&self.input) else { return Ok(None) };
            self.check(&header)?;

            let length = header.length as usize;
            if let OpCode::Data(kind) = header.opcode
                && (!header.is_final || kind == Data::Continue || length > LONGEST_AWAITED)
            {
                self.begin_assembled_frame(kind, &header);
                continue;
            }
            let frame_size = header.size + length;
            let Some(payload) = self.input.get_mut(header.size..frame_size) else {
                self.awaited_size = Some(frame_size);
                return Ok(None);
            };
            if let Some(key) = header.mask {
                apply_mask(payload, key);
            }
            self.input.advance(header.size);
            let payload = self.input.split_to(length).freeze();
            return Ok(Some(match header.opcode {
                OpCode::Data(kind) => data_message(kind, payload),
                OpCode::Control(Control::Ping) => Message::Ping(payload),
                OpCode::Control(Control::Pong) => Message::Pong(payload),
                OpCode::Control(_) => read_close(&payload)?,
            }));
        }
    }

    /// Refuses a frame by its header, so that the payload of a bad one is never buffered.
    #[inline]
    fn check(&self, header: &Header) -> Result<(), Violation> {
        let length = header.length;
        if matches!(header.opcode, OpCode::Data(Data::Reserved(_)) | OpCode::Control(Control::Reserved(_))) {
            return Err(Violation::protocol("an unknown frame type"));
        }
        if header.uses_extension {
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
        let received = match (header.opcode, &self.assembly) {
            (OpCode::Control(_), _) if header.is_final && length <= LONGEST_CONTROL_PAYLOAD => return Ok(()),
            (OpCode::Control(_), _) => return Err(Violation::protocol("a control frame that is long or fragmented")),
            (OpCode::Data(Data::Continue), Some(assembly)) => assembly.payload.len(),
            (OpCode::Data(Data::Continue), None) => return Err(Violation::protocol("a fragment of no message")),
            (OpCode::Data(_), Some(_)) => return Err(Violation::protocol("a message amid the fragments of another")),
            (OpCode::Data(_), None) => 0,
        };
        if length > (self.max_message_size - received) as u64 {
            return Err(Violation::TooLarge);
        }
        Ok(())
    }

    /// Takes the header of a data frame that has passed [`Self::check`], and makes room for its payload.
    fn begin_assembled_frame(&mut self, kind: Data, header: &Header) {
        self.input.advance(header.size);
        let Assembly { kind, mut payload, .. } = self.assembly.take().unwrap_or(Assembly {
            kind,
            payload: Vec::new(),
            missing: 0,
            mask: None,
            is_final: false,
        });
        let missing = header.length as usize;
        let needed = payload.len() + missing;
        if header.is_final {
            payload.reserve_exact(missing);
        } else if needed > payload.capacity() && needed > LONGEST_REGROWN {
            let ample = AMPLE_ROOM.max(needed.saturating_mul(2)).min(self.max_message_size);
            // If the system refuses that much, the buffer grows as it fills.
            _ = payload.try_reserve_exact(ample - payload.len());
        }
        self.assembly = Some(Assembly { kind, payload, missing, mask: header.mask, is_final: header.is_final });
    }

    /// Moves what has come of the current frame out of `input`, and gives the message that this completes, if any.
    fn assemble(&mut self) -> Option<Message> {
        let assembly = self.assembly.as_mut()?;
        let count = assembly.missing.min(self.input.len());
        append_masked(&mut assembly.payload, &self.input[..count], assembly.mask);
        self.input.advance(count);
        assembly.missing -= count;
        if let Some(key) = &mut assembly.mask {
            key.rotate_left(count % 4);
        }
        let mut whole = self.assembly.take_if(|assembly| assembly.is_final && assembly.missing == 0)?;
        whole.payload.shrink_to_fit();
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

    #[test]
    fn headers_are_written_as_in_the_examples_of_the_rfc() {
        let written = |payload: &[u8], mask| {
            let mut wire = Vec::new();
            write(&mut wire, OpCode::Data(Data::Binary), true, payload, mask);
            wire
        };
        assert_eq!(written(b"Hello", Some([0x37, 0xfa, 0x21, 0x3d])), b"\x82\x85\x37\xfa\x21\x3d\x7f\x9f\x4d\x51\x58");
        assert!(written(&[0; 256], None).starts_with(b"\x82\x7e\x01\x00"));
        assert!(written(&[0; 65_536], None).starts_with(b"\x82\x7f\0\0\0\0\0\x01\0\0"));
    }

    #[test]
    fn long_masked_fragments_are_unmasked_wherever_the_reads_cut_them() {
        let payload: Vec<_> = (0..3 << 20).map(|n: u32| (n % 251) as u8).collect();
        let (first, last) = payload.split_at(LONGEST_REGROWN + 3);
        let mut wire = Vec::new();
        write(&mut wire, OpCode::Data(Data::Text), false, first, Some([1, 2, 3, 4]));
        write(&mut wire, OpCode::Control(Control::Ping), true, b"p", Some([9; 4]));
        write(&mut wire, OpCode::Data(Data::Continue), true, last, Some([5, 6, 7, 8]));
        write(&mut wire, OpCode::Data(Data::Text), true, b"next", Some([1, 2, 3, 4]));
        let expected = [Message::Ping("p".into()), Message::Text(payload.into()), Message::Text("next".into())];
        assert!(read_all(&wire, 4099, Role::Server, 4 << 20).unwrap() == expected);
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
