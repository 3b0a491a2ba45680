//! The few Engine.IO 4 and Socket.IO 5 packets that maim-message 0.7 uses.

use crate::{
    DecodeError,
    json::{self, Json},
};
use bytes::Bytes;

/// The query string that asks for Engine.IO 4 over a WebSocket.
pub const QUERY: &str = "EIO=4&transport=websocket";
/// A client's request to join the default namespace.
pub const JOIN: &str = "40";
/// A client's answer to [`PING`].
pub const PONG: &str = "3";
/// A server's heartbeat.
pub const PING: &str = "2";
/// A client's test of a WebSocket, before it moves there from polling.
pub const PROBE: &str = "2probe";
/// A server's answer to [`PROBE`].
pub const PROBED: &str = "3probe";
/// A server's first packet, with its heartbeat times and size limit.
pub const OPEN: &str =
    r#"0{"sid":"botferry","upgrades":["websocket"],"pingInterval":25000,"pingTimeout":20000,"maxPayload":104857600}"#;
/// A server's answer to [`JOIN`].
pub const JOINED: &str = r#"40{"sid":"botferry"}"#;

/// What a packet means.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Packet {
    /// The server has opened the session.
    Open,
    /// A request to join the namespace or, from a server, its acceptance.
    Joined,
    /// The server turned the client away, with its reason.
    Refused(String),
    /// The peer has closed the session or left the namespace.
    Disconnected,
    /// A heartbeat or a probe.
    Ping,
    /// The JSON of a `message` event.
    Message(Bytes),
    /// Any other packet, which can be ignored.
    Other,
}

/// Reads the packet in one text frame.
pub fn decode(frame: &Bytes) -> Result<Packet, DecodeError> {
    let text = json::utf8(frame)?;
    // The first digit is Engine.IO's packet type. In a message (4), the second is Socket.IO's.
    Ok(match text.as_bytes() {
        [b'0', ..] => Packet::Open,
        [b'2', ..] => Packet::Ping,
        [b'1'] | [b'4', b'1', ..] => Packet::Disconnected,
        [b'4', b'0', ..] => Packet::Joined,
        [b'4', b'4', ..] => Packet::Refused(Json::parse(&text[2..]).unwrap_or_default().get("message").scalar().into()),
        [b'4', b'2', ..] => {
            // Further digits are the id of an acknowledgement that the sender asks for.
            let mut arguments =
                Json::parse(text[2..].trim_start_matches(|character: char| character.is_ascii_digit()))?.items();
            match (arguments.next(), arguments.next()) {
                (Some(name), Some(data)) if name.scalar() == "message" => {
                    Packet::Message(frame.slice_ref(data.raw().as_bytes()))
                }
                _ => Packet::Other,
            }
        }
        _ => Packet::Other,
    })
}

/// A `message` event that carries `json`.
pub fn encode(json: &[u8]) -> Bytes {
    [br#"42["message","#, json, b"]"].concat().into()
}
