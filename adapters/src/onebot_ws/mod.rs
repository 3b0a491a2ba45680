//! `onebot-ws`: OneBot 11 over WebSocket.

mod echoes;
mod upstream;
mod upstream_session;

pub(crate) use upstream::UpstreamSettings;
