//! `nats`: events through JetStream and actions by request and reply, between gateways. docs/connect/nats.md has the subjects.

mod bus;
mod caller;
mod presence;
mod probe;
mod publisher;
mod reader;
mod responder;
mod settings;
mod wire;

pub(crate) use settings::{DownstreamSettings, UpstreamSettings};
