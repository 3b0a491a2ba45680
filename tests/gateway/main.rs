//! The real binary, against simulated peers on loopback. Frames are written out as JSON, never by our own encoders.

mod bridge_inbound;
mod bridge_links;
mod bridge_media;
mod bridge_replies;
mod command_line;
mod downstream_http;
mod isolation;
mod listeners;
mod quick_actions;
mod sidecar_calls;
mod sidecar_events;
mod support;
mod transports;
mod upstream_http;
mod upstream_ws;
mod webhook;
