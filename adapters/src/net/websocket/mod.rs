//! WebSockets in both roles: framing, keepalive, and confirmation of what was sent.

pub(super) mod framed;
pub(super) mod frames;
pub(super) mod keepalive;
pub(super) mod socket;
pub(super) mod upgrade;
