//! What holds for every link type: listeners, TLS, limits, and each pairing.

mod every_pair;
mod large_video;
mod limits;
mod listeners;
mod transports;
mod websocket;
mod wrong_peer;
