//! WebSockets in both roles: the handshake, framing, keepalive, and confirmation of what was sent.
//!
//! tungstenite does the handshakes and close codes. The framing in `frames` and `framed` is our own,
//! because it is faster than tungstenite's `WebSocketStream`: docs/reference/performance.md has the figures.

#[cfg(test)]
mod autobahn;
pub(super) mod client;
mod framed;
mod frames;
mod keepalive;
pub(super) mod socket;
pub(super) mod upgrade;
