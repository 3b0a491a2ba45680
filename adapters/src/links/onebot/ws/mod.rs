//! `onebot-ws`: OneBot 11 over WebSocket.

mod downstream;
mod downstream_session;
mod echoes;
mod probe;
mod roster;
mod upstream;
mod upstream_session;

pub(crate) use downstream::DownstreamSettings;
pub(crate) use upstream::UpstreamSettings;

/// What a socket carries. The spec lets a link be split in two.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    /// Events and calls.
    Universal,
    /// Calls only.
    Api,
    /// Events only.
    Event,
}
