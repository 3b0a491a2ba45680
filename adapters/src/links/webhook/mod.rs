//! `webhook`: events as signed HTTP posts, at least once and in order within each chat.

mod bodies;
mod budget;
mod dispatch;
mod format;
mod post;
mod probe;
mod settings;

pub(crate) use settings::DownstreamSettings;
