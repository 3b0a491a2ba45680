//! The real binary, against simulated peers on loopback. Frames are written out as JSON, never by our own encoders.

mod bridge_inbound;
mod bridge_links;
mod bridge_media;
mod bridge_replies;
mod command_line;
mod support;
mod upstream_ws;
