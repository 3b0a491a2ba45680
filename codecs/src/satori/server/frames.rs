//! The frames of the events socket.

use super::{Login, encode_meta};
use crate::{
    DecodeError,
    json::{self, Json},
};
use bytes::Bytes;

const OP_PING: i64 = 1;
const OP_IDENTIFY: i64 = 3;

/// The answer to [`ClientFrame::Ping`].
pub const PONG: &str = r#"{"op":2,"body":{}}"#;

/// What a client may send.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ClientFrame {
    /// Its first frame.
    Identify {
        /// Empty if it has none.
        token: String,
        /// The `sn` of the last event that it has.
        resume_after: Option<u64>,
    },
    /// It asks for a [`PONG`].
    Ping,
    /// An opcode that a server has no use for.
    Other,
}

/// Reads a frame from a client.
pub fn decode_frame(bytes: &[u8]) -> Result<ClientFrame, DecodeError> {
    let [op, body] = Json::parse(json::utf8(bytes)?)?.fields(["op", "body"]);
    Ok(match op.int().ok_or(DecodeError::id("op"))? {
        OP_PING => ClientFrame::Ping,
        OP_IDENTIFY => {
            let [token, sn, sequence] = body.fields(["token", "sn", "sequence"]);
            let resume_after = sn.or(sequence).int().and_then(|sn| sn.try_into().ok());
            ClientFrame::Identify { token: token.scalar().into_owned(), resume_after }
        }
        _ => ClientFrame::Other,
    })
}

/// The frame that accepts a client.
pub fn ready_frame(logins: &[Login]) -> Bytes {
    [r#"{"op":4,"body":"#, &encode_meta(logins), "}"].concat().into()
}

/// The frame that carries an event.
pub fn event_frame(event: &str) -> Bytes {
    [r#"{"op":0,"body":"#, event, "}"].concat().into()
}
