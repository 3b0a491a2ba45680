//! `maim`: maim_message, with MaiBot's core as the consumer.

mod dialect;
mod downstream;
mod mute;
mod prepare;
mod probe;
mod replies;
mod session;
mod settings;

pub(crate) use settings::{DownstreamSettings, PlatformName};
