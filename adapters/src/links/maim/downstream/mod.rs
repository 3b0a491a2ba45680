//! `maim`: maim_message, with MaiBot's core as the consumer.

mod dialect;
mod host;
mod link;
mod mute;
mod prepare;
mod probation;
mod probe;
mod refusal;
mod replies;
mod route;
mod session;
mod settings;

pub(crate) use settings::DownstreamSettings;
