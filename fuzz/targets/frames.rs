//! WebSocket frames, however the network cuts them.
#![no_main]

#[path = "../../adapters/src/net/websocket/frames.rs"]
mod frames;

use frames::{Message, Reader, Violation};

const LIMIT: usize = 300;

fn read(wire: &[u8], chunk: usize) -> (Vec<Message>, Option<Violation>) {
    let (mut reader, mut messages) = (Reader::new(b"", LIMIT), Vec::new());
    for piece in wire.chunks(chunk) {
        reader.input.extend_from_slice(piece);
        loop {
            match reader.next() {
                Ok(Some(message)) => messages.push(message),
                Ok(None) => break,
                Err(violation) => return (messages, Some(violation)),
            }
        }
        assert!(reader.needed <= LIMIT + 14);
    }
    (messages, None)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let whole = read(data, usize::MAX);
    assert_eq!(read(data, 1), whole);
    for message in whole.0 {
        let Message::Data(payload) = &message else { continue };
        assert!(payload.len() <= LIMIT);
        let mut wire = Vec::new();
        frames::write(&mut wire, frames::opcode::TEXT, true, payload, data.first_chunk().copied());
        assert_eq!(read(&wire, 7), (vec![message], None));
    }
});
