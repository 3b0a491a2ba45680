//! WebSocket framing (RFC 6455), without extensions. Plain logic on buffers.
//!
//! tungstenite took a quarter of a relay's time: it checks UTF-8 that every codec checks again, and does its
//! bookkeeping for each frame. It also ends the connection over one text frame that is not UTF-8.

use bytes::{Buf, Bytes, BytesMut};

const FINAL: u8 = 0x80;
const MASKED: u8 = 0x80;
const RESERVED_BITS: u8 = 0x70;
const LONGEST_CONTROL: u64 = 125;

pub(super) mod opcode {
    pub(crate) const CONTINUATION: u8 = 0;
    pub(crate) const TEXT: u8 = 1;
    pub(crate) const BINARY: u8 = 2;
    pub(crate) const CLOSE: u8 = 8;
    pub(crate) const PING: u8 = 9;
    pub(crate) const PONG: u8 = 10;
}

#[derive(Debug, PartialEq)]
pub(super) enum Message {
    /// Text or binary.
    Data(Bytes),
    Ping(Bytes),
    Pong(Bytes),
    Close(Bytes),
}

#[derive(Debug, PartialEq)]
pub(super) enum Violation {
    TooLarge,
    Protocol(&'static str),
}

fn apply_mask(payload: &mut [u8], key: [u8; 4]) {
    let (words, tail) = payload.as_chunks_mut::<4>();
    words.iter_mut().for_each(|word| *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes(key)).to_ne_bytes());
    tail.iter_mut().zip(key).for_each(|(byte, key)| *byte ^= key);
}

/// Appends one frame. A client must give a mask.
pub(super) fn write(out: &mut Vec<u8>, opcode: u8, is_final: bool, payload: &[u8], mask: Option<[u8; 4]>) {
    let (first, masked) = (if is_final { FINAL | opcode } else { opcode }, if mask.is_some() { MASKED } else { 0 });
    out.reserve(payload.len() + 14);
    match payload.len() {
        length @ ..126 => out.extend_from_slice(&[first, masked | length as u8]),
        length @ ..0x1_0000 => out.extend_from_slice(&[first, masked | 126, (length >> 8) as u8, length as u8]),
        length => {
            out.extend_from_slice(&[first, masked | 127]);
            out.extend_from_slice(&(length as u64).to_be_bytes());
        }
    }
    mask.iter().for_each(|key| out.extend_from_slice(key));
    let start = out.len();
    out.extend_from_slice(payload);
    mask.into_iter().for_each(|key| apply_mask(&mut out[start..], key));
}

pub(super) struct Reader {
    pub(super) input: BytesMut,
    /// How many bytes `input` must hold before another frame can come out of it.
    pub(super) needed: usize,
    fragments: Option<Vec<u8>>,
    limit: usize,
}

impl Reader {
    pub(super) fn new(early: &[u8], limit: usize) -> Self {
        Self { input: early.into(), needed: 0, fragments: None, limit }
    }

    /// The next whole message in `input`. Unless it came in fragments, it shares that buffer.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<Message>, Violation> {
        loop {
            self.needed = 0;
            let [first, second, ref rest @ ..] = self.input[..] else { return Ok(None) };
            let (length, mask_at) = match (second & !MASKED, rest) {
                (126, [high, low, ..]) => (u16::from_be_bytes([*high, *low]).into(), 4),
                (127, _) if let Some(length) = rest.first_chunk() => (u64::from_be_bytes(*length), 10),
                (126 | 127, _) => return Ok(None),
                (length, _) => (length.into(), 2),
            };
            let (opcode, is_final) = (first & 0x0f, first & FINAL != 0);
            if first & RESERVED_BITS != 0 {
                return Err(Violation::Protocol("it uses an extension that was not agreed on"));
            }
            if opcode >= opcode::CLOSE {
                if !is_final || length > LONGEST_CONTROL {
                    return Err(Violation::Protocol("a control frame is too long, or in fragments"));
                }
            } else if length > (self.limit - self.fragments.as_ref().map_or(0, Vec::len)) as u64 {
                return Err(Violation::TooLarge);
            }
            let start: usize = mask_at + if second & MASKED == 0 { 0 } else { 4 };
            let end = start.saturating_add(length as usize);
            let Some((head, payload)) = self.input.get_mut(..end).map(|frame| frame.split_at_mut(start)) else {
                self.needed = end;
                return Ok(None);
            };
            if let Some(key) = head[mask_at..].first_chunk() {
                apply_mask(payload, *key);
            }
            self.input.advance(start);
            let payload = self.input.split_to(end - start).freeze();
            match (opcode, &mut self.fragments) {
                (opcode::TEXT | opcode::BINARY, None) if is_final => return Ok(Some(Message::Data(payload))),
                (opcode::TEXT | opcode::BINARY, None) => self.fragments = Some(payload.to_vec()),
                (opcode::CONTINUATION, Some(fragments)) => {
                    fragments.extend_from_slice(&payload);
                    if let Some(whole) = self.fragments.take_if(|_| is_final) {
                        return Ok(Some(Message::Data(whole.into())));
                    }
                }
                (opcode::PING, _) => return Ok(Some(Message::Ping(payload))),
                (opcode::PONG, _) => return Ok(Some(Message::Pong(payload))),
                (opcode::CLOSE, _) => return Ok(Some(Message::Close(payload))),
                _ => {
                    return Err(Violation::Protocol(
                        "a frame has an unknown type, or is out of its place among fragments",
                    ));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(pieces: impl Iterator<Item = impl AsRef<[u8]>>, limit: usize) -> Result<Vec<Message>, Violation> {
        let (mut reader, mut messages) = (Reader::new(b"", limit), Vec::new());
        for piece in pieces {
            reader.input.extend_from_slice(piece.as_ref());
            while let Some(message) = reader.next()? {
                messages.push(message);
            }
        }
        Ok(messages)
    }

    #[test]
    fn a_masked_message_and_fragments_around_a_ping_are_read_byte_by_byte() {
        let wire = b"\x81\x82\x01\x02\x03\x04\x69\x6b\x01\x02ab\x89\x01p\x80\x01c";
        let expected = [Message::Data("hi".into()), Message::Ping("p".into()), Message::Data("abc".into())];
        assert_eq!(read_all(wire.chunks(1), 3).unwrap(), expected);
    }

    #[test]
    fn a_message_is_not_copied_out_of_the_read_buffer() {
        let mut reader = Reader::new(b"\x81\x82\x01\x02\x03\x04\x69\x6b", 3);
        let place = reader.input[6..].as_ptr();
        assert!(matches!(reader.next(), Ok(Some(Message::Data(payload))) if payload.as_ptr() == place));
    }

    #[test]
    fn a_violation_shows_as_soon_as_its_header_does() {
        let read = |wire: &[u8]| read_all([wire].into_iter(), 3).unwrap_err();
        assert_eq!(read(b"\x81\x04"), Violation::TooLarge);
        assert_eq!(read(b"\x81\x7f\xff\xff\xff\xff\xff\xff\xff\xff"), Violation::TooLarge);
        assert_eq!(read(b"\x01\x02ab\x80\x02"), Violation::TooLarge);
        for wire in [&b"\xc1\x00"[..], b"\x09\x00", b"\x89\x7e\x00\x7e", b"\x80\x00", b"\x01\x00\x81\x00", b"\x83\x00"]
        {
            assert!(matches!(read(wire), Violation::Protocol(_)), "{wire:x?}");
        }
    }

    proptest::proptest! {
        #[test]
        fn what_is_written_is_read_at_every_length_form(length in proptest::sample::select(vec![0, 1, 125, 126, 127, 65_535, 65_536]), mask: Option<[u8; 4]>, cut in 1..70_000_usize) {
            let (payload, mut wire): (Vec<_>, _) = ((0..length).map(|n: usize| n as u8).collect(), Vec::new());
            write(&mut wire, opcode::TEXT, true, &payload, mask);
            assert_eq!(read_all(wire.chunks(cut), 1 << 16).unwrap(), [Message::Data(payload.into())]);
        }
    }
}
