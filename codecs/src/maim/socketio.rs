//! The few Engine.IO 4 and Socket.IO 5 packets that maim-message 0.7 uses.

use crate::{
    DecodeError,
    json::{self, Json},
};
use bytes::Bytes;

pub const QUERY: &str = "EIO=4&transport=websocket";
pub const JOIN: &str = "40";
pub const PONG: &str = "3";
pub const PING: &str = "2";
pub const PROBE: &str = "2probe";
pub const PROBED: &str = "3probe";
/// What a server says first, and in answer to [`JOIN`].
pub const OPEN: &str =
    r#"0{"sid":"botferry","upgrades":["websocket"],"pingInterval":25000,"pingTimeout":20000,"maxPayload":104857600}"#;
pub const JOINED: &str = r#"40{"sid":"botferry"}"#;

#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Packet {
    Open,
    Joined,
    /// The server turned the client away, with its reason.
    Refused(String),
    Disconnected,
    Ping,
    /// The JSON of a `message` event.
    Message(Bytes),
    Other,
}

pub fn decode(frame: &Bytes) -> Result<Packet, DecodeError> {
    let text = json::utf8(frame)?;
    Ok(match text.as_bytes() {
        [b'0', ..] => Packet::Open,
        [b'2', ..] => Packet::Ping,
        [b'1'] | [b'4', b'1', ..] => Packet::Disconnected,
        [b'4', b'0', ..] => Packet::Joined,
        [b'4', b'4', ..] => Packet::Refused(Json::parse(&text[2..]).unwrap_or_default().get("message").scalar().into()),
        [b'4', b'2', ..] => {
            let mut arguments = Json::parse(text[2..].trim_start_matches(|c: char| c.is_ascii_digit()))?.items();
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
