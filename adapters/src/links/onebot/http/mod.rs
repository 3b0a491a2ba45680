//! `onebot-http`: OneBot 11 over HTTP: the API, webhook posts and server-sent events.

mod api;
mod api_session;
mod downstream;
mod event_stream;
mod posts;
mod probe;
mod upstream;

pub(crate) use downstream::DownstreamSettings;
pub(crate) use upstream::UpstreamSettings;

/// NapCat's path for server-sent events.
const EVENTS_PATH: &str = "_events";
