//! WebSocket frames give the same messages however the network cuts them, in both roles.
#![no_main]

#[path = "../../adapters/src/net/websocket/frames.rs"]
mod frames;

use frames::{Message, Reader, Violation};
use tokio_tungstenite::tungstenite::protocol::{
    Role,
    frame::coding::{Data, OpCode},
};

const MAX_MESSAGE_SIZE: usize = 300;
const LONGEST_HEADER: usize = 14;

#[derive(Debug, PartialEq)]
struct Outcome {
    messages: Vec<Message>,
    violation: Option<Violation>,
}

fn read(wire: &[u8], role: Role, read_size: usize) -> Outcome {
    let mut reader = Reader::new(b"", role, MAX_MESSAGE_SIZE);
    let mut messages = Vec::new();
    for piece in wire.chunks(read_size) {
        reader.input.extend_from_slice(piece);
        loop {
            match reader.next() {
                Ok(Some(message)) => messages.push(message),
                Ok(None) => break,
                Err(violation) => return Outcome { messages, violation: Some(violation) },
            }
        }
        assert!(reader.awaited_size.is_none_or(|size| size <= MAX_MESSAGE_SIZE + LONGEST_HEADER));
    }
    Outcome { messages, violation: None }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for role in [Role::Server, Role::Client] {
        let whole = read(data, role, usize::MAX);
        assert_eq!(read(data, role, 1), whole);
        for message in whole.messages {
            let (kind, payload) = match &message {
                Message::Text(payload) => (Data::Text, payload),
                Message::Binary(payload) => (Data::Binary, payload),
                _ => continue,
            };
            assert!(payload.len() <= MAX_MESSAGE_SIZE);
            let mask = data.first_chunk().copied().filter(|_| role == Role::Server);
            let mut wire = Vec::new();
            frames::write(&mut wire, OpCode::Data(kind), true, payload, mask);
            assert_eq!(read(&wire, role, 7), Outcome { messages: vec![message], violation: None });
        }
    }
});
