//! Engine.IO and Socket.IO packets.
#![no_main]

use botferry_codecs::maim::socketio::{self, Packet};
use botferry_fuzz::{assert_json, bytes, is_json, reread};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(Packet::Message(json)) = socketio::decode(&bytes(data)) {
        assert_json(&json);
        assert_eq!(socketio::decode(&socketio::encode(&json)), Ok(Packet::Message(json)));
    }
    if is_json(data)
        && let Some(packet) = reread(socketio::decode(&socketio::encode(data)))
    {
        assert_eq!(packet, Packet::Message(bytes(data.trim_ascii())));
    }
});
