//! Everything that can be read from a frame without the state of its session, and so on any thread.

use botferry_codecs::{
    DecodeError, Id, Text, json,
    maim::{
        self, Frame, Payload,
        socketio::{self, Packet},
    },
};
use bytes::Bytes;

/// A frame from a core or an adapter. `M` is a chat message, as the session's role reads it.
pub(super) struct Received<M> {
    pub(super) frame: Bytes,
    pub(super) content: Result<Content<M>, DecodeError>,
}

pub(super) enum Content<M> {
    /// One message, or a list of them. A bad message in a list costs only itself.
    Messages(Vec<Listed<M>>),
    /// A packet of Socket.IO's own.
    Control(Packet),
}

/// One message of a frame.
pub(super) struct Listed<M> {
    pub(super) json: Bytes,
    pub(super) message: Result<Message<M>, DecodeError>,
}

/// A [`Frame`] whose payload has been read. That is boxed, so that a long list of bad messages stays small.
pub(super) enum Message<M> {
    Chat { content: Box<M>, envelope_id: Option<Id> },
    Ack(Id),
    Custom { name: Text, content: Text },
    Other,
}

impl<M> Received<M> {
    /// Decodes `frame`, and each chat message in it with `read`.
    pub(super) fn decode(frame: Bytes, is_socket_io: bool, read: impl Fn(Payload) -> M) -> Self {
        let packet = if is_socket_io { socketio::decode(&frame) } else { Ok(Packet::Message(frame.clone())) };
        let content = packet.and_then(|packet| {
            let Packet::Message(batch) = packet else { return Ok(Content::Control(packet)) };
            let decode = |json| Listed { message: Message::decode(&json, &read), json };
            Ok(Content::Messages(json::split_list(&batch)?.into_iter().map(decode).collect()))
        });
        Self { frame, content }
    }
}

impl<M> Message<M> {
    fn decode(json: &Bytes, read: impl Fn(Payload) -> M) -> Result<Self, DecodeError> {
        Ok(match maim::decode(json)? {
            Frame::Message { payload, envelope_id } => Self::Chat { content: Box::new(read(payload)), envelope_id },
            Frame::Ack(id) => Self::Ack(id),
            Frame::Custom { name, content } => Self::Custom { name, content },
            _ => Self::Other,
        })
    }
}
